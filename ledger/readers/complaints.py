"""Messages about a file's cells, and how they change where no mapping can be given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ledger.core.arrays import Mask, Rows
from ledger.core.errors import Problem
from ledger.messages import Message, say, sentences

Complain = Callable[[Mask, Message], None]
"""Reports the marked cells of one column."""


@dataclass
class ProblemLog:
    """A file's problems, shared by its table and all tables taken from it. Masks span the file."""

    problems: list[Problem] = field(default_factory=list)
    total: int = 0
    places: list[Rows] = field(default_factory=list)
    cells: dict[str, Mask] = field(default_factory=dict)


class Complaint(Message):
    """A message, with what the reader needs to know when it comes to report it."""

    without_mapping: str
    """The same fault, with a remedy for a kind of file that takes no mapping."""
    column_wide: bool = False
    """Whether the fault is in how a whole column is written, and so is reported only once."""


def offer_mapping(code: str, /, **values: Any) -> Complaint:
    """As `say`, for a remedy that needs a mapping. `without_mapping.toml` has the other remedy."""
    made = Complaint(code, say(code, **values).texts)
    made.without_mapping = Message(code, say(f"without_mapping.{code}", **values).texts)
    return made


def complaint(*parts: str, column_wide: bool = False) -> Complaint:
    """As `sentences`, but it keeps each part's wording for a file that takes no mapping."""
    whole = sentences(*parts)
    made = Complaint(whole.code, whole.texts)
    made.without_mapping, made.column_wide = sentences(*map(without_mapping, parts)), column_wide
    return made


def without_mapping(message: str) -> str:
    """The message as it is worded for a kind of file that takes no mapping."""
    return message.without_mapping if isinstance(message, Complaint) else message
