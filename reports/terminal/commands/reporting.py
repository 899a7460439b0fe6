"""The commands that report on a date or a period."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from ledger.core.files import check_free, replacing
from ledger.messages import say
from reports.terminal.help import command, option
from reports.terminal.opening import for_a_book, open_book_or_group
from reports.terminal.options import (
    AS_OF,
    BOOK,
    BY_CLOSES,
    CLUSTER,
    FORMAT,
    KEY,
    KNOWN_AT,
    LANG,
    PATH,
    PERIOD,
    POINT_TO_POINT,
    PRINTING,
    READING,
    flag,
    options,
)
from reports.terminal.printing import (
    emit,
    emit_table,
    note,
    open_book,
    tell,
    with_progress,
)
from reports.terminal.start_up import is_starting, loading


@command("ecl bank.book --as-of 2026-03-31 --format csv")
@options(READING, AS_OF, CLUSTER, option("--policy", type=PATH, help="what_if.help.policy"))
def ecl(book_path: Path, form: str, cluster: str | None, **asked: Any) -> None:
    """Stage and ECL of every open instrument."""
    asked |= for_a_book(book_path, policy=asked.pop("policy"))
    book = open_book_or_group(book_path, cluster)
    frame = with_progress(book.ecl, **asked)
    emit(form, frame, lambda summaries: summaries.show_ecl(frame, book, **asked))


@command("rollforward bank.book --from 2025-03-31 --to 2026-03-31")
@options(
    READING,
    PERIOD,
    BY_CLOSES,
    CLUSTER,
    flag("--by-instrument", "option_help.rollforward.by_instrument"),
)
def rollforward(
    book_path: Path, form: str, cluster: str | None, by_instrument: bool, **period: Any
) -> None:
    """Why the allowance and the gross amount moved."""
    book = open_book_or_group(book_path, cluster)
    if form == "table" and not by_instrument:
        from reports.terminal.summaries import show_rollforward

        show_rollforward(book, **period)
    else:
        movements = with_progress(book.rollforward, by_instrument=by_instrument, **period)
        emit_table(form, movements, say("terminal.title.movements"))


@command("journal bank.book --from 2026-02-28 --to 2026-03-31 --format csv")
@options(READING, PERIOD, BY_CLOSES, POINT_TO_POINT)
@flag("--complete", "option_help.journal.complete")
@option(
    "--for",
    "layout",
    metavar="LEDGER",
    help="option_help.journal.for",
)
@option("--out", type=PATH, help="option_help.journal.out")
def journal(
    book_path: Path, form: str, layout: str | None, out: Path | None, **period: Any
) -> None:
    """Balanced entries for the general ledger."""
    for_a_book(book_path, **{"for": layout})
    period |= for_a_book(book_path, complete=period.pop("complete"))
    if layout is None:
        if out:
            raise click.UsageError(say("usage.out_without_ledger"))
        entries = with_progress(open_book_or_group(book_path).journal, **period)
        emit_table(form, entries, say("terminal.title.journal"))
        return
    if form != "table" and (form != "csv" or layout == "hledger"):
        raise click.UsageError(say("usage.format_with_ledger"))
    if out:
        check_free(out)
    file = with_progress(open_book(book_path).journal_file, layout=layout, **period)
    note(*file.notices)
    if out:
        with replacing(out, like=book_path) as draft:
            draft.write_bytes(file.content)
        tell(say("terminal.wrote", path=out))
    else:
        sys.stdout.buffer.write(file.content)


@command("pack bank.book --from 2025-03-31 --to 2026-03-31 --out pack --lang ja --units millions")
@options(BOOK, PERIOD, option("--out", type=PATH, required=True, help="option_help.pack.out"))
@options(FORMAT, LANG, KNOWN_AT, BY_CLOSES, POINT_TO_POINT, KEY)
@flag("--name-borrowers", "option_help.pack.name_borrowers")
@PRINTING
def pack(book_path: Path, form: str, **given: Any) -> None:
    """Write the disclosures as PDF, Word, Excel and JSON."""
    from reports.render.typesetter import standing_by

    with standing_by() if is_starting() and not given["no_pdf"] else nullcontext():
        with loading():
            import pandas as pd

            from reports import write_pack

        written = with_progress(write_pack, open_book_or_group(book_path), **given)
    files = [str(path) for path in written.files]
    if written.draft:
        note(say("terminal.pack.draft"))
    if written.to_supply:
        note(say("terminal.pack.to_supply", count=len(written.to_supply)))
    whole = vars(written) | {"files": files}
    emit(form, pd.DataFrame({"file": files}), lambda _: click.echo("\n".join(files)), whole)


@command("migration bank.book --from 2025-03-31 --to 2026-03-31")
@options(READING, PERIOD)
@flag("--round-trips", "option_help.migration.round_trips")
@option("--within-months", type=click.IntRange(1), help="option_help.migration.within_months")
def migration(
    book_path: Path, form: str, round_trips: bool, within_months: int | None, **period: Any
) -> None:
    """Counts and amounts that moved between stages."""
    if round_trips:
        trips = with_progress(
            open_book(book_path).round_trips, within_months=within_months or 3, **period
        )
        title = "terminal.title.round_trips" if len(trips) else "terminal.title.no_round_trips"
        emit_table(form, trips, say(title, count=len(trips)))
    elif within_months:
        raise click.UsageError(say("usage.within_months_alone"))
    else:
        moves = with_progress(open_book(book_path).migration, **period)
        emit_table(form, moves, say("terminal.title.migration"))
