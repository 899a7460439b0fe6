"""The commands that verify, export, copy, restore and sign a book, and confirm the date."""

from pathlib import Path
from typing import Any

import click

import ledger
from ledger.core.group_files import is_group_file
from ledger.messages import say
from reports.terminal.help import argument, command, option
from reports.terminal.opening import open_book_or_group
from reports.terminal.options import (
    APPROVER,
    BOOK,
    DAY,
    FORMAT,
    KNOWN_AT,
    PATH,
    REASON,
    WRITING,
    options,
    text,
)
from reports.terminal.printing import emit, emit_receipt, note, open_book, tell, with_progress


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
    book, checked = open_book_or_group(book_path) if book_path else None, []
    is_group = book_path is not None and is_group_file(book_path)
    if book and is_group and pack:
        # The hash on a group's pages stands for its books together, and is in none of them.
        checked.append(with_progress(book.verify, known_at=known_at, **trusted | {"hash": None}))
    elif book:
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
    if form == "table" and is_group:
        click.echo(say("groups.pack.group_intact", **summary))
    elif form == "table" and book:
        click.echo(say("terminal.verify.book_intact", **summary))
        click.echo(say("terminal.verify.latest_hash", hash=summary["hash"]))
    if form == "table" and pack and is_group:
        click.echo(say("groups.pack.matches"))
    elif form == "table" and pack:
        click.echo(
            say("terminal.verify.pack_matches_book" if book else "terminal.verify.pack_intact")
        )


@command("export bank.book events.csv")
@options(BOOK, argument("file", type=PATH), KNOWN_AT)
def export(book_path: Path, file: Path, known_at: str | None) -> None:
    """Write every event as CSV or Parquet, ready to import."""
    from reports.render.data import write_file

    events = with_progress(open_book(book_path).export, known_at=known_at)
    write_file(events, file, like=book_path)
    tell(say("terminal.wrote_events", count=len(events), path=file))


@command("backup bank.book bank-2026-03.book")
@options(BOOK, argument("copy", type=PATH))
def backup(book_path: Path, copy: Path) -> None:
    """Copy the book and check the copy, even during a write."""
    with_progress(open_book(book_path).backup, copy)
    tell(say("terminal.copied", path=copy))


@command("restore bank.book bank-2026-03.book")
@options(BOOK, argument("backup", type=PATH), FORMAT)
def restore(book_path: Path, backup: Path, form: str) -> None:
    """Put a backup in the book's place, and keep what it replaces."""
    import pandas as pd

    done = with_progress(ledger.Book.restore, book_path, backup)
    if done.kept:
        note(say("backups.kept", kept=done.kept))
    if done.dropped is None:
        note(say("backups.dropped_unknown"))
    elif done.dropped:
        note(say("backups.dropped", count=done.dropped, kept=done.kept))
    if form == "table":
        click.echo(say("backups.restored", path=book_path, commit=done.commit, hash=done.hash[:16]))
    else:
        summary = vars(done) | {"kept": done.kept and str(done.kept)}
        emit(form, pd.DataFrame([summary]), print, summary)


def _times_by_commit(
    ctx: click.Context, param: click.Parameter, given: tuple[str, ...]
) -> dict[int, str]:
    found: dict[int, str] = {}
    for item in given:
        number, _, time = (part.strip() for part in item.partition("="))
        if not number.isdecimal() or int(number) in found:
            raise click.BadParameter(say("clock.not_commit_and_time", item=item))
        found[int(number)] = time
    return found


@command('confirm-date bank.book 2026-04-15 --reason "{wrong_clock}"')
@options(WRITING, argument("date", type=DAY), REASON, APPROVER)
@option(
    "--made", multiple=True, metavar="N=WHEN", callback=_times_by_commit, help="clock.made_help"
)
def confirm_date(book_path: Path, actor: str | None, form: str, **given: Any) -> None:
    """Confirm today's date, after a long pause or a wrong clock."""
    receipt = with_progress(open_book(book_path, actor).confirm_date, **given)
    emit_receipt(form, receipt, say("clock.confirmed", day=given["date"]))


@command("keygen closing.key")
@argument("file", type=PATH)
def keygen(file: Path) -> None:
    """Make a signing key, and print its public half."""
    click.echo(ledger.generate_key(file))
