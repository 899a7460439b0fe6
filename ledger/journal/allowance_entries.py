"""The entries that move the allowance, the provision and the reserve in OCI.

Together they move each by exactly the roll-forward's change.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ledger.core.arrays import Ints, Money, Rows, given, otherwise, picked
from ledger.core.lazy import cached_property
from ledger.core.money import round_half_up
from ledger.impairment.measurement.amounts import Component
from ledger.journal.disposals import AllowanceSold, allowance_sold
from ledger.journal.entry import JournalEntry, entries_by_class
from ledger.journal.late_entries import by_class, loaded_late, up_to_the_opening
from ledger.journal.late_interest import late_net_interest
from ledger.journal.net_interest import net_interest
from ledger.projections.exchange import exchange_rates
from ledger.projections.positions import Positions
from ledger.rollforward import flows
from ledger.rollforward.lines import COMPONENTS, LINES, drawn_component, line_code
from ledger.rollforward.opening_loads import moves_from
from ledger.rollforward.period import Period
from ledger.rollforward.policy_transition import changes_of_basis, restated_allowance
from ledger.rollforward.translation import rates_since

ACCOUNT_OF = {"drawn": "allowance", "undrawn": "provision", "fvoci": "oci_reserve"}

Cells = Counter[tuple[int, int]]
"""Rises in the allowance, by class and component."""

_NO_CHARGE = (
    "opening",
    "closing",
    "opening_load",
    "reclassified",
    "corrections",
    "fx",
    "write_offs",
)


class Allowance:
    """The period's roll-forward, and the parts of its charge that belong to other accounts."""

    def __init__(self, period: Period) -> None:
        self.period = period

    def lines(self, *names: str, measure: str = "allowance") -> Cells:
        """The sum of some lines of the roll-forward, by class and component."""
        table = self.period.table
        rows = np.isin(table["line"], [line_code(name) for name in names])
        return _cells(table["class"][rows], table["component"][rows], table[measure][rows])

    @cached_property
    def loaded_late(self) -> Cells:
        """The allowance of an opening load that was recorded after the last close."""
        return loaded_late(self.period)

    @cached_property
    def restated(self) -> Cells:
        """What a new framework or fee policy changes of the allowance, with the gross amount."""
        period, found = self.period, Cells()
        late = up_to_the_opening(period, period.late_from) if period.late_from else ()
        for part, sign in ((period, 1), *late):
            events, start, end = part.closing.events, part.opening.day, part.closing.day
            if changes_of_basis(events, start, end):
                since = moves_from(events, start, part.closes, part.adopted_on)
                rise = restated_allowance(events, start, end, since) * sign
                rows = np.flatnonzero(rise.any(axis=1))
                found.update(self._drawn(rows, rise[rows, Component.DRAWN]))
                for (group, _), amount in self._drawn(rows, rise[rows, Component.UNDRAWN]).items():
                    found[group, COMPONENTS.index("undrawn") + 1] += amount
        return found

    @cached_property
    def net_interest(self) -> Cells:
        """The stage 3 interest entry's amounts (IFRS 9 5.4.1(b))."""
        return self._drawn(*net_interest(self.period))

    @cached_property
    def late_interest(self) -> Cells:
        """What late events change of that entry in closed periods."""
        found = Cells()
        for instrument, amount in late_net_interest(self.period):
            found.update(self._drawn(instrument, amount))
        return found

    @cached_property
    def sold(self) -> Cells:
        """The allowance that went with assets that were sold (IFRS 9 3.2.12)."""
        period, (instrument, _, amount, _) = self.period, self._sales
        found = self._drawn(instrument, amount)
        for part, sign in up_to_the_opening(period, period.late_from) if period.late_from else ():
            start = part.adopted_on or part.opening.day
            instrument, _, amount, _ = allowance_sold(part.closing.events, start, part.closing.day)
            found.update(self._drawn(instrument, amount * sign))
        return _negated(found)

    @cached_property
    def sold_exchange(self) -> Cells:
        """A sale takes the allowance at its own day's rate, and the period's lines at theirs."""
        period, (instrument, day, amount, _) = self.period, self._sales
        if len(day) == 0:
            return Counter()
        closing = Positions(period.closing.events, period.closing.day)
        own = exchange_rates(closing.events, closing.terms.stated("currency")[instrument], day)
        since = moves_from(closing.events, period.opening.day, period.closes, period.adopted_on)
        ratio = rates_since(closing, since)[instrument] / own
        return self._drawn(instrument, amount - round_half_up(amount * ratio))

    @cached_property
    def _sales(self) -> AllowanceSold:
        period = self.period
        start, end = period.adopted_on or period.opening.day, period.closing.day
        return allowance_sold(period.closing.events, start, end, period.results_as_now)

    def _drawn(self, instrument: Rows, amount: Money) -> Cells:
        if not amount.any():
            return Counter()
        views = self.period.closing, self.period.opening
        now, then = (Positions(view.events, view.day) for view in views)
        # An instrument whose origination was reversed has only the class that it was sealed in.
        was = np.where(instrument < then.size, instrument, -1)
        group, basis = (
            otherwise(now.terms.stated(name)[instrument], picked(then.terms.stated(name), was))
            for name in ("class", "measured_at")
        )
        rows = given(group)
        return _cells(group[rows], drawn_component(basis[rows]) + 1, amount[rows])


def _cells(group: Ints, component: Ints, amount: Money) -> Cells:
    found: Cells = Counter()
    for code in np.unique(group[amount != 0]).tolist():
        for place in range(1, len(COMPONENTS) + 1):
            found[code, place] = int(amount[(group == code) & (component == place)].sum())
    return found


def _negated(cells: Cells) -> Cells:
    return Counter({cell: -amount for cell, amount in cells.items()})


def _account(component: int) -> str:
    return ACCOUNT_OF[COMPONENTS[component - 1]]


def _against(account: str, memo: str, *parts: Cells) -> Iterator[JournalEntry]:
    """An entry for each class and component: a rise is debited to `account`."""
    for component in range(1, len(COMPONENTS) + 1):
        yield from entries_by_class(
            memo,
            (
                (group, account, _account(component), amount)
                for part in parts
                for (group, place), amount in part.items()
                if place == component
            ),
        )


def _flow(
    period: Period, flow: Callable[..., flows.Flow], memo: str, debit: str, credit: str
) -> Iterator[JournalEntry]:
    words = period.closing.events.words
    for late in (False, True):
        amounts = by_class(period, flow, late).items()
        legs = ((words.code(name), debit, credit, amount) for name, amount in amounts)
        yield from entries_by_class(f"{memo}.late" if late else memo, legs)


def previous_reserve(of: Allowance) -> Iterable[JournalEntry]:
    """The reserve under the old rules is released to equity at first adoption (ASBJ BC145)."""
    return _flow(
        of.period, flows.previous_reserves, "previous_reserve", "previous_reserve", "opening_equity"
    )


def opening_load(of: Allowance) -> Iterable[JournalEntry]:
    """An allowance that the book takes over is no charge of the period (IFRS 9 7.2.15)."""
    return _against("opening_equity", "opening_load", of.lines("opening_load"), of.loaded_late)


def restatement(of: Allowance) -> Iterable[JournalEntry]:
    """A change of accounting policy is no charge of the period (IAS 8.22)."""
    return _against("opening_equity", "restated_allowance", of.restated)


def reclassification(of: Allowance) -> Iterable[JournalEntry]:
    """A change of class or of measurement category moves no profit (IFRS 9 5.6.4-5)."""
    moved = of.lines("reclassified").items()
    return [
        JournalEntry("reclassification", {(g, _account(c)): -amount for (g, c), amount in moved})
    ]


def corrections(of: Allowance) -> Iterable[JournalEntry]:
    """What this release's rules change of an allowance that an earlier one sealed."""
    return _against("impairment", "corrections", of.lines("corrections"))


def net_charge(of: Allowance) -> Iterable[JournalEntry]:
    """The impairment gain or loss (IFRS 9 5.5.8; ASBJ ¶69): all that has no entry of its own."""
    charged = of.lines(*(line for line in LINES if line not in _NO_CHARGE))
    elsewhere = (
        *(of.restated, of.loaded_late, of.net_interest, of.late_interest),
        *(of.sold, of.sold_exchange),
    )
    return _against("impairment", "net_charge", charged, *map(_negated, elsewhere))


def stage_3_interest(of: Allowance) -> Iterable[JournalEntry]:
    """The stage 3 interest entry: revenue is brought to the net amount's (IFRS 9 5.4.1(b))."""
    yield from _against("interest", "net_interest", of.net_interest)
    yield from _against("interest", "net_interest.late", of.late_interest)


def exchange_differences(of: Allowance) -> Iterable[JournalEntry]:
    """The allowance of a monetary item is retranslated with it (IAS 21.28)."""
    return _against("exchange", "exchange", of.lines("fx"), of.sold_exchange)


def disposals(of: Allowance) -> Iterable[JournalEntry]:
    """An asset's allowance goes to the result of its sale (IAS 1.82(aa))."""
    return _against("disposal", "disposal", of.sold)


def write_offs(of: Allowance) -> Iterable[JournalEntry]:
    """What the allowance does not bear is a direct charge (IFRS 9 5.4.4; ASBJ ¶67-68)."""
    used, gross = of.lines("write_offs"), of.lines("write_offs", measure="gross")
    return entries_by_class(
        "write_offs",
        [
            *(
                (group, _account(c), "direct_write_off", -amount)
                for (group, c), amount in used.items()
            ),
            *(
                (group, "direct_write_off", "gross", -amount)
                for (group, _), amount in gross.items()
            ),
        ],
    )


def recoveries(of: Allowance) -> Iterable[JournalEntry]:
    """Cash after a write-off is income, and does not pass through the allowance (ASBJ ¶70)."""
    return _flow(of.period, flows.recoveries, "recoveries", "cash", "recoveries")


ENTRIES: tuple[Callable[[Allowance], Iterable[JournalEntry]], ...] = (
    previous_reserve,
    opening_load,
    restatement,
    corrections,
    reclassification,
    net_charge,
    stage_3_interest,
    exchange_differences,
    disposals,
    write_offs,
    recoveries,
)
