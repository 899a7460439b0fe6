"""Tables for a person at a terminal, headed in the user's language."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ledger.messages import say

ROWS_SHOWN = 60
# A user's text must not be able to move the cursor or recolour the screen.
_CONTROLS = dict.fromkeys([*range(32), *range(127, 160)], " ")


def spaced(name: object) -> str:
    """A name with spaces for its underscores."""
    return str(name).replace("_", " ")


def heading_of(name: object) -> str:
    """The heading for a column's name. A name of the user's own is left in its words."""
    try:
        return say(f"headings.{name}")
    except KeyError:
        return spaced(name)


def cell_text(value: Any) -> str:
    """A value as a person reads it, with thousands separated and no control characters."""
    if value is None or (not isinstance(value, list | tuple | dict) and pd.isna(value)):
        return ""
    if isinstance(value, bool | np.bool_):
        return say("terminal.table.yes" if value else "terminal.table.no")
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, float):
        # Adding zero turns -0.0 into 0.0.
        return f"{value:,.2f}" if abs(value) >= 1000 else f"{value + 0.0:.6g}"
    return (
        f"{value:,}"
        if isinstance(value, int | np.integer) and value > 9999
        else str(value).translate(_CONTROLS)
    )


def show_rows(
    headers: Sequence[str],
    rows: Iterable[Sequence[Any]],
    title: str = "",
    figures: Iterable[bool] = (),
    bold_last: bool = False,
) -> None:
    """Print a table. `figures` says which columns hold figures, and so align to the right.

    Figures are never cut or folded: a table too wide for the screen is printed wider.
    """
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    right = [*figures, *[False] * len(headers)]
    for header, is_figure in zip(headers, right, strict=False):
        table.add_column(
            Text(cell_text(header)),
            justify="right" if is_figure else "left",
            max_width=None if is_figure else 64,
            overflow="fold",
        )
    rows = list(rows)
    for place, row in enumerate(rows, 1):
        table.add_row(
            *(Text(cell_text(cell)) for cell in row),
            style="bold" if bold_last and place == len(rows) else None,
        )
    console = Console(width=10_000, highlight=False)
    if title:
        console.print(Text(cell_text(title), style="bold"))
    console.print(table)
    console.print()


def show(
    frame: pd.DataFrame,
    title: str = "",
    limit: int = ROWS_SHOWN,
    total: bool = False,
    heading: Callable[[Any], str] = heading_of,
) -> None:
    """Print the first `limit` rows, without empty columns. With `total`, the last row is bold."""
    if frame.empty:
        print(
            say("terminal.table.titled_empty", title=title)
            if title
            else say("terminal.table.empty")
        )
        return
    shown = frame.head(limit).dropna(axis=1, how="all")
    figures = [
        isinstance(shown[name].dropna().iloc[0], Decimal | float | int | np.number)
        for name in shown
    ]
    headers = [heading(name) for name in shown]
    show_rows(headers, shown.itertuples(index=False), title, figures, total)
    if len(frame) > limit:
        print(say("terminal.table.more_rows", count=len(frame) - limit))
