"""Phrase files: TOML tables with an `en` and a `ja`, and {blanks} for their values.

Messages, the pack's notes and the explorer's pages are all written in this form.
"""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

CATALOGUE = Path(__file__).with_name("catalogue")


@cache
def phrases_in(files: tuple[Path, ...]) -> dict[str, dict[str, str]]:
    """Each dotted key's text by language."""

    def flat(table: dict[str, Any], path: str) -> Iterator[tuple[str, dict[str, str]]]:
        for key, value in table.items():
            if isinstance(value.get("en"), str):
                yield path + key, value
            else:
                yield from flat(value, f"{path}{key}.")

    tables = (tomllib.loads(file.read_text("utf-8")) for file in files)
    return {key: texts for table in tables for key, texts in flat(table, "")}


@cache
def templates_of(code: str) -> dict[str, str]:
    """A message's text by language. Only the file that its code begins with is read."""
    topic, _, key = code.partition(".")
    return phrases_in((CATALOGUE / f"{topic}.toml",))[key]


class _Blanks(Formatter):
    """As `str.format`, and `{count:day|days}` adds the noun that agrees with the count."""

    def format_field(self, value: Any, spec: str) -> Any:
        if "|" not in spec:
            return format(value, spec)
        count = value if isinstance(value, str) else f"{value:,}"
        one, many = spec.split("|")
        return f"{count} {one if count == '1' else many}"


def filled(template: str, values: Mapping[str, Any]) -> str:
    """The template with its blanks filled. Braces in the values stay as they are."""
    # The built-in is many times faster, which shows when a million rows share a fault.
    return (
        _Blanks().vformat(template, (), values) if "|" in template else template.format_map(values)
    )
