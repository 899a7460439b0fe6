"""A large book that grows a month at a time, so that the sections share the work of making it."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from benchmarks import books
from benchmarks.timing import Cost, command
from ledger import Book

LONGEST_MONTHS = 60


@dataclass
class Month:
    day: str
    tape: Cost
    close: Cost | None = None


class Bank:
    """Loans and cards, with borrower categories, rebuttals and probation on."""

    def __init__(self, folder: Path, size: int) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        self.folder, self.size = folder, size
        self.book, self.tape = folder / "bank.book", folder / "tape.csv"
        self.months: list[Month] = []
        self._tapes = books.tapes(self.tape, size, LONGEST_MONTHS)
        policy = books.policy(rebut="eligible", probation_months=3)
        book = Book.create(self.book, "JPY", entity="Synthetic Bank")
        book.set_policy(policy, "2025-01-01", "benchmark")

    def grow_to(self, months: int, closing: bool = True) -> None:
        """Load the tapes that the book lacks, and close each month unless told otherwise."""
        while len(self.months) < months:
            day, tape = next(self._tapes)
            loading = command("import-tape", self.book, tape, "--as-of", day, "--allow-exits")
            closed = command("close", self.book, day) if closing else None
            self.months.append(Month(day, loading, closed))

    @property
    def last_month(self) -> tuple[str, ...]:
        """As a command's options."""
        return "--from", self.months[-2].day, "--to", self.months[-1].day

    @property
    def gigabytes(self) -> float:
        """Of the book and its cache."""
        cached = (file for file in self.folder.glob("*.cache/**/*") if file.is_file())
        return sum(file.stat().st_size for file in (self.book, *cached)) / 1e9
