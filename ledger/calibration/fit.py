"""The one shape of result that every calibration returns."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import pandas as pd
from pydantic import ValidationError

from ledger.core.dates import LONGEST_TERM_MONTHS
from ledger.core.errors import Problem, Refusal
from ledger.core.money import to_major
from ledger.policy.base import Section
from ledger.policy.models import Model

S = TypeVar("S", bound=Section)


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
    """

    title: str
    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    warnings: tuple[str, ...] = ()
    charts: tuple[Chart, ...] = ()
    policy: dict[str, Any] | None = None

    @property
    def table(self) -> pd.DataFrame:
        return next(iter(self.tables.values()))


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


def figures(values: Mapping[str, Any]) -> pd.DataFrame:
    """Single figures as a table, without those that do not apply."""
    rows = [(name, value) for name, value in values.items() if value is not None]
    return pd.DataFrame(rows, columns=["figure", "value"], dtype=object)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.to_dict("records")


def selecting(name: str, model: Model, key: str = "pd_model") -> dict[str, Any]:
    """The part of a policy that holds a model and measures with it."""
    held = {"type": model.type} | model.model_dump(mode="json", exclude_defaults=True)
    return {"models": {name: held}, "measurement": {key: name}}


def data_hash(hashes: Sequence[str]) -> str:
    """One file's own SHA-256; for several, the SHA-256 of theirs, sorted, one a line."""
    if len(hashes) == 1:
        return hashes[0]
    return hashlib.sha256("".join(f"{each}\n" for each in sorted(hashes)).encode()).hexdigest()


def validated(section: type[S], **values: Any) -> S:
    """A part of a policy built from a caller's options, whose faults are refusals."""
    try:
        return section(**values)
    except ValidationError as error:
        raise Refusal(
            Problem(f"{'.'.join(map(str, fault['loc'])) or 'model'}: {fault['msg']}")
            for fault in error.errors()
        ) from None


def whole_years(years: int) -> int:
    if not 1 <= years <= LONGEST_TERM_MONTHS // 12:
        raise Refusal(f"{years} years is out of range. Give 1 to {LONGEST_TERM_MONTHS // 12}.")
    return years


def in_major_units(amounts: pd.DataFrame, decimals: int) -> pd.DataFrame:
    """A book's minor units as exact decimals."""
    return amounts.map(lambda amount: to_major(amount, decimals)).astype(object)
