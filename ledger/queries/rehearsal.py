"""What a change would do to the figures, worked out before it is recorded."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ledger.auditing.comparison import differences
from ledger.core.arrays import marked, sums
from ledger.core.errors import Problem, Refusal
from ledger.events.choices import STAGES
from ledger.events.frames import amounts, frame_of, sorted_by
from ledger.events.log import Events
from ledger.valuation.overlays import with_overlays
from ledger.valuation.results import Results, results_of
from ledger.valuation.valuation import value
from ledger.writing.receipt import Receipt


@dataclass(frozen=True)
class Effect:
    """A change that was rehearsed, and the figures of one date without it and with it."""

    receipt: Receipt
    """What the call would record, with the events as its `preview`."""
    totals: pd.DataFrame
    """The gross amount and ECL before and after, by class and stage."""
    instruments: pd.DataFrame
    """The instruments whose stage, grade or amounts would differ, as in `Book.diff`."""
    missing_before: tuple[Problem, ...] = ()
    """Why the book cannot be valued without the change. Those figures are then left empty."""
    missing_after: tuple[Problem, ...] = ()
    """Why it cannot be valued with the change."""


def effect_of(receipt: Receipt, before: Events, after: Events, day: int) -> Effect:
    """The day's figures from both logs, of which `after` continues `before`."""
    sides, missing = {}, {}
    for when, events in (("before", before), ("after", after)):
        try:
            sides[when] = with_overlays(results_of(value(events, day)), events, day)
        except Refusal as refusal:
            missing[f"missing_{when}"] = refusal.problems
    changed = pa.table({}) if missing else differences(after, sides["before"], sides["after"])[1]
    return Effect(
        receipt,
        frame_of(totals_by_stage(after, sides)),
        frame_of(changed if missing else sorted_by(changed, ["instrument"])),
        **missing,
    )


def totals_by_stage(events: Events, sides: dict[str, Results]) -> pa.Table:
    """The results `before` and `after`, summed by class and stage. A missing side is left empty."""
    width = len(STAGES) + 1
    size = len(events.words) * width
    cells = {when: r["class"].astype(np.int64) * width + r["stage"] for when, r in sides.items()}
    used = np.flatnonzero(marked(np.concatenate([np.zeros(0, np.int64), *cells.values()]), size))
    found = {
        f"{name}_{when}": sums(cells[when], results[name], size)[used]
        for name in ("gross", "ecl")
        for when, results in sides.items()
    }
    if len(sides) == 2:
        found["ecl_change"] = found["ecl_after"] - found["ecl_before"]
    columns = {
        "class": events.words.decode((used // width).astype(np.int32)),
        "stage": pa.array(["", *STAGES]).take(pa.array(used % width)),
    }
    for name in ("gross_before", "gross_after", "ecl_before", "ecl_after", "ecl_change"):
        held = amounts(found.get(name, np.zeros(len(used), np.int64)), events.decimals)
        columns[name] = held if name in found else pa.nulls(len(used), held.type)
    return sorted_by(pa.table(columns), ["class", "stage"])
