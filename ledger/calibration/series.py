"""Time series from one or more files, joined by period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ledger.calibration.columns import Columns, Source
from ledger.calibration.fit import data_hash
from ledger.calibration.periods import Periods, label_of, missing, periods_dated, periods_named
from ledger.core.errors import Refusal
from ledger.words import did_you_mean

PERIOD_HEADERS = ("period", "date", "observation_date", "quarter", "month", "year", "年度", "年月")
FIRST_YEAR = 1000
"""A smaller label is a running number, which does not say how long a period is."""


@dataclass(frozen=True)
class TimeSeries:
    """Series indexed by period number, oldest first. `per_year` is None for undated rows."""

    values: dict[str, pd.Series]
    per_year: int | None
    sha256: str
    warnings: tuple[str, ...]
    with_percent_signs: frozenset[str]

    def label(self, number: int) -> str:
        return label_of(number, self.per_year or 1)


def read_series(
    sources: Source | Sequence[Source],
    names: Sequence[str],
    period: str | None = None,
    per_year: int | None = None,
    fiscal: bool = False,
) -> TimeSeries:
    """The named columns, each from the one file that has it.

    Finer series are averaged over the periods of the coarsest, or over `per_year` if given,
    unless those periods may be `fiscal` ones that the calendar does not match.
    """
    if per_year is not None and per_year < 1:
        raise Refusal(f"A year cannot have {per_year} periods. Give 1, 2, 4 or 12.")
    files = [
        Columns(each) for each in (sources if isinstance(sources, list | tuple) else [sources])
    ]
    homes = {name: _home(files, name) for name in names}
    used = [file for file in files if any(file is home for home in homes.values())]
    if period is not None and not any(file.find(period) for file in used):
        used[0].require(period)
    dated = [_periods(file, period, per_year) for file in used]
    if len(used) > 1 and None in dated:
        raise Refusal("Files are joined by period, so each needs a column called period or date.")
    known = [periods for periods in dated if periods is not None]
    coarsest = min((periods.per_year for periods in known), default=None)
    per_year = per_year or coarsest
    if coarsest and per_year and per_year > coarsest:
        raise Refusal(
            f"The data has {coarsest} periods a year where {per_year} are needed. "
            "Give series of the same frequency."
        )
    fiscal |= any(each.per_year == per_year and not each.calendar for each in known)
    values, warnings = {}, [notice for file in used for notice in file.notices]
    if per_year == 1 and any(each.numbers.max() < FIRST_YEAR for each in known):
        warnings.append("The periods are only numbered, so each is taken as a year.")
    for file, periods in zip(used, dated, strict=True):
        for name in (name for name, home in homes.items() if home is file):
            values[name] = _column(file, file.require(name), periods)
            if len(values[name]) < file.size:
                warnings.append(f"{name} is empty at the start or end; those rows are left out.")
            if periods and per_year and periods.per_year > per_year:
                if fiscal:
                    raise Refusal(
                        f"{name} is more frequent than the other data, whose dates may be fiscal "
                        "periods. Average it over those periods, or label them 2024 or 2024 Q1."
                    )
                values[name] = _averaged(values[name], periods.per_year // per_year)
                warnings.append(f"{name} is averaged over each longer, calendar period.")
        file.refuse_problems()
        warnings += file.notices
    signed = frozenset(n for n, home in homes.items() if home.in_percent(home.require(n)).any())
    sha256 = data_hash([file.sha256 for file in used])
    return TimeSeries(
        {name: values[name] for name in names},
        per_year if known else None,
        sha256,
        tuple(warnings),
        signed,
    )


def _home(files: Sequence[Columns], name: str) -> Columns:
    holders = [file for file in files if name in file.headers]
    holders = holders or [file for file in files if file.find(name)]
    if len(holders) > 1:
        raise Refusal(f"More than one file has a column {name!r}. Rename or remove one.")
    if not holders:
        headers = [header for file in files for header in file.headers]
        raise Refusal(
            f"{' and '.join(file.name for file in files)}: there is no column {name!r}."
            + (did_you_mean(name, headers) or f" Choose from {', '.join(headers)}.")
        )
    return holders[0]


def _periods(file: Columns, period: str | None, per_year: int | None) -> Periods | None:
    column = file.find(*filter(None, [period]), *PERIOD_HEADERS)
    if column is None:
        return None
    labels = file.texts(column)
    file.refuse_problems()
    periods = periods_named(_with_years(file, column, labels.tolist()))
    if periods is None:
        days = file.days(column)
        file.refuse_problems()
        periods = periods_dated(days)
    elif periods.per_year == 1 and periods.numbers.max() < FIRST_YEAR:
        periods = Periods(periods.numbers, per_year or 1)
    repeated = pd.Index(periods.numbers).duplicated()
    file.complain(
        repeated,
        column,
        "this period is listed twice. Keep one row a period, labelled as 2024, 2024 Q1 or 2024-03.",
    )
    file.refuse_problems()
    if len(absent := missing(periods.numbers)):
        listed = ", ".join(label_of(number, periods.per_year) for number in absent[:10])
        raise Refusal(f"{file.name} has a gap: no row for {listed}. Add the missing periods.")
    return periods


def _with_years(file: Columns, column: str, labels: list[str]) -> list[str]:
    """Quarters or months whose year has a column of its own."""
    mark, year = {"quarter": " Q", "month": "-"}.get(column.lower()), file.find("year")
    if mark is None or year is None or any(len(label) > 2 for label in labels):
        return labels
    parts = (label.upper().removeprefix("Q") for label in labels)
    return [f"{each}{mark}{part}" for each, part in zip(file.texts(year), parts, strict=True)]


def _column(file: Columns, name: str, periods: Periods | None) -> pd.Series:
    """A series may start later or end sooner than its file, but may have no hole."""
    numbers = periods.numbers if periods else np.arange(1, file.size + 1)
    values, filled = file.numbers(name, required=False), file.texts(name, required=False) != ""
    if not filled.any():
        raise Refusal(f"{file.name}: column {name!r} is empty. Fill it, or leave it out.")
    inside = (numbers >= numbers[filled].min()) & (numbers <= numbers[filled].max())
    file.complain(inside & ~filled, name, "the series has a gap here. Fill in the missing value.")
    return pd.Series(values[inside], index=numbers[inside]).sort_index()


def _averaged(series: pd.Series, length: int) -> pd.Series:
    groups = series.groupby(series.index // length)
    return groups.mean()[groups.size() == length]
