"""Columns that the user asks to keep, by a mapping's [attributes] or a header `attribute.NAME`."""

import unicodedata
from collections.abc import Sequence

from ledger.core.errors import Problem, Refusal
from ledger.core.fields import ATTRIBUTE, Field, attribute_name
from ledger.messages import say
from ledger.readers.mapping import Mapping


def attribute_field(written: str, fields: Sequence[Field]) -> str | None:
    """The field that `attribute.NAME` stands for, if it is one and the file takes attributes."""
    fixed = [field.name for field in fields if field.is_attribute]
    opening = unicodedata.normalize("NFKC", written).strip()[: len(ATTRIBUTE)]
    if not fixed or opening.casefold() != ATTRIBUTE:
        return None
    name = attribute_name(written)
    return name if name in fixed else ATTRIBUTE + name


def with_attributes(
    fields: Sequence[Field] | None, mapping: Mapping, mapping_file: str
) -> tuple[Sequence[Field] | None, Mapping]:
    """The fields with the mapping's attributes, and the mapping with those among its columns.

    Refuses attributes in a file that takes none, and one that is given twice.
    """
    if not fields or not any(field.is_attribute for field in fields):
        if mapping.attributes:
            raise Refusal(Problem(say("attributes.not_taken"), mapping_file))
        return fields, mapping
    columns, ours = dict(mapping.columns), {field.name for field in fields}
    named: dict[str, str] = {}
    for name, header in mapping.attributes.items():
        field = attribute_field(ATTRIBUTE + attribute_name(name), fields) or name
        if field in columns or field in mapping.constants:
            raise Refusal(Problem(say("attributes.named_twice", name=name), mapping_file))
        columns[field] = header
        named |= {} if name in ours else {name: field}
    changes = {"columns": columns}
    for key in ("codes", "fallbacks"):
        changes[key] = {named.get(name, name): own for name, own in getattr(mapping, key).items()}
    used = {*columns, *mapping.constants, *changes["codes"], *changes["fallbacks"]}
    own = [Field(name, "text") for name in sorted(used) if attribute_field(name, fields) == name]
    return [*fields, *own], mapping.model_copy(update=changes)
