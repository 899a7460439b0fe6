"""What a column of a user's file means, whatever the file calls it."""

from dataclasses import dataclass
from typing import Literal

FieldType = Literal["text", "choice", "flag", "integer", "date", "money", "rate", "number"]


@dataclass(frozen=True)
class Field:
    """A `rate` is a fraction or carries its percent sign; a `number` is taken as it stands."""

    name: str
    type: FieldType
    choices: tuple[str, ...] = ()
    meaning: str = ""
