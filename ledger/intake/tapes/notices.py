"""What a tape does that may be right, but is often a slip. It is recorded, with a note."""

import numpy as np

from ledger.core.arrays import Mask, Rows, given
from ledger.core.dates import iso
from ledger.events.log import Events
from ledger.impairment.staging.context import StagingContext
from ledger.intake.tapes.loan_tape import LoanTape, TapeView
from ledger.messages import say
from ledger.projections.collateral import pledged
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions


def _named(events: Events, instruments: Rows) -> str:
    return events.names["instrument"].some_of(instruments)


def written_off_exits(events: Events, day: int, instruments: Rows) -> list[str]:
    """A notice that names the instruments that --write-off-exits wrote off, if there are any."""
    if len(instruments) == 0:
        return []
    return [
        say(
            "tape_notices.exits_written_off", date=iso(day), instruments=_named(events, instruments)
        )
    ]


def returns_after_write_off(view: TapeView, tape: LoanTape, returned: Mask) -> list[str]:
    """Notices on instruments that a tape lists again after --write-off-exits wrote them off.

    The write-off stands and the balance takes an allowance anew, so the loss counts twice.
    """
    if not (returned.any() and view.positions.events.blocks("write_off")):
        return []
    interest = tape.columns.get("accrued_interest", 0)
    owing = returned & ((tape.columns["balance"] > 0) | (interest > 0))
    left = view.positions.latest("exit").day[view.rows]
    # A tape can write off what it does not list only by --write-off-exits.
    lost = view.positions.latest("write_off", "source").day[view.rows]
    twice = owing & (lost == left)
    return [
        say(
            "tape_notices.returned_after_write_off",
            date=iso(tape.day),
            left_on=iso(day),
            instruments=_named(view.positions.events, rows),
        )
        for day in np.unique(left[twice])
        for rows in [view.rows[twice & (left == day)]]
    ]


def overridden_grades(view: TapeView, tape: LoanTape) -> list[str]:
    """A notice if a borrower's default grade overrides better grades that the tape gives."""
    positions, events = view.positions, view.positions.events
    if "grade" not in tape.columns or not (
        events.blocks("rating", "borrower") and policy_versions(events)
    ):
        return []
    context = StagingContext(positions, nearest_policy(events, tape.day))
    failed = context.is_default(positions.credit.borrower_rating["grade"])[view.rows]
    grade = tape.columns["grade"]
    if count := int((failed & given(grade) & ~context.is_default(grade)).sum()):
        return [say("tape_notices.borrower_default_overrides", date=iso(tape.day), count=count)]
    return []


def replaced_collateral_types(positions: Positions, rows: Rows, day: int) -> list[str]:
    """A notice on those of these instruments whose several types of collateral become one."""
    if len(rows := rows[(pledged(positions)[rows] > 0).sum(axis=1) > 1]) == 0:
        return []
    names = _named(positions.events, rows)
    return [say("tape_notices.collateral_types_replaced", date=iso(day), instruments=names)]
