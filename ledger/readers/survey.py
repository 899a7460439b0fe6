"""A first look at a file: what each column seems to hold, before anything is read as a figure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ledger.core.fields import Field
from ledger.readers import guessing
from ledger.readers.ageing_bands import band_columns, is_band
from ledger.readers.cells import distinct
from ledger.readers.columns import ColumnParser
from ledger.readers.headers import SIDE, Headers
from ledger.readers.layout import (
    Layout,
    headings_as_columns,
    name_parties_by_heading,
    release_namesakes,
    sides_column,
)
from ledger.readers.mapping import Mapping
from ledger.readers.raw_table import Search
from ledger.readers.sections import sections_as_column
from ledger.readers.sources import name_of, open_table
from ledger.readers.totals import find_totals
from ledger.readers.vocabulary import Vocabulary, key_of

MOST_CODES, _SAMPLES = 30, 4


@dataclass(frozen=True)
class SurveyedColumn:
    """One column of a file."""

    header: str
    samples: list[str]
    """Its first few different values."""
    field: str | None
    is_guess: bool
    """Whether the field is only suggested. The reader would not use it without a mapping."""
    is_known: bool
    """Whether the header means something, so that leaving it out must be said."""
    codes: list[str]
    """All its values, if it holds a choice, a flag or a grade, and they are few."""
    has_unknown_codes: bool
    has_negatives: bool
    is_band: bool
    """Whether it is a band of an ageing summary, which is read although it has no field."""


@dataclass(frozen=True)
class Survey:
    """A file's columns, how many rows it has, and the cells of any rows that were asked for."""

    columns: list[SurveyedColumn]
    size: int
    rows: dict[int, list[str]]

    @property
    def headers(self) -> list[str]:
        """In the file's order."""
        return [column.header for column in self.columns]


def first_look(
    path: str | Path, fields: Sequence[Field], mapping: Mapping, vocabulary: Vocabulary
) -> tuple[Layout, dict[str, int]]:
    """The table without its totals, with the columns that are sure, and guesses at the others."""
    headers = Headers(fields, mapping, vocabulary)
    search = Search(name_of(path), mapping, vocabulary, headers.knows, [])
    raw = sections_as_column(headings_as_columns(open_table(path, search)[0]), headers.knows)
    keys, ignored = [*map(key_of, raw.headers)], {*map(key_of, mapping.ignore)}
    mapped = {name: key_of(header) for name, header in mapping.columns.items()}
    places = {
        n: keys.index(key) for n, key in mapped.items() if key in keys and n in headers.fields
    }
    layout = Layout(raw, places, headers, search)
    for place, header in enumerate(raw.headers):
        is_free = place not in places.values() and keys[place] not in ignored
        if (
            is_free
            and (name := headers.meaning(header)) in headers.fields.keys() - headers.settled()
        ):
            places.setdefault(name, place)
    release_namesakes(layout)
    name_parties_by_heading(layout, is_band)
    key = (guessing.near_misses(layout) | layout.places).get(vocabulary.key, 0)
    layout.raw = layout.raw.without(find_totals(layout.raw, [key], search, []))
    return layout, {} if mapping.columns else _guesses(layout)


def survey_file(
    path: str | Path,
    fields: Sequence[Field],
    mapping: Mapping,
    vocabulary: Vocabulary,
    rows: Sequence[int] = (),
) -> Survey:
    """What a person needs to match a file's columns. `rows` are numbered as problems give them."""
    layout, guesses = first_look(path, fields, mapping, vocabulary)
    raw, headers = layout.raw, layout.headers
    names = {place: name for name, place in (guesses | layout.places).items()}
    cells = {name: raw.columns[place].trimmed() for place, name in names.items()}
    parser = ColumnParser(raw, mapping, vocabulary, cells, headers.fields, lambda _: None)
    columns, bands = [], band_columns(replace(layout, places=guesses | layout.places))
    for place, header in enumerate(raw.headers):
        values, name = distinct(raw.columns[place].trimmed().text)[0], names.get(place)
        field, faults, has_negatives = headers.fields.get(name or ""), [], False
        if field:
            parser.typed(
                field, header, cells[field.name], lambda where, _: faults.append(where.any())
            )
            has_negatives = field.type in ("money", "integer") and any(
                v[:1] in "-−(△▲" for v in values
            )
        is_coded = field and (field.type in ("choice", "flag") or name in vocabulary.grades)
        columns.append(
            SurveyedColumn(
                header,
                values[:_SAMPLES],
                name,
                name is not None and name not in layout.places,
                name is not None or bool(headers.meaning(header)) or header in mapping.ignore,
                sorted(values) if is_coded and len(values) <= MOST_CODES else [],
                bool(is_coded) and any(faults),
                has_negatives,
                place in bands,
            )
        )
    asked = np.flatnonzero(np.isin(raw.rows, rows))
    return Survey(columns, len(raw.rows), {int(raw.rows[n]): raw.row(int(n)) for n in asked})


def _guesses(layout: Layout) -> dict[str, int]:
    """Also takes from the layout a column called Date that turns out to be the rows' own."""
    words, guesses = layout.search.vocabulary, guessing.guesses(layout)
    keyed = replace(layout, places=guesses | layout.places)
    for name in layout.places.keys() & words.period_ends:
        if not guessing.suits(keyed, layout.places[name], name):
            del layout.places[name]
            guesses = guessing.guesses(layout)
    if band_columns(replace(layout, places=guesses | layout.places)):
        return {name: place for name, place in guesses.items() if name == words.party}
    if SIDE in layout.headers.fields and (place := sides_column(layout)) is not None:
        guesses = {name: other for name, other in guesses.items() if other != place} | {SIDE: place}
    return guesses
