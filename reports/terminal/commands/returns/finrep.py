"""`returns finrep`."""

from pathlib import Path
from typing import Any

import click

from reports.terminal.help import command, option
from reports.terminal.opening import open_book_or_group
from reports.terminal.options import (
    AS_OF,
    BOOK,
    FORMAT,
    KNOWN_AT,
    LANG,
    PATH,
    PRINTING,
    options,
    text,
)
from reports.terminal.printing import emit, with_progress


@command(
    "finrep bank.book --as-of 2026-03-31 --lei LEI --country DE --out finrep", within="returns"
)
@options(BOOK, AS_OF, text("--lei", "LEI", "finrep.option.lei", required=True))
@options(text("--country", "COUNTRY", "finrep.option.country", required=True))
@option("--out", type=PATH, required=True, help="claims.out")
@option(
    "--basis",
    type=click.Choice(["consolidated", "individual"]),
    default="consolidated",
    help="finrep.option.basis",
)
@options(FORMAT, LANG, KNOWN_AT, PRINTING)
def finrep(book_path: Path, form: str, **given: Any) -> None:
    """Write FINREP's impairment templates as an xBRL-CSV package, CSV, a workbook and a PDF."""
    import pandas as pd

    from reports import write_finrep

    files = [
        str(path) for path in with_progress(write_finrep, open_book_or_group(book_path), **given)
    ]
    emit(form, pd.DataFrame({"file": files}), lambda _: click.echo("\n".join(files)))
