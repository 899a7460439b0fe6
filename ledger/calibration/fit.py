"""The one shape of result that every calibration returns."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar

import pandas as pd
from pydantic import ValidationError

from ledger.calibration.headings import WORD_COLUMNS, cell_label, column_heading, table_title
from ledger.core.dates import LONGEST_TERM_MONTHS
from ledger.core.errors import Problem, Refusal
from ledger.core.money import to_major
from ledger.messages import Message, in_language, language, say
from ledger.policy.base import Section
from ledger.policy.models import Model

S = TypeVar("S", bound=Section)

_TRANSLATED_FAULTS = (
    "greater_than",
    "greater_than_equal",
    "less_than",
    "less_than_equal",
    "finite_number",
)


@dataclass(frozen=True)
class Chart:
    """Named series over shared x values, to be drawn as lines or as grouped bars."""

    title: str
    x: list[Any]
    series: dict[str, list[float]]
    x_label: str = ""
    kind: Literal["line", "bar"] = "line"


@dataclass(frozen=True)
class Fit:
    """What a calibration found.

    The first table is the main result. `summary` is plain data, in which a book's amounts are
    exact decimals. `policy` is what adopting the fit merges into the policy, if anything.
    Tables, `summary` and `policy` are the same in every language. `labels` translates the names
    that this fit made up for its rows and columns, such as ageing bands. For its report, `formats`
    gives some columns a format such as `.2%`, and `basis` says which book it was read from.
    """

    title: str
    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    warnings: tuple[str, ...] = ()
    charts: tuple[Chart, ...] = ()
    policy: dict[str, Any] | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    formats: Mapping[str, str] = field(default_factory=dict)
    basis: str = ""

    @property
    def table(self) -> pd.DataFrame:
        """The main result, which is the first of `tables`."""
        return next(iter(self.tables.values()))

    def labelled(self) -> "Fit":
        """A copy to show to a person, whose tables and charts are labelled in their language."""
        tables = {table_title(name): self._labelled_table(t) for name, t in self.tables.items()}
        charts = tuple(map(self._labelled_chart, self.charts))
        formats = {self._heading(name): form for name, form in self.formats.items()}
        return replace(self, tables=tables, charts=charts, formats=formats)

    def _heading(self, name: str) -> str:
        return in_language(self.labels.get(name), language()) or column_heading(name)

    def _cells(self, column: str, values: Iterable[Any]) -> list[Any]:
        return [
            in_language(self.labels.get(value) or cell_label(column, value), language())
            if isinstance(value, str)
            else value
            for value in values
        ]

    def _labelled_table(self, table: pd.DataFrame) -> pd.DataFrame:
        words = {name: self._cells(name, table[name]) for name in WORD_COLUMNS if name in table}
        return table.assign(**words).rename(columns=self._heading)

    def _labelled_chart(self, chart: Chart) -> Chart:
        return replace(
            chart,
            x=self._cells(chart.x_label, chart.x),
            series={self._heading(name): values for name, values in chart.series.items()},
            x_label=self._heading(chart.x_label),
        )


def chart_of(
    title: str,
    table: pd.DataFrame,
    columns: Sequence[str] | None = None,
    kind: Literal["line", "bar"] = "line",
) -> Chart:
    """A table's columns drawn against its first."""
    first, *others = table.columns
    series = {name: table[name].astype(float).tolist() for name in columns or others}
    return Chart(title, table[first].tolist(), series, first, kind)


def figure_table(values: Mapping[str, Any]) -> pd.DataFrame:
    """Single figures as a table, without those that do not apply."""
    rows = [(name, value) for name, value in values.items() if value is not None]
    return pd.DataFrame(rows, columns=["figure", "value"], dtype=object)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A table's rows as plain data, for a fit's summary."""
    return table.to_dict("records")


def policy_with_model(name: str, model: Model, key: str = "pd_model") -> dict[str, Any]:
    """The part of a policy that holds a model and measures with it."""
    held = {"type": model.type} | model.model_dump(mode="json", exclude_defaults=True)
    return {"models": {name: held}, "measurement": {key: name}}


def data_hash(hashes: Sequence[str]) -> str:
    """One file's own SHA-256; for several, the SHA-256 of theirs, sorted, one a line."""
    if len(hashes) == 1:
        return hashes[0]
    return hashlib.sha256("".join(f"{each}\n" for each in sorted(hashes)).encode()).hexdigest()


def validated(section: type[S], **values: Any) -> S:
    """A section of a policy, built from a caller's options. Refuses an invalid option."""
    try:
        return section(**values)
    except ValidationError as error:
        raise Refusal(map(_invalid_option, error.errors())) from None


def _invalid_option(fault: Mapping[str, Any]) -> Problem:
    """One of pydantic's faults. A kind that options rarely cause keeps pydantic's own words."""
    key, details = ".".join(map(str, fault["loc"])) or "model", fault.get("ctx", {})
    if fault["type"] in _TRANSLATED_FAULTS:
        return Problem(say(f"model_data.option.{fault['type']}", key=key, **details))
    if fault["type"] == "value_error":
        reason = details["error"].args[0]
        refused = say("model_data.option_refused", key=key, reason=reason)
        return Problem(Message(getattr(reason, "code", refused.code), refused.texts))
    return Problem(say("model_data.option_invalid", key=key, reason=fault["msg"]))


def whole_years(years: int) -> int:
    """A number of years to look ahead. Refuses under one, or more than the longest term."""
    if not 1 <= years <= LONGEST_TERM_MONTHS // 12:
        raise Refusal(
            say("model_data.years_out_of_range", years=years, longest=LONGEST_TERM_MONTHS // 12)
        )
    return years


def in_major_units(amounts: pd.DataFrame, decimals: int) -> pd.DataFrame:
    """A book's minor units as exact decimals."""
    return amounts.map(lambda amount: to_major(amount, decimals)).astype(object)
