"""A book's attributes: the five that every book has, and those that its user has named."""

from collections.abc import Iterable

from ledger.core.fields import ATTRIBUTE, attribute_name
from ledger.events.log import Events
from ledger.events.terms import ATTRIBUTES, SLICE_TERMS


def own_attributes(columns: Iterable[str]) -> list[str]:
    """Of some columns, those that are the user's attributes, in order of name."""
    return sorted({name for name in columns if name.startswith(ATTRIBUTE)})


def attributes_of(events: Events) -> list[str]:
    """The column of each attribute. A part of a book has those of the whole."""
    whole = events.whole[0] if events.whole else events
    blocks = whole.blocks(("origination", "amendment", "overlay"))
    own = own_attributes(name for block in blocks for name in block.columns)
    return [*(attribute.name for attribute in ATTRIBUTES), *own]


def shown_as(column: str) -> str:
    """The name by which the user knows a column, as in the output of `ecl`."""
    return column.removeprefix(ATTRIBUTE)


def column_named(name: str) -> str:
    """The column that a policy means by a name: a term to pick by, or else an attribute."""
    name = attribute_name(name)
    return name if name in (*SLICE_TERMS, "grade") else ATTRIBUTE + name
