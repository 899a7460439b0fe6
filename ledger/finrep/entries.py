"""Amounts of allowance by instrument, side and stage: the stuff of F 12.01."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pandas as pd

from ledger.core.arrays import Ints, Mask, Money, Rows, marked
from ledger.events.choices import Stage
from ledger.finrep.year import Close, in_finrep
from ledger.impairment.exposure import measurement_inputs
from ledger.impairment.measurement.amounts import Amount, Component, MeasuredAmounts, Part
from ledger.impairment.measurement.measure import measure
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.stages import stage
from ledger.rollforward.lines import COMPONENTS, Movements

Entries: TypeAlias = pd.DataFrame
"""`instrument`, `undrawn` and `stage`, with an `amount` by which the allowance is higher."""


def entries(instrument: Rows, undrawn: Mask | bool, stage: Ints | int, amount: Money) -> Entries:
    """Rows with no amount are left out."""
    rows = np.flatnonzero(amount)
    return pd.DataFrame(
        {
            "instrument": instrument[rows].astype(np.int32),
            "undrawn": np.broadcast_to(undrawn, len(amount))[rows],
            "stage": np.broadcast_to(stage, len(amount))[rows].astype(np.int8),
            "amount": amount[rows],
        }
    )


def joined(parts: Iterable[Entries]) -> Entries:
    """Several lists as one, of which there may be none."""
    none = np.zeros(0, dtype=np.int64)
    return pd.concat([*parts] or [entries(none, False, 0, none)], ignore_index=True)


def negated(found: Entries) -> Entries:
    """The same amounts, leaving instead of coming."""
    return found.assign(amount=-found["amount"])


def netted(found: Entries) -> Entries:
    """A row for each distinct key whose amounts do not cancel out."""
    keys = [name for name in found if name != "amount"]
    totals = found.groupby(keys, as_index=False, sort=False)["amount"].sum()
    return totals[totals["amount"] != 0]


def among(found: Entries, chosen: Mask) -> Entries:
    """The rows of some instruments."""
    return found[chosen[found["instrument"].to_numpy()]]


def of_close(close: Close) -> Entries:
    """The allowances and provisions that stand at a close."""
    results, rows = close.results, close.results["instrument"]
    shown = in_finrep(results["stage"], close.signs.impaired[rows])
    sides = ((False, "allowance"), (True, "provision"))
    return joined(entries(rows, undrawn, shown, results[name]) for undrawn, name in sides)


def of_lines(lines: Movements, impaired: Mask) -> Entries:
    """Lines of the roll-forward. `impaired` places what is under the simplified approach."""
    rows, undrawn = lines["instrument"], lines["component"] == COMPONENTS.index("undrawn") + 1
    return entries(rows, undrawn, in_finrep(lines["stage"], impaired[rows]), lines["allowance"])


def of_amounts(rows: Rows, stages: Ints, amounts: MeasuredAmounts) -> Entries:
    """What `measure` found for some instruments, in these stages."""
    return joined(
        entries(rows, side == Component.UNDRAWN, own, amounts[:, part, side, Amount.ALLOWANCE])
        for part, own in ((Part.MAIN, stages), (Part.SHARE, Stage.TWO))
        for side in (Component.DRAWN, Component.UNDRAWN)
    )


def measured(context: StagingContext, rows: Rows, impaired: Mask) -> tuple[Entries, Mask]:
    """The model's ECL of those of these instruments that it can value, and which they are."""
    stages, exposure = stage(context).stages, measurement_inputs(context).exposure
    rows = rows[context.positions.balances.is_open[rows] & ~context.gaps.among(rows)]
    found = measure(exposure.take(rows), stages.take(rows), context.policy, context.gaps)
    valued = ~context.gaps.among(rows)
    rows = rows[valued]
    shown = in_finrep(stages.stage[rows], impaired[rows])
    return of_amounts(rows, shown, found.amounts[valued]), marked(rows, context.positions.size)
