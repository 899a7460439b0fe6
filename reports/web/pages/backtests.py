"""The back-tests and the register of overlays, up to the date in view."""

import io
import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa

from ledger import calibration
from ledger.calibration import Chart, Fit
from ledger.calibration.headings import WORD_COLUMNS, cell_label, column_heading, table_title
from ledger.core.dates import add_months, date_of, iso, whole_months
from ledger.core.errors import Refusal
from reports.notes.text import Name, Number, Phrase, Rate
from reports.render.data import write_json
from reports.web.cells import Shown
from reports.web.listing import Listing, PlainTable
from reports.web.page import Bar, Download, Page
from reports.web.visit import Unanswerable, Visit

PARAMETERS = ("test", "then", "table")
TESTS = ("staging", "pd", "lgd", "ccf", "allowance", "overlays")

_OF_A_HISTORY = {
    "staging": calibration.backtest_staging,
    "lgd": calibration.backtest_lgd,
    "ccf": calibration.backtest_ccf,
    "overlays": calibration.overlay_register,
}
_LONG_TABLES = ("defaults", "amounts", "entries")
_DECIMALS = {"expected": 1, "median_months": 1, "p": 4, "p_too_low": 4, "p_too_high": 4}
"""Every other column of floats holds rates."""


@dataclass(eq=False)
class _FitTable(PlainTable):
    """One of a fit's tables, in the words of its report."""

    def __post_init__(self) -> None:
        self.labels = {name: _capitalised(column_heading(name)) for name in self.columns}

    def shown(self, name: str, value: Any) -> Shown:
        """A value as the reader sees it."""
        words = self.visit.words
        if isinstance(value, float):
            figure = Number(value, _DECIMALS[name]) if name in _DECIMALS else Rate(value)
            return Shown(words(figure), "figure")
        if isinstance(value, Decimal):
            return Shown(words.amount(int(value.scaleb(words.decimals))), "figure")
        if name in WORD_COLUMNS and name != "stage" and value is not None:
            return Shown(_label(self.visit, name, value), "term")
        return super().shown(name, value)


@dataclass(eq=False)
class _FitListing(_FitTable, Listing):
    """The one of them that is searched, sorted and paged."""


class _Drawn(NamedTuple):
    """One bar of a chart."""

    label: str
    series: str
    bar: Bar
    value: Rate


def backtests(visit: Visit) -> Page | Download:
    """The choice of tests or, with `test`, one test's tables or its file."""
    test = visit.choice("test", TESTS)
    offered = {name: visit.link("/backtests", test=name) for name in TESTS}
    if test is None:
        if stray := [name for name in (*PARAMETERS, "download") if name in visit.asked]:
            raise Unanswerable(Phrase("web.backtests.which", name=stray[0]))
        return Page("backtests", Phrase("web.tab.backtests"), {"offered": offered})

    download, start = visit.choice("download", ["csv", "json", "pdf"]), _start(visit, test)
    values = {"offered": offered, "test": test, "starts": _starts(visit, test), "refused": ()}
    key = test, start, visit.day, visit.known_at, visit.latest.head.hash, visit.lang
    try:
        fit = visit.shelf.backtests.get(key, lambda: _fit(visit, test, start))
    except Refusal as refusal:
        if download:
            raise
        values["refused"] = str(refusal).splitlines()
        return Page("backtest", Phrase(f"web.backtests.{test}.name"), values)
    if download in ("json", "pdf"):
        return _file(fit, f"{test}-{iso(visit.day)}-commit-{visit.known.head.id}.{download}")

    tables = {name: _in_arrow(table) for name, table in fit.tables.items()}
    long = [name for name in _LONG_TABLES if name in tables] or list(tables)[-1:]
    listed = visit.choice("table", long) or long[0]
    titles = {name: _capitalised(table_title(name)) for name in tables}
    values |= {
        "warnings": fit.warnings,
        "tables": {
            titles[name]: _FitTable(visit, table, _filled(table))
            for name, table in tables.items()
            if name not in long
        },
        "charts": {chart.title: _bars(visit, chart) for chart in fit.charts if _is_of_rates(chart)},
        "listed": titles[listed],
        "lists": {titles[name]: visit.here(table=name, sort=None, q=None) for name in long},
    }
    listing = _FitListing(visit, tables[listed], _filled(tables[listed]))
    return Page("backtest", fit.title, values, listing)


def _start(visit: Visit, test: str) -> int | None:
    """Unless asked: the whole history or, for one date's predictions, the close a year before."""
    if (asked := visit.date("then")) or test in _OF_A_HISTORY:
        return asked
    return _year_before(visit)


def _year_before(visit: Visit) -> int:
    """Or the first close since, if that date was not closed."""
    year_before = int(add_months(visit.day, -12))
    return next((day for day in visit.closes if year_before <= day < visit.day), year_before)


def _starts(visit: Visit, test: str) -> dict[str, str]:
    """The choices of the control for the start."""
    days = {iso(day) for day in visit.closes if day < visit.day}
    days.update([visit.asked["then"]] if "then" in visit.asked else [])
    usual = iso(_year_before(visit))
    named = {"": visit.words.say("web.backtests.whole_history") if test in _OF_A_HISTORY else usual}
    return named | {day: day for day in sorted(days, reverse=True)}


def _fit(visit: Visit, test: str, start: int | None) -> Fit:
    book, end, known_at = visit.latest, date_of(visit.day), visit.known_at
    if test in _OF_A_HISTORY or start is None:
        since = None if start is None else date_of(start)
        return _OF_A_HISTORY[test](book, since, end, known_at=known_at)
    if test == "allowance":
        return calibration.backtest_allowance(book, date_of(start), end, known_at=known_at)
    months = int(whole_months(start, visit.day))
    return calibration.backtest_defaults(book, date_of(start), months=months, known_at=known_at)


def _file(fit: Fit, name: str) -> Download:
    if name.endswith(".json"):
        content = io.BytesIO()
        write_json(fit.summary, content)
        return Download(name, "application/json", content.getvalue())
    from reports.model_report import write_model_report

    with TemporaryDirectory() as folder:
        written = write_model_report(fit, Path(folder) / name)
        return Download(name, "application/pdf", written.read_bytes())


def _in_arrow(frame: pd.DataFrame) -> pa.Table:
    """With text of the one type that a list searches."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    kinds = [pa.string() if kind == pa.large_string() else kind for kind in table.schema.types]
    return table.cast(pa.schema(zip(table.column_names, kinds, strict=True)))


def _filled(table: pa.Table) -> list[str]:
    """The columns that hold anything."""
    return [name for name in table.column_names if table[name].null_count < max(len(table), 1)]


def _label(visit: Visit, column: str, word: str) -> str:
    """One of our words in the reader's language, or a class or grade as the policy names it."""
    label = cell_label(column, word)
    is_users = column in ("class", "grade") and label == word
    return visit.words(Name(word)) if is_users else _capitalised(label)


def _capitalised(text: str) -> str:
    """The p of a p value stays small."""
    return (
        "ECL"
        if text == "ecl"
        else re.sub(r"^(?!p\b)[a-z]", lambda first: first[0].upper(), text, flags=re.ASCII)
    )


def _is_of_rates(chart: Chart) -> bool:
    return chart.kind == "bar" and "ecl" not in chart.series


def _bars(visit: Visit, chart: Chart) -> list[_Drawn]:
    """A bar for each series of each row, on one scale."""
    most = max(value for values in chart.series.values() for value in values) or 1
    return [
        _Drawn(
            "" if style == "rise" else _label(visit, chart.x_label, x),
            _capitalised(column_heading(name)),
            Bar(0, 100 * max(values[place], 0) / abs(most), style),
            Rate(values[place]),
        )
        for place, x in enumerate(chart.x)
        for (name, values), style in zip(chart.series.items(), ("level", "rise"), strict=True)
    ]
