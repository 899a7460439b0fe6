"""What came back after each default, and what was lost (IFRS 9 Appendix A, B5.5.44, B5.5.55)."""

from dataclasses import dataclass

import numpy as np

from ledger.calibration.backtests.default_history import DefaultHistory
from ledger.core.arrays import (
    NONE,
    Array,
    Columns,
    Dates,
    Floats,
    Ints,
    Mask,
    Money,
    Rows,
    given,
    otherwise,
    rounds,
    run_starts,
    runs,
    sums,
)
from ledger.events.kinds import PRINCIPAL_KINDS
from ledger.events.log import Events
from ledger.impairment.amortised_cost import amortise
from ledger.impairment.eir import DAYS_A_YEAR
from ledger.projections.latest import halves_of, order_of
from ledger.projections.positions import Positions
from ledger.projections.refinancings import refinancings
from ledger.rollforward.derecognition import by_sale, by_write_off, proceeds_of, rises

FINISHED = ("cured", "repaid", "foreclosed", "sold", "written_off")
UNFINISHED = ("open", "refinanced", "sold_without_price")
"""Outcomes whose loss the book does not know."""


@dataclass(frozen=True, eq=False)
class Flows(Columns):
    """A row for each default and day, in that order, in the instrument's own currency."""

    default: Rows
    day: Dates
    cash: Money
    """From the borrower. A drawing is negative."""
    interest: Money
    foreclosed: Money
    sold: Money
    price: Money
    unpriced: Money
    written_off: Money
    recovered: Money
    conceded: Floats
    """Lost by modifications."""


@dataclass(frozen=True, eq=False)
class Recoveries(Columns):
    """Each default's exposure, and the present value of each way in which it came back."""

    exposure: Floats
    repaid: Floats
    foreclosed: Floats
    sale_proceeds: Floats
    recovered_later: Floats
    cured: Floats


class Workouts:
    """The flows of each default, from the month-end before it to the end of its workout."""

    def __init__(self, history: DefaultHistory) -> None:
        self._history, self._defaults = history, history.defaults
        self._last = otherwise(self._defaults.ended, history.end)
        self.at_default, self.flows = self._followed()
        self.still_owed = sum(_owed(history.events, self._defaults.instrument, self._last))

    def total(self, amounts: Array) -> Array:
        """The sum of a column of `flows` for each default."""
        return sums(self.flows.default, amounts, len(self._last))

    def recoveries(self, rate: Floats) -> Recoveries:
        """Discounted at each default's yearly `rate` to the month-end at which it was seen."""
        flows, defaults = self.flows, self._defaults
        years = (flows.day - defaults.day[flows.default]) / DAYS_A_YEAR
        discount = (1 + rate[flows.default]) ** -years
        # What is lent after default, as under a guarantee, adds to the exposure at its net peak.
        lent = np.cumsum(-flows.cash * discount)
        lent -= (lent + flows.cash * discount)[run_starts(runs(flows.default)[0])]
        further = np.zeros(len(rate))
        np.maximum.at(further, flows.default, lent)

        cash, taken, price, later = (
            self.total(amounts * discount)
            for amounts in (flows.cash, flows.foreclosed, flows.price, flows.recovered)
        )
        # A cured borrower has made up the interest, seen or not, so waiting has cost nothing.
        forgone = flows.written_off + flows.conceded + flows.sold - flows.price - flows.recovered
        kept = self.at_default - cash - taken - price - later - self.total(forgone * discount)
        exposure = self.at_default + further
        return Recoveries(exposure, cash + further, taken, price, later, kept * defaults.cured)

    def outcomes(self) -> Array:
        """How each workout ended: one of `FINISHED` or `UNFINISHED`."""
        flows, defaults = self.flows, self._defaults
        tests = {
            "open": ~given(defaults.ended),
            "sold_without_price": self.total(flows.unpriced) > 0,
            "cured": defaults.cured,
            "refinanced": self._refinanced(),
            "sold": self.total(flows.sold) > 0,
            "written_off": self.total(flows.written_off) > 0,
            "foreclosed": self.total(flows.foreclosed) > 0,
        }
        return np.select(list(tests.values()), list(tests), "repaid")

    def _refinanced(self) -> Mask:
        """Repaid with the lender's own money, which is no recovery."""
        _, stated, old = refinancings(self._history.events)
        old = old[stated <= self._history.end]
        last_default = runs(self._defaults.instrument)[1]
        return np.isin(self._defaults.instrument, old) & last_default

    def _default_of(self, instrument: Rows, day: Dates, to_the_end: bool = False) -> Rows:
        """The default in whose workout each day falls, or NONE. `to_the_end` looks beyond it."""
        defaults = self._defaults
        begun = order_of(defaults.instrument, defaults.before + 1)
        row = np.searchsorted(begun, order_of(instrument, day), "right") - 1
        last = np.where(defaults.cured | (not to_the_end), self._last, self._history.end)
        within = (row >= 0) & (defaults.instrument[row] == instrument) & (day <= last[row])
        return np.where(within, row, NONE).astype(np.int32)

    def _steps(self, instrument: Rows, day: Dates, to_the_end: bool = False) -> tuple[Mask, Ints]:
        """Which days are in a workout, and their keys. The month of default is a single step."""
        row = self._default_of(instrument, day, to_the_end)
        within = given(row)
        return within, order_of(row[within], np.maximum(day, self._defaults.day[row])[within])

    def _followed(self) -> tuple[Money, Flows]:
        """What was owed at default, and the flows. Cash is what the other changes leave."""
        history, defaults = self._history, self._defaults
        events, end = history.events, history.end
        lost, sold = by_write_off(events, 0, end), by_sale(events, 0, end)
        taken, back = (rises(events, kind, 0, end) for kind in ("foreclosure", "recovery"))
        context = history.on(end)
        changed = amortise(context.positions, context.policy).modifications
        moves = events.rows((*PRINCIPAL_KINDS, "accrued_interest"), "instrument")

        in_lost, in_sold, in_taken, in_changed = (
            self._steps(each.instrument, each.day) for each in (lost, sold, taken, changed)
        )
        in_back = self._steps(back.instrument, back.day, to_the_end=True)
        keys = [order_of(np.arange(len(defaults.day)), defaults.day)]
        keys.append(self._steps(moves["instrument"], moves["date"])[1])
        keys += [own for _, own in (in_lost, in_sold, in_taken, in_changed, in_back)]
        steps = np.unique(np.concatenate(keys))
        default, day = halves_of(steps)

        def by_step(found: tuple[Mask, Ints], amounts: Array) -> Array:
            return sums(np.searchsorted(steps, found[1]), amounts[found[0]], len(steps))

        first = runs(default)[0]
        opening = _owed(events, defaults.instrument, defaults.before)
        closing = _owed(events, defaults.instrument[default], np.minimum(day, self._last[default]))
        rise, accrued = (
            after - np.where(first, before[default], np.roll(after, 1))
            for before, after in zip(opening, closing, strict=True)
        )
        rise += by_step(in_lost, lost.principal) + by_step(in_sold, sold.principal)
        rise += by_step(in_taken, taken.change)
        accrued += by_step(in_lost, lost.interest) + by_step(in_sold, sold.interest)
        # What the month of default added is exposure, and what it took off is a recovery.
        added = (rise + accrued)[first]
        cash = -rise - np.minimum(accrued, 0)
        cash[first] = np.maximum(-added, 0)

        price = proceeds_of(events, sold.instrument, sold.day)
        return sum(opening) + np.maximum(added, 0), Flows(
            default=default,
            day=day,
            cash=cash,
            interest=np.maximum(-accrued, 0),
            foreclosed=by_step(in_taken, taken.change),
            sold=by_step(in_sold, sold.principal + sold.interest),
            price=by_step(in_sold, otherwise(price, 0)),
            unpriced=by_step(in_sold, sold.principal * ~given(price)),
            written_off=by_step(in_lost, lost.principal + lost.interest),
            recovered=by_step(in_back, back.change),
            conceded=by_step(in_changed, -np.nan_to_num(changed.gain)),
        )


def _owed(events: Events, instrument: Rows, day: Dates) -> Money:
    """The principal and the accrued interest on each day. `instrument` must be in order."""
    owed = np.zeros((2, len(day)), dtype=np.int64)
    for rows in rounds(instrument):
        balances = Positions(events.only(instrument[rows]), day[rows]).balances
        owed[:, rows] = balances.principal, balances.interest
    return owed
