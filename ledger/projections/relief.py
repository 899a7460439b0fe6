"""Temporary rates and payment holidays: what a modification grants for a time."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import (
    NONE,
    Array,
    Columns,
    Dates,
    Floats,
    Mask,
    Rows,
    given,
    marked,
    otherwise,
    rounds,
)
from ledger.core.dates import LATEST, Days, years_between
from ledger.events.block import gathered
from ledger.events.choices import HolidayInterest
from ledger.events.kinds import RELIEF, TERM_KINDS
from ledger.events.log import Events
from ledger.projections.changes import Changes, changes_of
from ledger.projections.latest import halves_of, order_of
from ledger.projections.positions import Positions

Table = dict[str, Array]

_NO_RELIEF: dict[str, float] = {
    # The rate that is not temporary, and the one that holds in its place through `rate_until`.
    "rate": np.nan,
    "temporary_rate": np.nan,
    "rate_until": NONE,
    "holiday_from": NONE,
    "holiday_until": NONE,
    "holiday_interest": NONE,
    # The interest that was already accrued on `holiday_from`, and must wait with the rest.
    "accrued": 0.0,
    # The interest deferred from then until `since`, for each unit of principal.
    "deferred": 0.0,
    "since": NONE,
}


def _blank(size: int) -> Table:
    return {
        name: np.full(size, value, dtype=np.int32 if value == NONE else float)
        for name, value in _NO_RELIEF.items()
    }


@dataclass(frozen=True, eq=False)
class Relief(Columns):
    """Each instrument's row of `table`, or NONE. Relief stays on record once it has run out."""

    row: Rows
    table: Table
    """Its last row stands for no relief."""

    def __getitem__(self, name: str) -> Array:
        return self.table[name][self.row]

    @property
    def granted(self) -> Mask:
        """The instruments that were ever granted relief, whether or not it still runs."""
        return given(self.row)

    def on_principal_only(self) -> "Relief":
        """A holiday's effect on the principal, and nothing else."""
        none = np.full_like(self.table["rate_until"], NONE)
        return Relief(self.row, self.table | {"rate_until": none, "holiday_interest": none})

    def differs(self, other: "Relief") -> Mask:
        """The instruments whose relief is not the same in `other`."""
        differs = self.granted != other.granted
        if len(rows := np.flatnonzero(self.granted & other.granted)):
            for name in self.table:
                ours, theirs = self.take(rows)[name], other.take(rows)[name]
                differs[rows] |= (ours != theirs) & (given(ours) | given(theirs))
        return differs


class ReliefHistory(NamedTuple):
    """Every change of rate or relief, by instrument and day, where relief was ever granted."""

    instrument: Rows
    day: Dates
    repriced: Mask
    """The rate that is not temporary changed."""
    relieved: Mask
    """Relief had been granted by then."""
    new_holiday: Mask
    table: Table
    """How each change left things."""


def relief_of(positions: Positions) -> Relief:
    """Each instrument's relief as it stands on the day of the positions."""
    found = history(positions.events)
    row = np.full(positions.size, NONE, dtype=np.int32)
    day = np.broadcast_to(positions.day, positions.size)
    past = np.flatnonzero(found.relieved & (found.day <= day[found.instrument]))
    np.maximum.at(row, found.instrument[past], past)
    return Relief(row, found.table)


def rate_changes(events: Events) -> Changes:
    """When a rate was first given, and changed for good. A rate that returns is no change."""
    stated, found = changes_of(events, "rate"), history(events)
    if len(found.day) == 0:
        return stated
    plain = ~marked(found.instrument, events.size)[stated.instrument]
    keys = [order_of(*stated)[plain], order_of(found.instrument, found.day)[found.repriced]]
    joined = np.unique(np.concatenate(keys))
    return Changes(*halves_of(joined))


def deferred_by(relief: Relief, rate: Floats, day: Days) -> Floats:
    """The simple interest that a holiday has deferred by that day, for each unit of principal."""
    # A day before the holiday's last change goes by the terms that then held.
    first = np.maximum(day, otherwise(relief["holiday_from"], LATEST))
    while (earlier := relief["since"] > first).any():
        relief = Relief(relief.row - earlier, relief.table)
        rate = np.where(earlier, otherwise(relief["rate"], rate), rate)
    return _deferred_on(relief, rate, day)


def _deferred_on(relief: Relief | Table, rate: Floats, day: Days) -> Floats:
    """As `deferred_by`, for a day with no later change."""
    since = otherwise(relief["since"], day)
    end = np.maximum(np.minimum(day, relief["holiday_until"]), since)
    returns = np.clip(relief["rate_until"], since, end)
    early, whole = years_between(since, returns), years_between(since, end)
    added = np.nan_to_num(relief["temporary_rate"]) * early + np.nan_to_num(rate) * (whole - early)
    return relief["deferred"] + added * (relief["holiday_interest"] == HolidayInterest.DEFERRED)


def history(events: Events) -> ReliefHistory:
    """The history of relief in the whole book."""
    return events.memo("relief", lambda: _history(events))


def _history(events: Events) -> ReliefHistory:
    grants = gathered(events.blocks("modification"), ["instrument", *RELIEF])
    chosen = np.unique(
        grants["instrument"][given(grants["rate_until"]) | given(grants["holiday_until"])]
    )
    if len(chosen) == 0:
        none = np.zeros(0, dtype=bool)
        return ReliefHistory(chosen, chosen, none, none, none, _blank(1))
    part = events.only(chosen)
    rows = part.rows(TERM_KINDS, "instrument", "rate", *RELIEF)
    order = np.argsort(rows["instrument"], kind="stable")
    rows = {name: values[order] for name, values in rows.items()}
    modifying = np.isin(rows["number"], part.rows("modification")["number"])
    new_dates = [order_of(*changes_of(part, term)) for term in ("maturity", "frequency")]
    redated = np.isin(order_of(rows["instrument"], rows["date"]), np.concatenate(new_dates))

    state, table = _blank(part.size), _blank(len(order) + 1)
    changed, repriced, relieved, new_holiday = np.zeros((4, len(order)), dtype=bool)
    for turn in rounds(rows["instrument"]):
        event = {name: values[turn] for name, values in rows.items()}
        own, day = event["instrument"], event["date"]
        old = {name: values[own] for name, values in state.items()}
        new = _rates_after(old, event, modifying[turn]) | _holiday_after(old, event, redated[turn])
        differs = {name: (new[name] != old[name]) & given(new[name]) for name in new}
        changed[turn] = np.logical_or.reduce(list(differs.values()))
        changed[turn] |= given(old["holiday_until"]) & ~given(new["holiday_until"])
        repriced[turn] = differs["rate"]
        new_holiday[turn] = differs["holiday_until"]
        begins = differs["holiday_from"]
        new["accrued"], new["since"] = old["accrued"].copy(), day
        new["deferred"] = _deferred_on(old, old["rate"], day) * ~begins
        if begins.any():
            then = Positions(part.only(own[begins]), day[begins])
            new["accrued"][begins] = then.balances.interest
        for name, values in new.items():
            state[name][own] = table[name][turn] = np.where(changed[turn], values, old[name])
        relieved[turn] = given(new["rate_until"]) | given(new["holiday_from"])
    kept = np.flatnonzero(changed)
    return ReliefHistory(
        chosen[rows["instrument"][kept]],
        rows["date"][kept],
        repriced[kept],
        relieved[kept],
        new_holiday[kept],
        {name: values[np.append(kept, NONE)] for name, values in table.items()},
    )


def _rates_after(old: Table, event: Table, modifying: Mask) -> Table:
    """Any other rate ends a temporary one. So does a modification to the same rate, for good."""
    day, rate = event["date"], event["rate"]
    temporary, running = given(event["rate_until"]), day <= old["rate_until"]
    repeated = running & (rate == old["temporary_rate"]) & ~modifying
    for_good = given(rate) & ~temporary & ~repeated
    until = np.where(for_good & running, day, old["rate_until"])
    return {
        "rate": np.where(for_good, rate, old["rate"]),
        "temporary_rate": np.where(temporary, rate, old["temporary_rate"]),
        "rate_until": np.where(temporary, event["rate_until"], until),
    }


def _holiday_after(old: Table, event: Table, redated: Mask) -> Table:
    """A holiday granted within another carries it on. New payment dates after one forget it."""
    day, granted = event["date"], given(event["holiday_until"])
    over = day > old["holiday_until"]
    until = np.where(over & redated, NONE, old["holiday_until"])
    return {
        "holiday_from": np.where(granted & over, day, old["holiday_from"]),
        "holiday_until": np.where(granted, event["holiday_until"], until),
        "holiday_interest": np.where(
            granted,
            otherwise(event["holiday_interest"], HolidayInterest.DEFERRED),
            old["holiday_interest"],
        ),
    }
