"""The lines of a roll-forward, and a list of movements by instrument."""

from collections.abc import Iterator

import numpy as np

from ledger.core.arrays import Array, Ints, Money, Rows, marked
from ledger.core.limits import check_sum
from ledger.core.scratch import LazyColumns, partition_size, rows_of
from ledger.events.choices import STAGES, Choice, MeasuredAt
from ledger.events.columns import Column, absent
from ledger.events.kinds import COLUMNS
from ledger.valuation.results import Results


class RollforwardLine(Choice):
    """The lines of the reconciliation (IFRS 7.35H-35I). A close stores their numbers."""

    OPENING = 1
    CORRECTIONS = 2
    LATE_ENTRIES = 3
    OPENING_LOAD = 4
    RECLASSIFIED = 5
    TRANSFER_TO_1 = 6
    TRANSFER_TO_2 = 7
    TRANSFER_TO_3 = 8
    TRANSFER_TO_SIMPLIFIED = 9
    NEW = 10
    DERECOGNISED = 11
    MODIFICATIONS = 12
    UNWIND = 13
    EXPOSURE = 14
    REMEASUREMENT = 15
    CREDIT_RISK = 16
    PARAMETERS = 17
    SCENARIOS = 18
    OVERLAYS = 19
    FX = 20
    WRITE_OFFS = 21
    CLOSING = 22
    # Only a group has these.
    JOINED = 23
    LEFT = 24
    TRANSLATION = 25


LINES = RollforwardLine.words()
LINES_SHOWN = (*(line for line in LINES if line != "closing"), "closing")
COMPONENTS = ("drawn", "undrawn", "fvoci")
"""The last is what is drawn of assets at fair value through OCI, whose allowance is in equity."""

MOVEMENT_COLUMNS = {
    column.name: column
    for column in (
        COLUMNS["instrument"],
        COLUMNS["class"],
        Column("component", "choice", COMPONENTS),
        Column("stage", "choice", STAGES),
        Column("line", "choice", LINES),
        Column("gross", "money"),
        Column("allowance", "money"),
    )
}
CELL = ("class", "component", "stage", "line")

Movements = dict[str, Array] | LazyColumns


def line_code(name: str) -> int:
    """The number that stands for a line in a column of movements."""
    return LINES.index(name) + 1


def drawn_component(measured_at: Ints) -> Ints:
    """The place in `COMPONENTS` of each instrument's drawn amounts."""
    return np.where(
        measured_at == MeasuredAt.FVOCI, COMPONENTS.index("fvoci"), COMPONENTS.index("drawn")
    )


def movement(
    line: int | Ints,
    instrument: Rows,
    group: Ints,
    stage: Ints,
    component: int | Ints,
    gross: Money,
    allowance: Money,
) -> Movements:
    """Rows with nothing in them are left out."""
    rows = np.flatnonzero(gross | allowance)
    return {
        "instrument": instrument[rows].astype(np.int32, copy=False),
        "class": group[rows],
        "component": np.broadcast_to(component + 1, len(gross))[rows].astype(np.int32),
        "stage": stage[rows].astype(np.int32, copy=False),
        "line": np.broadcast_to(line, len(gross))[rows].astype(np.int32, copy=False),
        "gross": gross[rows],
        "allowance": allowance[rows],
    }


def combined(parts: list[Movements]) -> Movements:
    """Several lists of movements as one, with the columns that they all have."""
    names = [name for name in MOVEMENT_COLUMNS if all(name in part for part in parts)]

    def column(name: str) -> Array:
        none = absent(MOVEMENT_COLUMNS[name].storage, 0)
        return np.concatenate([none, *(part[name] for part in parts)])

    if not any(isinstance(part, LazyColumns) for part in parts):
        return {name: column(name) for name in names}
    filled = [part for part in parts if len(part["gross"])]
    if len(filled) == 1 and isinstance(filled[0], LazyColumns):
        return filled[0].only(names)
    return LazyColumns.made(names, column)


def balances(
    results: Results, line: str, sign: int = 1, overlays_only: bool = False
) -> list[Movements]:
    """A table of results as one line."""
    keys = (line_code(line), results["instrument"], results["class"], results["stage"])
    amounts = [(results["gross"], results["allowance"]), (results["undrawn"], results["provision"])]
    if overlays_only:
        none, provision = np.zeros_like(results["gross"]), results["provision_overlay"]
        amounts = [(none, results["overlay"] - provision), (none, provision)]
    components: list[int | Ints] = [
        drawn_component(results["measured_at"]),
        COMPONENTS.index("undrawn"),
    ]
    return [
        movement(*keys, component, gross * sign, allowance * sign)
        for component, (gross, allowance) in zip(components, amounts, strict=True)
    ]


def summed(movements: Movements, by: tuple[str, ...]) -> Movements:
    """Totals for each distinct key, in the order of the keys."""
    key = np.zeros(len(movements["gross"]), dtype=np.int64)
    for name in by:
        key = key * (int(movements[name].max(initial=0)) + 1) + movements[name]
    if key.max(initial=0) < 2**20:
        used = marked(key, int(key.max(initial=0)) + 1)
        which, size = (np.cumsum(used) - 1)[key], int(used.sum())
    else:
        distinct, which = np.unique(key, return_inverse=True)
        size = len(distinct)
    totals = {
        name: np.zeros(size, dtype=movements[name].dtype) for name in (*by, "gross", "allowance")
    }
    for name in by:
        totals[name][which] = movements[name]
    for name in ("gross", "allowance"):
        check_sum(movements[name])
        np.add.at(totals[name], which, movements[name])
    return totals


def netted(parts: list[Movements]) -> Movements:
    """What is left of some movements once those of one instrument and cell are set off."""
    totals = summed(combined(parts), ("instrument", *CELL))
    rows = np.flatnonzero(totals["gross"] | totals["allowance"])
    return {name: values[rows] for name, values in totals.items()}


def change(before: Results, after: Results, line: str, overlays_only: bool = False) -> Movements:
    """The movements, all on one line, that lead from the results `before` to those `after`."""
    compared = ["instrument", "class", "stage", "gross", "undrawn", "allowance", "provision"]
    if all(
        np.array_equal(before[name], after[name]) for name in [*compared, "overlay", "measured_at"]
    ):
        return combined([])
    return combined(
        [
            netted(balances(old, line, -1, overlays_only) + balances(new, line, 1, overlays_only))
            for old, new in side_by_side(before, after)
        ]
    )


def side_by_side(*tables: Results) -> Iterator[tuple[Results, ...]]:
    """Results in runs of the same instruments, so that what is worked out from each is small."""
    if not any(isinstance(table, LazyColumns) for table in tables):
        yield tables
        return
    size, step = max(int(table["instrument"].max(initial=0)) for table in tables), partition_size()
    edges = np.arange(0, size + step + 1, step, dtype=np.int32)
    starts = [np.searchsorted(table["instrument"], edges).tolist() for table in tables]
    for run in range(len(edges) - 1):
        yield tuple(
            rows_of(table, *own[run : run + 2]) for table, own in zip(tables, starts, strict=True)
        )
