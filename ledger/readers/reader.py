"""From a user's file to a table of typed columns."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow.compute as pc

from ledger.core.errors import Problem, Refusal
from ledger.core.fields import Field
from ledger.core.scratch import LONGEST_WHOLE_FILE, partition_size
from ledger.messages import Message, listing, say
from ledger.readers import guessing
from ledger.readers.ageing_bands import bands_as_rows, is_band
from ledger.readers.attributes import with_attributes
from ledger.readers.cells import Cells, arrow_index, spread, strings
from ledger.readers.columns import ColumnParser, from_mapping, translated
from ledger.readers.complaints import (
    ProblemLog,
    with_suggestions,
    with_workable_remedies,
)
from ledger.readers.date_forms import days_stated
from ledger.readers.headers import Headers
from ledger.readers.layout import (
    Layout,
    apply_cases,
    apply_sides,
    headings_as_columns,
    name_parties_by_heading,
    release_namesakes,
)
from ledger.readers.lookalikes import question_lookalikes
from ledger.readers.mapping import Mapping, load_mapping
from ledger.readers.putting_away import put_away
from ledger.readers.raw_table import RawTable, Search
from ledger.readers.scaling import unit_problems
from ledger.readers.sections import sections_as_column
from ledger.readers.sources import name_of, open_table
from ledger.readers.table import Table
from ledger.readers.total_rows import TotalRows
from ledger.readers.vocabulary import NO_VOCABULARY, Vocabulary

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
    vocabulary: Vocabulary = NO_VOCABULARY,
) -> Table:
    """A file or a frame as typed columns. Faults of structure are refused at once.

    Bad cells wait for `Table.refuse_problems`. With no `fields`, every column is kept as text under
    its own header. A total row must have a figure for the field `total_of`.
    """
    mapping_file = (
        Path(mapping).name if isinstance(mapping, str | Path) else say("file_mappings.unnamed")
    )
    if isinstance(mapping, str | Path):
        mapping = load_mapping(mapping, vocabulary)
    mapping = mapping or Mapping()
    options = {"sheet": sheet, "encoding": encoding}
    mapping = mapping.model_copy(update={key: value for key, value in options.items() if value})
    fields, mapping = with_attributes(fields, mapping, mapping_file)
    headers = Headers(fields, mapping, vocabulary)
    if faults := [Problem(fault, mapping_file) for fault in headers.mapping_faults()]:
        raise Refusal(faults)

    search = Search(name_of(source), mapping, vocabulary, headers.knows, [])
    try:
        raw, sha256 = open_table(source, search)
        layout = _laid_out(raw, headers, search)
    except Refusal as refusal:
        problems = with_workable_remedies(refusal.problems, headers.takes_mapping, mapping.is_given)
        raise Refusal(problems, refusal.total) from None
    if mapping.sheet and not raw.sheet:
        search.notices.append(
            say("file_formats.sheet_ignored", file=search.file, sheet=mapping.sheet)
        )
    raw, places, unused = layout.raw, layout.places, list(layout.unused.values())
    suggestions = guessing.suggestions(layout)
    if unused:
        search.notices.append(
            say("file_headers.columns_not_used", file=search.file, columns=listing(unused))
        )
        search.notices.extend(problem.placed for problem in suggestions)

    totals = TotalRows(raw, places, headers, search, total_of)
    unscaled, problems = unit_problems(raw, places, headers, search)
    problems += totals.problems()
    raw = raw.without(totals.rows)

    written = {name: raw.columns[place].trimmed() for name, place in places.items()}
    shown = {name: raw.headers[place] for name, place in places.items()}
    size = len(raw.rows)
    # A fallback for a column that the file lacks fills every row, as a constant does.
    supplied = mapping.fallbacks | mapping.constants
    for name, value in ((n, value) for n, value in supplied.items() if n not in places):
        one = from_mapping(spread([value], np.zeros(1, int)), np.ones(1, bool), np.zeros(1, bool))
        written[name], shown[name] = (
            one.take(np.zeros(size, int)),
            say("file_mappings.supplied", field=name),
        )
    cells = {name: translated(column, name, mapping) for name, column in written.items()}
    parser = _parser(raw, cells, headers, search)
    log = ProblemLog(problems, len(problems))
    # Until their unit is known, nothing else that is said of these amounts would be sound.
    log.cells |= {name: np.ones(size, dtype=bool) for name in unscaled}
    table = Table(
        search.file,
        sha256,
        mapping,
        unused,
        search.notices,
        raw.rows,
        days_stated([*raw.titles, raw.sheet], mapping.date_order),
        parser,
        shown,
        written,
        log,
        suggestions,
    )
    typed = table.all_typed([headers.fields.get(name, Field(name, "text")) for name in cells])
    table = replace(table, _columns=typed, age_bands=layout.age_bands)
    if total_of in places and vocabulary.key in places and vocabulary.row_kind not in places:
        figures = typed[total_of].values
        question_lookalikes(
            table, raw, vocabulary, totals.dates, figures, totals.breaks, totals.slack(total_of)
        )
    if layout.parts is not None and vocabulary.key in typed:
        parts = layout.parts.take(arrow_index(np.delete(np.arange(len(layout.parts)), totals.rows)))
        names = pc.binary_join_element_wise(typed[vocabulary.key], parts, strings([" / "])[0])
        table = replace(table, _columns=typed | {vocabulary.key: names})
    if size > partition_size(LONGEST_WHOLE_FILE):
        text, read, columns = put_away(written, cells, table._columns)
        table = replace(table, _written=text, _parser=replace(parser, cells=read), _columns=columns)
    return table


def _laid_out(raw: RawTable, headers: Headers, search: Search) -> Layout:
    """Each field's column, once a report has been made into plain rows."""
    if search.vocabulary.party in headers.fields:
        raw = sections_as_column(headings_as_columns(raw), headers.knows)
    layout = Layout(raw, headers.match(raw.headers, search.file), headers, search)
    release_namesakes(layout)
    name_parties_by_heading(layout, is_band)
    apply_cases(layout)
    bands_as_rows(layout)
    apply_sides(layout)
    if not layout.places:
        unknown = search.refusal(headers.none_known(raw.headers))
        raise with_suggestions(unknown, guessing.suggestions(layout))
    return layout


def _parser(
    raw: RawTable, cells: dict[str, Cells], headers: Headers, search: Search
) -> ColumnParser:
    def notify(notice: Message) -> None:
        placed = Message(
            notice.code, say("file_cells.in_file", file=search.file, notice=notice).texts
        )
        if placed not in search.notices:
            search.notices.append(placed)

    # The raw table goes on without its columns, so that unused ones are not kept.
    return ColumnParser(
        replace(raw, columns=[]), search.mapping, search.vocabulary, cells, headers.fields, notify
    )
