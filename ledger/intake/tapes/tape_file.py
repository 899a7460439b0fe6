"""A tape file becomes a `LoanTape` for each of its dates, and those become events."""

from collections.abc import Callable
from dataclasses import replace

from ledger.core import progress
from ledger.core.arrays import otherwise
from ledger.core.dates import iso
from ledger.core.errors import Problem, Refusal
from ledger.core.scratch import LazyColumns, give_back, partition_size
from ledger.events.columns import Cells
from ledger.intake.draft import Draft
from ledger.intake.lists.settling import keep_lists_true
from ledger.intake.tapes.columns import CLEARED_WHEN_EMPTY, ZERO_UNLESS_GIVEN
from ledger.intake.tapes.loan_tape import LoanTape
from ledger.intake.tapes.options import TapeOptions
from ledger.intake.tapes.reconciliation import record_tape
from ledger.intake.validation import (
    TapeSubmission,
    checked_tapes,
    completed,
    misspelt_segments,
    title_of_another_day,
    validate,
)
from ledger.messages import say
from ledger.readers import Table

_NOT_STORED = ("instrument", "as_of", "modified", "days_past_due", "months_past_due")

Checks = list[Callable[[Draft], None]]


def record_tapes(
    draft: Draft,
    table: Table,
    day: int | None,
    source: str,
    options: TapeOptions,
    checks: Checks | None = None,
) -> dict[int, str]:
    """Add the events of each of a file's tapes to the draft, or refuse the file.

    Returns the dates recorded, each with any notice of what its tape keeps from a replaced version.
    A caller with more files to add passes `checks`, and runs what is put there on its last draft.
    It also keeps the book's lists true.
    """
    cells, code, dated = checked_tapes(table, draft, day, source, options)
    give_back(len(table))
    kept = {}
    for tape_day, rows, parts in dated:
        progress.report(say("tape_notices.comparing", date=iso(tape_day)))
        is_all = len(dated) == 1 and len(rows) == len(table)
        own = table if is_all else table.take(rows)
        try:
            # A file of one tape hands its cells over, so that they can leave memory.
            columns = {n: cells.pop(n) if is_all else cells[n][rows] for n in [*cells]}
            tape = _tape_of(completed(own, draft, columns, code, tape_day), code, tape_day)
            columns.clear()
            tape = replace(
                tape,
                acquired=options.acquired and tape_day == dated[0][0],
                instalments=parts if "maturity" in tape.columns else None,
            )
            kept[tape_day] = _record(draft, own, tape, options, checks)
        except Refusal as refusal:
            if not (doubts := title_of_another_day(table, day)):
                raise
            # The wrong file explains the refusal better than its own remedy would.
            problems = [*map(Problem, doubts), *refusal.problems]
            raise Refusal(problems, refusal.total + len(doubts)) from None
    if len(table) == 0:
        draft.notices.append(say("tape_notices.empty"))
    draft.notices += title_of_another_day(table, day) + misspelt_segments(draft.events)
    return kept


def _tape_of(cells: Cells, source: int, day: int) -> LoanTape:
    columns = {name: values for name, values in cells.items() if name not in _NOT_STORED}
    for name in columns.keys() & CLEARED_WHEN_EMPTY:
        columns[name] = otherwise(columns[name], 0)
    if "collateral" not in columns:
        columns.pop("collateral_type", None)
    is_long = len(cells["instrument"]) > partition_size()
    return LoanTape(
        source,
        day,
        cells["instrument"],
        LazyColumns.made(columns, columns.__getitem__) if is_long else columns,
        cells["modified"] == 1 if "modified" in cells else None,
        frozenset(n for n in columns.keys() & ZERO_UNLESS_GIVEN if (columns[n] == 0).any()),
    )


def _record(
    draft: Draft, table: Table, tape: LoanTape, options: TapeOptions, checks: Checks | None
) -> str:
    submission = TapeSubmission(table, tape, draft.events)
    with draft.step() as step:
        kept = record_tape(step, tape, options, submission.blame)
        if checks is None and not submission.has_faults:
            keep_lists_true(step, submission.blame)
    added = step.added
    if added and checks is not None and not submission.has_faults:
        checks.append(lambda last: validate(last, added, TapeSubmission(table, tape, last.events)))
    elif added or submission.has_faults:
        validate(draft, added, submission)
    return kept
