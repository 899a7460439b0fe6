"""An ageing summary, whose columns are bands of age, made into a row for each band."""

import re
import unicodedata
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ledger.messages import listing, say
from ledger.readers.cells import Cells, filled, matches, overwritten, spread
from ledger.readers.columns import translated
from ledger.readers.layout import Layout
from ledger.readers.numerals import Convention, read_numerals
from ledger.readers.totals import has_total_word, is_total_label

_NOT_DUE = r"current|future|not ?(yet)? ?(past ?|over)?due|期[日限](前|内|未到来)|未到来|延滞なし"
_PADDING = r"\b(past due|overdue|late|old|dpd|due)\b|days?\b|(?<=\d)d\b|延滞|経過|滞留|日|[\s_()]"
_OLDEST = (
    r"(>=?|≥|over|above|morethan)\d{1,3}|\d{1,3}(\+|(and|&|or)(over|above|more|older)|超|以上)"
)
_SPAN = (
    r"(\d{1,3})(?:-|–|~|〜|to|超|以上)(\d{1,3})(?:以[下内])?"
    r"|(?:<=|≤|upto)(\d{1,3})|(\d{1,3})以[下内]"
)
# These name a band, but not which of its ends the number is.
_UNCLEAR = r"[<>]?[\d-]{1,7}\+?(months?|weeks?|[かヶカ]月.*)|<?\d{2,3}|\d{1,3}未満"
_CENTURY_DAYS = 36_500


def _bare(header: str) -> str:
    text = unicodedata.normalize("NFKC", header).lower().strip()
    return "0" if re.fullmatch(_NOT_DUE, text) else re.sub(_PADDING, "", text)


def is_band(header: str) -> bool:
    """Whether a header names a band of age, as Current, 31-60 and Over 90 do."""
    return re.fullmatch(f"0|older|{_OLDEST}|{_SPAN}|{_UNCLEAR}", _bare(header)) is not None


def _days_of(headers: list[str]) -> list[int] | None:
    """Each band's last day past due, and the oldest band's first.

    None unless each band starts where the one before it ends. With no band for what is not due, a
    band from day 0 may count from the invoice's date.
    """
    days: list[int] = []
    for number, text in enumerate(map(_bare, headers), 1):
        reached = days[-1] if days else 0
        if text == "0" and not reached:
            days.append(0)
        elif span := re.fullmatch(_SPAN, text):
            first, last = int(span[1] or reached), int(span[2] or span[3] or span[4])
            if first not in ((reached, reached + 1) if days else (1,)) or last < first:
                return None
            days.append(last)
        elif number == len(headers) and days and re.fullmatch(f"older|{_OLDEST}", text):
            if int(re.sub(r"\D", "", text) or reached) not in (reached, reached + 1):
                return None
            days.append(reached + 1)
        else:
            return None
    return days


def band_columns(layout: Layout) -> dict[int, str]:
    """The headers that are bands, by place, unless the rows give their own age."""
    vocabulary = layout.search.vocabulary
    if not layout.headers.fields.keys() >= {vocabulary.balance, vocabulary.age}:
        return {}
    if layout.search.mapping.bands:
        return {layout.place_of(header): header for header in layout.search.mapping.bands}
    if layout.has(vocabulary.age) or layout.places.keys() & vocabulary.other_ages:
        return {}
    found = {place: header for place, header in layout.undecided.items() if is_band(header)}
    # A frame with no headers numbers its columns.
    return found if len(found) > 1 and not all(map(str.isdigit, found.values())) else {}


def bands_as_rows(layout: Layout) -> None:
    """Repeats the table for each band, with that band's amounts as the balance.

    Total rows are repeated too, so each band's are checked. Refuses bands whose ages are unclear,
    a row whose bands miss its total, and other amounts, which belong to no one band.
    """
    if not (bands := band_columns(layout)):
        return
    search, words, names = layout.search, layout.search.vocabulary, list(bands.values())
    if not (days := list(search.mapping.bands.values()) or _days_of(names)):
        raise search.refusal(say("file_layouts.unclear_bands", columns=listing(names)))
    layout.spent |= bands.keys()
    for name, place in layout.places.items():
        if name != words.balance and layout.headers.fields[name].type == "money":
            header = layout.raw.headers[place]
            raise search.refusal(say("file_layouts.amount_beside_bands", header=header))
    size = len(layout.raw.rows)
    if size and any(map(is_total_label, layout.raw.row(0))):  # on top, it would sum every band
        layout.raw = layout.raw.take(np.roll(np.arange(size), -1))
    amounts = [_or_zero(layout, place) for place in bands]
    _check_row_totals(layout, amounts)
    _name_rows(layout)
    band = np.repeat(np.arange(len(bands)), size)
    layout.raw = layout.raw.take(np.tile(np.arange(size), len(bands)))
    balances = Cells.joined(amounts)
    ages = np.where(matches(balances.text, "[1-9１-９]"), band, len(days))
    header, units = f"{names[0]} … {names[-1]}", layout.raw.units
    unit = " ".join(units.get(layout.raw.headers[place], "") for place in bands)
    layout.raw = replace(layout.raw, units=units | {header: unit})
    layout.put(words.balance, header, balances)
    layout.put(words.age, words.age, Cells.from_text(spread([*map(str, days), "0"], ages)))
    layout.parts = spread(names, band)
    if not search.mapping.bands:
        is_open = re.fullmatch(f"older|{_OLDEST}", _bare(names[-1]))
        lasts = [*days[:-1], _CENTURY_DAYS if is_open else days[-1]]
        spans = [range(before + 1, last + 1) for before, last in pairwise([0, *lasts])]
        layout.age_bands = {names[n]: spans[n] for n in np.unique(ages) if n < len(days)}
    read = listing(f"{name} = {count}" for name, count in zip(names, days, strict=True))
    search.notices.append(say("file_layouts.bands_read", file=search.file, bands=read))


def _or_zero(layout: Layout, place: int) -> Cells:
    """A report leaves a band with nothing in it blank, or puts a dash."""
    cells = translated(layout.raw.columns[place].trimmed(), "", layout.search.mapping)
    nothing = ~filled(cells.text) | matches(cells.text, r"^\p{Sc}? *[-–—―－]$")
    return Cells(overwritten(cells.text, nothing, "0"), cells.stored, cells.currencies)


def _check_row_totals(layout: Layout, amounts: list[Cells]) -> None:
    mapping, balance = layout.search.mapping, layout.search.vocabulary.balance
    places = [
        place
        for place, header in layout.undecided.items()
        if is_total_label(re.sub(r"(?i) (due|balance|outstanding)$", "", header))
        or layout.headers.near_miss(header, []) == balance
    ]
    for place in [layout.places[balance]] if balance in layout.places else places[-1:]:
        layout.spent.add(place)
        cells = Cells.joined([*amounts, _or_zero(layout, place)])
        convention = Convention(mapping.decimal, layout.raw.delimiter)
        figures = read_numerals(cells, convention, "money", lambda *_: None).values
        *parts, whole = figures.reshape(len(amounts) + 1, -1)
        sums, slack = np.sum(parts, axis=0), len(parts) * ((mapping.factor_of(balance) or 1) > 1)
        if (off := np.abs(sums - whole) > 4e-4 + np.abs(whole) * 1e-14 + slack).any():
            shown = f"{sums[off][0]:,.3f}".rstrip("0").rstrip(".")
            message = say("file_layouts.bands_miss_total", sum=shown)
            raise layout.refusal(message, place, int(np.argmax(off)))


def _name_rows(layout: Layout) -> None:
    """With no identifiers, the party names the row: by its column, or else by the first."""
    words, places = layout.search.vocabulary, layout.places
    if words.key in places:
        return
    if words.party not in places:
        columns, undecided = layout.raw.columns, layout.undecided
        likely = [n for n in undecided if layout.headers.near_miss(undecided[n], []) == words.party]
        named = [
            n
            for n in undecided
            if (filled(columns[n].text) & ~has_total_word(columns[n].text)).any()
        ]
        for place in [*likely, *named][:1]:
            places[words.party] = place
    if words.party in places:
        places[words.key] = places[words.party]
