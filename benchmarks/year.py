"""What a large book costs after a year of tapes and closes, and after five years of tapes."""

from benchmarks.bank import LONGEST_MONTHS, Bank
from benchmarks.timing import command, heading, median_of, row, verdict
from ledger import Book

TARGET_GIGABYTES_A_MILLION, TARGET_GROWTH = 2.6, 1.15


def run(bank: Bank) -> None:
    bank.grow_to(12)
    book, first, last = bank.book, bank.months[0], bank.months[-1]
    loan = Book(book).sample(last.day, 1, seed=1)["instrument"][0]
    between = bank.months[9].day[:8] + "15"
    costs = {
        "The opening load": first.tape,
        "The 12th tape": last.tape,
        "The 12th close": last.close,
        "`ecl` of that close, as CSV": command("ecl", book, "--as-of", last.day, "--format", "csv"),
        "`ecl` in the middle of an earlier month": command(
            "ecl", book, "--as-of", between, "--format", "csv"
        ),
        "`explain`": median_of(3, "explain", book, loan, "--as-of", last.day),
        "`history`": median_of(3, "history", book, loan),
        "`verify` of all twelve closes": command("verify", book),
    }
    heading(f"{bank.size:,} instruments", "Time", "Processor time", "Peak memory")
    for work, cost in costs.items():
        row(work, f"{cost.seconds:.1f} s", f"{cost.cpu_seconds:.1f} s", f"{cost.gigabytes:.1f} GB")
    target = TARGET_GIGABYTES_A_MILLION * bank.size / 1e6
    print(
        f"\nThe book and its cache take {bank.gigabytes:.2f} GB, "
        f"against a target of {target:.2g} GB: {verdict(bank.gigabytes <= target)}."
    )


def run_five_years(bank: Bank) -> None:
    bank.grow_to(LONGEST_MONTHS, closing=False)
    # The middle one of three neighbours, as one run's noise is as large as the target's margin.
    sixth, last = (
        sorted(month.tape for month in months)[1] for months in (bank.months[4:7], bank.months[-3:])
    )
    growth = last.seconds / sixth.seconds
    heading(f"{bank.size:,} instruments", "6th tape", "60th tape", "Growth", "Target")
    figures = f"{sixth.seconds:.1f} s", f"{last.seconds:.1f} s", f"{growth:.2f}×"
    row("`import-tape`", *figures, f"{TARGET_GROWTH}×: {verdict(growth <= TARGET_GROWTH)}")
