"""FINREP for a group: each book's facts, less what is inside the group, translated.

Translation, and a book that joins or leaves, are other adjustments (Annex V ¶166).
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ledger.core.arrays import Money, Rows
from ledger.finrep.entries import Entries, joined, negated, netted, of_close
from ledger.finrep.facts import AMOUNTS, Facts, facts_of
from ledger.finrep.movements import AllowanceMovements, Movement
from ledger.finrep.year import Year, start_of_the_year
from ledger.groups.consolidation import Consolidation
from ledger.groups.periods import Share
from ledger.groups.views import translated


class _MembersYear(Year):
    """One book's part of the group's year, in the group's currency."""

    def __init__(self, share: Share) -> None:
        super().__init__(share.period, share.member.book.at(share.member.known_at))
        self.share = share

    def standing(self, place: int, instruments: Rows, amounts: Money) -> Money:
        part, day = self.share.parts[place], self.day if place else self.share.start
        amounts = amounts * part.counts(instruments, day)
        return translated(amounts, part.rate) if amounts.any() else amounts

    def moved(self, place: int, instruments: Rows, amounts: Money) -> Money:
        step = self.share.steps[place]
        amounts = amounts * step.counts(instruments)
        return translated(amounts, step.rate) if amounts.any() else amounts

    def stated(self, listed: pd.DataFrame) -> pd.DataFrame:
        part = self.share.parts[-1]
        own = listed[part.counts(listed["instrument"].to_numpy(), self.day)]
        if own.empty:
            return own
        found = own.assign(
            **{n: translated(own[n].to_numpy(), part.rate) for n in AMOUNTS if n in own}
        )
        if "carrying" not in found:
            return found
        found["carrying"] = found["gross"] + found["impairment"]
        # Cover stays within the instrument's carrying amount, however each of them was rounded.
        room = found.groupby(["instrument", "undrawn"])["carrying"].transform("sum").clip(0)
        found["collateral"] = np.minimum(found["collateral"], room)
        found["guarantees"] = np.minimum(found["guarantees"], room - found["collateral"])
        return found


class _MembersMovements(AllowanceMovements):
    """Close by close, since each has a rate of its own."""

    _year: _MembersYear

    def _caused(self) -> list[tuple[Movement, Entries]]:
        year = self._year
        opening, closing = self._standing(0), self._standing(-1)
        caused = [(Movement.OPENING, opening)]
        for place, step in enumerate(year.steps):
            own = [*self._of(step)]
            explained = [negated(found) for movement, found in own if movement < Movement.CLOSING]
            rest = joined([of_close(step.after), negated(of_close(step.before)), *explained])
            own += [
                (Movement.CREDIT_RISK, rest),
                (Movement.RECOVERY, self._recoveries(step.period)),
            ]
            for movement, found in ((movement, netted(found)) for movement, found in own):
                rows, amounts = found["instrument"].to_numpy(), found["amount"].to_numpy()
                caused.append((movement, found.assign(amount=year.moved(place, rows, amounts))))
        explained = [negated(found) for movement, found in caused if movement < Movement.CLOSING]
        return [
            *caused,
            (Movement.OTHER, joined([closing, *explained])),
            (Movement.CLOSING, closing),
        ]

    def _standing(self, place: int) -> Entries:
        found = of_close(self._year.closes[place])
        rows, amounts = found["instrument"].to_numpy(), found["amount"].to_numpy()
        return found.assign(amount=self._year.standing(place, rows, amounts))


def group_facts(group: Consolidation, day: int) -> Facts:
    """For the parent's financial year to a day. What one book does not hold, the group does not."""
    period = group.period(start_of_the_year(group.view(day).parent), day, by_closes=True)
    period.table  # noqa: B018 (it refuses a book that is not in the group's terms)
    each = []
    for share in period.shares:
        with share.member.named_in_refusals():
            year = _MembersYear(share)
            own = facts_of(year, _MembersMovements(year))
        first = share.member.numbering.first["instrument"]
        each.append(
            replace(
                own,
                lists={
                    n: v.assign(instrument=v["instrument"] + first) for n, v in own.lists.items()
                },
                overdue_at_fair_value=own.overdue_at_fair_value + first,
                taken_over=own.taken_over + first,
                completions={share.member.entity: own.completions[""]} if own.completions else {},
            )
        )
    return Facts(
        period,
        {n: pd.concat([own.lists[n] for own in each], ignore_index=True) for n in each[0].lists},
        frozenset().union(*(own.unknown for own in each)),
        np.concatenate([own.overdue_at_fair_value for own in each]),
        np.concatenate([own.taken_over for own in each]),
        {entity: commit for own in each for entity, commit in own.completions.items()},
    )
