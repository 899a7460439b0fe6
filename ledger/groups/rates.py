"""The parent's exchange rates, at which a foreign operation is translated (IAS 21.39-40)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ledger.core.dates import iso
from ledger.core.errors import Problem, Refusal
from ledger.events.log import Events
from ledger.groups.members import Member
from ledger.messages import say
from ledger.policy.policy import NO_POLICY
from ledger.rollforward.translation import average_of, quotes_of
from ledger.store.snapshot import Snapshot
from ledger.valuation.view import View


class Quote(NamedTuple):
    """A recorded rate, in whole units of the parent's currency for one of the other."""

    day: int
    rate: float
    is_stale: bool


class Correction(NamedTuple):
    """The rate that a close took for a day, which has since been replaced or reversed."""

    currency: str
    day: int
    rate: float


@dataclass(frozen=True, eq=False)
class Rates:
    """A day's rate is the one that the parent's close knew.

    A parent closes without the rates that only its group needs. So where the close knew none, or
    only a stale one, a rate that was recorded `later` counts.
    """

    parent: Member
    views: Sequence[View]
    """The parent's, earliest first."""
    later: Events
    averages: bool

    def is_foreign(self, member: Member) -> bool:
        """Whether the book has another currency than the parent."""
        return member.currency != self.parent.currency

    def quote(self, member: Member, day: int) -> Quote:
        """The latest by the day. A currency with none is refused."""
        return self._quotes(member, day)[1]

    def closing(self, member: Member, day: int) -> float:
        """The group's minor units for one of the book's."""
        rate = self.quote(member, day).rate if self.is_foreign(member) else 1.0
        return rate * self.scale(member)

    def for_movements(self, member: Member, start: int, end: int) -> float:
        """The same for what happened after `start`: the average, unless the group file says not."""
        if not (self.averages and self.is_foreign(member)) or start >= end:
            return self.closing(member, end)
        quotes = self._quotes(member, end)[0]
        last = max((day for day in quotes if day <= start), default=0)
        if last < self._oldest(start):
            # The opening balance may be at a rate that the closing's close did not know either.
            later = quotes_of(self.later, self.later.words.code(member.currency), end)
            resumed = min((day for day in quotes if day > start), default=end)
            gap = {day: rate for day, rate in later.items() if last < day < resumed}
            if min(gap, default=end) <= start:
                quotes = dict(sorted((gap | quotes).items()))
        return average_of(quotes, start, end) * self.scale(member)

    def scale(self, member: Member) -> float:
        """A rate between minor units, over the same rate between whole ones."""
        return float(10.0 ** (self.later.decimals - member.book.settings["decimals"]))

    def corrections(self, member: Member, since: int) -> Iterator[Correction]:
        """What the last view corrects of the rates that earlier ones took, from a day on.

        A rate that is added is a correction only if it changes a view's closing rate.
        """
        now = self._known(member, self.views[-1].day)[0]
        for day in (member.last_day(view.day) for view in self.views[:-1]):
            then, is_later = self._known(member, day)
            if day < since or is_later or not then:
                continue
            first = max((quoted for quoted in then if quoted <= since), default=0)
            for quoted, rate in then.items():
                if quoted >= first and now.get(quoted) != rate:
                    yield Correction(member.currency, quoted, rate)
            last, added = max(then), max((quoted for quoted in now if quoted <= day), default=0)
            if added > last and now[added] != then[last]:
                yield Correction(member.currency, added, then[last])

    def _view(self, day: int) -> View:
        return next((view for view in self.views if view.day >= day), self.views[-1])

    def _oldest(self, day: int) -> int:
        return day - (self._view(day).policy or NO_POLICY).checks.exchange_rate_age_days

    def _known(self, member: Member, day: int) -> tuple[dict[int, float], bool]:
        """The rates that count up to a day, and whether they are the `later` ones."""
        own, later = (
            quotes_of(events, events.words.code(member.currency), day)
            for events in (self._view(day).events, self.later)
        )
        is_later = max(own, default=0) < min(self._oldest(day), max(later, default=0))
        return later if is_later else own, is_later

    def _quotes(self, member: Member, day: int) -> tuple[dict[int, float], Quote]:
        quotes = self._known(member, day)[0]
        if not quotes:
            values = {"currency": member.currency, "date": iso(day), "entity": member.entity}
            raise Refusal(Problem(say("groups.no_rate", **values), self.parent.entry.path))
        return quotes, Quote(max(quotes), quotes[max(quotes)], max(quotes) < self._oldest(day))


def rates_up_to(book: Snapshot, currencies: Iterable[str], day: int) -> list[dict[int, float]]:
    """All that a parent's book says of these currencies by the day."""
    events = book.events
    return [quotes_of(events, events.words.code(code), day) for code in sorted(currencies)]
