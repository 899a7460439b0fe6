"""The group file: which books make up a group, and how each is brought to the group's terms."""

from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StringConstraints, ValidationError, model_validator

from ledger.core.errors import Problem, Refusal
from ledger.intake.policy_file import load_policy
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import say
from ledger.policy.base import OneOrMore, Section
from ledger.policy.policy import Policy
from ledger.readers import explain_invalid, read_toml
from ledger.readers.unpacking import file_bytes

Word = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


def _short_for(key: str) -> BeforeValidator:
    return BeforeValidator(lambda given: given if isinstance(given, dict) else {key: given})


class Membership(Section):
    """From the end of the day `joined` to the end of the day `left`."""

    joined: date | None = None
    left: date | None = None

    @model_validator(mode="after")
    def _in_order(self) -> "Membership":
        if self.joined and self.left and self.left <= self.joined:
            raise ValueError(say("groups.left_before_joining"))
        return self

    def holds(self, day: int) -> bool:
        """Whether it is inside the group at the end of the day."""
        has_joined = self.joined is None or self.joined.toordinal() <= day
        return has_joined and (self.left is None or day < self.left.toordinal())

    @property
    def days(self) -> set[int]:
        """Those on which it joins or leaves."""
        return {day.toordinal() for day in (self.joined, self.left) if day}


class Insider(Membership):
    """A borrower that is itself a part of the group."""

    borrower: Word


class DatedPolicy(Section):
    """A policy file to value a book under. `reason` and `change` are as in `set-policy`."""

    path: Word
    effective: date | None = None
    reason: str | None = None
    change: Literal["methodology", "parameters"] | None = None


class BookEntry(Membership):
    """One `[[books]]` table. docs/groups.md lists the keys."""

    path: Word
    entity: Word | None = None
    intragroup: Annotated[
        tuple[Annotated[Insider, _short_for("borrower")], ...],
        BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
    ] = ()
    classes: dict[Word, Word] = {}
    grades: dict[Word, Word] = {}
    policy: OneOrMore[Annotated[DatedPolicy, _short_for("path")]] | None = None

    @model_validator(mode="after")
    def _one_policy_a_day(self) -> "BookEntry":
        days = [own.effective for own in self.policy or ()]
        if len(set(days)) < len(days):
            raise ValueError(say("groups.policies_of_one_day"))
        return self


class Definition(Section):
    """What a group file says."""

    entity: Word
    books: Annotated[tuple[BookEntry, ...], Field(min_length=1)]
    grades: tuple[Word, ...] = ()
    translation: Literal["average", "closing"] = "average"

    @model_validator(mode="after")
    def _parent_stays(self) -> "Definition":
        if self.books[0].days:
            raise ValueError(say("groups.parent_with_dates"))
        return self


def definition_in(path: Path) -> Definition:
    """Refuses an invalid file, naming each wrong key."""
    try:
        return Definition.model_validate(read_toml(path, LOAN_VOCABULARY))
    except ValidationError as error:
        raise explain_invalid(error, path.name, Definition) from None


@dataclass(frozen=True, eq=False)
class GroupFile:
    """A group file and the policies that it names, as they were read together."""

    path: Path
    definition: Definition
    policies: dict[str, Policy]
    """By their paths as the file gives them."""
    contents: tuple[bytes, ...]
    """The file's own bytes, and then each policy's."""

    @classmethod
    def read(cls, path: Path) -> "GroupFile":
        """Refuses an invalid group file or policy."""
        definition = definition_in(path)
        named = [own.path for book in definition.books for own in book.policy or ()]
        files = {name: beside(path, name) for name in named}
        policies = {name: load_policy(file) for name, file in files.items()}
        return cls(path, definition, policies, tuple(map(file_bytes, [path, *files.values()])))

    @property
    def hash(self) -> str:
        """It changes with the file and with any of its policies."""
        return sha256(b"".join(sha256(own).digest() for own in self.contents)).hexdigest()

    def refusal(self, *messages: str) -> Refusal:
        """One that places these problems in the group file."""
        return Refusal(Problem(message, self.path.name) for message in messages)


def beside(group_file: Path, named: str) -> Path:
    """A path that a group file gives. One written on Windows serves on any system."""
    return group_file.parent / named.replace("\\", "/")
