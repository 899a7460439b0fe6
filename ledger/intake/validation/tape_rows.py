"""Rules for each row of a tape: its identifier, balance, date and arrears."""

from typing import NamedTuple

import numpy as np

from ledger.core.arrays import NO_AMOUNT, NONE, Dates, Rows, given, groups, otherwise
from ledger.core.dates import LATEST, add_months
from ledger.core.errors import Problem, Refusal
from ledger.events.columns import Cells
from ledger.intake.draft import Draft
from ledger.intake.tapes.columns import IN_PERIOD, TAPE_COLUMNS
from ledger.intake.tapes.loan_tape import Instalments, TapeView
from ledger.intake.tapes.options import TapeOptions
from ledger.intake.validation.age_bands import check_age_bands
from ledger.intake.validation.cells import typed_cells
from ledger.intake.validation.charge_offs import balances_after_write_offs
from ledger.intake.validation.facilities import check_facilities_are_meant, limits_of_members
from ledger.intake.validation.invoices import one_row_each
from ledger.intake.validation.maturities import MONTHS, maturities
from ledger.intake.validation.sources import check_identifiers, check_options, check_owners
from ledger.intake.validation.tape_dates import tape_days
from ledger.intake.validation.values import check_dates, require_columns
from ledger.intake.vocabulary import HEADERS
from ledger.messages import say
from ledger.projections.arrivals import tapes
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions
from ledger.readers import Table
from ledger.readers.vocabulary import key_of, names_for

_ARREARS = ("due_since", "days_past_due", "months_past_due")


class TapeRows(NamedTuple):
    """The typed rows of a file that holds the tapes of one or more dates."""

    cells: Cells
    source: int
    by_day: list[tuple[int, Rows, Instalments]]
    """Each tape's date, a row for each of its instruments, and the parts of its invoices."""


def checked_tapes(
    table: Table, draft: Draft, day: int | None, source: str, options: TapeOptions
) -> TapeRows:
    """The typed rows of a tape file, by date. Refuses the file with all its faulty rows.

    Given a `day`, the rows of other dates are left out.
    """
    if "balance" not in table and {"event", "amount"} <= {*map(str.lower, table.unused)}:
        raise Refusal(Problem(say("tapes.file_is_events"), table.name))
    require_columns(table, ["instrument", "balance"])
    for name, total in IN_PERIOD.items():
        if name in table and total in table:
            raise Refusal(
                Problem(say("tapes.total_and_period", total=total, in_period=name), table.name)
            )
    _check_no_stage_is_left_out(table, draft)
    cells = typed_cells(table, draft, TAPE_COLUMNS)
    table.complain(~given(cells["instrument"]), "instrument", say("tapes.no_instrument"))
    table.complain(~given(cells["balance"]), "balance", say("tapes.no_balance"))
    days = tape_days(table, cells, day, draft)
    check_dates(table, cells, np.where(days == NONE, LATEST, days), say("tapes.after_tape_date"))
    cells |= _arrears(table, cells, days, draft)
    code = draft.word(source)
    check_owners(table, draft.events, cells["instrument"], days, code, options)
    check_identifiers(table, draft.events, cells["instrument"], code)
    dated = [(day, rows) for day, rows in groups(days) if day != NONE]
    if day is not None and not dated:
        dated = [(day, np.zeros(0, dtype=int))]
    check_age_bands(table, draft.events, [day for day, _ in dated])
    if dated:
        check_options(draft.events, code, dated[0][0], options)
    by_day = [(day, *one_row_each(table, draft.events, cells, rows, day)) for day, rows in dated]
    table.refuse_problems()

    return TapeRows(cells, code, by_day)


def completed(table: Table, draft: Draft, cells: Cells, source: int, day: int) -> Cells:
    """One tape's cells, with those settled that depend on the book. Refuses the faulty rows."""
    instruments, positions = cells["instrument"], Positions(draft.events, day)
    if cells.keys() & MONTHS:
        start, held = (positions.terms.stated(name)[instruments] for name in ("start", "maturity"))
        if any((mark.source, mark.day) == (source, day) for mark in tapes(draft.events)):
            # The version that this tape corrects must not hold on to its own maturity.
            held = Positions(draft.events, day - 1).terms.stated("maturity")[instruments]
        start = otherwise(cells.get("start", start), start)
        cells["maturity"] = maturities(table, cells, day, start, held)
    check_facilities_are_meant(table, cells, draft.events, day)
    if "limit" in cells:
        cells["limit"] = limits_of_members(table, cells, positions)
    view = TapeView(draft.events, source, day, instruments)
    cells["balance"] = balances_after_write_offs(table, cells, view)
    table.refuse_problems()
    return cells


def _check_no_stage_is_left_out(table: Table, draft: Draft) -> None:
    """A `Stage` of other words goes unused, unless a policy makes the source's stage a floor."""
    meant = {*names_for("reported_stage", HEADERS)} - {*map(key_of, table.mapping.ignore)}
    segments = (s for v in policy_versions(draft.events) for s in v.policy.all_segments)
    if "reported_stage" not in table and any("reported" in s.staging.rules for s in segments):
        for header in (header for header in table.unused if key_of(header) in meant):
            raise Refusal(Problem(say("tapes.stage_not_read"), table.name, column=header))


def _arrears(table: Table, cells: Cells, days: Dates, draft: Draft) -> Cells:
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
