"""Makes the synthetic book beside it, and its figures. Once 2.0 is released it is never run again.

From the root of the repository: python -m tests.release.format-2.make
"""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from click.testing import CliRunner

import cli
from ledger import Book, generate_key
from ledger.store.chunks import SMALLEST_PACKED_ROWS
from tests.release.test_released_books import FIRST_SEALED_BY, QUESTIONS

FOLDER = Path(__file__).resolve().parent
OPENING, CLOSING = "2025-03-31", "2026-03-31"
POLICY = {
    "framework": "ifrs9",
    "year_end": "03-31",
    "grades": [
        {"name": "A", "pd": 0.01},
        {"name": "B", "pd": 0.05},
        {"name": "D", "default": True},
    ],
    "staging": {
        "rules": ["past_due", "watchlist", "forbearance"],
        "forbearance_months": {"stage_3": 12, "stage_2": 24},
    },
    "measurement": {"lgd": 0.4, "ccf": 0.5},
    "journal": {"new_at": "origination"},
    "classes": {"bonds": {"accounts": {"impairment": "Impairment of bonds"}}},
}
# Unless told, each is a bullet loan of 1,000,000 at 4% and grade A.
LENT = {
    "MODIFIED": "fee=20000 rate_type=fixed sector=non_financial sme=yes finrep_purpose=other",
    "FLOATING": "rate_type=floating reported_stage=1",
    "SCHEDULED": "sector=household finrep_product=term_loan",
    "SOLD": "",
    "DEFAULTED": "fee=30000",
    "POCI": "poci=yes fee=400000",
    "BOND": "kind=bond class=bonds measured_at=fvoci",
    "FORINTS": "currency=HUF",
    "LINE-1": "borrower=ACME facility=F1 kind=commitment limit=3000000 draw_by=2027-03-31",
    "LINE-2": "borrower=ACME facility=F1",
    "GUARANTEE": "kind=guarantee amount=0 limit=1000000 fee=50000",
}
APPROVED = "reason=reviewed approver=committee expires=2026-12-31"
EVENTS = f"""
{OPENING} adoption - class=loans amount=50000 measured_before=loans_and_receivables
{OPENING} exchange_rate - currency=HUF exchange_rate=0.4
{OPENING} estimate POCI amount=800000 due=2028-03-31
{OPENING} collateral DEFAULTED amount=300000
2025-04-30 amendment FLOATING rate=5%
2025-05-15 rating DEFAULTED grade=D
2025-05-15 accrued_interest DEFAULTED amount=9000
2025-06-30 modification MODIFIED rate=2% rate_until=2027-03-31
2025-06-30 flag MODIFIED forborne=yes
2025-07-31 modification FLOATING holiday_until=2026-07-31 holiday_interest=deferred
2025-08-31 drawdown LINE-1 amount=200000
2025-08-31 repayment LINE-2 amount=100000
2025-08-31 repayment SCHEDULED amount=1 ref=mistake
2025-09-30 sale SOLD amount=300000 proceeds=290000
2025-10-31 sale SOLD amount=200000
2025-10-31 sale_proceeds SOLD amount=205000
2025-11-15 foreclosure DEFAULTED amount=300000
2025-11-30 disposal DEFAULTED amount=300000
2025-12-15 interest_write_off DEFAULTED amount=9000
2025-12-31 write_off DEFAULTED amount=250000
2026-01-15 recovery DEFAULTED amount=10000
2026-01-31 collection POCI amount=30000
2026-01-31 later_fee MODIFIED amount=5000
2026-01-31 unamortised_fee MODIFIED amount=22000
2026-02-28 undrawn GUARANTEE amount=800000
2026-02-28 arrears SOLD due_since=2026-02-15
2026-03-01 rebuttal SOLD presumption=past_due {APPROVED}
2026-03-01 judgement BOND stage=2 {APPROVED}
{CLOSING} overlay - overlay=prices percentage=10% class=loans {APPROVED}
{CLOSING} exchange_rate - currency=HUF exchange_rate=0.42
"""
TAPED = {"class": "taped", "maturity": "2030-03-31", "rate": "3%", "grade": "A", "branch": "Osaka"}
BRANCH = {"attributes": {"branch": "branch"}}


def events(lines):
    """From lines of a date, an event, an instrument or a dash, and then name=value."""
    rows = []
    for number, line in enumerate(lines.strip().splitlines()):
        date, event, instrument, *more = line.split()
        row = {"ref": f"{date}/{number}", "date": date, "event": event}
        row["instrument"] = instrument.removeprefix("-")
        rows.append(row | dict(cell.split("=") for cell in more))
    return pd.DataFrame(rows).fillna("")


def month_end():
    """A tape that T2 has left, and three lists."""
    tables = {
        "tape": [TAPED | {"instrument": "T1", "balance": 9_000, "grade": "B", "pd": ""}],
        "schedules": [{"instrument": "SCHEDULED", "due": "2028-03-31", "amount": 999_999}],
        "collateral": [{"facility": "F1", "asset": "Factory", "amount": 700_000}],
        "ratings": [{"borrower": "ACME", "grade": "B"}],
    }
    for kind, rows in tables.items():
        pd.DataFrame(rows).to_csv(f"{kind}.csv", index=False)
    return [{"kind": kind, "file": f"{kind}.csv"} for kind in tables]


def make():
    generate_key("closing.key")
    book = Book.create("released.book", "JPY", entity="Synthetic Bank", actor="release")
    book.set_policy(POLICY, OPENING, "First policy", change="methodology")
    lent = "".join(
        f"{OPENING} origination {name} amount=1000000 maturity=2030-03-31 rate=4% {terms}\n"
        f"{OPENING} rating {name} grade=A\n"
        for name, terms in LENT.items()
    )
    book.import_events(events(lent + EVENTS.strip()))
    # Enough loans for their events, attributes, results and movements to be stored packed.
    numbers = range(1, SMALLEST_PACKED_ROWS + 2)
    tape = [TAPED | {"instrument": f"T{n}", "balance": 10_000 + n, "pd": 0.02} for n in numbers]
    book.import_tape(pd.DataFrame(tape), OPENING, mapping=BRANCH)
    book.close(OPENING, key="closing.key")
    book.import_events(events("2025-03-31 flag LINE-2 watchlist=yes ref=late"), late="Came late")
    book.import_set(month_end(), CLOSING, allow_exits=True)
    book.reverse("mistake", "Posted to the wrong loan")
    assert book.close(CLOSING, key="closing.key").commit == FIRST_SEALED_BY
    pledge = events(f"{CLOSING} collateral MODIFIED amount=500000")
    book.import_events(pledge, late="The pledge was missed")
    book.restate(CLOSING, "Collateral was missed", key="closing.key")
    return book


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        os.chdir(scratch)
        path = str(make().path)
        for name, (command, *options) in QUESTIONS.items():
            printed = CliRunner().invoke(cli.main, [command, path, *options, "--format", "csv"])
            assert printed.exit_code == 0, printed.output
            (FOLDER / name).write_bytes(printed.stdout_bytes)
        shutil.copyfile(path, FOLDER / "released.book")
        os.chdir(FOLDER)
