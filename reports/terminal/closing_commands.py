"""The commands that check, seal and reopen a date, and give its entries to the general ledger."""

import sys
from pathlib import Path
from typing import Any

import click

from reports.terminal.options import (
    APPROVER,
    BY_CLOSES,
    DAY,
    NOTE,
    PERIOD,
    POINT_TO_POINT,
    READING,
    REASON,
    SEALING,
    TOTALS,
    WRITING,
    example,
    flag,
    options,
)
from reports.terminal.printing import emit_receipt, emit_table, opened, work


@click.command(epilog=example("check bank.book 2026-03-31 --control-totals ledger.csv"))
@options(READING, click.argument("date", type=DAY), TOTALS)
def check(book: Path, form: str, **given: Any) -> None:
    """Run a close's checks, and record nothing."""
    found = work(opened(book).check, **given)
    emit_table(form, found, "Findings")
    sys.exit(int((found["level"] == "error").any()))


@click.command(epilog=example("close bank.book 2026-03-31 --control-totals ledger.csv"))
@options(WRITING, SEALING, NOTE)
def close(book: Path, actor: str | None, form: str, cluster: str | None, **given: Any) -> None:
    """Check a date and seal its figures."""
    emit_receipt(form, work(opened(book, actor, cluster).close, **given), f"Closed {given['date']}")


@click.command(epilog=example('restate bank.book 2026-03-31 --reason "Collateral was overstated"'))
@options(WRITING, SEALING, REASON)
def restate(book: Path, actor: str | None, form: str, cluster: str | None, **given: Any) -> None:
    """Seal a closed date again. Both versions stay readable."""
    receipt = work(opened(book, actor, cluster).restate, **given)
    emit_receipt(form, receipt, f"Restated {given['date']}")


@click.command(epilog=example('reopen bank.book 2027-03-31 --reason "Meant 2026-03-31"'))
@options(WRITING, click.argument("date", type=DAY), REASON, APPROVER)
def reopen(book: Path, actor: str | None, form: str, **given: Any) -> None:
    """Withdraw the latest close, on the record."""
    emit_receipt(form, opened(book, actor).reopen(**given), f"Reopened {given['date']}")


@click.command(epilog=example("journal bank.book --from 2026-02-28 --to 2026-03-31 --format csv"))
@options(READING, PERIOD, BY_CLOSES, POINT_TO_POINT)
@flag("--complete", "Add what the servicing system posts.")
def journal(book: Path, form: str, **period: Any) -> None:
    """Balanced entries for the general ledger."""
    emit_table(form, work(opened(book).journal, **period), "Journal entries")


CLOSING_COMMANDS = (check, close, restate, reopen, journal)
