"""Finding what moved the gross amount between two days, from the events and the balances.

Cash, write-offs, sales and modifications come from their events. What accrues with time, such as
the unwinding of a modification loss, is what those leave of its own balance's movement.
"""

from dataclasses import fields

import numpy as np

from ledger.core.arrays import (
    Dates,
    Ints,
    Money,
    Rows,
    given,
    groups,
    marked,
    otherwise,
    sums,
)
from ledger.core.lazy import cached_property
from ledger.core.money import round_half_up
from ledger.events.choices import InstrumentKind
from ledger.events.log import Events
from ledger.journal.carrying import Carrying
from ledger.journal.gross_flows import Amounts, GrossFlows, at_rates
from ledger.projections.arrivals import arrivals
from ledger.projections.exchange import is_foreign
from ledger.projections.latest import as_of, order_of
from ledger.projections.positions import Positions
from ledger.projections.receipts import capitalisations
from ledger.projections.running import later_fees, principal_between, principal_by_day
from ledger.rollforward import flows
from ledger.rollforward.derecognition import Derecognised, by_sale, by_write_off, proceeds_of, rises
from ledger.rollforward.flows import Flow
from ledger.rollforward.policy_transition import restated_gross
from ledger.rollforward.translation import in_book_currency

Dated = tuple[Ints, Ints, Ints]
"""Instruments, days, and amounts in each instrument's currency."""


class Window:
    """The days after `start` through `end`. An instrument moves only after its day in `since`."""

    def __init__(self, events: Events, start: int, end: int, since: Dates) -> None:
        self._events, self._start, self._end = events, start, end
        self._since = np.minimum(since, end)
        self._loaded = (since > start) & (since <= end)

    def flows(self, servicing: bool) -> GrossFlows:
        """Without the `servicing` side, no exchange rate is needed for the days that cash moved."""
        first, last = self._first, self.closing
        balances, restated = first.translated(), self._restated
        dated = {
            "loaded_adjustment": balances["adjustment"] * self._loaded,
            "restated_serviced": restated["serviced"],
            "restated_adjustment": restated["amount"] - restated["serviced"],
            **self._leaving("written_off", self._written_off),
            **self._leaving("sold", self._sold),
            **{name: self._in_book(*found) for name, found in self._poci_differences.items()},
        }
        accrued = {
            "modifications": self._total(self._modified, "own"),
            "poci_modifications": self._total(self._poci_modified, "own"),
            "unwinding": self.unwinding,
            "accretion": self._earned * last.poci,
        }
        if self._events.as_release_1:
            dated["modifications"] = self._total(self._modified, "amount")
        if servicing:
            dated |= {name: self._in_book(*found) for name, found in self._cash.items()}
            dated |= self._servicing_beside_cash(balances)
            accrued |= {
                "interest": self.interest,
                "fees_amortised": self.fees_amortised,
                "fee_income": self._fees_earned - self.fees_amortised,
            }
        opening = {name: amount * ~self._loaded for name, amount in balances.items()}
        foreign = is_foreign(
            self._events, Positions(self._events, self._end).terms.stated("currency")
        )
        group = otherwise(last.group, first.group)
        return GrossFlows(dated, accrued, opening, last.translated(), first.group, group, foreign)

    @cached_property
    def unwinding(self) -> Ints:
        """The modification losses that went back to interest (IFRS 9 5.4.3)."""
        left = self._first.adjustment - self._total(self._modified, "own")
        left -= self._own(self._written_off, "adjustment") + self._own(self._sold, "adjustment")
        return left - self._restated["own_adjustment"] - self.closing.adjustment

    @cached_property
    def interest(self) -> Ints:
        """Accrued, less what was paid in cash, which the book never sees."""
        gone = self._own(self._written_off, "interest") + self._own(self._sold, "interest")
        return (self.closing.interest - self._first.interest + gone) * ~self.closing.poci

    @cached_property
    def fees_amortised(self) -> Ints:
        """The fees that are interest, which those of a guarantee or of a commitment that was
        never drawn are not (IFRS 9 4.2.1(c)(ii), B5.4.2(b))."""
        earned, kind = self._fees_earned, Positions(self._events, self._end).terms.kind
        undrawn = (kind == InstrumentKind.COMMITMENT) & (earned != 0)
        if len(rows := np.flatnonzero(undrawn)):
            owed = principal_by_day(self._events.only(rows))
            drawn = owed.instrument[(owed.day <= self._end) & ((owed.value > 0) | (owed.added > 0))]
            undrawn[rows] = ~marked(drawn, len(rows))
        return earned * ~(undrawn | (kind == InstrumentKind.GUARANTEE))

    @cached_property
    def _fees_earned(self) -> Ints:
        def fee_in(gone: Derecognised) -> Ints:
            fee = gone.principal + gone.interest - gone.gross - gone.adjustment
            return self._sum(gone.instrument, gone.day, fee)

        first, last, restated = self._first, self.closing, self._restated
        left = first.fee + last.received - first.received + self._sum(*self._later_fees)
        left -= fee_in(self._written_off) + fee_in(self._sold)
        left -= restated["own"] - restated["own_adjustment"]
        return (left - last.fee) * ~last.poci

    @cached_property
    def _earned(self) -> Ints:
        """The growth that cash, write-offs and sales leave unexplained: a POCI asset's interest."""
        earned = self.closing.serviced - self._first.serviced
        if self.closing.poci.any():
            earned += self._own(self._written_off, "gross") + self._own(self._sold, "gross")
            earned -= self._total(self._poci_modified, "own")
            for found in (*self._cash.values(), *self._poci_differences.values()):
                earned -= self._sum(*found)
        return earned

    # Balances

    @cached_property
    def _first(self) -> Carrying:
        first = Carrying.of(self._events, self._start)
        columns = {field.name: getattr(first, field.name).copy() for field in fields(first)}
        for day, rows in groups(np.where(self._loaded, self._since, 0)):
            if day:
                loaded = self.closing if day == self._end else Carrying.of(self._events, day)
                for name, values in columns.items():
                    values[rows] = getattr(loaded, name)[rows]
        return Carrying(**columns)

    @cached_property
    def closing(self) -> Carrying:
        """The balances on the last day."""
        return Carrying.of(self._events, self._end)

    # Events

    @cached_property
    def _written_off(self) -> Derecognised:
        return by_write_off(self._events, self._start, self._end)

    @cached_property
    def _sold(self) -> Derecognised:
        return by_sale(self._events, self._start, self._end)

    @cached_property
    def _modified(self) -> Flow:
        return flows.ordinary_modifications(self._events, self._start, self._end)

    @cached_property
    def _later_fees(self) -> Dated:
        fees = later_fees(self._events).until(self._end)
        return fees.instrument, fees.day, fees.change

    @cached_property
    def _poci_modified(self) -> Flow:
        return flows.poci_modifications(self._events, self._start, self._end)

    @cached_property
    def _restated(self) -> Amounts:
        found = restated_gross(self._events, self._start, self._end)
        names = ("amount", "serviced", "own", "own_adjustment")
        return {
            name: self._sum(found["instrument"], found["date"] + 1, found[name]) for name in names
        }

    @cached_property
    def _poci_differences(self) -> dict[str, Dated]:
        instrument, day, amount, dropped = flows.poci_differences(self._events, self._end)
        amount = amount * ~dropped
        return {
            "surpluses": (instrument, day, np.maximum(amount, 0)),
            "shortfalls": (instrument, day, np.minimum(amount, 0)),
        }

    @cached_property
    def _cash(self) -> dict[str, Dated]:
        events, start, end = self._events, self._start, self._end
        taken, collected = (
            rises(events, kind, start, end) for kind in ("foreclosure", "collection")
        )
        series = principal_between(events, start, end, Positions(events, start).balances.balance)
        keys, cash = order_of(series.instrument, series.day), series.change.copy()
        for instrument, day, amount in (
            *(
                (gone.instrument, gone.day, gone.principal)
                for gone in (self._written_off, self._sold)
            ),
            (taken.instrument, taken.day, taken.change),
            self._capitalised_on_poci(),
        ):
            rows = np.flatnonzero(amount)
            cash[np.searchsorted(keys, order_of(instrument[rows], day[rows]))] += amount[rows]

        arrived = arrivals(events).day
        paid_on = np.where(arrived > self._since, np.minimum(arrived, end), end)
        # What a POCI asset has collected by its first day is not in its price, so is interest.
        counts = self.closing.poci[collected.instrument]
        instrument, day, amount, dropped = flows.poci_differences(events, end)
        return {
            "lent": (series.instrument, series.day, np.maximum(cash, 0)),
            "repaid": (series.instrument, series.day, np.minimum(cash, 0)),
            "foreclosed": (taken.instrument, taken.day, -taken.change),
            "fees_received": (
                np.arange(events.size),
                paid_on,
                self._first.received - self.closing.received,
            ),
            "later_fees": (*self._later_fees[:2], -self._later_fees[2]),
            "collected": (collected.instrument, collected.day, -collected.change * counts),
            # That a tape dropped a POCI asset does not say what was paid, so no gain is assumed.
            "dropped": (instrument, day, amount * dropped),
        }

    def _capitalised_on_poci(self) -> Dated:
        """The rises in a POCI asset's principal that move neither cash nor its gross amount."""
        chosen = np.flatnonzero(self.closing.poci & (not self._events.as_release_1))
        if len(chosen) == 0:
            return chosen, chosen, chosen
        found = capitalisations(self._events.only(chosen))
        within = (found.day > self._start) & (found.day <= self._end)
        return chosen[found.instrument], found.day, -found.capitalised * within

    def _servicing_beside_cash(self, balances: Amounts) -> Amounts:
        events, sold, first = self._events, self._sold, self._first
        usual = np.where(self.closing.poci[sold.instrument], sold.gross, sold.principal)
        price = otherwise(proceeds_of(events, sold.instrument, sold.day), usual)
        # A foreclosed asset is not monetary, so it keeps the rate of the day that it was taken.
        assets = rises(events, "disposal", self._start, self._end)
        taken_on = as_of(events, "foreclosure", "instrument", assets.instrument, assets.day).day
        taken_on = np.where(
            given(taken_on), np.maximum(taken_on, self._loaded_on(assets.instrument)), assets.day
        )
        carried = in_book_currency(events, assets.instrument, taken_on, assets.change)
        return {
            "loaded_serviced": balances["serviced"] * self._loaded,
            "loaded_assets": at_rates(first.exchange, first.foreclosed) * self._loaded,
            "proceeds": self._in_book(sold.instrument, sold.day, price),
            "assets_sold": self._sum(assets.instrument, assets.day, carried),
        }

    def _loaded_on(self, instrument: Rows) -> Ints:
        return (self._since * self._loaded)[instrument]

    def _leaving(self, name: str, gone: Derecognised) -> Amounts:
        whole = self._in_book(gone.instrument, gone.day, -gone.gross)
        serviced = self._in_book(gone.instrument, gone.day, -gone.gross - gone.adjustment)
        return {f"{name}_serviced": serviced, f"{name}_adjustment": whole - serviced}

    # Sums by instrument

    def _counts(self, instrument: Rows, day: Dates, amount: Money) -> Dated:
        rows = np.flatnonzero((day > self._since[instrument]) & (amount != 0))
        return instrument[rows], day[rows], amount[rows]

    def _sum(self, instrument: Rows, day: Dates, amount: Money) -> Ints:
        instrument, _, amount = self._counts(instrument, day, amount)
        return sums(
            instrument,
            round_half_up(amount) if amount.dtype.kind == "f" else amount,
            self._events.size,
        )

    def _total(self, flow: Flow, name: str) -> Ints:
        return self._sum(flow["instrument"], flow["date"], flow[name])

    def _own(self, gone: Derecognised, name: str) -> Ints:
        return self._sum(gone.instrument, gone.day, getattr(gone, name))

    def _in_book(self, instrument: Rows, day: Dates, amount: Money) -> Ints:
        instrument, day, amount = self._counts(instrument, day, amount)
        translated = in_book_currency(self._events, instrument, day, amount)
        return sums(instrument, translated, self._events.size)
