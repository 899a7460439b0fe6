"""One value of a policy as a form shows it, and what was typed as a value again."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel

Control = Literal["text", "paragraph", "number", "percent", "date", "choice", "flag"]

_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)")
# A comma needs its space, so that 0,45 is refused rather than read as two years.
_BETWEEN_VALUES, _BETWEEN_NAMES = re.compile(r"\s*(?:,\s+|、)\s*"), re.compile(r"\s*[;；\n]\s*")


@dataclass(frozen=True)
class Shape:
    """What a key takes, as its model declares it."""

    control: Control
    choices: tuple[str, ...] = ()
    by_year: bool = False
    """Whether it takes a list."""
    by_name: bool = False
    """Whether it takes a table with names of the user's own."""
    stages: tuple[str, ...] = ()
    """The keys, if it may be given for each stage."""

    def text(self, value: Any) -> str:
        """A value as it is typed: `0.4, 0.6` for a list, and `A: 1; B: 2` for a table."""
        match value:
            case None:
                return ""
            case bool():
                return "yes" if value else "no"
            case dict():
                return "; ".join(f"{name}: {self.text(own)}" for name, own in value.items())
            case list():
                return ", ".join(map(self.text, value))
            case int() | float():
                scaled = Decimal(repr(value)).scaleb(2 if self.control == "percent" else 0)
                return f"{scaled.normalize():f}"
        return str(value)

    def value(self, text: str) -> Any:
        """The value that was typed. Anything else stays text, for the policy's checks to name."""
        text = text.strip()
        entries = [
            re.split("[:：]", entry, maxsplit=1) for entry in _BETWEEN_NAMES.split(text) if entry
        ]
        if self.by_name and entries and all(len(entry) == 2 for entry in entries):
            named = {name.strip(): self._values(own.strip()) for name, own in entries}
            return named if len(named) == len(entries) else text
        return self._values(text) if text else None

    def _values(self, text: str) -> Any:
        values = [self._one(part) for part in _BETWEEN_VALUES.split(text)]
        return values if self.by_year and len(values) > 1 else self._one(text)

    def _one(self, text: str) -> Any:
        if self.control == "flag":
            return text == "yes"
        digits = unicodedata.normalize("NFKC", text)
        if self.control == "percent" and _NUMBER.fullmatch(
            bare := digits.removesuffix("%").strip()
        ):
            return float(Decimal(bare).scaleb(-2))
        if self.control == "number" and _NUMBER.fullmatch(digits):
            return float(digits) if "." in digits else int(digits)
        return text


@cache
def shapes_of(model: type[BaseModel]) -> dict[str, Shape]:
    """The shape of each of a section's keys, so that a new key needs no new form."""
    schema = model.model_json_schema()
    return {
        key: _shape(list(_parts(own, schema.get("$defs", {}))))
        for key, own in schema["properties"].items()
    }


def _parts(schema: dict[str, Any], definitions: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A schema, and every schema within it."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    yield schema
    within = [*schema.get("anyOf", ()), *schema.get("properties", {}).values()]
    for inner in [*within, schema.get("items"), schema.get("additionalProperties")]:
        if isinstance(inner, dict):
            yield from _parts(inner, definitions)


def _shape(parts: list[dict[str, Any]]) -> Shape:
    types = {part.get("type") for part in parts}
    choices = tuple(choice for part in parts for choice in part.get("enum", ()))
    controls: dict[Control, bool] = {
        "choice": bool(choices),
        "flag": "boolean" in types,
        "date": any(part.get("format") == "date" for part in parts),
        "percent": any(1 in (part.get("maximum"), part.get("le")) for part in parts),
        "number": bool(types & {"number", "integer"}),
        "text": True,
    }
    return Shape(
        next(control for control, fits in controls.items() if fits),
        choices,
        "array" in types,
        any(isinstance(part.get("additionalProperties"), dict) for part in parts),
        tuple(k for part in parts for k in part.get("properties", ()) if k.startswith("stage_")),
    )
