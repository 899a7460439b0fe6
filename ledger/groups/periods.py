"""A group between two dates: each book's own closes, for as long as it was a member."""

from dataclasses import dataclass, replace

from ledger.core.lazy import cached_property
from ledger.groups.members import Member
from ledger.groups.rates import Rates
from ledger.groups.steps import Step, change_of_scope
from ledger.groups.views import GroupView, Part
from ledger.rollforward.lines import Movements, combined
from ledger.rollforward.period import Period
from ledger.store.seals import Seal
from ledger.valuation.results import Results


def own_period(member: Member, start: int, end: int, by_closes: bool) -> Period | None:
    """The book's days in the group, or None. One that joins on the last day has only that day."""
    joined = member.entry.joined
    first, last = max(start, joined.toordinal() if joined else start), member.last_day(end)
    if last <= start or first > last:
        return None
    with member.named_in_refusals():
        closing = member.view(last)
    if first == last:
        return Period(closing, closing)
    as_sealed = member.known_at is None or closing.seal is not None
    return Period.cut(closing, first, as_sealed, by_closes, member.changes)


@dataclass(frozen=True, eq=False)
class Share:
    """One book's share of a group's period."""

    member: Member
    period: Period
    """As `own_period` gives it, in the book's own currency and numbers."""
    rates: Rates
    start: int
    """The day at whose end the group's period opens."""

    @cached_property
    def _pieces(self) -> tuple[Period, ...]:
        period = self.period
        return period.pieces or ((period,) if period.opening.day < period.closing.day else ())

    @cached_property
    def parts(self) -> list[Part]:
        """The book at its opening, and at the end of each step."""
        is_blank = any(piece.adopted_on for piece in self._pieces[:1])
        opening = Part(self.member, self.period.opening, self.rates, is_blank)
        return [opening, *(Part(self.member, piece.closing, self.rates) for piece in self._pieces)]

    @cached_property
    def steps(self) -> list[Step]:
        """One for each of its closes, and for each day on which a borrower joins or leaves."""
        return [*map(Step, self._pieces, self.parts, self.parts[1:])]

    @property
    def close(self) -> Seal | None:
        """The close that the book's figures end with, or None if they are a draft."""
        return self.member.close_of(self.period.closing)

    @cached_property
    def changes_of_scope(self) -> dict[int, Movements]:
        """By day, the lines `joined` and `left`."""
        within = (part for part in self.parts if part.view.day > self.start)
        return {part.view.day: change_of_scope(part) for part in within}

    @property
    def movements(self) -> Movements:
        """All its lines but the opening and the closing, in the group's numbers."""
        found = [*(step.movements for step in self.steps), *self.changes_of_scope.values()]
        return self.member.numbering.in_group(combined(found))


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupPeriod(Period):
    """Its `pieces` are the parent's own, and only say how the period was put together."""

    opening: GroupView
    closing: GroupView
    shares: tuple[Share, ...]
    """The parent's first."""

    @cached_property
    def adopted_on(self) -> int | None:
        """The parent's day of first adoption, if it is in the period."""
        return self.shares[0].period.adopted_on

    @property
    def opening_results(self) -> Results:
        """A book that adopts in the period has nothing in them."""
        return self.opening.results

    @property
    def seal(self) -> None:
        """No close stores a group's movements."""
        return None

    @cached_property
    def movements(self) -> Movements:
        """Every line between the opening and the closing, by instrument."""
        # A book may be in neither view, if it both joined and left.
        moving = (
            step for share in self.shares[1:] for step in share.steps if len(step.own["line"])
        )
        for fault in (f for step in moving for f in self.closing.other_framework(step.closing)):
            raise self.closing.group.file.refusal(fault)
        return combined([share.movements for share in self.shares])

    def of_one(self, share: Share) -> "GroupPeriod":
        """One book's share as a group of its own, still in the group's currency and names."""
        opening, closing = (
            replace(
                view,
                parent=own.view,
                parts=tuple(part for part in view.parts if part.member is share.member),
            )
            for view, own in ((self.opening, share.parts[0]), (self.closing, share.parts[-1]))
        )
        return replace(self, opening=opening, closing=closing, shares=(share,))
