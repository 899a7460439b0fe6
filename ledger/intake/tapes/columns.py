"""The columns of a tape, and the book's own value for each."""

from collections.abc import Callable

import numpy as np

from ledger.core.arrays import NO_AMOUNT, Array, Money, given, otherwise
from ledger.core.fields import ATTRIBUTE
from ledger.events.columns import Column, ColumnsByName
from ledger.events.kinds import COLUMNS, FLAG_NAMES, FLAGS, TOTALS
from ledger.events.terms import MONTHS_TO_MATURITY, TERM_NAMES, TERMS
from ledger.projections.collateral import pledged, sole_type
from ledger.projections.facilities import facility_of
from ledger.projections.positions import Positions
from ledger.projections.undrawn import shown_undrawn

IN_PERIOD = {"written_off_in_period": "written_off", "recovered_in_period": "recovered"}

TAPE_COLUMNS = ColumnsByName(
    {
        column.name: column
        for column in (
            COLUMNS["instrument"],
            Column("balance", "money", meaning="meanings.balance"),
            COLUMNS["grade"],
            Column("days_past_due", "integer", meaning="meanings.days_past_due"),
            Column("months_past_due", "integer", meaning="meanings.months_past_due"),
            COLUMNS["due_since"],
            Column("overdue", "money", meaning="meanings.overdue"),
            Column("undrawn", "money", meaning="meanings.undrawn"),
            Column("accrued_interest", "money", meaning="meanings.accrued_interest"),
            Column("unamortised_fee", "money", meaning="meanings.unamortised_fee"),
            Column("later_fees", "money", meaning="meanings.later_fees"),
            Column("collateral", "money", meaning="meanings.collateral"),
            COLUMNS["collateral_type"],
            Column("written_off", "money", meaning="meanings.written_off"),
            Column("interest_written_off", "money", meaning="meanings.interest_written_off"),
            Column("recovered", "money", meaning="meanings.recovered"),
            Column("sold", "money", meaning="meanings.sold"),
            Column("sale_proceeds", "money", meaning="meanings.sale_proceeds"),
            Column("foreclosed", "money", meaning="meanings.foreclosed"),
            Column("disposed", "money", meaning="meanings.disposed"),
            Column("collected", "money", meaning="meanings.collected"),
            *(Column(name, "money", meaning="meanings.in_period") for name in IN_PERIOD),
            Column("modified", "flag", meaning="meanings.modified"),
            *TERMS,
            *MONTHS_TO_MATURITY,
            *FLAGS,
            Column("as_of", "date", meaning="meanings.as_of"),
        )
    }
)

CLEARED_WHEN_EMPTY = ("undrawn", "accrued_interest", "collateral")
WHOLLY_STATED = ("balance", "due_since", "overdue", "collateral_type", *CLEARED_WHEN_EMPTY)
"""Columns in which an empty cell is itself a statement. In the others it keeps the book's value."""

ZERO_UNLESS_GIVEN = (*TOTALS, *IN_PERIOD, *FLAG_NAMES, "unamortised_fee")


def _unamortised_fee(positions: Positions) -> Money:
    """A figure reported earlier has amortised since, unless it was nothing."""
    report = positions.latest("unamortised_fee")
    last = otherwise(report["amount"], otherwise(positions.terms.stated("fee"), 0))
    return np.where((report.day == positions.day) | (last == 0), last, NO_AMOUNT)


def _undrawn(positions: Positions) -> Money:
    """A member of a facility has no figure of its own until a tape or an event reports one."""
    room, member = positions.balances.room, given(facility_of(positions.terms))
    if not member.any():
        return room
    return np.where(member & ~given(shown_undrawn(positions.balances)), NO_AMOUNT, room)


_SHOWN: dict[str, Callable[[Positions], Array]] = {
    "balance": lambda positions: positions.balances.balance,
    "grade": lambda positions: positions.credit.rating["grade"],
    "due_since": lambda positions: positions.credit.arrears["due_since"],
    "overdue": lambda positions: positions.credit.arrears["amount"],
    "undrawn": _undrawn,
    "accrued_interest": lambda positions: positions.balances.reported_interest,
    "unamortised_fee": _unamortised_fee,
    "collateral": lambda positions: pledged(positions).sum(axis=1),
    "collateral_type": sole_type,
}


def shown(positions: Positions, name: str, previous_tape: int) -> Array:
    """What a tape that agreed with the book would have in a column."""
    if name in TERM_NAMES or name.startswith(ATTRIBUTE):
        return positions.terms.as_given(name)
    if name in FLAG_NAMES:
        # A tape's no must be recorded where the flag could come from the loan that it refinances.
        inherits = name == "forborne" and given(positions.terms.stated("refinances"))
        flag = positions.credit.flag(name)
        return np.where(inherits | (name == "enforced"), flag, otherwise(flag, 0))
    if name in TOTALS:
        return positions.balances.total(name)
    if name in IN_PERIOD:
        total = IN_PERIOD[name]
        return positions.balances.total(total) - Positions(
            positions.events, previous_tape
        ).balances.total(total)
    return _SHOWN[name](positions)
