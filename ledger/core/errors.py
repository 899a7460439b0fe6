"""One family of refusals, each naming the place and the remedy."""

from collections.abc import Iterable
from dataclasses import dataclass

from ledger.messages import Message, listing, say

PROBLEMS_SHOWN = 50


class LedgerError(Exception):
    """The ledger declined to do something. Nothing was stored."""


class DamagedBook(LedgerError):
    """The file is not a book, or no longer holds what was recorded in it."""


class LedgerWarning(UserWarning):
    """The work was done, but the user should know something about it."""


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input. The message says what, then what to do about it."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None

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
    """Every problem found in the input. `total` also counts those beyond the cap."""

    def __init__(self, problems: str | Problem | Iterable[Problem], total: int = 0) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        found = [problems] if isinstance(problems, Problem) else list(problems)
        self.problems = tuple(found[:PROBLEMS_SHOWN])
        self.total = max(total, len(found))
        super().__init__(self.problems, self.total)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems]
        if self.total > len(lines):
            lines.append(say("common.problem.more", count=self.total - len(lines)))
        return "\n".join(lines)
