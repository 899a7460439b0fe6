"""The period of each row of a series, from its label, its date, or its year and month."""

import numpy as np
import pandas as pd

from ledger.calibration.data_file import DataFile
from ledger.calibration.periods import (
    Periods,
    label_of,
    missing,
    periods_dated,
    periods_named,
    with_year,
)
from ledger.core.errors import Refusal
from ledger.messages import listing, say

PERIOD_HEADERS = ("period", "date", "observation_date", "quarter", "month", "year", "年度", "年月")
_JAPANESE_HEADERS = ("日付", "年月日", "四半期", "月", "年")
_UNITS = {"month": ("month", "月"), "quarter": ("quarter", "四半期")}
FIRST_YEAR = 1000
"""A smaller label is a running number, which does not say how long a period is."""


def periods_of(file: DataFile, period: str | None, per_year: int | None) -> Periods | None:
    """The period of each row, or None if the file is undated. Refuses a repeat or a gap."""
    column = file.find(*filter(None, [period]), *PERIOD_HEADERS, *_JAPANESE_HEADERS)
    if column is None:
        return None
    labels = file.texts(column)
    file.refuse_problems()
    periods = periods_named(_with_years(file, column, labels.tolist()))
    # Dates that share a month, but not a day, are those of a daily or weekly series.
    are_days = min(map(len, labels)) > len("2024-03")
    if periods is None or (are_days and len(set(labels)) > len(set(periods.numbers))):
        days = file.days(column)
        file.refuse_problems()
        periods = periods_dated(days)
    elif periods.per_year == 1 and periods.numbers.max() < FIRST_YEAR:
        periods = Periods(periods.numbers, per_year or 1)
    repeated = pd.Index(periods.numbers if periods.days is None else periods.days).duplicated()
    file.complain(
        repeated,
        column,
        say("model_data.period_repeated"),
    )
    file.refuse_problems()
    if len(absent := missing(periods.numbers)):
        listed = listing(label_of(number, periods.per_year) for number in absent[:10])
        raise Refusal(say("model_data.periods_missing", file=file.name, periods=listed))
    return periods


def _with_years(file: DataFile, column: str, labels: list[str]) -> list[str]:
    """Quarters or months whose year has a column of its own, filled in where it changes."""
    year = file.find("year", "年")
    if year in (None, column):
        return labels
    unit = next((unit for unit, names in _UNITS.items() if file.find(*names) == column), None)
    years = pd.Series(file.texts(year, required=False)).replace("", None).ffill().fillna("")
    joined = [with_year(each, label, unit) or "" for each, label in zip(years, labels, strict=True)]
    if not any(joined):
        return labels
    file.complain((years == "").to_numpy(), year, say("model_data.empty_cell"))
    unread = np.array([periods_named([label]) is None for label in joined])
    file.complain(unread & (years != "").to_numpy(), column, say("model_data.not_part_of_year"))
    file.refuse_problems()
    if periods := periods_named(joined):
        # January after December of the same year: the column holds fiscal years.
        steps = np.diff(periods.numbers, prepend=periods.numbers[0])
        usual = np.sign(np.median(steps))
        turns = (steps == usual * (1 - periods.per_year)) & (periods.per_year > 2) & (usual != 0)
        file.complain(turns, year, say("model_data.fiscal_year_column"))
        file.refuse_problems()
    return joined
