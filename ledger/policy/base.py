"""The building blocks of a policy: strict, frozen sections and checked numbers."""

import re
from decimal import Decimal
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from ledger.core.arrays import Floats
from ledger.core.dates import LONGEST_TERM_MONTHS
from ledger.messages import say

T = TypeVar("T")


class Section(BaseModel):
    """One table of a policy file. It cannot be changed, and it refuses unknown keys."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _as_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(say("policy_values.flag_for_number"))
    if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d+)? ?%", value):
        return float(Decimal(value[:-1]) / 100)
    return value


Number = Annotated[float, BeforeValidator(_as_number)]
Share = Annotated[Number, Field(ge=0, le=1)]
Multiplier = Annotated[Number, Field(ge=0)]
Count = Annotated[int, BeforeValidator(_as_number), Field(ge=0)]
Months = Annotated[Count, Field(le=LONGEST_TERM_MONTHS)]

OneOrMore = Annotated[tuple[T, ...], BeforeValidator(_as_list), Field(min_length=1)]
"""A single value, or a list of them."""


def by_year(values: tuple[float, ...], years: int) -> Floats:
    """One value for each of `years` years. The last value given fills the remaining years."""
    return np.array(values, dtype=float)[np.minimum(np.arange(years), len(values) - 1)]
