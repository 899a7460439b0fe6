"""A short PDF of one fit: its warnings, tables and charts."""

import re
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ledger.core.version import VERSION
from ledger.messages import language, say
from reports.render.charts import draw_series
from reports.render.grids import Line, PrintedTable, fitted
from reports.render.pdf import Picture, Piece
from reports.render.typesetting import html_of, typeset
from reports.saving import save_one

if TYPE_CHECKING:
    from ledger.calibration import Fit

_MOST_ROWS, _ROWS_AT_EACH_END = 60, 12
_MOST_DECIMALS = 6


def write_model_report(fit: "Fit", path: str | Path) -> Path:
    """Write any `ledger.calibration.Fit` as a PDF. A long table shows its first and last rows."""
    fit = fit.labelled()
    rates = {name for name, form in fit.formats.items() if form.endswith("%")}
    charts = {
        f"chart-{number}": draw_series(chart, chart.kind == "bar" and rates >= chart.series.keys())
        for number, chart in enumerate(fit.charts)
    }
    pictures = [
        ("picture", Picture(chart.title, "", name))
        for chart, name in zip(fit.charts, charts, strict=True)
    ]
    main, *others = [list(_table(*each, fit.formats)) for each in fit.tables.items()] or [[]]
    found = [*main, *pictures, *(piece for table in others for piece in table)]
    now = datetime.now(UTC).replace(microsecond=0)
    words = {"running": say("model_report.title"), "warnings": say("model_report.warnings")}
    values = {"fit": fit, "found": found, "release": VERSION, "words": words}
    pdf = typeset(html_of("model.html", now, lang=language(), **values), charts, now)
    return save_one(path, pdf)


def _spaced(name: Any) -> str:
    return re.sub(r"\b(ecl|pd|lgd)\b", lambda word: word[0].upper(), str(name).replace("_", " "))


def _table(name: str, table: pd.DataFrame, formats: Mapping[str, str]) -> Iterator[Piece]:
    title = _spaced(name)[:1].upper() + _spaced(name)[1:]
    if table.empty:
        yield "body", say("model_report.empty", title=title)
        return
    size, half = len(table), _ROWS_AT_EACH_END
    shown = table if size <= _MOST_ROWS else pd.concat([table.head(half), table.tail(half)])
    columns = [shown.iloc[:, place].tolist() for place in range(shown.shape[1])]
    labels, *texts = map(_texts, columns, map(formats.get, table.columns))
    if list(table.columns) == [
        say("model_headings.column.figure"),
        say("model_headings.column.value"),
    ]:
        labels, texts = list(map(_spaced, labels)), [[_texts([v])[0] for v in columns[1]]]
    lines = [Line(label, cells) for label, *cells in zip(labels, *texts, strict=True)]
    if size > _MOST_ROWS:
        lines.insert(half, Line(say("model_report.left_out", count=size - 2 * half), (), "heading"))
    stub, *headings = map(_spaced, table.columns)
    roles = ["text" if all(isinstance(v, str) for v in c) else "figure" for c in columns[1:]]
    grid = PrintedTable(title, "", stub, headings, roles, lines)
    yield from (
        ("grid", part) for part in fitted(grid, say("model_report.further_columns", title=title))
    )


def _texts(values: list[Any], form: str | None = None) -> list[str]:
    """With no `form`, one number of decimals down a column: three digits of its smallest."""
    floats = np.array([v for v in values if isinstance(v, float) and np.isfinite(v)])
    sizes = np.abs(floats[floats != np.round(floats)])
    decimals = 0
    if len(sizes):
        least = 2 if sizes.max() >= 100 else 4
        decimals = int(np.clip(2 - np.floor(np.log10(sizes.min())), least, _MOST_DECIMALS))
    return [_text(value, decimals, form) for value in values]


def _text(value: Any, decimals: int, form: str | None) -> str:
    if value is None or value is pd.NA or value != value:
        return ""
    if isinstance(value, bool | np.bool_):
        return say("model_report.yes" if value else "model_report.no")
    if isinstance(value, float) and form:
        return format(value + 0.0, form).replace("-", "−")
    if isinstance(value, float):
        tiny = 0 < abs(value) < 0.5 * 10**-decimals
        return (f"{value:.1e}" if tiny else f"{value + 0.0:,.{decimals}f}").replace("-", "−")
    if isinstance(value, Decimal):
        return f"{value:,f}".replace("-", "−")
    if isinstance(value, int | np.integer):
        # Years are written with no separator.
        return f"{value:,}" if abs(int(value)) >= 10_000 else str(value)
    return value.isoformat()[:10] if isinstance(value, date) else str(value)
