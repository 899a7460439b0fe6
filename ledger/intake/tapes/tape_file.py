"""A tape file becomes a sheet for each of its dates, and those become events."""

from dataclasses import replace

import numpy as np

from ledger.core import progress
from ledger.core.arrays import NO_AMOUNT, NONE, Ints, given, groups, otherwise
from ledger.core.dates import LATEST, add_months, iso
from ledger.core.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.events.choices import InstrumentKind
from ledger.intake import soundness
from ledger.intake.cautions import misspelt_segments
from ledger.intake.cells import Cells, check_dates, require_columns, typed_cells
from ledger.intake.completeness import missing_terms, unknown_originations
from ledger.intake.draft import Draft
from ledger.intake.faults import Fault
from ledger.intake.tapes.columns import (
    CLEARED_WHEN_EMPTY,
    IN_PERIOD,
    TAPE_COLUMNS,
    ZERO_UNLESS_GIVEN,
)
from ledger.intake.tapes.exits import Exits
from ledger.intake.tapes.loan_tape import LoanTape, listed_by, source_of
from ledger.intake.tapes.notices import unused_limits
from ledger.intake.tapes.reconciliation import record_tape
from ledger.intake.tapes.sources import check_identifiers, check_options, check_owners
from ledger.intake.touching import touched_by
from ledger.messages import listing, say
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions
from ledger.readers import Table

_ARREARS = ("due_since", "days_past_due", "months_past_due")
_NOT_STORED = ("instrument", "as_of", "modified", "days_past_due", "months_past_due")


def record_tapes(
    draft: Draft, table: Table, day: int | None, source: str, exits: Exits
) -> dict[int, str]:
    """Returns the dates recorded, each with any sentence on what it keeps of a tape it replaces."""
    if "balance" not in table and {"event", "amount"} <= {*map(str.lower, table.unused)}:
        raise Refusal(Problem(say("tapes.file_is_events"), table.name))
    require_columns(table, ["instrument", "balance"])
    for name, total in IN_PERIOD.items():
        if name in table and total in table:
            raise Refusal(
                Problem(say("tapes.total_and_period", total=total, in_period=name), table.name)
            )
    cells = typed_cells(table, draft, TAPE_COLUMNS)
    table.complain(~given(cells["instrument"]), "instrument", say("tapes.no_instrument"))
    table.complain(~given(cells["balance"]), "balance", say("tapes.no_balance"))
    days = _days(table, cells, day, draft)
    check_dates(table, cells, np.where(days == NONE, LATEST, days), say("tapes.after_tape_date"))
    cells |= _arrears(table, cells, days, draft)
    code = draft.word(source)
    check_owners(table, draft.events, cells["instrument"], days, code, exits)
    check_identifiers(table, draft.events, cells["instrument"], code)
    dated = [(day, rows) for day, rows in groups(days) if day != NONE]
    if day is not None and not dated:
        dated = [(day, np.zeros(0, dtype=int))]
    if dated:
        check_options(draft.events, code, dated[0][0], exits)
    for _, rows in dated:
        table.take(rows).complain_of_repeats("instrument")
    table.refuse_problems()

    kept = {}
    for tape_day, rows in dated:
        progress.report(say("tape_notices.comparing", date=iso(tape_day)))
        sheet = _sheet(cells, rows, code, tape_day)
        sheet = replace(sheet, acquired=exits.acquired and tape_day == dated[0][0])
        try:
            kept[tape_day] = _record(draft, table.take(rows), sheet, exits)
        except Refusal as refusal:
            if not (doubts := _of_another_day(table, day)):
                raise
            # The wrong file explains the refusal better than its own remedy would.
            problems = [*map(Problem, doubts), *refusal.problems]
            raise Refusal(problems, refusal.total + len(doubts)) from None
    if len(table) == 0:
        draft.notices.append(say("tape_notices.empty"))
    draft.notices += _of_another_day(table, day) + misspelt_segments(draft.events)
    return kept


def _of_another_day(table: Table, day: int | None) -> list[str]:
    if day is None or not table.title_days or day in table.title_days:
        return []
    stated = listing(map(iso, table.title_days), "common.or")
    return [say("tapes.title_of_another_day", stated=stated, date=iso(day))]


def _days(table: Table, cells: Cells, day: int | None, draft: Draft) -> Ints:
    """Each row's date; NONE for a row of another date than the one asked for."""
    if "as_of" not in cells:
        if day is None:
            raise Refusal(Problem(say("tapes.no_date"), table.name))
        return np.full(len(table), day, dtype=np.int32)
    days = cells["as_of"]
    if day is None:
        table.complain(~given(days), "as_of", say("tapes.row_without_date"))
        return days
    others = given(days) & (days != day)
    if others.all() and len(table):
        found = listing(iso(other) for other in np.unique(days)[:6])
        raise Refusal(Problem(say("tapes.of_another_day", found=found, date=iso(day)), table.name))
    if others.any():
        draft.notices.append(say("tape_notices.other_dates_left_out", count=others.sum()))
    return np.where(others, NONE, day).astype(np.int32)


def _arrears(table: Table, cells: Cells, days: Ints, draft: Draft) -> Cells:
    """The oldest unpaid due date, however the tape gives it."""
    if not cells.keys() & _ARREARS:
        if "overdue" in cells:
            raise Refusal(Problem(say("tapes.overdue_without_age"), table.name))
        return {}
    dated = np.where(days == NONE, LATEST, days)
    since = np.full(len(table), NONE, dtype=np.int32)
    if "months_past_due" in cells:
        months = np.clip(cells["months_past_due"], 0, 1200)
        if not policy_versions(draft.events):
            message = say("tapes.months_need_policy")
            raise Refusal(Problem(message, table.name, column=table.header("months_past_due")))
        back = dated - 30 * months
        for day, rows in groups(dated):
            if nearest_policy(draft.events, day).standard.counts_arrears_in_months:
                back[rows] = add_months(dated[rows], -months[rows])
        since = np.where(months > 0, back, since)
    if "days_past_due" in cells:
        late = cells["days_past_due"]
        since = np.where(late > 0, dated - late, np.where(late == 0, NONE, since))
        if "due_since" in cells:
            table.complain(
                given(late)
                & given(cells["due_since"])
                & (days != NONE)
                & (dated - late != cells["due_since"]),
                "days_past_due",
                say("tapes.arrears_disagree"),
            )
    found = {"due_since": otherwise(cells.get("due_since", since), since).astype(np.int32)}
    if "overdue" in cells:
        found["overdue"] = np.where(given(found["due_since"]), cells["overdue"], NO_AMOUNT)
    return found


def _sheet(cells: Cells, rows: Ints, source: int, day: int) -> LoanTape:
    columns = {name: values[rows] for name, values in cells.items() if name not in _NOT_STORED}
    for name in columns.keys() & CLEARED_WHEN_EMPTY:
        columns[name] = otherwise(columns[name], 0)
    if "collateral" not in columns:
        columns.pop("collateral_type", None)
    return LoanTape(
        source,
        day,
        cells["instrument"][rows],
        columns,
        cells["modified"][rows] == 1 if "modified" in cells else None,
        frozenset(n for n in columns.keys() & ZERO_UNLESS_GIVEN if (columns[n] == 0).any()),
    )


def _record(draft: Draft, table: Table, sheet: LoanTape, exits: Exits) -> str:
    row_of = np.full(draft.events.size, NONE)
    row_of[sheet.instruments] = np.arange(len(sheet.instruments))
    elsewhere: list[Problem] = []

    def blame(fault: Fault) -> None:
        rows, message = row_of[fault.instruments], fault.message
        place = dict(zip(rows[::-1].tolist(), range(len(rows) - 1, -1, -1), strict=True))
        column = "balance" if fault.column == "amount" else fault.column
        table.complain(rows[rows != NONE], column, lambda row: message(place[row]))
        others = np.flatnonzero(rows == NONE)[:PROBLEMS_SHOWN]
        elsewhere.extend(Problem(message(k), table.name) for k in others)

    before = len(draft.events.recorded)
    kept = record_tape(draft, sheet, exits, blame)
    if len(draft.events.recorded) == before and not (elsewhere or table.faulty.any()):
        return kept
    events = draft.events
    soundness.check(events, touched_by(events, events.recorded[before:]), blame)
    book = Positions(events, sheet.day)
    for where, column, message in missing_terms(book, "due_since" in sheet.columns):
        table.complain(where[sheet.instruments], column, message)
    unknown = row_of[unknown_originations(events, sheet.day)]
    table.complain(unknown[unknown != NONE], "origination_grade", say("gaps.no_origination_grade"))
    _check_fees(table, sheet, book)
    table.refuse_problems()
    if elsewhere:
        raise Refusal(elsewhere)
    draft.notices += _cautions(sheet, book) + unused_limits(sheet, book)
    return kept


def _check_fees(table: Table, sheet: LoanTape, book: Positions) -> None:
    if "fee" in sheet.columns:
        undated = (
            book.arrivals.loaded
            & ~given(book.terms.stated("start"))
            & (book.terms.stated("poci") != 1)
        )
        undated &= (otherwise(book.terms.stated("fee"), 0) != 0) & ~book.latest(
            "unamortised_fee"
        ).found
        table.complain(
            (undated & book.balances.is_open)[sheet.instruments],
            "fee",
            say("tapes.fee_without_start"),
        )


def _cautions(sheet: LoanTape, book: Positions) -> list[str]:
    found: list[str] = []
    balance = sheet.columns["balance"]
    if (credits := (balance < 0).sum()) > (balance > 0).sum():
        found.append(say("tape_notices.mostly_negative", count=credits))
    if "undrawn" not in sheet.columns:
        off_balance = np.isin(
            book.terms.kind, [InstrumentKind.COMMITMENT, InstrumentKind.GUARANTEE]
        ) & listed_by(book, sheet.source)
        if count := (off_balance & (book.balances.room == 0)).sum():
            found.append(say("tape_notices.no_undrawn_column", count=count))
    if "refinances" in sheet.columns:
        names, named = book.events.names["instrument"], sheet.columns["refinances"]
        unknown = given(named) & ~given(names.codes(book.events.words.decode(named)))
        arriving = (book.arrivals.day == sheet.day) & ~book.arrivals.on_first_tape
        if len(rows := sheet.instruments[unknown & arriving[sheet.instruments]]):
            found.append(say("tape_notices.refinances_unknown", instruments=names.some_of(rows)))
    if count := (book.balances.is_open & ~given(source_of(book))).sum():
        found.append(say("tape_notices.never_listed", count=count))
    return found
