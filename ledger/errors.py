"""One family of refusals, each naming the place and the remedy."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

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

    def __str__(self) -> str:
        place = [
            self.file,
            None if self.row is None else f"row {self.row}",
            None if self.column is None else f"column {' '.join(self.column.split())}",
            None if self.value is None else f"value {self.value[:80]!r}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.message}" if where else self.message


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
            lines.append(f"... and {self.total - len(lines):,} more problems")
        return "\n".join(lines)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence offering the nearest known word, with a leading space, or nothing."""
    nearest = difflib.get_close_matches(word, list(known), n=1, cutoff=0.7)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
