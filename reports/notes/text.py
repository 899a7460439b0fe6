"""What a note says, before it is put into a language and a unit."""

from dataclasses import dataclass
from datetime import date
from typing import TypeAlias


@dataclass(frozen=True)
class Amount:
    """Money in the book's currency, in minor units. A threshold is `exact`: never rounded."""

    minor: int
    exact: bool = False


@dataclass(frozen=True)
class Rate:
    """A fraction, shown as a percentage. A parameter is `exact`: none of its digits is dropped."""

    fraction: float
    exact: bool = False
    decimals: int = 2


@dataclass(frozen=True)
class Number:
    """Shown to as many decimals as those around it."""

    value: float
    decimals: int


@dataclass(frozen=True)
class Name:
    """A class, grade or other word of the book, for which the policy may give a display name."""

    word: str


@dataclass(frozen=True, init=False)
class Phrase:
    """A key of the phrase files, and the values for its blanks."""

    key: str
    values: tuple[tuple[str, "Text"], ...]

    def __init__(self, key: str, /, **values: "Text") -> None:
        object.__setattr__(self, "key", key)
        object.__setattr__(self, "values", tuple(values.items()))


Text: TypeAlias = (
    Phrase | Name | Amount | Rate | Number | date | str | int | float | tuple["Text", ...]
)
"""A `str` is a user's own text, shown as it is. A tuple is a list within a sentence."""


def share(part: int, whole: int) -> Rate | None:
    """The part over the whole, or None if the whole is 0."""
    return Rate(part / whole) if whole else None
