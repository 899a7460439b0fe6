"""The commands that show where a figure came from, and who recorded what."""

import sys
from datetime import date
from pathlib import Path
from typing import Any

import click

from ledger.messages import say
from reports.terminal.help import argument, command, option
from reports.terminal.options import (
    AS_OF,
    BOOK,
    DAY,
    KNOWN_AT,
    PATH,
    READING,
    flag,
    options,
    text,
)
from reports.terminal.printing import (
    emit,
    emit_table,
    note,
    open_book,
    with_progress,
)


@command("explain bank.book L1 --as-of 2026-03-31 --workbook L1.xlsx")
@options(READING, argument("instrument"), AS_OF)
@option("--workbook", type=PATH, help="option_help.explain.workbook")
def explain(book_path: Path, form: str, workbook: Path | None, **given: Any) -> None:
    """One instrument, from its events to its ECL."""
    found = with_progress(open_book(book_path).explain, **given)
    if workbook:
        from reports import write_workings

        write_workings(found, workbook, like=book_path)
    note(*found.result.attrs["notices"])
    emit(form, found.periods, lambda summaries: summaries.show_explanation(found), vars(found))


@command("history bank.book L1 --to 2026-03-31")
@options(READING, argument("instrument"))
@option("--to", type=DAY, help="option_help.history.to")
def history(book_path: Path, form: str, **given: Any) -> None:
    """One instrument's changes of stage, and why."""
    changes = with_progress(open_book(book_path).history, **given)
    split = changes["share_in_stage_2"].any()
    shown = changes if split or form != "table" else changes.drop(columns="share_in_stage_2")
    emit_table(form, shown, say("terminal.title.history", instrument=given["instrument"]))


@command("diff bank.book --as-of 2026-03-31          # {sealed_against_now}")
@READING
@option("--as-of", type=DAY, help="option_help.diff.as_of")
@option("--from", "start", type=DAY, help="option_help.diff.from")
@option("--to", "end", type=DAY, help="option_help.diff.to")
@option("--from-known-at", "start_known_at", metavar="WHEN", help="option_help.diff.from_known_at")
def diff(
    book_path: Path,
    form: str,
    as_of: date | None,
    start: date | None,
    end: date | None,
    **known: Any,
) -> None:
    """What differs between two views, and which commits caused it."""
    if (start is None, end is None) != (as_of is not None,) * 2:
        raise click.UsageError(say("usage.one_date_or_two"))
    found = with_progress(open_book(book_path).diff, as_of or start, end, **known)
    emit(form, found.instruments, lambda summaries: summaries.show_comparison(found), vars(found))


@command("log bank.book --instrument L1")
@options(READING, text("--actor", "NAME", "option_help.log.actor"))
@options(flag("--events", "option_help.log.events"))
@options(text("--instrument", "ID", "option_help.log.instrument"))
@options(text("--borrower", "ID", "option_help.log.borrower"))
@options(text("--kind", "KIND", "option_help.log.kind"))
@option("--commit", type=int, help="option_help.log.commit")
@option("--from", "start", type=DAY, help="option_help.log.from")
@option("--to", "end", type=DAY, help="option_help.log.to")
@options(flag("--policies", "option_help.log.policies"), flag("--closes", "option_help.log.closes"))
def log(
    book_path: Path,
    form: str,
    known_at: str | None,
    actor: str | None,
    events: bool,
    policies: bool,
    closes: bool,
    **search: Any,
) -> None:
    """Who recorded what, when and why."""
    book, events = (
        open_book(book_path),
        events or any(value is not None for value in search.values()),
    )
    if events + policies + closes > 1:
        raise click.UsageError(say("usage.several_logs"))
    if events:
        frame = with_progress(book.events, actor=actor, known_at=known_at, **search)
    elif policies or closes:
        frame = (book.policy_changes if policies else book.closes)(known_at=known_at)
        frame = frame if actor is None else frame[frame["actor"] == actor]
    else:
        frame = book.log(actor=actor, known_at=known_at)
    title = say("terminal.title.events") if events else ""
    emit(form, frame, lambda summaries: summaries.show_log(frame, title))


@command("policy bank.book --as-of 2026-03-31 > policy.toml")
@options(BOOK, KNOWN_AT, option("--as-of", type=DAY, help="option_help.policy.as_of"))
def policy(book_path: Path, **view: Any) -> None:
    """Print the policy in force, as TOML."""
    import tomli_w

    tomli_w.dump(open_book(book_path).policy(**view), sys.stdout.buffer)


@command("sample bank.book --as-of 2026-03-31 --size 25 --seed 7")
@options(READING, AS_OF, option("--seed", type=int, required=True, help="option_help.sample.seed"))
@option("--size", type=click.IntRange(1), default=25, help="option_help.sample.size")
@option(
    "--by",
    type=click.Choice(["gross", "ecl", "stage"]),
    default="gross",
    help="option_help.sample.by",
)
def sample(book_path: Path, form: str, **given: Any) -> None:
    """Draw a repeatable sample of instruments."""
    drawn = with_progress(open_book(book_path).sample, **given)
    brief = drawn[["instrument", "borrower", "class", "stage", "grade", "gross", "ecl", "hits"]]
    emit_table(form, brief if form == "table" else drawn, say("terminal.title.sample"))
