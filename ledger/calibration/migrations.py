"""Moves between grades, period by period, wherever they were read from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ledger.calibration.fit import validated
from ledger.core.arrays import Floats
from ledger.core.errors import Refusal
from ledger.messages import listing, say
from ledger.models.transitions import completed, compounded
from ledger.policy.models import MatrixModel


@dataclass(frozen=True)
class Migrations:
    """`flows` is periods by starting grade by ending grade, with withdrawals left out.

    Leaving them out and scaling each row to 1 spreads them over the other outcomes in proportion.
    """

    grades: tuple[str, ...]
    performing: int
    periods: tuple[str, ...]
    months: int
    flows: Floats
    sha256: str
    warnings: tuple[str, ...] = ()

    def pooled(self) -> Floats:
        """One matrix from all the periods' observations together."""
        return completed(self.flows.sum(axis=0), self.grades, self.performing)

    def yearly(self) -> Floats:
        """The pooled matrix compounded to a year. Refuses periods that do not divide a year."""
        if self.months < 1 or 12 % self.months:
            raise Refusal(say("transitions.not_compoundable", months=self.months))
        return compounded(self.pooled(), self.performing, 12 // self.months)

    def unmerged(self, merge: Mapping[str, str]) -> "Migrations":
        """A copy in which each merged grade is back, with the row of the grade that it joined."""
        live = self.grades[: self.performing]
        joined = [(grade, live.index(into)) for grade, into in merge.items() if into in live]
        added, places = [grade for grade, _ in joined], [place for _, place in joined]
        flows = np.insert(self.flows, places, self.flows[:, places], axis=1)
        return replace(
            self,
            grades=tuple(np.insert(np.array(self.grades, dtype=object), places, added)),
            performing=self.performing + len(added),
            flows=np.insert(flows, places, 0, axis=2),
        )

    def model(
        self, matrix: Floats, rho: float | None = None, reversion_years: int = 0
    ) -> MatrixModel:
        """A yearly matrix over these grades, as a policy holds it. Refuses an invalid option."""
        several_defaults = self.performing < len(self.grades) - 1
        return validated(
            MatrixModel,
            type="matrix",
            grades=self.grades,
            rows=matrix.clip(0, 1).tolist(),
            default_from=self.grades[self.performing] if several_defaults else None,
            rho=rho,
            reversion_years=reversion_years,
            data_sha256=self.sha256,
        )

    def measurement_warnings(self, yearly: Floats) -> tuple[str, ...]:
        """The warnings from reading, and one more if the matrix gives any grade a PD of 0."""
        pds = yearly[: self.performing, self.performing :].sum(axis=1)
        riskless = [grade for grade, rate in zip(self.grades, pds, strict=False) if rate == 0]
        if not riskless:
            return self.warnings
        return (
            *self.warnings,
            say("transitions.no_default_seen", grades=listing(riskless)),
        )

    def table(self, matrix: Floats) -> pd.DataFrame:
        """A matrix in the layout of a matrix file."""
        table = pd.DataFrame(matrix, columns=self.grades)
        table.insert(0, "from", self.grades)
        return table

    def as_dict(self, matrix: Floats) -> dict[str, dict[str, float]]:
        """A matrix as plain data, by starting grade and then ending grade."""
        return self.table(matrix).set_index("from").to_dict("index")


def performing_count(grades: tuple[str, ...], default_from: str | None) -> int:
    """How many grades come before default, which is the last unless it is named."""
    if len(grades) < 2:
        raise Refusal(say("transitions.too_few_grades"))
    if len(set(grades) - {"from", "period", "year"}) < len(grades):
        raise Refusal(say("transitions.grade_names"))
    if default_from is not None and default_from not in grades[1:]:
        raise Refusal(
            say("transitions.invalid_default_grade", grade=default_from, known=listing(grades[1:]))
        )
    return grades.index(default_from or grades[-1])
