"""From a user's file to a table of typed columns."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ledger.arrays import Ints, Mask
from ledger.errors import Problem, Refusal
from ledger.fields import Field
from ledger.intake.reading.cells import Cells, spread
from ledger.intake.reading.columns import Typist, from_mapping, translated
from ledger.intake.reading.grid import Grid, Search
from ledger.intake.reading.headers import Headers, stated_multiple
from ledger.intake.reading.mapping import Mapping, load_mapping
from ledger.intake.reading.sources import name_of, open_grid
from ledger.intake.reading.table import Complaints, Table
from ledger.intake.reading.totals import check_totals, find_totals
from ledger.intake.reading.vocabulary import key_of

if TYPE_CHECKING:
    import pandas


def read_table(
    source: "str | Path | pandas.DataFrame",
    fields: Sequence[Field] | None,
    mapping: Mapping | str | Path | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    total_of: str | None = None,
) -> Table:
    """Faults of structure are refused at once. Bad cells wait for `Table.refuse_problems`.

    With no `fields`, every column is kept as text under its own header. A total row must have a
    figure for `total_of`.
    """
    mapping_file = Path(mapping).name if isinstance(mapping, str | Path) else "the mapping"
    mapping = load_mapping(mapping) if isinstance(mapping, str | Path) else mapping or Mapping()
    options = {"sheet": sheet, "encoding": encoding}
    mapping = mapping.model_copy(update={key: value for key, value in options.items() if value})
    headers = Headers(fields, mapping)
    if faults := [Problem(fault, mapping_file) for fault in headers.mapping_faults()]:
        raise Refusal(faults)

    search = Search(name_of(source), mapping, headers.knows, [])
    grid, sha256 = open_grid(source, search)
    places = headers.match(grid.headers, search.file)
    if not places:
        raise search.refusal(
            f"has no column that is known: its headers seem to be {', '.join(grid.headers[:8])}. "
            "Name its columns in a mapping: under [columns], or with names if it has no headers."
        )
    _check_units(grid, places, headers, search)
    unused = [header for n, header in enumerate(grid.headers) if n not in places.values()]
    search.notices.extend(_about_unused(unused, list(places), headers, search))

    keys = [places[name] for name in ("instrument", "event") if name in places] or [0]
    totals = find_totals(grid, keys)
    problems = _total_problems(grid, totals, places, headers, search, total_of)
    grid = grid.without(totals)

    raw = {name: grid.columns[place].trimmed() for name, place in places.items()}
    shown = {name: grid.headers[place] for name, place in places.items()}
    size = len(grid.rows)
    # A fallback for a column that the file lacks fills every row, as a constant does.
    absent = {name: value for name, value in mapping.fallbacks.items() if name not in places}
    for name, value in (absent | mapping.constants).items():
        one = from_mapping(spread([value], np.zeros(1, int)), np.ones(1, bool), np.zeros(1, bool))
        raw[name], shown[name] = one.take(np.zeros(size, int)), f"{name} (from the mapping)"
    cells = {name: translated(column, name, mapping) for name, column in raw.items()}
    typist = _typist(grid, cells, headers, search)
    complaints = Complaints(problems, len(problems))
    table = Table(
        search.file,
        sha256,
        mapping,
        unused,
        search.notices,
        grid.rows,
        typist,
        shown,
        raw,
        complaints,
    )
    typed = {name: table.typed(headers.fields.get(name, Field(name, "text"))) for name in cells}
    return replace(table, _columns=typed)


def _typist(grid: Grid, cells: dict[str, Cells], headers: Headers, search: Search) -> Typist:
    def notify(notice: str) -> None:
        if (line := f"{search.file}, {notice}") not in search.notices:
            search.notices.append(line)

    # The grid goes on without its columns, so that unused ones are not kept.
    return Typist(replace(grid, columns=[]), search.mapping, cells, headers.fields, notify)


def _about_unused(
    unused: list[str], used: list[str], headers: Headers, search: Search
) -> list[str]:
    if not unused:
        return []
    notices = [f"{search.file}: columns not used: {', '.join(unused)}."]
    ignored = set(map(key_of, search.mapping.ignore))
    for header in unused:
        name = headers.near_miss(header, [*used, *headers.settled()])
        if name and key_of(header) not in ignored:
            notices.append(
                f"{search.file}: column {header!r} is not used. Did you mean {name!r}? If so, "
                f'rename it, or put {name} = "{header}" under [columns] in a mapping.'
            )
    return notices


def _check_units(grid: Grid, places: dict[str, int], headers: Headers, search: Search) -> None:
    """A file that says 千円 in a header, title or note is not read as yen."""
    for name, place in places.items():
        if name in headers.fields and headers.fields[name].type == "money":
            unit = next(filter(None, map(stated_multiple, [grid.headers[place], *grid.titles])), "")
            if unit and search.mapping.factor_of(name) is None:
                message = (
                    f"amounts seem to be in {unit}. Say what one unit is worth in a mapping: "
                    "amounts_in = 1000 for thousands, or 1 if they are as written."
                )
                raise Refusal(Problem(message, search.file, column=grid.headers[place]))


def _total_problems(
    grid: Grid,
    totals: Ints,
    places: dict[str, int],
    headers: Headers,
    search: Search,
    total_of: str | None,
) -> list[Problem]:
    """Totals are of the figures as written, before the mapping changes any."""
    if len(totals) == 0:
        return []
    mapping, fields = search.mapping, headers.fields
    cells = {name: grid.columns[place].trimmed() for name, place in places.items()}
    typist = _typist(grid, cells, headers, search)
    problems: list[Problem] = []

    def ignore(where: Mask, message: str) -> None:
        """The same cells are reported when they are typed."""

    for name in [name for name in places if not fields or fields[name].type == "money"]:
        values = typist.numerals(cells[name], "money" if fields else "number", ignore).values
        # Figures shown in thousands were each rounded, and their total separately.
        slack = 1.0 if (mapping.factor_of(name) or 1) > 1 else 0.0
        problems += check_totals(grid, totals, places[name], values, slack, search.file)
        problems += [
            Problem(
                "this total row has no figure here to check the rows against. Fill it in, or "
                "remove the row.",
                search.file,
                int(grid.rows[row]),
                grid.headers[places[name]],
                cells[name].at(row),
            )
            for row in totals
            if name == total_of and np.isnan(values[row])
        ]
    numbers = ", ".join(map(str, grid.rows[totals][:10])) + ", ..." * (len(totals) > 10)
    search.notices.append(f"{search.file}: total rows were checked and left out: {numbers}.")
    return problems
