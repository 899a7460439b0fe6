"""Running a call with progress shown, and printing its result in the format asked for."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

import ledger
from ledger.core.errors import LedgerWarning
from ledger.core.group_files import is_group_file
from ledger.messages import listing, say
from reports.terminal.start_up import loading

if TYPE_CHECKING:
    import pandas as pd

    from ledger import Book, Receipt

T = TypeVar("T")


def with_progress(task: Callable[..., T], *arguments: Any, **keywords: Any) -> T:
    """Call `task` with a progress line showing, and then print its warnings as notes."""
    from ledger.queries.session import reusing_connections
    from reports.terminal.progress import showing_progress

    with warnings.catch_warnings(record=True) as raised, showing_progress(), reusing_connections():
        warnings.simplefilter("always", LedgerWarning)
        result = task(*arguments, **keywords)
    note(*(warning.message for warning in raised))
    return result


def open_book(path: Path, actor: str | None = None, cluster: str | None = None) -> "Book":
    """The book at `path`. The library is first imported here."""
    if is_group_file(path):
        raise ledger.Refusal(say("groups.one_book_only", path=path))
    with loading():
        book_type = ledger.Book
    return book_type(path, actor=actor, cluster=cluster)


def tell(*lines: str) -> None:
    """Print to standard error, where everything but results goes."""
    for line in lines:
        click.echo(line, err=True)


def note(*notices: object) -> None:
    """Tell each notice as a line that opens with "Note:"."""
    tell(*(say("terminal.note", text=notice) for notice in notices))


def emit(form: str, frame: "pd.DataFrame", show: Callable[[Any], None], whole: Any = None) -> None:
    """Print a result in the `--format` given.

    For a table, `show` is called with the module `summaries`, which is slow to import.
    `whole` is for JSON, if the result holds more than `frame`.
    """
    from reports.render import data

    note(*frame.attrs.get("notices", ()))
    if form == "table":
        from reports.terminal import summaries

        show(summaries)
    elif form == "json":
        data.write_json(frame if whole is None else whole, sys.stdout.buffer)
    elif form == "excel-csv":
        from reports.render.sheets import MOST_ROWS

        if len(frame) >= MOST_ROWS:
            note(say("output.too_long_for_excel", count=len(frame), most=MOST_ROWS - 1))
        data.write_csv(frame, sys.stdout.buffer, for_excel=True)
    else:
        data.write_csv(frame, sys.stdout.buffer)


def emit_table(form: str, frame: "pd.DataFrame", title: str) -> None:
    """Print a result that needs no summary: a person sees its first 200 rows."""
    emit(form, frame, lambda summaries: summaries.show(frame, title, 200))


def emit_receipt(form: str, receipt: "Receipt", done: str | None = None) -> None:
    """Print what a writing command did. `done` says it in place of the count of events."""
    import pandas as pd

    note(*receipt.notices)
    summary = {"commit": receipt.commit, "events": receipt.events}
    kinds = listing(
        say("terminal.receipt.of_kind", count=count, kind=kind)
        for kind, count in receipt.kinds.items()
    )
    if (preview := receipt.preview) is not None:
        code = "terminal.receipt.dry_run" if kinds else "terminal.receipt.empty_dry_run"
        tell(say(code, kinds=kinds))
        title = say("terminal.title.events")
        whole = summary | {"dry_run": True, "kinds": receipt.kinds}
        emit(form, preview, lambda summaries: summaries.show(preview, title, 30), whole)
    elif form != "table":
        emit(form, pd.DataFrame([summary]), print, summary)
    elif done or kinds:
        done, commit = done or say("terminal.receipt.recorded", kinds=kinds), receipt.commit
        click.echo(
            say("terminal.receipt.committed", done=done, commit=commit, hash=receipt.hash[:16])
        )
    else:
        click.echo(say("terminal.receipt.nothing_new", commit=receipt.commit))
