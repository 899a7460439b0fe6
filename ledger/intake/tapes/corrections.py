"""A second tape for one date: what it takes over from the first, where it is silent."""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import Mask, given, marked
from ledger.core.dates import iso
from ledger.events.columns import equal
from ledger.events.log import Events
from ledger.intake.tapes.columns import WHOLLY_STATED
from ledger.intake.tapes.loan_tape import LoanTape, TapeView
from ledger.messages import listing, say

_ARREARS = ("due_since", "overdue")


def silences(tape: LoanTape, whole: LoanTape) -> dict[str, Mask]:
    """Where `whole`, which is `tape` over the earlier version, says more than `tape` does."""
    found = {}
    for name, values in whole.columns.items():
        if name not in tape.columns:
            # To have no arrears is a statement too.
            found[name] = given(values) | (name == "due_since")
        elif name not in WHOLLY_STATED:
            found[name] = given(values) & ~given(tape.columns[name])
    if tape.modified is None and whole.modified is not None:
        found["modified"] = whole.modified
    return {name: where for name, where in found.items() if where.any()}


def with_arrears_held(
    tape: LoanTape, whole: LoanTape, earlier: LoanTape, untaped: Events
) -> LoanTape:
    """`whole`, with the book's own arrears for the instruments that only the correction lists.

    They have no cell in the earlier tape, and that silence must not clear their arrears.
    """
    added = ~marked(earlier.instruments, untaped.size)[tape.instruments]
    if "due_since" in tape.columns or not added.any():
        return whole
    view = TapeView(untaped, tape.source, tape.day, tape.instruments)
    held = {
        name: np.where(added, view.shown(name), whole.columns[name])
        for name in whole.columns.keys() & _ARREARS
    }
    return replace(whole, columns=whole.columns | held)


def kept_values(whole: LoanTape, silent: dict[str, Mask], untaped: Events) -> str:
    """A notice of the values that only the replaced version put in the book, or empty text.

    `untaped` is the book with neither version of the tape.
    """
    view = TapeView(untaped, whole.source, whole.day, whole.instruments)
    columns: dict[str, list[str]] = {}
    for name, where in sorted(silent.items()):
        if name != "modified":
            where = where & ~equal(whole.columns[name], view.shown(name))
        if len(rows := whole.instruments[where]):
            names = untaped.names["instrument"].some_of(rows)
            columns.setdefault(names, []).append(
                say("tape_notices.arrears") if name == "due_since" else name
            )
    if not columns:
        return ""
    kept = (
        say("tape_notices.columns_of", columns=listing(own), instruments=names)
        for names, own in columns.items()
    )
    return say(
        "tape_notices.values_kept", date=iso(whole.day), kept=listing(kept, "common.semicolon")
    )
