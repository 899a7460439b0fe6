"""The commands that check, seal, restate and reopen a reporting date."""

import sys
from pathlib import Path
from typing import Any

from ledger.messages import say
from reports.terminal.help import argument, command
from reports.terminal.options import (
    APPROVER,
    DAY,
    LAYOUT,
    MAP,
    OPTIONAL_REASON,
    READING,
    REASON,
    SEALING,
    TOTALS,
    WRITING,
    options,
)
from reports.terminal.printing import (
    emit_receipt,
    emit_table,
    open_book,
    with_progress,
)


@command("check bank.book 2026-03-31 --control-totals ledger.csv")
@options(READING, argument("date", type=DAY), TOTALS, MAP, LAYOUT)
def check(book_path: Path, form: str, **given: Any) -> None:
    """Run a close's checks, and record nothing."""
    found = with_progress(open_book(book_path).check, **given)
    emit_table(form, found, say("terminal.title.findings"))
    sys.exit(int((found["level"] == "error").any()))


@command("close bank.book 2026-03-31 --control-totals ledger.csv")
@options(WRITING, SEALING, MAP, LAYOUT, OPTIONAL_REASON)
def close(book_path: Path, actor: str | None, form: str, cluster: str | None, **given: Any) -> None:
    """Check a date and seal its figures."""
    receipt = with_progress(open_book(book_path, actor, cluster).close, **given)
    emit_receipt(form, receipt, say("terminal.receipt.closed", day=given["date"]))


@command('restate bank.book 2026-03-31 --reason "{overstated}"')
@options(WRITING, SEALING, MAP, LAYOUT, REASON)
def restate(
    book_path: Path, actor: str | None, form: str, cluster: str | None, **given: Any
) -> None:
    """Seal a closed date again. Both versions stay readable."""
    receipt = with_progress(open_book(book_path, actor, cluster).restate, **given)
    emit_receipt(form, receipt, say("terminal.receipt.restated", day=given["date"]))


@command('reopen bank.book 2027-03-31 --reason "{wrong_date}"')
@options(WRITING, argument("date", type=DAY), REASON, APPROVER)
def reopen(book_path: Path, actor: str | None, form: str, **given: Any) -> None:
    """Withdraw the latest close, on the record."""
    receipt = open_book(book_path, actor).reopen(**given)
    emit_receipt(form, receipt, say("terminal.receipt.reopened", day=given["date"]))
