"""One loan with a fee and very many events, after each of which its rate is solved again."""

import shutil
from pathlib import Path

import pandas as pd

from benchmarks.timing import heading, median_of, row, verdict
from ledger import Book

TARGET_SECONDS = 2
POLICY = {"framework": "ifrs9", "grades": [{"name": "A", "pd": 0.01}], "measurement": {"lgd": 0.5}}
LOAN = {"amount": "1000000000", "fee": "10000000", "rate": "0.03", "maturity": "2030-12-31"}
HISTORIES = {
    "Repayments": [{"event": "repayment", "amount": "1000"}],
    "Drawings and repayments in turn": [
        {"event": event, "amount": "1000"} for event in ("drawdown", "repayment")
    ],
    "Resets of the rate": [{"event": "amendment", "rate": rate} for rate in ("0.031", "0.03")],
}


def run(folder: Path, size: int) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    heading(f"{size:,} events, one a day", "`ecl`, CPU time", "Target")
    first, *days = pd.date_range("1995-01-01", periods=size + 1).strftime("%Y-%m-%d")
    for number, (history, events) in enumerate(HISTORIES.items()):
        book = Book.create(folder / f"{number}.book", "JPY")
        book.set_policy(POLICY, first, "benchmark")
        rows = [
            {"date": first, "event": "origination", "origination_grade": "A", **LOAN},
            {"date": first, "event": "rating", "grade": "A"},
            *({"date": day, **events[n % len(events)]} for n, day in enumerate(days)),
        ]
        book.import_events(pd.DataFrame(rows).assign(instrument="L1"))
        seconds = median_of(3, "ecl", book.path, "--as-of", "2025-12-31").cpu_seconds
        row(history, f"{seconds:.1f} s", f"{TARGET_SECONDS} s: {verdict(seconds < TARGET_SECONDS)}")
