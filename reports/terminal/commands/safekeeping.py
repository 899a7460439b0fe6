"""The commands that verify, export, copy and sign a book."""

from pathlib import Path
from typing import Any

import click

import ledger
from ledger.messages import say
from reports.terminal.help import argument, command, option
from reports.terminal.options import BOOK, FORMAT, KNOWN_AT, PATH, options, text
from reports.terminal.printing import emit, open_book, tell, with_progress


@command("verify bank.book --pack pack")
@options(argument("book", type=PATH, required=False), KNOWN_AT, FORMAT)
@option("--pack", type=PATH, help="option_help.verify.pack")
@options(text("--hash", "HASH", "option_help.verify.hash"))
@options(text("--public-key", "HEX", "option_help.verify.public_key"))
def verify(
    book_path: Path | None, form: str, pack: Path | None, known_at: str | None, **trusted: Any
) -> None:
    """Prove that a book, or a pack, has not been altered."""
    import pandas as pd

    if book_path is None and pack is None:
        raise click.UsageError(say("usage.nothing_to_verify"))
    if book_path is None and known_at is not None:
        raise click.UsageError(say("usage.known_at_without_book"))
    book, checked = open_book(book_path) if book_path else None, []
    if book:
        checked.append(with_progress(book.verify, known_at=known_at, **trusted))
        # A book holds many commits, so the hash may rightly be of another than the pack's.
        del trusted["hash"]
    if pack and all(checked):
        from reports import verify_pack

        checked.append(with_progress(verify_pack, pack, book, **trusted))
    problems = [ledger.Problem(text) for found in checked for text in found.problems]
    tell(*(text for found in checked for text in found.notes))
    summary = {"ok": not problems} | {
        n: getattr(checked[0], n) for n in ("commits", "closes", "hash")
    }
    if form != "table":
        listed = {"problems": [p.message for p in problems], "codes": [p.code for p in problems]}
        emit(form, pd.DataFrame([summary]), print, summary | listed)
    if problems:
        raise ledger.Refusal(problems)
    if form == "table" and book:
        click.echo(say("terminal.verify.book_intact", **summary))
        click.echo(say("terminal.verify.latest_hash", hash=summary["hash"]))
    if form == "table" and pack:
        click.echo(
            say("terminal.verify.pack_matches_book" if book else "terminal.verify.pack_intact")
        )


@command("export bank.book events.csv")
@options(BOOK, argument("file", type=PATH), KNOWN_AT)
def export(book_path: Path, file: Path, known_at: str | None) -> None:
    """Write every event as CSV or Parquet, ready to import."""
    from reports.render.data import write_file

    events = with_progress(open_book(book_path).export, known_at=known_at)
    write_file(events, file)
    tell(say("terminal.wrote_events", count=len(events), path=file))


@command("backup bank.book bank-2026-03.book")
@options(BOOK, argument("copy", type=PATH))
def backup(book_path: Path, copy: Path) -> None:
    """Copy the book, safely even while it is being written."""
    with_progress(open_book(book_path).backup, copy)
    tell(say("terminal.copied", path=copy))


@command("keygen closing.key")
@argument("file", type=PATH)
def keygen(file: Path) -> None:
    """Make a signing key, and print its public half."""
    click.echo(ledger.generate_key(file))
