"""Answers summarised for a person at a terminal."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ledger.book import session_of
from ledger.core.dates import DateLike, iso
from ledger.events.choices import STAGES
from ledger.queries.figures import View, rollforward_notices
from ledger.queries.records import KnownAt
from reports.terminal.progress import showing_progress

if TYPE_CHECKING:
    from ledger import Book, Comparison, Explanation
    from ledger.calibration import Fit

ROWS_SHOWN = 60
# A user's text must not be able to move the cursor or recolour the screen.
_CONTROLS = dict.fromkeys([*range(32), *range(127, 160)], " ")


def _text(value: Any) -> str:
    if value is None or (not isinstance(value, list | tuple | dict) and pd.isna(value)):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1000 else f"{value:.6g}"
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
    ruled_last: bool = False,
) -> None:
    """Figures are never cut or folded: a table too wide for the screen is printed wider."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    right = [*figures, *[False] * len(headers)]
    for header, is_figure in zip(headers, right, strict=False):
        table.add_column(
            Text(_text(header)),
            justify="right" if is_figure else "left",
            max_width=None if is_figure else 64,
            overflow="fold",
        )
    rows = list(rows)
    for place, row in enumerate(rows, 1):
        table.add_row(
            *(Text(_text(cell)) for cell in row),
            style="bold" if ruled_last and place == len(rows) else None,
        )
    console = Console(width=10_000, highlight=False)
    if title:
        console.print(Text(_text(title), style="bold"))
    console.print(table)
    console.print()


def show(
    frame: pd.DataFrame, title: str = "", limit: int = ROWS_SHOWN, total: bool = False
) -> None:
    """Columns with nothing in them are left out."""
    if frame.empty:
        print(f"{title}: none." if title else "None.")
        return
    shown = frame.head(limit).dropna(axis=1, how="all")
    figures = [
        isinstance(shown[name].dropna().iloc[0], Decimal | float | int | np.number)
        for name in shown
    ]
    headers = [str(name).replace("_", " ") for name in shown]
    show_rows(headers, shown.itertuples(index=False), title, figures, total)
    if len(frame) > limit:
        print(f"... and {len(frame) - limit:,} more rows. --format csv gives them all.")


def _heading(view: View) -> str:
    known = "sealed by" if view.seal else "as known at"
    return f"{iso(view.day)} in {view.events.currency}, {known} commit {view.snapshot.head.id}"


def show_rollforward(
    book: "Book", start: DateLike, end: DateLike, known_at: KnownAt = None, by_closes: bool = False
) -> None:
    """The pack's own tables, for all classes together."""
    from reports.notes.disclosure_period import DisclosurePeriod
    from reports.notes.rollforward import rollforward_tables
    from reports.render.wording import Wording

    period = session_of(book).period(start, end, known_at, by_closes)
    with showing_progress():
        empty = len(period.table["line"]) == 0
    print(f"From {iso(period.opening.day)} to {_heading(period.closing)}\n")
    for doubt in session_of(book).opening_warnings(period) + rollforward_notices(period):
        print(f"Note: {doubt}", file=sys.stderr)
    if empty:
        print("Nothing was open in the period.")
        return
    words = Wording.of(period.closing)
    for table in rollforward_tables(DisclosurePeriod(period, comparatives=False)):
        headers = ["", *(words(column.label) for column in table.columns)]
        rows = [
            [words(row.label), *(words(cell.value) for cell in row.cells)] for row in table.rows
        ]
        show_rows(headers, rows, words(table.title), [False, *[True] * len(headers)], True)


def show_fit(fit: "Fit") -> None:
    print(f"{_text(fit.title)}\n")
    for name, table in fit.tables.items():
        show(table, name.replace("_", " ").capitalize())


def show_ecl(frame: pd.DataFrame, book: "Book", as_of: DateLike, known_at: KnownAt) -> None:
    title = f"ECL on {_heading(session_of(book).view(as_of, known_at))}"
    amounts = ["gross", "undrawn", "ecl", "overlay"]
    table = pa.Table.from_pandas(frame[["class", "stage", *amounts]], preserve_index=False)
    sums = table.group_by(["class", "stage"]).aggregate([(name, "sum") for name in amounts])
    rows = sorted(sums.to_pylist(), key=lambda row: (row["class"], STAGES.index(row["stage"])))
    counts = frame.groupby(["class", "stage"]).size()
    lines = [
        {
            "class": row["class"],
            "stage": row["stage"],
            "instruments": counts[row["class"], row["stage"]],
        }
        | {name: row[f"{name}_sum"] for name in amounts}
        for row in rows
    ]
    if lines:
        whole = {name: sum(line[name] for line in lines) for name in amounts}
        lines.append(
            {"class": "Total", "stage": "", "instruments": frame["instrument"].nunique()} | whole
        )
        for line in lines:
            exposure = line["gross"] + line["undrawn"]
            line["coverage"] = f"{line['ecl'] / exposure:7.2%}" if exposure else ""
            for name in ("undrawn", "overlay"):
                line[name] = line[name] if whole[name] else None
    show(pd.DataFrame(lines), title, len(lines), total=True)


def show_explanation(explanation: "Explanation") -> None:
    shown = ["instrument", "borrower", "class", "stage", "grade", "days_past_due"]
    show(explanation.result[[*shown, "gross", "undrawn", "collateral", "ecl", "overlay"]], "Result")
    show(explanation.rules, "Rules that fired")
    show_facts(explanation.facts, "Inputs")
    show(explanation.periods.drop(columns="horizon"), "Scenarios and periods", 40)


def show_facts(facts: Mapping[str, Any], title: str) -> None:
    rows = [(name.replace("_", " "), value) for name, value in facts.items() if value is not None]
    show_rows([title, ""], rows)


def show_comparison(comparison: "Comparison") -> None:
    changed = comparison.instruments
    if changed.empty:
        print("The two views are the same.")
        return
    totals = [
        (name, before, after, after - before)
        for name in ("gross", "undrawn", "ecl")
        for before, after in [(changed[f"{name}_before"].sum(), changed[f"{name}_after"].sum())]
    ]
    title = "1 instrument differs" if len(changed) == 1 else f"{len(changed):,} instruments differ"
    show_rows(["", "before", "after", "change"], totals, title, [False, True, True, True])
    largest = np.argsort(-np.abs(changed["ecl_change"].astype(float).to_numpy()), kind="stable")
    shown = ["instrument", "stage_before", "stage_after", "ecl_before", "ecl_after", "ecl_change"]
    show(changed.iloc[largest][[*shown, "commits"]], "Largest changes", 15)
    show_log(comparison.commits, "Commits between the views")


def show_log(frame: pd.DataFrame, title: str = "") -> None:
    """Times to the second and hashes to twelve digits. The other formats give them whole."""
    short = frame.drop(columns=["file_sha256", "policy", "columns"], errors="ignore")
    for name in short.columns.intersection(["time", "recorded"]):
        short[name] = short[name].str[:19].str.replace("T", " ") + "Z"
    for name in short.columns.intersection(["hash", "public_key"]):
        short[name] = short[name].str[:12]
    show(short, title, 200)
