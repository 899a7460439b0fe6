"""What a column of a user's file means, whatever the file calls it."""

import unicodedata
from dataclasses import dataclass, field
from typing import Literal

FieldType = Literal["text", "choice", "flag", "integer", "date", "money", "rate", "number"]

ATTRIBUTE = "attribute."
"""Opens the name of a column that the user chose to keep, so that it is never one of ours."""


@dataclass(frozen=True)
class Field:
    """A column that a reader looks for, with the type to which its cells are converted.

    A `rate` is a fraction or carries its percent sign. A `number` is taken as it stands.
    """

    name: str
    type: FieldType
    choices: tuple[str, ...] = ()
    meaning: str = ""
    unlisted: tuple[str, ...] = field(default=(), kw_only=True)
    """Choices that only the product itself writes."""
    is_attribute: bool = field(default=False, kw_only=True)
    """A file that takes such a field also takes any that the user names with `ATTRIBUTE`."""

    @property
    def offered(self) -> tuple[str, ...]:
        """The choices to suggest to a user."""
        return tuple(choice for choice in self.choices if choice not in self.unlisted)


def attribute_name(written: str) -> str:
    """An attribute's name as a user wrote it, without `ATTRIBUTE`, letter case or width."""
    return unicodedata.normalize("NFKC", written).casefold().strip().removeprefix(ATTRIBUTE)
