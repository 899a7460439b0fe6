"""Looks at a file and drafts its mapping. Whatever is a guess is left commented out."""

import json
import textwrap
from collections.abc import Sequence
from pathlib import Path

from ledger.core.arrays import Mask
from ledger.core.fields import Field
from ledger.messages import Message, listing, say
from ledger.readers.cells import distinct, selected
from ledger.readers.columns import ColumnParser
from ledger.readers.headers import Headers
from ledger.readers.mapping import Mapping
from ledger.readers.raw_table import RawTable
from ledger.readers.survey import MOST_CODES, first_look
from ledger.readers.units import stated_multiple, worth_of
from ledger.readers.vocabulary import NO_VOCABULARY, Vocabulary

_SETTLED_BY_CODES = (
    "file_cells.unknown_choice",
    "file_cells.placeholder",
    "file_cells.stands_for_no_date",
    "file_cells.date_out_of_range",
)


def suggest_mapping(
    path: str | Path,
    fields: Sequence[Field],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    vocabulary: Vocabulary = NO_VOCABULARY,
) -> str:
    """A draft mapping for a file, as TOML that loads as it stands.

    Of the file's cells, it quotes only grades and the codes that are not known.
    """
    mapping = Mapping().model_copy(update={"sheet": sheet, "encoding": encoding})
    layout, guesses = first_look(path, fields, mapping, vocabulary)
    raw, places, headers, search = layout.raw, layout.places, layout.headers, layout.search
    likely = places | guesses
    settings, codes = _open_questions(raw, likely, headers, vocabulary)
    chosen = {"sheet": sheet, "encoding": encoding}
    absent = ", ".join(field.name for field in fields if field.name not in likely)
    other_fields = say("file_mappings.draft.other_fields", fields=absent)
    lines = [
        *_comments(say("file_mappings.draft.heading", file=_quoted(search.file))),
        *(f"{key} = {_quoted(value)}" for key, value in chosen.items() if value),
        *settings,
        "",
        _remarked("[columns]", say("file_mappings.draft.columns")),
        *_column_lines(raw, places, guesses, headers),
        *(f"# {line}" for line in textwrap.wrap(other_fields, 96) if absent),
        *codes,
    ]
    if example := vocabulary.example_constant:
        lines += [
            "",
            *_comments(say("file_mappings.draft.constants")),
            "# [constants]",
            f"# {example}",
        ]
    if any(field.is_attribute for field in fields):
        lines += ["", *_comments(say("attributes.draft")), "# [attributes]", '# branch = "..."']
    return "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comments(text: str) -> list[str]:
    return [f"# {line}" for line in text.split("\n")]


def _remarked(line: str, remark: str) -> str:
    return f"{line}  # {remark}"


def _column_lines(
    raw: RawTable, places: dict[str, int], guesses: dict[str, int], headers: Headers
) -> list[str]:
    guessed = {place: name for name, place in guesses.items()}
    known, lines = {place: name for name, place in places.items()}, []
    for place, header in enumerate(raw.headers):
        name = known.get(place) or headers.meaning(header)
        if name and name not in headers.fields:
            continue  # Its header already keeps it as an attribute.
        if place in known:
            lines.append(f"{name} = {_quoted(header)}")
        elif name in places:
            lines.append(
                _remarked(f"# {name} = {_quoted(header)}", say("file_mappings.draft.other_column"))
            )
        elif place in guessed:
            meaning = headers.fields[guessed[place]].meaning
            about = say(meaning) if meaning else ""
            remark = (
                say("file_mappings.draft.guess_with_meaning", meaning=about)
                if about
                else say("file_mappings.draft.guess")
            )
            lines.append(_remarked(f"# {guessed[place]} = {_quoted(header)}", remark))
        else:
            lines.append(f"# ... = {_quoted(header)}")
    return lines


def _open_questions(
    raw: RawTable, places: dict[str, int], headers: Headers, vocabulary: Vocabulary
) -> tuple[list[str], list[str]]:
    """Lines for the settings and codes that reading the file with no mapping would ask for."""
    cells = {name: raw.columns[place].trimmed() for name, place in places.items()}
    parser = ColumnParser(raw, Mapping(), vocabulary, cells, headers.fields, lambda _: None)
    asked: list[tuple[str, str, Mask]] = []
    for name, column in cells.items():

        def note(where: Mask, message: Message, name: str = name) -> None:
            if where.any():
                asked.append((name, message.code, where))

        typed = parser.typed(headers.fields[name], raw.headers[places[name]], column, note)
        if headers.fields[name].type == "money" and name not in vocabulary.signed:
            note(typed.values < 0, say("file_cells.negative"))

    def fields_asking(code: str) -> list[str]:
        return list(dict.fromkeys(name for name, found, _ in asked if found == code))

    settings = []
    for key, code, remark in (
        ("percent", "file_cells.may_be_percentage", say("file_mappings.draft.percent")),
        ("negative_as_zero", "file_cells.negative", say("file_mappings.draft.negative_as_zero")),
    ):
        if names := fields_asking(code):
            settings.append(_remarked(f"# {key} = {json.dumps(names)}", remark))
    for line, code, about in (
        (
            'date_order = "dmy"',
            "file_cells.date_order_unclear",
            say("file_mappings.draft.date_order"),
        ),
        ('day_of_month = "last"', "file_cells.month_or_day", say("file_mappings.draft.months")),
        ("date_system = 1960", "file_cells.serial_too_early", say("file_mappings.draft.sas_dates")),
        ('decimal = ","', "file_cells.decimal_mark_unclear", say("file_mappings.draft.decimal")),
    ):
        if fields_asking(code):
            settings.append(_remarked(f"# {line}", about))
    texts = raw.headers + raw.captions + [*raw.units.values()]
    if units := list(dict.fromkeys(filter(None, map(stated_multiple, texts)))):
        remark = say("file_mappings.draft.amounts_in", units=listing(units))
        settings.append(_remarked(f"# amounts_in = {worth_of(units[0])}", remark))
    unknown: dict[str, list[str]] = {}
    for name, code, where in asked:
        if code in _SETTLED_BY_CODES:
            unknown.setdefault(name, []).extend(distinct(selected(cells[name].text, where))[0])
    codes = []
    for name, values in unknown.items():
        choices = listing([*headers.fields[name].offered, say("file_mappings.draft.empty")])
        codes += [
            "",
            _remarked(f"[codes.{name}]", say("file_mappings.draft.codes", choices=choices)),
        ]
        codes += [f'# {_quoted(value)} = "?"' for value in sorted(set(values))[:MOST_CODES]]
    for name in vocabulary.grades:
        if name in cells and (grades := sorted(distinct(cells[name].text)[0])[:MOST_CODES]):
            codes += ["", _remarked(f"[codes.{name}]", say("file_mappings.draft.grades"))]
            codes += [f"# {_quoted(grade)} = {_quoted(grade)}" for grade in grades]
    return settings, codes
