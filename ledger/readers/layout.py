"""Reports that are laid out for the eye, made into one row for each thing that is owed."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import Ints, Mask
from ledger.core.errors import Problem, Refusal
from ledger.core.fields import ATTRIBUTE
from ledger.messages import did_you_mean, say, sentences
from ledger.readers.cells import Cells, distinct, filled, matches, overwritten, selected, spread
from ledger.readers.columns import from_mapping, translated
from ledger.readers.headers import SIDE, Headers
from ledger.readers.raw_table import HEAD_ROWS, RawTable, Search
from ledger.readers.totals import groups_closed_by, has_total_word
from ledger.readers.units import is_currency
from ledger.readers.vocabulary import choices_of, key_of

HEADING = "heading"
_FIGURE = r"^\W*[\d.,' ]+\W*$"
_CREDIT_NOTES = {"creditnote", "creditmemo"}
_SIDES = dict.fromkeys(["d", "dr", "debit", "借", "借方", "+", "invoice", "debitnote"], 1)
_SIDES |= dict.fromkeys(["c", "cr", "credit", "貸", "貸方", "-", *_CREDIT_NOTES], -1)
_NEGATIVE = r"(?i)[-−(△▲]|cr\.?$"


@dataclass
class Layout:
    """A raw table and each field's column in it, while it is being rearranged."""

    raw: RawTable
    places: dict[str, int]
    headers: Headers
    search: Search
    spent: set[int] = field(default_factory=set)
    """The columns that no field has, but that went into one."""
    parts: pa.Array | None = None
    """Where one row of the file became several, what tells them apart."""
    age_bands: dict[str, range] = field(default_factory=dict)
    """The bands that hold amounts and are aged by their headers, with the days of each."""

    @property
    def unused(self) -> dict[int, str]:
        """The headers of the columns that have been put to no use, by place."""
        used = {*self.places.values(), *self.spent}
        return {place: header for place, header in enumerate(self.raw.headers) if place not in used}

    @property
    def undecided(self) -> dict[int, str]:
        """The unused columns that the mapping does not ignore either."""
        ignored = set(map(key_of, self.search.mapping.ignore))
        return {n: header for n, header in self.unused.items() if key_of(header) not in ignored}

    def has(self, name: str) -> bool:
        """Whether a column or the mapping gives a field."""
        return name in self.places or name in self.headers.settled()

    def place_of(self, header: str) -> int:
        """The column that the mapping means by a header. Refuses if there is none."""
        keys = [key_of(own) for own in self.raw.headers]
        if key_of(header) not in keys:
            missing = say("file_headers.no_such_column", column=header)
            raise self.search.refusal(sentences(missing, did_you_mean(header, self.raw.headers)))
        self.spent.add(place := keys.index(key_of(header)))
        return place

    def put(self, name: str, header: str, cells: Cells) -> None:
        """Gives a field a new column, in the place of any that it had."""
        if name in self.places:
            self.spent.add(self.places[name])
        self.places[name] = len(self.raw.columns)
        self.raw = self.raw.with_column(header, cells)

    def refusal(self, message: str, place: int, row: int) -> Refusal:
        """A refusal that names one cell."""
        raw = self.raw
        cell = (int(raw.rows[row]), raw.headers[place], raw.columns[place].at(row))
        return Refusal(Problem(message, self.search.file, *cell))


def headings_as_columns(raw: RawTable) -> RawTable:
    """The table less its heading rows, with a column that gives each row's heading.

    A heading is a row with only a name, which a later `Total <name>` closes. Headings within
    headings have a column for each depth.
    """
    if not _only_names(raw.take(np.arange(min(len(raw.rows), HEAD_ROWS)))).any():
        return raw
    named = _only_names(raw)
    closing = ~named & np.any([has_total_word(column.text) for column in raw.columns], axis=0)
    opened: list[tuple[int, list[str]]] = []
    groups, labels = [], np.full(len(raw.rows), -1)
    for row in np.flatnonzero(named | closing).tolist():
        cells = raw.row(row)
        if named[row]:
            opened.append((row, [cell for cell in cells if cell]))
            continue
        closed = {name: place for place, c in enumerate(cells) for name in groups_closed_by(c)}
        for depth, (top, names) in reversed([*enumerate(opened)]):
            if found := closed.keys() & map(key_of, [*names, " ".join(names)]):
                groups.append((top, row, " ".join(names)))
                labels[row] = closed[found.pop()]
                del opened[depth:]
                break
    if not groups:
        return raw
    # Such a label is a total beyond doubt, though it may have a digit or sum only one row.
    columns = [
        replace(column, text=overwritten(column.text, labels == place, "Total"))
        for place, column in enumerate(raw.columns)
    ]
    raw, depths = replace(raw, columns=columns), np.zeros(len(labels), int)
    levels: list[Ints] = []
    for number, (top, bottom, _) in sorted(enumerate(groups), key=lambda pair: pair[1]):
        if depths[top] == len(levels):
            levels.append(np.full(len(labels), -1))
        levels[depths[top]][top:bottom] = number
        depths[top:bottom] += 1
    for depth, level in enumerate(levels, 1):
        text = spread([name for *_, name in groups], np.where(labels < 0, level, -1))
        header = HEADING if len(levels) == 1 else f"{HEADING} {depth}"
        raw = raw.with_column(header, Cells.from_text(text))
    return raw.without(np.array([top for top, *_ in groups]))


def _only_names(raw: RawTable) -> Mask:
    """The rows of one cell, or of a code and a name."""
    texts = [column.trimmed().text for column in raw.columns]
    counts = sum((filled(text) for text in texts), np.zeros(len(raw.rows), int))
    pairs = counts == 2
    if pairs.any():
        for text in texts:
            pairs[pairs] = ~matches(selected(text, pairs), _FIGURE)
    return ((counts == 1) | pairs) & (len(texts) > 1)


def release_namesakes(layout: Layout) -> None:
    """Leaves unused a column that has a field's name, but nothing like any of its choices."""
    words, mapping = layout.search.vocabulary, layout.search.mapping
    for name in (layout.places.keys() & words.common_words) - {*mapping.columns, *mapping.codes}:
        known = choices_of(layout.headers.fields[name], words)
        values = [key_of(v) for v in distinct(layout.raw.columns[layout.places[name]].text)[0]]
        if any(values) and not any(
            value in known or did_you_mean(value, known) for value in values[:100]
        ):
            del layout.places[name]


def name_parties_by_heading(layout: Layout, is_band: Callable[[str], bool]) -> None:
    """Takes the headings for the parties who owe, unless they or the file show otherwise."""
    party, undecided = layout.search.vocabulary.party, layout.undecided
    place = next((n for n, header in undecided.items() if header == HEADING), None)
    if place is None or all(map(is_band, headings := distinct(layout.raw.columns[place].text)[0])):
        return
    name = "currency" if all(map(is_currency, headings)) else party
    offered = {layout.headers.near_miss(header, []) for header in undecided.values()}
    if (
        name in layout.headers.fields
        and not layout.has(name)
        and name not in offered - {"currency"}
    ):
        layout.places[name] = place
        notice = say("file_layouts.headings_read", file=layout.search.file, field=name)
        layout.search.notices.append(notice)


def apply_cases(layout: Layout) -> None:
    """Gives the rows that meet one of the mapping's `cases` its columns and constants."""
    mapping, size = layout.search.mapping, len(layout.raw.rows)
    keys = set(map(key_of, layout.raw.headers))

    def constant(value: str) -> Cells:
        return from_mapping(spread([value], np.zeros(size, int)), everywhere, ~everywhere)

    everywhere = np.ones(size, dtype=bool)
    for case in mapping.cases:
        if mapping.optional and not keys.issuperset(map(key_of, case.where)):
            continue
        met = everywhere.copy()
        for header, wanted in case.where.items():
            values, places = distinct(layout.raw.columns[layout.place_of(header)].trimmed().text)
            met &= np.isin(list(map(key_of, [*values, ""])), list(map(key_of, wanted)))[places]
        given = {name: constant(value) for name, value in case.constants.items()}
        given |= {n: layout.raw.columns[layout.place_of(h)] for n, h in case.columns.items()}
        for name, cells in given.items() if met.any() else ():
            header, usual = case.columns.get(name, name), constant(mapping.constants.get(name, ""))
            if name in layout.places:
                place = layout.places[name]
                header, usual = layout.raw.headers[place], layout.raw.columns[place]
            both = Cells.joined([usual, cells]).take(np.arange(size) + size * met)
            # Emptying a field that the file lacks must not make it seem to be there.
            if name in layout.places or filled(both.text).any():
                layout.put(name, header, both)


def sides_column(layout: Layout) -> int | None:
    """A column, unused or kept only as an attribute, whose values say debit or credit."""
    kept = {place for name, place in layout.places.items() if name.startswith(ATTRIBUTE)}
    others = {name: place for name, place in layout.places.items() if place not in kept}
    for place in replace(layout, places=others).undecided:
        text = layout.raw.columns[place].text
        if len(pc.unique(text[:1000])) > 20:
            continue
        words = set(map(key_of, distinct(text)[0])) - {"", "total"}
        # Credit alone may be a product, and C alone a grade.
        sided = {_SIDES.get(word) for word in words} == {1, -1} or words == {"cr"}
        if sided or words & _CREDIT_NOTES:
            return place
    return None


def apply_sides(layout: Layout) -> None:
    """Makes a balance negative where a column of sides says credit.

    Refuses a side that is not known, and a column that only seems to hold sides.
    """
    search, name = layout.search, layout.search.vocabulary.balance
    if SIDE not in layout.headers.fields or name not in layout.places:
        return
    place = layout.places.pop(SIDE, None)
    if (found := sides_column(layout) if place is None else place) is None:
        return
    sides = translated(layout.raw.columns[found].trimmed(), SIDE, search.mapping).text
    words, codes = distinct(sides)
    signs = np.array([_SIDES.get(key_of(word), 0) for word in words] + [1])[codes]
    amounts = layout.raw.columns[layout.places[name]].trimmed()
    credits = (signs < 0) & matches(amounts.text, "[1-9１-９]")
    # Many exports give a credit both its side and a minus sign.
    signed = matches(selected(amounts.text, credits), _NEGATIVE)
    if place is None:
        if not signed.all():
            header = layout.raw.headers[found]
            message = say("file_layouts.may_be_sides", header=header, field=SIDE)
            raise layout.refusal(message, found, int(np.argmax(credits)))
        return
    layout.spent.add(place)
    if (unknown := (signs == 0) & ~has_total_word(sides)).any():
        raise layout.refusal(
            say("file_layouts.not_a_side", field=SIDE), place, int(np.argmax(unknown))
        )
    if signed.any() and not signed.all():
        row = int(np.flatnonzero(credits)[np.argmax(signed)])
        raise layout.refusal(say("file_layouts.negative_credit"), layout.places[name], row)
    if not signed.all():
        marked = pc.replace_substring_regex(selected(amounts.text, credits), "(.)$", r"\1 CR")
        amounts = replace(amounts, text=overwritten(amounts.text, credits, marked))
        layout.put(name, layout.raw.headers[layout.places[name]], amounts)
