"""What a tape says that may be right, but is often a slip. It is recorded, with a notice."""

import numpy as np

from ledger.core.arrays import given, otherwise
from ledger.core.dates import iso
from ledger.events.choices import InstrumentKind
from ledger.intake.tapes.loan_tape import LoanTape, listed_by, source_of
from ledger.intake.validation.facilities import facility_cautions
from ledger.messages import listing, say
from ledger.projections.facilities import facility_of
from ledger.projections.positions import Positions
from ledger.readers import Table


def tape_cautions(tape: LoanTape, positions: Positions) -> list[str]:
    """Notices on a recorded tape, such as balances that are mostly negative."""
    found: list[str] = []
    balance = tape.columns["balance"]
    if (credits := (balance < 0).sum()) > (balance > 0).sum():
        found.append(say("tape_notices.mostly_negative", count=credits))
    if "undrawn" not in tape.columns:
        off_balance = np.isin(
            positions.terms.kind, [InstrumentKind.COMMITMENT, InstrumentKind.GUARANTEE]
        ) & listed_by(positions, tape.source)
        off_balance &= ~given(facility_of(positions.terms))
        if count := (off_balance & (positions.balances.room == 0)).sum():
            found.append(say("tape_notices.no_undrawn_column", count=count))
    if "refinances" in tape.columns:
        names, named = positions.events.names["instrument"], tape.columns["refinances"]
        unknown = given(named) & ~given(names.codes(positions.events.words.decode(named)))
        arriving = (positions.arrivals.day == tape.day) & ~positions.arrivals.on_first_tape
        if len(rows := tape.instruments[unknown & arriving[tape.instruments]]):
            found.append(say("tape_notices.refinances_unknown", instruments=names.some_of(rows)))
    sourceless = positions.exists & ~given(source_of(positions))
    if sourceless.any() and (count := (positions.balances.is_open & sourceless).sum()):
        found.append(say("tape_notices.never_listed", count=count))
    if tape.columns.keys() & {"limit", "facility"}:
        found += facility_cautions(positions, tape.instruments, tape.day - 1)
    return found + _unused_limits(tape, positions)


def title_of_another_day(table: Table, day: int | None) -> list[str]:
    """A notice if the file's title states another date than the one that it is loaded for."""
    if day is None or not table.title_days or day in table.title_days:
        return []
    stated = listing(map(iso, table.title_days), "common.or")
    return [say("tapes.title_of_another_day", stated=stated, date=iso(day))]


def _unused_limits(tape: LoanTape, positions: Positions) -> list[str]:
    """With no `kind`, an overdraft passes for a loan. Said on the tape that first gives a limit."""
    if "limit" not in tape.columns or "undrawn" in tape.columns:
        return []
    limit = otherwise(tape.columns["limit"], 0)
    rows = tape.instruments[limit > np.maximum(tape.columns["balance"], 0)]
    if len(rows):
        rows = rows[~given(positions.terms.stated("kind")[rows])]
        rows = rows[~given(facility_of(positions.terms)[rows])]
    if len(rows):
        rows = rows[~given(Positions(positions.events, tape.day - 1).terms.stated("limit")[rows])]
    if len(rows) == 0 or len(rows := rows[positions.balances.room[rows] == 0]) == 0:
        return []
    return [
        say(
            "tape_notices.limit_without_undrawn",
            date=iso(tape.day),
            instruments=positions.events.names["instrument"].some_of(rows),
        )
    ]
