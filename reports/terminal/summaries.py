"""Answers summarised for a person at a terminal."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa

from ledger.core.dates import DateLike, iso
from ledger.events.choices import STAGES
from ledger.group import reading_of
from ledger.messages import Message, language, say
from ledger.queries.figures import View, rollforward_notices
from ledger.queries.groups import GroupView
from ledger.queries.records import KnownAt
from reports.terminal.printing import note
from reports.terminal.progress import showing_progress
from reports.terminal.tables import cell_text, heading_of, show, show_rows, spaced

if TYPE_CHECKING:
    from ledger import Book, Comparison, Explanation, Group
    from ledger.calibration import Fit
    from reports.notes.table import Table
    from reports.render.wording import Wording


def _described(view: View) -> Message:
    code = "terminal.view.sealed" if view.seal else "terminal.view.unsealed"
    if isinstance(view, GroupView):
        code = "groups.view.sealed" if view.seal else "groups.view.unsealed"
    return say(code, day=iso(view.day), currency=view.events.currency, commit=view.snapshot.head.id)


def show_rollforward(
    book: "Book | Group",
    start: DateLike,
    end: DateLike,
    known_at: KnownAt = None,
    by_closes: bool = False,
) -> None:
    """Print the pack's own roll-forward tables, for all classes together."""
    from reports.notes.disclosure_period import DisclosurePeriod
    from reports.notes.rollforward import rollforward_tables
    from reports.render.wording import Wording

    period = reading_of(book).period(start, end, known_at, by_closes)
    with showing_progress():
        empty = len(period.table["line"]) == 0
    title = say(
        "terminal.title.period", start=iso(period.opening.day), view=_described(period.closing)
    )
    # Flushed, so that in a file of both streams the notes follow the title.
    print(title, end="\n\n", flush=True)
    note(*reading_of(book).opening_warnings(period), *rollforward_notices(period))
    if empty:
        print(say("terminal.view.nothing_open"))
        return
    words = Wording.of(period.closing, language())
    for table in rollforward_tables(DisclosurePeriod(period, comparatives=False)):
        _show_table(table, words, True)


def show_parallel_run(book: "Book", dates: Sequence[DateLike], file: Path) -> None:
    """Print each method's total on each date. The slower simplifications are left out."""
    from reports.impact import study_of
    from reports.impact.document import PHRASES
    from reports.impact.parallel import side_by_side
    from reports.notes.table import Table
    from reports.render.wording import Wording

    study = study_of(book, dates, parallel=file)
    if study.parallel:
        study = replace(study, parallel=study.parallel.model_copy(update={"simplifications": None}))
    with showing_progress():
        totals = next(block for block in side_by_side(study) if isinstance(block, Table))
    words = Wording.of(study.latest, language(), more_phrases=PHRASES)
    _show_table(replace(totals, title=say("parallel.title")), words)


def _show_table(table: "Table", words: "Wording", total: bool = False) -> None:
    headers = ["", *(words(column.label) for column in table.columns)]
    rows = [[words(row.label), *(words(cell.value) for cell in row.cells)] for row in table.rows]
    show_rows(headers, rows, words(table.title), [False, *[True] * len(headers)], total)


def show_fit(fit: "Fit") -> None:
    """Print a fit's title and all its tables."""
    print(cell_text(fit.title), end="\n\n")
    for name, table in fit.labelled().tables.items():
        title = re.sub(r"\b(ecl|pd)\b", lambda word: word[0].upper(), spaced(name))
        show(table, title[:1].upper() + title[1:], heading=spaced)


def show_ecl(
    frame: pd.DataFrame,
    book: "Book | Group",
    as_of: DateLike,
    known_at: KnownAt,
    policy: Path | None = None,
) -> None:
    """Print the totals of `Book.ecl` by class and stage, with their coverage."""
    title = say("terminal.title.ecl", view=_described(reading_of(book).view(as_of, known_at)))
    if policy:
        title = say("what_if.title", title=title, name=policy.name)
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
            {
                "class": say("terminal.table.total"),
                "stage": "",
                "instruments": len(frame.filter(["entity", "instrument"]).drop_duplicates()),
            }
            | whole
        )
        for line in lines:
            exposure = line["gross"] + line["undrawn"]
            line["coverage"] = f"{line['ecl'] / exposure:7.2%}" if exposure else ""
            for name in ("undrawn", "overlay"):
                line[name] = line[name] if whole[name] else None
    show(pd.DataFrame(lines), title, len(lines), total=True)


def show_explanation(explanation: "Explanation") -> None:
    """Print an instrument's result, staging rules, inputs and arithmetic."""
    shown = ["instrument", "borrower", "class", "stage", "grade", "days_past_due"]
    amounts = ["gross", "undrawn", "collateral", "ecl", "overlay"]
    show(explanation.result[[*shown, *amounts]], say("terminal.title.result"))
    show(explanation.rules, say("terminal.title.rules"))
    facts = [(heading_of(name), v) for name, v in explanation.facts.items() if v is not None]
    show_rows([say("terminal.title.inputs"), ""], facts)
    show(explanation.periods.drop(columns="horizon"), say("terminal.title.periods"), 40)


def show_comparison(comparison: "Comparison") -> None:
    """Print the totals that differ, the largest changes, and the commits between the views."""
    changed = comparison.instruments
    if changed.empty:
        print(say("terminal.view.same"))
        return
    totals = [
        (heading_of(name), before, after, after - before)
        for name in ("gross", "undrawn", "ecl")
        for before, after in [(changed[f"{name}_before"].sum(), changed[f"{name}_after"].sum())]
    ]
    code = "terminal.title.one_differs" if len(changed) == 1 else "terminal.title.several_differ"
    headers = ["", *map(heading_of, ("before", "after", "change"))]
    show_rows(headers, totals, say(code, count=len(changed)), [False, True, True, True])
    largest = np.argsort(-np.abs(changed["ecl_change"].astype(float).to_numpy()), kind="stable")
    shown = ["instrument", "stage_before", "stage_after", "ecl_before", "ecl_after", "ecl_change"]
    show(changed.iloc[largest][[*shown, "commits"]], say("terminal.title.largest_changes"), 15)
    show_log(comparison.commits, say("terminal.title.commits_between"))


def show_log(frame: pd.DataFrame, title: str = "") -> None:
    """Print a log, with times to the second and hashes to twelve digits."""
    short = frame.drop(columns=["file_sha256", "policy", "columns"], errors="ignore")
    for role in ("actor", "approver"):
        if f"{role}_identity" in short:
            signed_in = short.pop(f"{role}_identity").isin(["signed_in"])
            names = [say("terminal.signed_in", name=name) for name in short[role][signed_in]]
            short.loc[signed_in, role] = [str(name) for name in names]
    for name in short.columns.intersection(["time", "recorded"]):
        short[name] = short[name].str[:19].str.replace("T", " ") + "Z"
    for name in short.columns.intersection(["hash", "public_key"]):
        short[name] = short[name].str[:12]
    show(short, title, 200)
