"""A month-end on a large book, with borrower categories and probation on."""

import shutil
from pathlib import Path

from benchmarks import books
from benchmarks.timing import Cost, command, heading, median_of, row, verdict
from ledger import Book

TARGET_SECONDS = {
    "the 12th tape": 30,
    "`ecl` at the last month-end, as CSV": 10,
    "`ecl` in the middle of an earlier month, as CSV": 10,
    "`close`, `rollforward` and `pack`": 60,
    "`explain`": 2,
    "`history`": 2,
}


def load(folder: Path, size: int, months: int) -> tuple[Path, list[str], list[Cost]]:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    book = Book.create(folder / "scale.book", "JPY", entity="Synthetic Bank")
    book.set_policy(books.policy(rebut="eligible", probation_months=3), "2025-01-01", "benchmark")
    days, costs = [], []
    for day, tape in books.tapes(folder / "tape.csv", size, months):
        days.append(day)
        costs.append(command("import-tape", book.path, tape, "--as-of", day, "--allow-exits"))
    return book.path, days, costs


def month_end(folder: Path, size: int) -> dict[str, Cost]:
    book, days, tapes = load(folder, size, 12)
    period = ("--from", days[-2], "--to", days[-1])
    costs = [
        tapes[-1],
        command("ecl", book, "--as-of", days[-1], "--format", "csv"),
        command("ecl", book, "--as-of", days[9][:8] + "15", "--format", "csv"),
    ]
    loan = Book(book).sample(days[-1], 1, seed=1)["instrument"][0]
    one_loan = [
        median_of(5, "explain", book, loan, "--as-of", days[-1]),
        median_of(5, "history", book, loan),
    ]
    command("close", book, days[-2])
    closing = [
        command("close", book, days[-1]),
        command("rollforward", book, *period, "--format", "csv"),
        command("pack", book, *period, "--out", folder / "pack"),
    ]
    costs.append(Cost(sum(c.seconds for c in closing), max(c.gigabytes for c in closing)))
    print(
        f"\n{size:,} instruments: the book is {book.stat().st_size / 1e9:.2f} GB, its cache "
        f"{sum(f.stat().st_size for f in folder.glob('*.cache/*')) / 1e9:.2f} GB, and the opening "
        f"load took {tapes[0].seconds:.1f} s and {tapes[0].gigabytes:.1f} GB."
    )
    return dict(zip(TARGET_SECONDS, costs + one_loan, strict=True))


def run(folder: Path, size: int) -> None:
    small, large = month_end(folder, size // 10), month_end(folder, size)
    heading("Work", f"{size // 10:,}", f"{size:,}", "Growth", "Peak memory", "Target")
    for work, target in TARGET_SECONDS.items():
        (before, *_), (seconds, memory, _) = small[work], large[work]
        met = seconds <= target and memory < 4 and seconds / before <= 12
        figures = (
            f"{before:.1f} s",
            f"{seconds:.1f} s",
            f"{seconds / before:.1f}×",
            f"{memory:.1f} GB",
        )
        row(work, *figures, f"{target} s, 12×, 4 GB: {verdict(met)}")


def run_five_years(folder: Path, size: int) -> None:
    costs = load(folder, size, 60)[2]
    sixth, last = costs[5], costs[-1]
    heading(f"{size:,} instruments", "6th tape", "60th tape", "Growth", "Peak memory", "Target")
    growth = last.seconds / sixth.seconds
    figures = (
        f"{sixth.seconds:.1f} s",
        f"{last.seconds:.1f} s",
        f"{growth:.1f}×",
        f"{last.gigabytes:.1f} GB",
    )
    row("`import-tape`", *figures, f"2×: {verdict(growth <= 2)}")
