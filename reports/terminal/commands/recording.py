"""The commands that record policies, events and loan tapes, and undo them."""

from pathlib import Path
from typing import Any

import click

from ledger.messages import say
from reports.terminal.help import argument, command, option
from reports.terminal.options import (
    APPROVER,
    CLUSTER,
    DAY,
    IMPORTING,
    LATE,
    OPTIONAL_REASON,
    PATH,
    REASON,
    WRITING,
    flag,
    options,
    text,
)
from reports.terminal.printing import emit_receipt, open_book, with_progress

CHANGE = option(
    "--change",
    type=click.Choice(["methodology", "parameters"]),
    help="option_help.set_policy.change",
)


@command('set-policy bank.book policy.toml --effective 2026-03-31 --reason "{annual_review}"')
@options(WRITING, argument("policy", type=PATH), REASON, CHANGE, LATE, APPROVER)
@option("--effective", type=DAY, required=True, help="option_help.set_policy.effective")
def set_policy(book_path: Path, actor: str | None, form: str, **given: Any) -> None:
    """Put a policy in force from a date."""
    emit_receipt(form, with_progress(open_book(book_path, actor).set_policy, **given))


@command("import bank.book events.csv")
@options(WRITING, IMPORTING, APPROVER)
def import_events(book_path: Path, actor: str | None, form: str, **given: Any) -> None:
    """Record a file of events."""
    emit_receipt(form, with_progress(open_book(book_path, actor).import_events, **given))


@command("import-tape bank.book loans.xlsx --as-of 2026-03-31 --map loans.map.toml")
@options(WRITING, IMPORTING)
@option("--as-of", type=DAY, help="option_help.import_tape.as_of")
@option("--source", metavar="NAME", default="default", help="option_help.import_tape.source")
@flag("--allow-exits", "option_help.import_tape.allow_exits")
@flag("--write-off-exits", "option_help.import_tape.write_off_exits")
@flag("--acquired", "option_help.import_tape.acquired")
@options(text("--moved-from", "SOURCE", "option_help.import_tape.moved_from"), CLUSTER)
def import_tape(
    book_path: Path, actor: str | None, form: str, cluster: str | None, **given: Any
) -> None:
    """Record how a loan tape differs from the book."""
    emit_receipt(form, with_progress(open_book(book_path, actor, cluster).import_tape, **given))


_KINDS = ("tape", "events", "schedules", "estimates", "collateral", "ratings", "exchange_rates")
_LAYOUT = {"map": "FILE", "sheet": "NAME", "encoding": "NAME"}


@command("import-set bank.book month-end.toml --as-of 2026-03-31")
@options(WRITING, argument("file", type=PATH, required=False))
@option("--as-of", type=DAY, required=True, help="sets.help.as_of")
@options(
    *(
        option(f"--{kind.replace('_', '-')}", type=PATH, multiple=True, help=f"sets.help.{kind}")
        for kind in _KINDS
    ),
    *(
        option(f"--{key}", metavar=metavar, multiple=True, help=f"sets.help.{key}")
        for key, metavar in _LAYOUT.items()
    ),
    text("--source", "NAME", "option_help.import_tape.source"),
)
@flag("--allow-exits", "option_help.import_tape.allow_exits")
@flag("--write-off-exits", "option_help.import_tape.write_off_exits")
@flag("--allow-withdrawals", "sets.help.allow_withdrawals")
@options(OPTIONAL_REASON, LATE, APPROVER, flag("--dry-run", "option_help.shared.dry_run"))
def import_set(
    book_path: Path, actor: str | None, form: str, file: Path | None, **given: Any
) -> None:
    """Record a month-end's tapes and lists as one commit."""
    files = [{"kind": kind, "file": path} for kind in _KINDS for path in given.pop(kind)]
    layout = [(key, value) for key in _LAYOUT for value in given.pop(key)]
    if (source := given.pop("source")) is not None:
        layout.append(("source", f"tape={source}"))
    if (files or layout) if file else not files:
        raise click.UsageError(say("sets.file_or_options"))
    for key, value in layout:
        _apply(files, key, value)
    book = open_book(book_path, actor)
    emit_receipt(form, with_progress(book.import_set, file or files, **given))


def _apply(files: list[dict[str, Any]], key: str, value: str) -> None:
    """Give an option to the files of the kind that it names, or else to all that have none."""
    kind, named, rest = value.replace("exchange-rates=", "exchange_rates=", 1).partition("=")
    if named and kind in _KINDS:
        if not (own := [file for file in files if file["kind"] == kind]):
            raise click.UsageError(say("sets.layout_without_file", option=f"--{key}", kind=kind))
        for file in own:
            file[key] = rest
    elif key == "map" and len({file["kind"] for file in files}) > 1:
        raise click.UsageError(say("sets.map_needs_kind"))
    else:
        for file in files:
            file.setdefault(key, value)


@command('reverse bank.book PAY-1042 --reason "{wrong_loan}"')
@options(WRITING, argument("ref", required=False), REASON, LATE, APPROVER)
@option("--commit", type=int, help="option_help.reverse.commit")
def reverse(
    book_path: Path, actor: str | None, form: str, ref: str | None, commit: int | None, **given: Any
) -> None:
    """Undo an event, or a whole commit, on the record."""
    if (ref is None) == (commit is None):
        raise click.UsageError(say("usage.ref_or_commit"))
    book = open_book(book_path, actor)
    undo = book.reverse if commit is None else book.reverse_commit
    receipt = with_progress(undo, commit if ref is None else ref, **given)
    emit_receipt(form, receipt, None if receipt.kinds else say("terminal.receipt.withdrew_close"))
