"""Looks at a file and drafts its mapping. Whatever is a guess is left commented out."""

import json
import textwrap
from collections.abc import Sequence
from pathlib import Path

from ledger.core.arrays import Mask
from ledger.core.fields import Field
from ledger.messages import say
from ledger.readers.cells import distinct, picked
from ledger.readers.columns import Typist
from ledger.readers.grid import Grid, Search
from ledger.readers.headers import Headers
from ledger.readers.mapping import Mapping
from ledger.readers.sources import name_of, open_grid
from ledger.readers.totals import find_totals
from ledger.readers.units import stated_multiple, worth_of
from ledger.readers.vocabulary import NO_VOCABULARY, Vocabulary

_MOST_CODES = 30


def suggest_mapping(
    path: str | Path,
    fields: Sequence[Field],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    vocabulary: Vocabulary = NO_VOCABULARY,
) -> str:
    """TOML that loads as it stands. It quotes only grades, and codes that are not known."""
    headers = Headers(fields, Mapping(), vocabulary)
    mapping = Mapping().model_copy(update={"sheet": sheet, "encoding": encoding})
    search = Search(name_of(path), mapping, vocabulary, headers.knows, [])
    grid, _ = open_grid(path, search)
    places: dict[str, int] = {}
    for place, header in enumerate(grid.headers):
        if name := headers.meaning(header):
            places.setdefault(name, place)
    guesses: dict[str, int] = {}
    for place, header in enumerate(grid.headers):
        if not headers.meaning(header) and (name := headers.near_miss(header, [*places, *guesses])):
            guesses[name] = place
    likely = places | guesses
    grid = grid.without(find_totals(grid, [likely.get(vocabulary.key, 0)], search, []))
    settings, codes = _open_questions(grid, likely, headers, vocabulary)
    chosen = {"sheet": sheet, "encoding": encoding}
    absent = ", ".join(field.name for field in fields if field.name not in likely)
    lines = [
        f"# A starting mapping for {_quoted(search.file)}. Remove the # from each line you need,",
        "# and give it with --map.",
        *(f"{key} = {_quoted(value)}" for key, value in chosen.items() if value),
        *settings,
        "",
        '[columns]  # field = "header in the file"',
        *_column_lines(grid, places, guesses, headers),
        *(f"# {line}" for line in textwrap.wrap(f"Other fields: {absent}.", 96) if absent),
        *codes,
        "",
        "# For a field with no column, one value for every row:",
        "# [constants]",
        f"# {vocabulary.example_constant}",
    ]
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _column_lines(
    grid: Grid, places: dict[str, int], guesses: dict[str, int], headers: Headers
) -> list[str]:
    guessed = {place: name for name, place in guesses.items()}
    lines = []
    for place, header in enumerate(grid.headers):
        name = headers.meaning(header)
        if name and places[name] == place:
            lines.append(f"{name} = {_quoted(header)}")
        elif name:
            lines.append(f"# {name} = {_quoted(header)}  # the other column with this meaning")
        elif place in guessed:
            meaning = headers.fields[guessed[place]].meaning
            about = say(meaning) if meaning else ""
            lines.append(
                f"# {guessed[place]} = {_quoted(header)}  # a guess{about and ': '}{about}"
            )
        else:
            lines.append(f"# ... = {_quoted(header)}")
    return lines


def _open_questions(
    grid: Grid, places: dict[str, int], headers: Headers, vocabulary: Vocabulary
) -> tuple[list[str], list[str]]:
    """Lines for the settings and codes that reading the file with no mapping would ask for."""
    cells = {name: grid.columns[place].trimmed() for name, place in places.items()}
    typist = Typist(grid, Mapping(), vocabulary, cells, headers.fields, lambda _: None)
    asked: list[tuple[str, str, Mask]] = []
    for name, column in cells.items():

        def note(where: Mask, message: str, name: str = name) -> None:
            if where.any():
                asked.append((name, message, where))

        typist.typed(headers.fields[name], grid.headers[places[name]], column, note)

    def fields_asking(key: str) -> list[str]:
        return list(dict.fromkeys(name for name, message, _ in asked if key in message))

    settings = []
    for key, reason in (
        ("percent", "if 2.5 means 2.5%"),
        ("negative_as_zero", "if they mean none"),
    ):
        if names := fields_asking(key + " "):
            settings.append(f"# {key} = {json.dumps(names)}  # {reason}")
    if fields_asking("date_order"):
        settings.append('# date_order = "dmy"  # or "mdy" or "ymd": the dates do not show which')
    if fields_asking("decimal = "):
        settings.append('# decimal = ","  # or ".": the numbers do not show which')
    texts = grid.headers + grid.captions + [*grid.units.values()]
    if units := list(dict.fromkeys(filter(None, map(stated_multiple, texts)))):
        settings.append(f"# amounts_in = {worth_of(units[0])}  # the file says {', '.join(units)}")
    unknown: dict[str, list[str]] = {}
    for name, message, where in asked:
        if "[codes" in message or "empty = " in message:
            unknown.setdefault(name, []).extend(distinct(picked(cells[name].text, where))[0])
    codes = []
    for name, values in unknown.items():
        choices = ", ".join([*headers.fields[name].offered, '"" for empty'])
        codes += ["", f"[codes.{name}]  # what each value means: {choices}"]
        codes += [f'# {_quoted(value)} = "?"' for value in sorted(set(values))[:_MOST_CODES]]
    for name in vocabulary.grades:
        if name in cells and (grades := sorted(distinct(cells[name].text)[0])[:_MOST_CODES]):
            codes += ["", f"[codes.{name}]  # only where the policy has another name for a grade"]
            codes += [f"# {_quoted(grade)} = {_quoted(grade)}" for grade in grades]
    return settings, codes
