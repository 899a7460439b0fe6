"""`returns japan`."""

from pathlib import Path
from typing import Any

import click

from reports.terminal.help import command, option
from reports.terminal.opening import open_book_or_group
from reports.terminal.options import AS_OF, BOOK, FORMAT, KNOWN_AT, LANG, PATH, PRINTING, options
from reports.terminal.printing import emit, with_progress


@command("japan bank.book --as-of 2026-03-31 --out claims --lang ja", within="returns")
@options(BOOK, AS_OF, option("--out", type=PATH, required=True, help="claims.out"))
@options(FORMAT, LANG, KNOWN_AT, PRINTING)
def japan(book_path: Path, form: str, **given: Any) -> None:
    """Write Japan's statutory table of claims as CSV, a workbook and a PDF."""
    import pandas as pd

    from reports import write_japan

    files = [
        str(path) for path in with_progress(write_japan, open_book_or_group(book_path), **given)
    ]
    emit(form, pd.DataFrame({"file": files}), lambda _: click.echo("\n".join(files)))
