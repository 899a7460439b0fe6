"""What the API returns where one frame is not enough."""

from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Explanation:
    """One instrument on one date."""

    result: pd.DataFrame
    """Its row of `Book.ecl`."""
    facts: dict[str, Any]
    """The terms, amounts and policy used."""
    rules: pd.DataFrame
    """Each rule that fired, with the values that it compared."""
    periods: pd.DataFrame
    """A row for each scenario and period. Weight × loss sums to the model's ECL."""


@dataclass(frozen=True)
class Comparison:
    """Two views of the book."""

    instruments: pd.DataFrame
    """The instruments that differ, each with the commits that touched it."""
    commits: pd.DataFrame
    """The commits between the views. For views of one date, each has its effect on the ECL."""
