"""The tables of the back-tests that list their cases: totals by group, and exact amounts."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ledger.calibration.fit import Chart, Fit
from ledger.calibration.headings import cell_label
from ledger.core.errors import Refusal
from ledger.events.frames import amounts, dates, frame_of
from ledger.messages import say
from ledger.models.paired import paired_test
from ledger.store.snapshot import Snapshot

ALL = "(all)"

# While a table is worked on, these columns hold minor units and day numbers.
_MONEY = {
    *("exposure", "exposure_in_time", "exposure_late", "exposure_from_stage_1"),
    *("repaid", "foreclosed", "sale_proceeds", "recovered_later", "cured", "still_owed"),
    *("written_off", "loss", "undiscounted_loss", "predicted_loss", "open_exposure"),
    *("principal", "undrawn", "drawn", "net_drawn", "predicted_drawing", "drawn_later"),
    *("amount", "opening", "change", "peak", "ecl", "overlays", "not_booked"),
}
_DATES = {"defaulted", "stage_2_since", "ended", "observed", "date", "since", "expires"}

Figures = Callable[[pd.DataFrame], Mapping[str, Any]]


def by_group(cases: pd.DataFrame, key: str, figures: Figures, total: bool = True) -> pd.DataFrame:
    """A row of `figures` for each value of `key`, in order, and then one for all the cases."""
    parts = [*cases.groupby(key, observed=True), *[(ALL, cases)] * total]
    return pd.DataFrame([{key: name, **figures(own)} for name, own in parts])


def ratio(part: Any, whole: Any) -> float:
    """One total as a share of another, or NaN if the other is zero."""
    return float(part / whole) if whole else np.nan


def checked_confidence(confidence: float) -> float:
    """Refuses a confidence that is not between 0 and 1."""
    if not 0 < confidence < 1:
        raise Refusal(say("backtests.confidence_out_of_range", confidence=confidence))
    return confidence


def tested(errors: pd.Series, confidence: float) -> dict[str, Any]:
    """The columns `p` and `verdict`, from each case's realised rate less its prediction."""
    return asdict(paired_test(errors.to_numpy(dtype=float), confidence))


def failures(classes: pd.DataFrame, parameter: str) -> list[str]:
    """A warning for each class whose `lgd` or `ccf` failed its test."""
    failed = classes[classes["verdict"].isin(["too_low", "too_high"]) & (classes["class"] != ALL)]
    return [
        say(f"backtests.{parameter}_{row['verdict']}", name=cell_label("class", row["class"]))
        for row in failed.to_dict("records")
    ]


def bars(title: str, table: pd.DataFrame, *columns: str) -> Chart:
    """Some rates of a table against its first column. A row that lacks one is left out."""
    table = table.dropna(subset=list(columns))
    series = {name: table[name].astype(float).tolist() for name in columns}
    return Chart(title, table.iloc[:, 0].tolist(), series, table.columns[0], "bar")


def finished(
    title: str,
    tables: Mapping[str, pd.DataFrame],
    summary: Mapping[str, Any],
    snapshot: Snapshot,
    warnings: list[str],
    *charts: Chart,
) -> Fit:
    """The fit, with exact amounts and dates in its tables, and every table in its summary."""
    exact = {name: _exact(table, snapshot.events.decimals) for name, table in tables.items()}
    floats = {f.name for table in exact.values() for f in table.schema if f.type == pa.float64()}
    book = {"currency": snapshot.events.currency, "commit": str(snapshot.head.id)}
    return Fit(
        title=title,
        tables={name: frame_of(table) for name, table in exact.items()},
        summary={**summary, **{name: table.to_pylist() for name, table in exact.items()}},
        warnings=tuple(warnings),
        charts=tuple(chart for chart in charts if chart.x),
        formats=dict.fromkeys(floats - {"p"}, ".2%") | {"median_months": ".1f"},
        basis=say("backtests.basis", entity=snapshot.settings["entity"], **book).strip(),
    )


def _exact(table: pd.DataFrame, decimals: int) -> pa.Table:
    def column(name: str, values: pd.Series) -> pa.Array:
        if name in _MONEY:
            return amounts(values.to_numpy(), decimals)
        if name in _DATES:
            return dates(values.to_numpy())
        if values.dtype.kind in "biuf":
            return pa.array(values, from_pandas=True)
        return pa.array(values.astype(object), pa.string(), from_pandas=True)

    return pa.table({name: column(name, values) for name, values in table.items()})
