"""How a return is laid out, whether on paper, in a workbook or on a screen."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ledger.core.dates import date_of, day_of
from reports.notes.text import Amount, Phrase, Rate, Text
from reports.render.document import SHORT_HASH, origin_of, stamp_of
from reports.render.wording import Wording
from reports.returns.table import Header, Return, ReturnTable

PHRASES = Path(__file__).parent / "phrases" / "layout.toml"


class Span(NamedTuple):
    """A heading over some columns, of which the first is at `place`."""

    header: Header
    place: int
    columns: int
    levels: int


def wording_of(filled: Return, lang: str, units: str = "units", rounding: str = "round") -> Wording:
    """With the return's own phrases and those that stand around every return."""
    phrases = (PHRASES, *filled.phrases)
    return Wording(lang, filled.currency, filled.decimals, units, rounding, more_phrases=phrases)


def has_codes(table: ReturnTable) -> bool:
    """Whether the supervisor numbers its rows and columns. Our own keys are not printed."""
    return all(row.code.isdecimal() for row in table.rows if row.role != "heading")


def short_name(table: ReturnTable) -> Text:
    """Its official code as people write it, or else its title."""
    return table.code.replace("_", " ") if has_codes(table) else table.title


def title_of(table: ReturnTable) -> Text:
    """Its title, after its code if it has an official one."""
    if has_codes(table):
        return Phrase("return.coded_title", code=short_name(table), title=table.title)
    return table.title


def figure_columns(table: ReturnTable) -> list[Header]:
    """The columns that take cells."""
    return [column for column in table.columns if column.role != "heading"]


def lineage(headers: Sequence[Header], header: Header) -> list[Header]:
    """The header, after all those that it is a part of."""
    parent = next((other for other in headers if other.code == header.parent), None)
    return [*lineage(headers, parent), header] if parent else [header]


def tiers(table: ReturnTable, columns: Sequence[Header]) -> list[list[Span | None]]:
    """The headings over these columns, from the widest tier down to each column's own.

    A column that has parts is headed by the span that it shares with them, and has None below it.
    """
    paths = [lineage(table.columns, column) for column in columns]
    depth, found = max(map(len, paths), default=0), []
    filled: set[int] = set()
    for level in range(depth):
        tier: list[Span | None] = []
        for own, run in groupby(range(len(paths)), lambda place: paths[place][level : level + 1]):
            places = list(run)
            if not own:
                tier += [None for place in places if place not in filled]
                continue
            is_last = all(len(paths[place]) == level + 1 for place in places)
            filled.update(places if is_last else ())
            tier.append(Span(own[0], places[0], len(places), depth - level if is_last else 1))
        found.append(tier)
    return found


def is_nil(value: Amount | Rate | None) -> bool:
    """Whether a cell has nothing to tell: it is 0, or the book does not give it."""
    return value is None or value == Amount(0)


def legend(table: ReturnTable) -> list[Text]:
    """What the marks in this table mean."""
    rows = [row for row in table.rows if row.role != "heading"]
    marks = {
        "shaded": len(table.cells) < len(rows) * len(figure_columns(table)),
        "not_given": any(value is None for value in table.cells.values()),
    }
    return [Phrase(f"return.legend.{mark}") for mark, is_used in marks.items() if is_used]


def dated(filled: Return) -> Text:
    """The reporting date, or the period of a return that has movements."""
    if filled.start is None:
        return Phrase("return.at", date=filled.as_of)
    return Phrase("page.period", start=date_of(day_of(filled.start) + 1), end=filled.as_of)


def entity_of(filled: Return) -> Text:
    """The entity's name, or a placeholder that asks for it."""
    return filled.source.entity or Phrase("page.no_entity")


def stamp(filled: Return) -> Text:
    """The hash that each page bears."""
    source = filled.source
    close = stamp_of(source.commit, source.sealed, source.books)
    later = tuple(book.commit.hash[:SHORT_HASH] for book in source.completions)
    return Phrase("return.completed.stamp", close=close, hashes=later) if later else close


def facts_of(filled: Return, words: Wording) -> list[tuple[Text, Text]]:
    """The return's own facts, and then where it came from."""
    source = filled.source
    *origin, release = origin_of(source.commit, source.sealed, source.books)
    for entity, commit, _ in source.completions:
        key = "return.completed.of_a_member" if entity else "return.completed.by"
        origin.append((Phrase(key, entity=entity, commit=str(commit.id)), commit.hash))
    if source.group_file:
        origin.append((Phrase("return.group_file"), source.group_file))
    return [*filled.facts, (Phrase("facts.amounts"), words.unit), *origin, release]
