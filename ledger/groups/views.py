"""A group on one date: each book's results, less what is inside the group, at the closing rate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ledger.core.arrays import Ints, Mask, Money, Rows, given, otherwise, picked
from ledger.core.dates import iso
from ledger.core.lazy import cached_property
from ledger.core.money import round_half_up
from ledger.events.attributes import own_attributes
from ledger.events.columns import Register, absent, joined
from ledger.events.log import Events
from ledger.groups.members import Member
from ledger.groups.rates import Rates
from ledger.groups.revisions import narrowed
from ledger.messages import Message, did_you_mean, listing, say, sentences
from ledger.policy.policy import Policy
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.valuation.results import NO_RESULTS, RESULT_COLUMNS, Results
from ledger.valuation.view import View

if TYPE_CHECKING:
    from ledger.groups.consolidation import Consolidation

_AMOUNTS = [name for name, column in RESULT_COLUMNS.items() if column.type == "money"]


def translated(amounts: Money, rate: float | np.ndarray) -> Money:
    """Each amount at the rate, rounded on its own. An absent amount stays absent."""
    if np.all(rate == 1):
        return amounts
    return np.where(given(amounts), round_half_up(otherwise(amounts, 0) * rate), amounts)


@dataclass(frozen=True, eq=False)
class Part:
    """One book on one day. Its results are in the group's currency, but keep the book's numbers."""

    member: Member
    view: View
    rates: Rates
    is_blank: bool = False
    """A period of first adoption opens with nothing."""

    @cached_property
    def own(self) -> Results:
        """All that the book has open, in its own currency."""
        with self.member.named_in_refusals():
            return NO_RESULTS if self.is_blank else self.view.results

    def counted_on(self, day: int) -> Mask:
        """The rows that count for the group as it stands at the end of a day."""
        return ~self.member.is_inside(self.own["borrower"], day) & self.member.entry.holds(day)

    def counts(self, instruments: Rows, day: int) -> Mask:
        """The same for any of the book's instruments, open or not."""
        entry, view = self.member.entry, self.view
        if not (entry.intragroup and len(instruments)):
            return np.full(len(instruments), entry.holds(day))
        # An instrument that was recorded after the view has no borrower in it.
        known = Positions(view.events, view.day).terms.borrower
        borrowers = picked(known, np.minimum(instruments, len(known)))
        return ~self.member.is_inside(borrowers, day) & entry.holds(day)

    def translated(self, chosen: Mask) -> Results:
        """Some rows at the closing rate. The ECL stays the sum of allowance and provision."""
        found = self.own
        if not chosen.all():
            rows = np.flatnonzero(chosen)
            found = {name: values.take(rows) for name, values in found.items()}
        if not (chosen.any() and self.rates.is_foreign(self.member)):
            return found
        found = found | {name: translated(found[name], self.rate) for name in _AMOUNTS}
        return found | {"ecl": found["allowance"] + found["provision"]}

    @cached_property
    def rate(self) -> float:
        """The closing rate, between minor units."""
        return self.rates.closing(self.member, self.view.day)

    @cached_property
    def results(self) -> Results:
        """What the group counts."""
        return self.translated(self.counted_on(self.view.day))

    @cached_property
    def scenario_losses(self) -> dict[str, int]:
        """The model's ECL on what the group counts, with each scenario at 100%."""
        with self.member.named_in_refusals():
            losses = self.view.scenario_losses
            inside = np.unique(self.own["instrument"][~self.counted_on(self.view.day)])
            less = narrowed(self.view, inside).scenario_losses if len(inside) else {}
        return {name: self.amount(loss - less.get(name, 0)) for name, loss in losses.items()}

    def amount(self, own: int) -> int:
        """One of the book's totals at the closing rate."""
        return own and int(translated(np.array([own]), self.rate)[0])


@dataclass(frozen=True, eq=False, kw_only=True)
class GroupView(View):
    """Its snapshot and policy are the parent's. It has a seal only if every book is closed."""

    group: "Consolidation"
    parent: View
    parts: tuple[Part, ...]
    """The books that are in the group at the end of the day, in the order of the group file."""
    scale: tuple[str, ...]
    """The group's grades, best first."""

    @cached_property
    def events(self) -> Events:
        """The group's currency and names. Asking it for any event is an error."""
        return replace(self.group.names, rulebook=self.parent.events.rulebook)

    @property
    def policy(self) -> Policy | None:
        """The parent's."""
        return self.parent.policy

    @cached_property
    def results(self) -> Results:
        """Each part's rows in turn. Refuses a book that is not in the group's terms."""
        if faults := [fault for part in self.parts for fault in self._faults(part)]:
            raise self.group.file.refusal(*faults)
        each = [part.member.numbering.in_group(part.results) for part in self.parts] or [NO_RESULTS]
        names = [*RESULT_COLUMNS, *own_attributes(name for own in each for name in own)]
        return self._summable(
            {
                name: joined([own.get(name, absent("int32", len(own["ecl"]))) for own in each])
                for name in names
            }
        )

    @cached_property
    def scenario_losses(self) -> dict[str, int]:
        """Only of a view of one book, since each book has scenarios of its own."""
        (part,) = self.parts
        return part.scenario_losses

    def entities_of(self, numbers: Rows, of: Register = "instrument") -> pa.Array:
        """The entity whose book has each of these instruments, or borrowers."""
        members = self.group.members
        firsts = [member.numbering.first[of] for member in members]
        places: Ints = np.searchsorted(firsts, numbers, "right") - 1
        return pa.array([member.entity for member in members]).take(places)

    def other_framework(self, part: Part) -> Iterator[Message]:
        """The fault of a book that is not under the parent's framework, on this day or earlier."""
        member, day = part.member, part.view.day
        own, due = (nearest_policy(view.events, day).framework for view in (part.view, self.parent))
        if own != due:
            code = "groups.policy_framework" if member.entry.policy else "groups.other_framework"
            yield say(code, own=own, due=due, entity=member.entity, date=iso(day))

    def _faults(self, part: Part) -> Iterator[Message]:
        member, grades = part.member, part.results["grade"]
        if len(grades) == 0:
            return
        yield from self.other_framework(part)
        policy = nearest_policy(part.view.events, self.day)
        about = {"entity": member.entity, "date": iso(self.day)}
        used = [part.view.events.words[code] for code in np.unique(grades[given(grades)])]
        mapped = member.entry.grades
        lacking = [grade for grade in used if grade not in mapped]
        if lacking and tuple(policy.grade_names) != self.scale:
            yield say(
                "groups.unmapped", grades=listing(lacking), scale=listing(self.scale), **about
            )
        for grade in used:
            if self.scale and grade in mapped and mapped[grade] not in self.scale:
                values = {"grade": grade, "to": mapped[grade], "scale": listing(self.scale)}
                fault = say("groups.not_on_the_scale", **values, **about)
                yield sentences(fault, did_you_mean(mapped[grade], self.scale))
