"""Running a call with progress shown, and printing its result in the format asked for."""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

import ledger
from ledger.core.errors import LedgerWarning

if TYPE_CHECKING:
    import pandas as pd

    from ledger import Book, Receipt

T = TypeVar("T")


def work(task: Callable[..., T], *arguments: Any, **keywords: Any) -> T:
    from reports.terminal.progress import showing_progress

    with warnings.catch_warnings(record=True) as raised, showing_progress():
        warnings.simplefilter("always", LedgerWarning)
        result = task(*arguments, **keywords)
    tell(*(f"Note: {warning.message}" for warning in raised))
    return result


def opened(path: Path, actor: str | None = None, cluster: str | None = None) -> "Book":
    return ledger.Book(path, actor=actor, cluster=cluster)


def tell(*lines: str) -> None:
    """Everything but results goes to standard error."""
    for line in lines:
        click.echo(line, err=True)


def emit(form: str, frame: "pd.DataFrame", show: Callable[[Any], None], whole: Any = None) -> None:
    """`show` is given `summaries`. `whole` is for JSON, if that holds more than a table."""
    from reports.render import data

    tell(*(f"Note: {notice}" for notice in frame.attrs.get("notices", ())))
    if form == "table":
        from reports.terminal import summaries

        show(summaries)
    elif form == "json":
        data.write_json(frame if whole is None else whole, sys.stdout.buffer)
    else:
        data.write_csv(frame, sys.stdout.buffer, for_excel=form == "excel-csv")


def emit_table(form: str, frame: "pd.DataFrame", title: str) -> None:
    emit(form, frame, lambda screen: screen.show(frame, title, 200))


def emit_receipt(form: str, receipt: "Receipt", done: str | None = None) -> None:
    import pandas as pd

    tell(*(f"Note: {notice}" for notice in receipt.notices))
    summary = {"commit": receipt.commit, "events": receipt.events}
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in receipt.kinds.items())
    if (preview := receipt.preview) is not None:
        tell(f"Dry run: nothing was recorded. It would record {kinds or 'nothing'}.")
        whole = summary | {"dry_run": True, "kinds": receipt.kinds}
        emit(form, preview, lambda screen: screen.show(preview, "Events", 30), whole)
    elif form != "table":
        emit(form, pd.DataFrame([summary]), print, summary)
    elif done or kinds:
        click.echo(f"{done or f'Recorded {kinds}'} (commit {receipt.commit}, {receipt.hash[:16]}).")
    else:
        click.echo(f"There was nothing new to record. The latest commit is {receipt.commit}.")
