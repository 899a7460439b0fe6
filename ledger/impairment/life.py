"""Expected life: how long each instrument is exposed (IFRS 9 5.5.19-20; ASBJ ¶39-42, ¶63)."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Columns, Dates, Ints, Mask, given, otherwise
from ledger.core.dates import add_months, months_to_reach
from ledger.events.choices import InstrumentKind

OVERDUE_LIFE_MONTHS = 12


@dataclass(frozen=True, eq=False)
class Life(Columns):
    """The period over which each instrument's lifetime ECL is measured."""

    months: Ints
    """0 where there is neither a maturity nor a life to use."""
    end: Dates
    level: Mask
    """The balance stays as it is, rather than following a schedule."""


def outlives_its_term(kind: Ints, life_months: Ints | int) -> Mask:
    """Revolving lines that stay exposed beyond their contractual term (IFRS 9 5.5.20; ASBJ ¶40)."""
    return (kind == InstrumentKind.REVOLVING) & (life_months > 0)


def remaining_life(
    day: int,
    kind: Ints,
    maturity: Dates,
    extension_months: Ints,
    life_months: Ints | int,
    as_release_1: bool = False,
) -> Life:
    """The time to maturity, with any extension option (IFRS 9 5.5.19; ASBJ ¶39).

    `life_months` is the segment's expected life, or 0. It serves for a revolving line, and for an
    instrument with no maturity. A balance still owed after maturity has `OVERDUE_LIFE_MONTHS`.
    """
    revolving, dated = kind == InstrumentKind.REVOLVING, given(maturity)
    end = otherwise(maturity, day)
    renewed = outlives_its_term(kind, life_months) & (not as_release_1)
    matured = dated & np.where(renewed, end < day, end <= day)
    if extension_months.any():
        end = add_months(end, extension_months)
    behavioural = ~dated | outlives_its_term(kind, life_months)
    end = np.where(behavioural, add_months(day, life_months), end)
    end = np.where(matured, add_months(day, OVERDUE_LIFE_MONTHS), end).astype(np.int32)
    return Life(months_to_reach(day, end), end, revolving | matured)


def with_average_life(life: Life, day: int, average_months: Ints) -> Life:
    """Use a group's average remaining life, where one is given, for each member's (ASBJ ¶63)."""
    averaged = average_months > 0
    return Life(
        np.where(averaged, average_months, life.months),
        np.where(averaged, add_months(day, average_months), life.end).astype(np.int32),
        life.level,
    )
