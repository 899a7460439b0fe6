"""What an unused column may hold, by its header and its values. Guesses are only ever offered."""

import re
import unicodedata

import numpy as np

from ledger.core.arrays import Mask
from ledger.core.errors import Problem
from ledger.messages import Message
from ledger.readers.ageing_bands import is_band
from ledger.readers.cells import Cells, distinct, filled, matches
from ledger.readers.columns import ColumnParser
from ledger.readers.complaints import suggestion
from ledger.readers.date_forms import CERTAIN, readings_of
from ledger.readers.identifiers import recurring_share
from ledger.readers.layout import Layout
from ledger.readers.units import is_currency, stated_currency

_SAMPLE_ROWS = 500
_MISFITS = ("not_a_date", "not_a_number", "not_a_whole_number", "percentage_for_amount")


def near_misses(layout: Layout) -> dict[str, int]:
    """By absent field, the first column whose header nearly names it and whose values suit it."""
    headers, first = layout.headers, layout.raw.first_cells
    taken = [*layout.places, *headers.settled()]
    found: dict[str, int] = {}
    # Beside a balance that is headed (US$), a column of currencies is that of the contracts.
    balance = layout.places.get(layout.search.vocabulary.balance)
    amounts = layout.raw.headers if balance is None else [layout.raw.headers[balance]]
    is_converted = any(map(stated_currency, amounts))
    for place, header in layout.undecided.items():
        name = headers.near_miss(header, [*taken, *found])
        # Under any header, these would leave foreign amounts to pass for the book's currency.
        if is_currency(first.get(header, "")) and "currency" in headers.fields.keys() - taken:
            name = name if is_converted else "currency"
        is_empty = not filled(layout.raw.columns[place].text).any()
        if name and not (is_band(header) or is_empty) and suits(layout, place, name):
            found.setdefault(name, place)
    return found


def suggestions(layout: Layout) -> dict[Problem, str]:
    """A question about each near miss, with the field that it may be."""
    file, takes_mapping = layout.search.file, layout.headers.takes_mapping
    return {
        suggestion(file, layout.raw.headers[place], name, takes_mapping): name
        for name, place in near_misses(layout).items()
    }


def guesses(layout: Layout) -> dict[str, int]:
    """The near misses, and then the likeliest column for each field that has clues."""
    found, words = near_misses(layout), layout.search.vocabulary
    for name, (against, *clues) in words.clues.items():
        if name in found or layout.has(name) or name not in layout.headers.fields:
            continue
        ranked = []
        for place, header in layout.undecided.items():
            text = _in_words(header)
            hits = [re.search(clue, text) is not None for clue in clues]
            is_free = place not in found.values() and not re.search(against, text)
            # No row can do without these two, so their values alone may speak for them.
            if is_free and (any(hits) or name in (words.key, words.balance)):
                merit = _merit(layout, place, name, any(hits))
                ranked += [(hits, merit, -place)] if merit else []
        if ranked:
            found[name] = -max(ranked)[2]
    return found


def suits(layout: Layout, place: int, name: str) -> bool:
    """Whether a column's values could be a field's. A few bad cells do not count against it."""
    words, cells = layout.search.vocabulary, _sample(layout, place)
    if name in words.period_ends and not _dates_snapshots(layout, place):
        return False
    if layout.headers.fields[name].type in ("text", "choice", "flag"):
        return True
    bad = np.zeros(len(cells.text), dtype=bool)

    def note(where: Mask, message: Message) -> None:
        if message.code.removeprefix("file_cells.") in _MISFITS:
            bad[where] = True

    fields, mapping = layout.headers.fields, layout.search.mapping
    parser = ColumnParser(layout.raw, mapping, words, {name: cells}, fields, lambda _: None)
    parser.typed(fields[name], "", cells, note)
    return bool(2 * bad.sum() <= filled(cells.text).sum())


def _dates_snapshots(layout: Layout, place: int) -> bool:
    """The date of a snapshot is every row's, or else the same rows come again under another."""
    raw, words = layout.raw, layout.search.vocabulary
    dates, days = distinct(raw.columns[place].trimmed().text)
    if len(dates) <= 1:
        return True
    if words.key not in layout.places:
        return False
    return recurring_share(distinct(raw.columns[layout.places[words.key]].text)[1], days) >= 0.5


def _merit(layout: Layout, place: int, name: str, has_clue: bool) -> float:
    """0 for a column that cannot be the field. An amount is likelier the more its values vary."""
    words, cells = layout.search.vocabulary, _sample(layout, place)
    values, count = distinct(cells.text)[0], len(cells.text)
    if not values or is_band(layout.raw.headers[place]) or not suits(layout, place, name):
        return 0
    if name not in (words.key, words.balance):
        return 1
    if all(CERTAIN in readings_of(value) for value in values[:20]) and not has_clue:
        return 0
    if name == words.key:
        return float(len(values) == count and not matches(cells.text, r"^\W*[\d,]+\.\d+$").any())
    return len(values) / count + matches(cells.text, r"\d[.,]\d\d$").any()


def _sample(layout: Layout, place: int) -> Cells:
    size = len(layout.raw.rows)
    return layout.raw.columns[place].take(np.arange(0, size, size // _SAMPLE_ROWS + 1)).trimmed()


def _in_words(header: str) -> str:
    """CurrentBal and current_bal as "current bal"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z\d])|[_.]", " ", unicodedata.normalize("NFKC", header[:200]))
    return spaced.lower()
