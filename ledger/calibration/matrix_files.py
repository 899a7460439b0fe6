"""A transition matrix, or a series of them, from a file in any of the layouts they come in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ledger.calibration.data_file import DataFile, Source
from ledger.calibration.migrations import Migrations, performing_count
from ledger.calibration.outcomes import exits_among, first_default, is_count
from ledger.calibration.period_column import PERIOD_HEADERS
from ledger.calibration.periods import periods_named
from ledger.calibration.row_sums import WHOLES, Unit, counts_its_rows, sums_to, unit_of
from ledger.core.arrays import Floats, Mask
from ledger.core.errors import Problem, Refusal
from ledger.messages import did_you_mean, listing, say, sentences
from ledger.policy.models import ROW_SUM_TOLERANCE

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
    exits: list[str]
    months: int | None = None
    counted_by: str | None = None
    """The column that counts each row's borrowers, if there is one."""


def read_matrices(
    source: Source | Migrations,
    *,
    grades: Sequence[str] | None = None,
    default_from: str | None = None,
    unit: Unit | None = None,
    months: int | None = None,
    tenor: int = 1,
    withdrawn: Sequence[str] = (),
) -> Migrations:
    """Read a matrix or a series. Every function that takes such a file also takes the result.

    `grades` renames the file's grades, best first. `months` is the length of a period where the
    labels do not show it. `tenor` picks one matrix, in years, from a file of several tenors.
    `withdrawn` names further columns of borrowers who left without a default.
    """
    if isinstance(source, Migrations):
        return source
    if months is not None and months < 1:
        raise Refusal(say("transitions.invalid_months", months=months))
    file = DataFile(source)
    has_tenors = file.headers[0] == TENORS_HEADER
    if tenor != 1 and not has_tenors:
        raise Refusal(say("transitions.no_tenors", file=file.name))
    layout = _tenor_layout(file, tenor) if has_tenors else _matrix_layout(file)
    layout = replace(layout, exits=[*layout.exits, *_columns_named(file, layout, withdrawn)])
    kept = [end for end in layout.ends if end not in layout.exits]
    _check_blanks(file, layout, kept)
    layout = replace(layout, cells=np.nan_to_num(layout.cells))
    warnings = [*file.notices, *_check_sums(file, layout, unit)]
    if grades is not None and len(grades) != len(kept):
        raise Refusal(
            say(
                "transitions.grade_count_differs",
                file=file.name,
                found=len(kept),
                given=len(grades),
            )
        )
    names, periods = tuple(grades or kept), list(dict.fromkeys(layout.periods))
    performing_count(names, default_from)

    flows = np.zeros((len(periods), len(kept), len(kept)))
    columns = [layout.ends.index(end) for end in kept]
    weighted = _weighted(file, layout, unit) if len(periods) > 1 else layout.cells
    for period, start, cells in zip(layout.periods, layout.starts, weighted, strict=True):
        if start in kept:
            flows[periods.index(period), kept.index(start)] = cells[columns]
    pooled = flows.sum(axis=0)
    never_left = [n for at, n in enumerate(names) if 0 < pooled[at, at] == pooled[at].sum()]
    # By naming the grades, the caller has said that each column is one.
    without_rows = [] if grades else [end for end in kept if end not in layout.starts]
    default = first_default(names, default_from, file.name, without_rows, never_left)
    performing = performing_count(names, default)
    _check_observed(file, layout, kept[:performing], flows)
    if layout.counted_by:
        warnings.append(say("transitions.column_of_counts", column=layout.counted_by))
    if left := [end for end in layout.exits if layout.cells[:, layout.ends.index(end)].any()]:
        warnings.append(say("transitions.withdrawn_spread", columns=listing(left)))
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


def _matrix_layout(file: DataFile) -> _Layout:
    """Ending grades in the header; starting grades in a column, or implied by the rows' order."""
    # Left in, a column of totals would come last and pass for default.
    headers = [header for header in file.headers if header.lower() not in TOTALS]
    is_series = headers[0].lower() in PERIOD_HEADERS
    periods = file.texts(headers.pop(0)).tolist() if is_series else [""] * file.size
    if len(headers) < 2:
        raise Refusal(say("transitions.not_a_matrix", file=file.name))
    headers.sort(key=lambda header: not _names_grades(file, header))
    first = file.texts(headers[0]).tolist()
    is_numeric = pd.to_numeric(pd.Series(first).str.rstrip("%"), errors="coerce").notna().all()
    numbers_name_grades = set(first) <= set(headers[1:]) and len(set(first)) > len(headers) - 5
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
    elif len(graded := [h for h in headers if not is_count(h)]) - file.size in (0, 1, 2):
        starts = graded[: file.size]
    else:
        raise Refusal(
            say("transitions.rows_unlabelled", file=file.name, rows=file.size, grades=len(headers))
        )
    cells = np.column_stack([file.numbers(header, required=False) for header in headers])
    file.refuse_problems()
    figures, counted_by = np.nan_to_num(cells), None
    for place, header in enumerate(headers):
        leads = place == 0 and counts_its_rows(figures[:, 0], figures[:, 1:])
        if header not in starts and (leads or is_count(header)):
            counted_by, cells = headers.pop(place), np.delete(cells, place, axis=1)
            break
    used, exits = np.ones(file.size, dtype=bool), exits_among(headers, starts)
    return _Layout(used, periods, starts, headers, cells, exits, counted_by=counted_by)


def _names_grades(file: DataFile, header: str) -> bool:
    """Whether a column holds the starting grades in words, wherever it stands."""
    cells = {cell.casefold() for cell in file.texts(header, required=False)}
    return cells <= {each.casefold() for each in file.headers} and not "".join(cells).isdecimal()


def _columns_named(file: DataFile, layout: _Layout, names: Sequence[str]) -> list[str]:
    spelt = {end.casefold(): end for end in layout.ends} | {end: end for end in layout.ends}
    for name in names:
        if name not in spelt and name.casefold() not in spelt:
            absent = say("model_data.no_column", column=name)
            raise Refusal(Problem(sentences(absent, did_you_mean(name, layout.ends)), file.name))
    found = {spelt.get(name) or spelt[name.casefold()] for name in names}
    return [end for end in layout.ends if end in found and end not in layout.exits]


def _check_blanks(file: DataFile, layout: _Layout, kept: list[str]) -> None:
    """A pivot table leaves blank a grade that nobody started in, and the ways out of default."""
    blank = np.isnan(layout.cells)
    excused = blank.all(axis=1) | np.isin(layout.starts, [*kept[-1:], *layout.exits])
    for place in np.flatnonzero(blank.any(axis=0)):
        file.complain(blank[:, place] & ~excused, layout.ends[place], say("transitions.empty_cell"))
    file.refuse_problems()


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
    file.refuse_problems()
    starts = [str(rank + 1) for rank in range(rows)]
    ends = [*starts, "D", "NR"][:columns]
    return _Layout(
        used, [""] * rows, starts, ends, values[used, :columns], ends[rows + 1 :], 12 * tenor
    )


def _check_sums(file: DataFile, layout: _Layout, unit: Unit | None) -> list[str]:
    """Refuses a row that cannot be right. Returns a warning if the sums needed interpreting."""
    totals = layout.cells.sum(axis=1)
    whole = WHOLES.get(unit or unit_of(layout.cells))
    sound = (totals == 0) | (sums_to(whole, layout.cells) if whole else True)
    for place, row in enumerate(np.flatnonzero(layout.used)):
        name, total = f"{layout.periods[place]} {layout.starts[place]}".strip(), totals[place]
        if layout.cells[place].min() < 0:
            fault = say("transitions.negative_cell", row=name)
        elif not sound[place]:
            fault = say("transitions.row_sum", row=name, total=total, whole=whole)
        else:
            continue
        file.complain(np.arange(file.size) == row, None, fault)
    file.refuse_problems()
    farthest = max(totals[totals > 0], key=lambda total: abs(total - (whole or 100)), default=0)
    if whole and farthest and round(abs(farthest / whole - 1), 12) > ROW_SUM_TOLERANCE:
        return [say("transitions.rounded_rows", total=farthest, whole=whole)]
    doubtful = not (unit or whole) and 1 < abs(farthest - 100) <= 10
    return [say("transitions.read_as_counts")] if doubtful else []


def _weighted(file: DataFile, layout: _Layout, unit: Unit | None) -> Floats:
    """Shares times their row's count, so that a large cohort counts for more when pooled."""
    if layout.counted_by is None or (unit or unit_of(layout.cells)) == "counts":
        return layout.cells
    counts = file.numbers(layout.counted_by, required=False)
    moves = (layout.cells > 0).sum(axis=1) > 1
    file.complain(moves & ~(counts > 0), layout.counted_by, say("backtests.invalid_count"))
    file.refuse_problems()
    return layout.cells * np.where(counts > 0, counts, 0)[:, None]


def _check_observed(file: DataFile, layout: _Layout, performing: list[str], flows: Floats) -> None:
    rows = file.rows[layout.used].tolist()
    problems = [
        Problem(
            say("transitions.grade_unobserved", grade=grade),
            file.name,
            rows[layout.starts.index(grade)],
        )
        if grade in layout.starts
        else Problem(say("transitions.column_without_row", column=grade), file.name)
        for rank, grade in enumerate(performing)
        if not flows[:, rank].any()
    ]
    if problems:
        raise Refusal(problems)
