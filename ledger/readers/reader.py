"""From a user's file to a table of typed columns."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ledger.core.errors import Problem, Refusal
from ledger.core.fields import Field
from ledger.messages import Message, listing, say
from ledger.readers.attributes import with_attributes
from ledger.readers.cells import Cells, spread
from ledger.readers.columns import ColumnParser, from_mapping, translated
from ledger.readers.complaints import ProblemLog
from ledger.readers.headers import Headers
from ledger.readers.lookalikes import question_lookalikes
from ledger.readers.mapping import Mapping, load_mapping
from ledger.readers.near_misses import suggestion, with_suggestions
from ledger.readers.raw_table import RawTable, Search
from ledger.readers.remedies import with_workable_remedies
from ledger.readers.scaling import unit_problems
from ledger.readers.sources import name_of, open_table
from ledger.readers.table import Table
from ledger.readers.title_dates import days_stated
from ledger.readers.total_rows import TotalRows
from ledger.readers.units import is_currency
from ledger.readers.vocabulary import NO_VOCABULARY, Vocabulary, key_of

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
        places = headers.match(raw.headers, search.file)
        if not places:
            unknown = search.refusal(headers.none_known(raw.headers))
            raise with_suggestions(unknown, _suggestions(raw, raw.headers, [], headers, search))
    except Refusal as refusal:
        problems = with_workable_remedies(refusal.problems, headers.takes_mapping, mapping)
        raise Refusal(problems, refusal.total) from None
    if mapping.sheet and not raw.from_workbook:
        search.notices.append(
            say("file_formats.sheet_ignored", file=search.file, sheet=mapping.sheet)
        )
    unused = [header for n, header in enumerate(raw.headers) if n not in places.values()]
    suggestions = _suggestions(raw, unused, list(places), headers, search)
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
    absent = {name: value for name, value in mapping.fallbacks.items() if name not in places}
    for name, value in (absent | mapping.constants).items():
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
    typed = {name: table.typed(headers.fields.get(name, Field(name, "text"))) for name in cells}
    table = replace(table, _columns=typed)
    if total_of in places and vocabulary.key in places and vocabulary.row_kind not in places:
        figures = typed[total_of].values
        question_lookalikes(
            table, raw, vocabulary, totals.dates, figures, totals.breaks, totals.slack(total_of)
        )
    return table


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


def _suggestions(
    raw: RawTable, unused: list[str], used: list[str], headers: Headers, search: Search
) -> dict[Problem, str]:
    if not unused:
        return {}
    found = {}
    ignored = set(map(key_of, search.mapping.ignore))
    taken, first = [*used, *headers.settled()], raw.first_cells
    for header in unused:
        name = headers.near_miss(header, taken)
        # Under any header, these would leave foreign amounts to pass for the book's currency.
        if is_currency(first.get(header, "")) and "currency" in headers.fields.keys() - taken:
            name = "currency"
        if name and key_of(header) not in ignored:
            found[suggestion(search.file, header, name, headers.takes_mapping)] = name
    return found
