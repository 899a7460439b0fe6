"""One family of refusals, each naming the place and the remedy."""

from collections.abc import Iterable
from dataclasses import dataclass

from ledger.messages import Message, listing, say

PROBLEMS_SHOWN = 50


class _Coded(Exception):
    """An error or warning that is raised with a message from the catalogue."""

    @property
    def message(self) -> str:
        """The text with its code and translations, which `str(error)` would lose."""
        first = self.args[0] if self.args else None
        return first if isinstance(first, Message) else str(self)

    @property
    def code(self) -> str:
        """The same in every language and release, such as `store.not_a_book`."""
        return message.code if isinstance(message := self.message, Message) else ""


class LedgerError(_Coded):
    """The ledger declined to do something. Nothing was stored."""


class DamagedBook(LedgerError):
    """The file is not a book, or no longer holds what was recorded in it."""


class LedgerWarning(_Coded, UserWarning):
    """The work was done, but the user should know something about it."""


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input. The message says what, then what to do about it."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None
    instrument: str | None = None

    @property
    def code(self) -> str:
        """The same in every language and release, such as `dates.not_a_date`."""
        return self.message.code if isinstance(self.message, Message) else ""

    @property
    def placed(self) -> str:
        """The message, after the file, row, column and value that it is about."""
        place: list[str] = [self.file] if self.file else []
        if self.row is not None:
            place.append(say("common.problem.row", row=self.row))
        if self.column is not None:
            place.append(say("common.problem.column", column=" ".join(self.column.split())))
        if self.value is not None:
            place.append(say("common.problem.value", value=self.value[:80]))
        if not place:
            return self.message
        placed = say("common.problem.placed", where=listing(place), message=self.message)
        return Message(self.code, placed.texts)

    def __str__(self) -> str:
        return str(self.placed)


class Refusal(LedgerError):
    """The problems found in the input: the first `PROBLEMS_SHOWN` of them, and their `total`."""

    def __init__(self, problems: str | Problem | Iterable[Problem], total: int = 0) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        found = [problems] if isinstance(problems, Problem) else list(problems)
        self.problems = tuple(found[:PROBLEMS_SHOWN])
        self.total = max(total, len(found))
        super().__init__(self.problems, self.total)

    @property
    def message(self) -> str:
        """A line for each problem, under the code of the first."""
        lines = [problem.placed for problem in self.problems]
        code = self.problems[0].code if self.problems else ""
        if self.total > len(lines):
            lines.append(say("common.problem.more", count=self.total - len(lines)))
        return Message(code, listing(lines, "common.between_lines").texts)

    def __str__(self) -> str:
        return str(self.message)
