"""A transition matrix, or a series of them, from a file in any of the layouts they come in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ledger.calibration.data_file import DataFile, Source
from ledger.calibration.migrations import Migrations, performing_count
from ledger.calibration.periods import periods_named
from ledger.calibration.series import PERIOD_HEADERS
from ledger.core.arrays import Floats, Mask
from ledger.core.errors import Problem, Refusal
from ledger.core.fields import Field
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import listing, say
from ledger.policy.models import ROW_SUM_TOLERANCE
from ledger.readers import Mapping, Table, read_table

Unit = Literal["fractions", "percents", "counts"]
WITHDRAWN = ("nr", "wr", "wd", "withdrawn", "not rated")
TOTALS = ("total", "sum", "合計", "計")
TENORS_HEADER = "From States"


@dataclass(frozen=True)
class _Layout:
    """For each of the file's rows that is used: its period, its grade and its cells."""

    used: Mask
    periods: list[str]
    starts: list[str]
    ends: list[str]
    cells: Floats
    months: int | None = None


def read_matrices(
    source: Source | Migrations,
    *,
    grades: Sequence[str] | None = None,
    default_from: str | None = None,
    unit: Unit | None = None,
    months: int | None = None,
    tenor: int = 1,
) -> Migrations:
    """Read a matrix or a series. Every function that takes such a file also takes the result.

    `grades` renames the file's grades, best first. `months` is the length of a period where the
    labels do not show it. `tenor` picks one matrix, in years, from a file of several tenors.
    """
    if isinstance(source, Migrations):
        return source
    if months is not None and months < 1:
        raise Refusal(say("transitions.invalid_months", months=months))
    file = _opened(source)
    if tenor != 1 and file.headers[0] != TENORS_HEADER:
        raise Refusal(say("transitions.no_tenors", file=file.name))
    layout = (
        _tenor_layout(file, tenor) if file.headers[0] == TENORS_HEADER else _matrix_layout(file)
    )
    file.refuse_problems()
    _check_cells(file, layout, unit)
    kept = [end for end in layout.ends if end.lower() not in WITHDRAWN]
    if grades is not None and len(grades) != len(kept):
        raise Refusal(
            say(
                "transitions.grade_count_differs",
                file=file.name,
                found=len(kept),
                given=len(grades),
            )
        )
    names = tuple(grades or kept)
    performing = performing_count(names, default_from)

    periods = list(dict.fromkeys(layout.periods))
    flows = np.zeros((len(periods), len(kept), len(kept)))
    columns = [layout.ends.index(end) for end in kept]
    for period, start, cells in zip(layout.periods, layout.starts, layout.cells, strict=True):
        if start in kept:
            flows[periods.index(period), kept.index(start)] = cells[columns]
    _check_observed(file, layout, kept[:performing], flows)
    warnings = list(file.notices)
    if np.delete(layout.cells, columns, axis=1).any():
        warnings.append(say("transitions.withdrawn_spread"))
    totals = layout.cells.sum(axis=1)
    if not unit and 1 < np.abs(totals[totals > 0] - 100).max() <= 10:
        warnings.append(say("transitions.read_as_counts"))
    stays = flows[:, -1].sum(axis=0)
    if stays[-1] < stays.sum() / 2:
        warnings.append(say("transitions.default_not_last", grade=names[-1]))
    dated = periods_named(periods) if len(periods) > 1 else None
    if len(periods) > 1 and not (dated or months):
        warnings.append(say("transitions.periods_taken_as_years"))
    months = months or layout.months or (12 // dated.per_year if dated else 12)
    return Migrations(
        names, performing, tuple(periods), months, flows, file.sha256, tuple(warnings)
    )


def _opened(source: Source) -> DataFile:
    """Open a matrix file. A file of tenors repeats one header, so its columns are numbered."""
    try:
        return DataFile(source)
    except Refusal as refusal:
        if isinstance(source, Table):
            raise
        try:
            others = read_table(
                source, [Field(TENORS_HEADER, "text")], vocabulary=LOAN_VOCABULARY
            ).unused
        except Refusal:
            raise refusal from None
    names = (TENORS_HEADER, *(str(place + 2) for place in range(len(others))))
    return DataFile(
        read_table(source, None, Mapping(header_row=1, names=names), vocabulary=LOAN_VOCABULARY)
    )


def _matrix_layout(file: DataFile) -> _Layout:
    """Ending grades in the header; starting grades in a column, or implied by the rows' order."""
    # Left in, a column of totals would come last and pass for default.
    headers = [header for header in file.headers if header.lower() not in TOTALS]
    is_series = headers[0].lower() in PERIOD_HEADERS
    periods = file.texts(headers.pop(0)).tolist() if is_series else [""] * file.size
    if len(headers) < 2:
        raise Refusal(say("transitions.not_a_matrix", file=file.name))
    first = file.texts(headers[0]).tolist()
    is_numeric = pd.to_numeric(pd.Series(first).str.rstrip("%"), errors="coerce").notna().all()
    numbers_name_grades = set(first) <= set(headers[1:]) and len(set(first)) > len(headers) - 4
    if is_series or not is_numeric or numbers_name_grades:
        label = headers.pop(0)
        spelt = {header.casefold(): header for header in headers}
        starts = [s if s in headers else spelt.get(s.casefold(), s) for s in first]
        file.complain(
            ~np.isin(starts, headers),
            label,
            say("transitions.grade_not_in_header", grades=listing(headers)),
        )
        repeated = pd.MultiIndex.from_arrays([periods, starts]).duplicated()
        file.complain(repeated, label, say("transitions.grade_repeated"))
    elif len(headers) - 2 <= file.size <= len(headers):
        starts = headers[: file.size]
    else:
        raise Refusal(
            say("transitions.rows_unlabelled", file=file.name, rows=file.size, grades=len(headers))
        )
    cells = np.column_stack([file.numbers(header, required=False) for header in headers])
    empty = np.column_stack([file.texts(header, required=False) == "" for header in headers])
    # A pivot table leaves blank a grade that nobody started in, and the ways out of default.
    default = [end for end in headers if end.lower() not in WITHDRAWN][-1:]
    excused = empty.all(axis=1) | np.isin(starts, default)
    for place, header in enumerate(headers):
        file.complain(empty[:, place] & ~excused, header, say("transitions.empty_cell"))
    return _Layout(np.ones(file.size, dtype=bool), periods, starts, headers, np.nan_to_num(cells))


def _tenor_layout(file: DataFile, tenor: int) -> _Layout:
    """A line of sizes and tenors, then an unlabelled matrix a tenor: grades, default, withdrawn."""
    values = np.column_stack([file.numbers(header, required=False) for header in file.headers])
    file.refuse_problems()
    sizes = values[0][~np.isnan(values[0])].astype(int).tolist()
    rows, columns, count, *tenors = sizes + [0] * (3 - len(sizes))
    fits = columns - rows in (1, 2) and columns <= values.shape[1] and count == len(tenors)
    if not fits or file.size != 1 + rows * count:
        raise Refusal(say("transitions.sizes_differ", file=file.name))
    if tenor not in tenors:
        raise Refusal(say("transitions.unknown_tenor", file=file.name, tenor=tenor, tenors=tenors))
    used = (np.arange(file.size) - 1) // rows == tenors.index(tenor)
    for place, header in enumerate(file.headers[:columns]):
        file.complain(used & np.isnan(values[:, place]), header, say("transitions.empty_cell"))
    starts = [str(rank + 1) for rank in range(rows)]
    ends = [*starts, "D", "NR"][:columns]
    return _Layout(used, [""] * rows, starts, ends, values[used, :columns], 12 * tenor)


def _check_cells(file: DataFile, layout: _Layout, unit: Unit | None) -> None:
    totals = layout.cells.sum(axis=1)
    whole = {"fractions": 1, "percents": 100}.get(unit or _unit(layout.cells))
    # Whole percents can be a point out by rounding alone.
    tolerance = 0.01 if whole == 100 and not (layout.cells % 1).any() else ROW_SUM_TOLERANCE
    for place, row in enumerate(np.flatnonzero(layout.used)):
        name, total = f"{layout.periods[place]} {layout.starts[place]}".strip(), totals[place]
        if layout.cells[place].min() < 0:
            fault = say("transitions.negative_cell", row=name)
        elif whole and total and round(abs(total / whole - 1), 12) > tolerance:
            fault = say("transitions.row_sum", row=name, total=total, whole=whole)
        else:
            continue
        file.complain(np.arange(file.size) == row, None, fault)
    file.refuse_problems()


def _check_observed(file: DataFile, layout: _Layout, performing: list[str], flows: Floats) -> None:
    rows = file.rows[layout.used].tolist()
    problems = [
        Problem(
            say("transitions.grade_unobserved", grade=grade),
            file.name,
            rows[layout.starts.index(grade)] if grade in layout.starts else None,
        )
        for rank, grade in enumerate(performing)
        if not flows[:, rank].any()
    ]
    if problems:
        raise Refusal(problems)


def _unit(cells: Floats) -> Unit:
    """One unit for the whole file, so that a bad row cannot pass as counts."""
    totals = cells.sum(axis=1)
    totals = totals[totals > 0]
    if not (cells % 1).any():
        mostly_100 = (totals == 100).sum() > len(totals) / 2 and (abs(totals - 100) <= 10).all()
        return "percents" if mostly_100 else "counts"
    typical = np.median(totals) if len(totals) else 0
    return "fractions" if typical < 2 else "percents" if 80 <= typical <= 120 else "counts"
