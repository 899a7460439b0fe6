"""Time series from one or more files, joined by period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ledger.calibration.data_file import DataFile, Source
from ledger.calibration.fit import data_hash
from ledger.calibration.period_column import FIRST_YEAR, periods_of
from ledger.calibration.periods import (
    Periods,
    label_of,
    missing,
    whole_periods,
)
from ledger.core.arrays import Dates, Floats, Mask
from ledger.core.errors import Refusal
from ledger.messages import did_you_mean, listing, say, sentences


@dataclass(frozen=True)
class TimeSeries:
    """Series indexed by period number, oldest first. `per_year` is None for undated rows."""

    values: dict[str, pd.Series]
    per_year: int | None
    sha256: str
    warnings: tuple[str, ...]
    with_percent_signs: frozenset[str]

    def label(self, number: int) -> str:
        """A period's number as a label, such as `1976 Q1`."""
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
        raise Refusal(say("model_data.invalid_periods_per_year", periods=per_year))
    files = [
        DataFile(each, is_series=True)
        for each in (sources if isinstance(sources, list | tuple) else [sources])
    ]
    file_of = {name: _file_with(files, name) for name in names}
    used = [file for file in files if any(file is holder for holder in file_of.values())]
    if period is not None and not any(file.find(period) for file in used):
        used[0].require(period)
    dated = [periods_of(file, period, per_year) for file in used]
    if len(used) > 1 and None in dated:
        raise Refusal(say("model_data.no_period_column"))
    known = [periods for periods in dated if periods is not None]
    coarsest = min((periods.per_year for periods in known), default=None)
    per_year = per_year or coarsest
    if coarsest and per_year and per_year > coarsest:
        raise Refusal(say("model_data.too_infrequent", found=coarsest, needed=per_year))
    fiscal |= any(each.per_year == per_year and not each.calendar for each in known)
    values, warnings = {}, [notice for file in used for notice in file.notices]
    if per_year == 1 and any(each.numbers.max() < FIRST_YEAR for each in known):
        warnings.append(say("model_data.numbered_periods"))
    for file, periods in zip(used, dated, strict=True):
        for name in (name for name, holder in file_of.items() if holder is file):
            length = periods.per_year // per_year if periods and per_year else 1
            if length > 1 and fiscal:
                raise Refusal(say("model_data.fiscal_periods", series=name))
            if periods and periods.days is not None:
                values[name] = _daily_means(file, file.require(name), periods, periods.days, length)
                warnings.append(say("model_data.days_averaged", series=name))
                continue
            values[name] = _column(file, file.require(name), periods)
            if len(values[name]) < file.size:
                warnings.append(say("model_data.ends_left_out", series=name))
            if length > 1:
                values[name] = _averaged(values[name], length)
                warnings.append(say("model_data.averaged", series=name))
        file.refuse_problems()
        warnings += file.notices
    signed = frozenset(
        n for n, holder in file_of.items() if holder.in_percent(holder.require(n)).any()
    )
    sha256 = data_hash([file.sha256 for file in used])
    return TimeSeries(
        {name: values[name] for name in names},
        per_year if known else None,
        sha256,
        tuple(dict.fromkeys(warnings)),
        signed,
    )


def _file_with(files: Sequence[DataFile], name: str) -> DataFile:
    """The file that has the column. Refuses if none has, or more than one."""
    holders = [file for file in files if name in file.headers]
    holders = holders or [file for file in files if file.find(name)]
    if len(holders) > 1:
        raise Refusal(say("model_data.column_in_several_files", column=name))
    if not holders:
        headers = [header for file in files for header in file.headers]
        names = [file.name for file in files]
        absent = say(
            "model_data.column_in_no_file", files=listing(names, "common.and"), column=name
        )
        hint = did_you_mean(name, headers) or say(
            "model_data.choose_a_column", columns=listing(headers)
        )
        raise Refusal(sentences(absent, hint))
    return holders[0]


def _filled(file: DataFile, name: str) -> tuple[Floats, Mask]:
    """A column's numbers, and which of its cells are not empty. Refuses an empty column."""
    values, filled = file.numbers(name, required=False), file.texts(name, required=False) != ""
    if not filled.any():
        raise Refusal(say("model_data.empty_column", file=file.name, column=name))
    return values, filled


def _daily_means(
    file: DataFile, name: str, periods: Periods, days: Dates, length: int
) -> pd.Series:
    """The mean of the days in each whole run of `length` months. An empty cell is a holiday."""
    values, filled = _filled(file, name)
    months = periods.numbers[filled]
    holes = np.isin(periods.numbers, missing(months))
    file.complain(holes, name, say("model_data.value_missing"))
    means = pd.Series(values[filled]).groupby(months // length).mean()
    means = means[means.index.isin(whole_periods(days[filled], 12 // length))]
    if means.empty:
        raise Refusal(say("model_data.no_whole_period", file=file.name, column=name))
    return means


def _column(file: DataFile, name: str, periods: Periods | None) -> pd.Series:
    """A series may start later or end sooner than its file, but may have no hole."""
    numbers = periods.numbers if periods else np.arange(1, file.size + 1)
    values, filled = _filled(file, name)
    inside = (numbers >= numbers[filled].min()) & (numbers <= numbers[filled].max())
    file.complain(inside & ~filled, name, say("model_data.value_missing"))
    return pd.Series(values[inside], index=numbers[inside]).sort_index()


def _averaged(series: pd.Series, length: int) -> pd.Series:
    """The mean over each whole run of `length` periods."""
    groups = series.groupby(series.index // length)
    return groups.mean()[groups.size() == length]
