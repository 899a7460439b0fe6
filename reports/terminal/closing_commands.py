"""The commands that check, seal and reopen a date, and give its entries to the general ledger."""

import sys
from pathlib import Path
from typing import Any

import click

from ledger.core.files import check_free, replacing
from reports.terminal.options import (
    APPROVER,
    BY_CLOSES,
    DAY,
    NOTE,
    PATH,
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
from reports.terminal.printing import emit_receipt, emit_table, opened, tell, work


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
@click.option(
    "--for",
    "layout",
    metavar="LEDGER",
    help="As a file for hledger, money-forward, xero, or the ledger of this layout file.",
)
@click.option("--out", type=PATH, help="With --for: write it here, not to standard output.")
def journal(book: Path, form: str, layout: str | None, out: Path | None, **period: Any) -> None:
    """Balanced entries for the general ledger."""
    if layout is None:
        if out:
            raise click.UsageError("--out is for --for. Name the general ledger, or leave it out.")
        emit_table(form, work(opened(book).journal, **period), "Journal entries")
        return
    if form != "table" and (form != "csv" or layout == "hledger"):
        raise click.UsageError("--for decides the format. Leave out --format.")
    if out:
        check_free(out)
    file = work(opened(book).journal_file, layout=layout, **period)
    tell(*(f"Note: {notice}" for notice in file.notices))
    if out:
        with replacing(out) as draft:
            draft.write_bytes(file.content)
        tell(f"Wrote {out}.")
    else:
        sys.stdout.buffer.write(file.content)


CLOSING_COMMANDS = (check, close, restate, reopen, journal)
