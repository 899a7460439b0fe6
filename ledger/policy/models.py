"""Fitted models as a policy holds them: coefficients and the data's hash, never the data."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ledger.core.arrays import Floats
from ledger.messages import Message, listing, say
from ledger.policy.base import Count, Multiplier, Number, OneOrMore, Section, Share
from ledger.policy.scenarios import Scenario

Link = Literal["linear", "logit", "probit"]
Years = Annotated[Count, Field(le=100)]

ROW_SUM_TOLERANCE = 0.005
"""What rounding explains: ten cells printed to a tenth of a percent."""


def rate_from(score: Floats, link: Link) -> Floats:
    """The rate that a regression's score stands for."""
    if link == "linear":
        return score
    from scipy.special import expit, ndtr

    return expit(score) if link == "logit" else ndtr(score)


class MacroModel(Section):
    """A default rate or LGD as a regression on macro series.

    A series' coefficients are listed by lag, starting with none. `history` holds the values
    just before the scenarios begin, oldest first.
    """

    type: Literal["macro"]
    predicts: Literal["pd", "lgd"] = "pd"
    link: Link = "linear"
    percent: bool = False
    intercept: Number
    coefficients: Annotated[dict[str, OneOrMore[Number]], Field(min_length=1)]
    history: dict[str, OneOrMore[Number]] = {}
    periods_per_year: Literal[1, 2, 4, 12] = 1
    annualised: bool = True
    long_run: Share
    reversion_years: Years = 0
    multipliers: dict[str, Multiplier] = {}
    cap: Share | None = None
    data_sha256: str = ""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        for series, by_lag in self.coefficients.items():
            if len(self.history.get(series, ())) < len(by_lag) - 1:
                raise ValueError(
                    say("policy_values.lag_needs_history", series=series, count=len(by_lag) - 1)
                )
        if self.percent and self.link != "linear":
            raise ValueError(say("policy_values.percent_needs_linear"))
        if self.predicts == "lgd" and (self.multipliers or not self.annualised):
            raise ValueError(say("policy_values.keys_need_pd_model"))
        return self

    def forecast(self, scenario: Scenario) -> Floats:
        """The rate in each period that the scenario's paths reach, lagged effects included."""
        shortest_lag = min(
            next((lag for lag, value in enumerate(by_lag) if value), len(by_lag) - 1)
            for by_lag in self.coefficients.values()
        )
        periods = min(len(scenario.macro[series]) for series in self.coefficients) + shortest_lag
        score = np.full(periods, self.intercept)
        for series, by_lag in self.coefficients.items():
            past = self.history.get(series, ())
            values = np.array([*past, *scenario.macro[series]])
            for lag, coefficient in enumerate(by_lag):
                if coefficient:
                    score += coefficient * values[len(past) - lag :][:periods]
        return rate_from(score, self.link) / (100 if self.percent else 1)

    def yearly(self, scenario: Scenario, years: int) -> Floats:
        """The forecast by year, then a straight line to the long-run average."""
        forecast, per_year = self.forecast(scenario), self.periods_per_year
        later = np.arange(1, years * per_year + 1)
        reverted = np.minimum(later / max(self.reversion_years * per_year, 1), 1)
        tail = forecast[-1] * (1 - reverted) + self.long_run * reverted
        rates = np.concatenate([forecast, tail])[: years * per_year].reshape(years, per_year)
        if self.predicts == "lgd" or per_year == 1:
            return rates.mean(axis=1)
        return 1 - np.prod(1 - rates, axis=1) ** (1 / per_year if self.annualised else 1)

    def problems(self, scenarios: Sequence[Scenario]) -> list[Message]:
        """Why the model cannot give a figure under these scenarios."""
        return [
            problem
            for scenario in scenarios
            for problem in self._path_problems(scenario) or self._range_problems(scenario)
        ]

    def _path_problems(self, scenario: Scenario) -> list[Message]:
        name = scenario.name
        if missing := [series for series in self.coefficients if series not in scenario.macro]:
            return [
                say("policy_values.path_missing", scenario=name, series=each) for each in missing
            ]
        lengths = {series: len(scenario.macro[series]) for series in self.coefficients}
        if len(set(lengths.values())) > 1:
            listed = listing(f"{series} {length}" for series, length in lengths.items())
            return [say("policy_values.path_lengths_differ", scenario=name, lengths=listed)]
        return []

    def _range_problems(self, scenario: Scenario) -> list[Message]:
        forecast = self.forecast(scenario)
        if len(outside := np.flatnonzero(~((forecast >= 0) & (forecast <= 1)))):
            return [
                say(
                    "policy_values.prediction_out_of_range",
                    scenario=scenario.name,
                    parameter=self.predicts.upper(),
                    value=forecast[outside[0]],
                    period=outside[0] + 1,
                )
            ]
        if self.cap is not None:
            return []
        worst = self.yearly(scenario, len(forecast) + self.reversion_years + 1).max()
        return [
            say(
                "policy_values.grade_pd_out_of_range",
                scenario=scenario.name,
                grade=grade,
                value=worst * multiplier,
            )
            for grade, multiplier in self.multipliers.items()
            if worst * multiplier > 1
        ]


class MatrixModel(Section):
    """The average one-year transition matrix, best grade first.

    The last grade is default, as is every grade from `default_from` on.
    """

    type: Literal["matrix"]
    grades: Annotated[tuple[str, ...], Field(min_length=2)]
    rows: tuple[tuple[Share, ...], ...]
    default_from: str | None = None
    rho: Annotated[Number, Field(ge=0, lt=1)] | None = None
    reversion_years: Years = 0
    data_sha256: str = ""

    @model_validator(mode="after")
    def _is_a_transition_matrix(self) -> Self:
        size = len(self.grades)
        if len(set(self.grades)) < size:
            raise ValueError(say("policy_values.grade_repeated"))
        if len(self.rows) != size or any(len(row) != size for row in self.rows):
            raise ValueError(say("policy_values.matrix_not_square", size=size))
        if self.default_from is not None and self.default_from not in self.grades[1:]:
            raise ValueError(say("policy_values.bad_default_from"))
        for grade, row in zip(self.grades, self.rows, strict=True):
            if round(abs(sum(row) - 1), 12) > ROW_SUM_TOLERANCE:
                raise ValueError(say("policy_values.row_sum_not_one", grade=grade, total=sum(row)))
        return self

    @property
    def performing(self) -> int:
        """How many grades come before default."""
        return self.grades.index(self.default_from or self.grades[-1])

    def problems(self, scenarios: Sequence[Scenario]) -> list[Message]:
        """Why the model cannot give a figure under these scenarios."""
        return [
            say("policy_values.z_needs_rho", scenario=scenario.name)
            for scenario in scenarios
            if scenario.z and self.rho is None
        ]


Model = Annotated[MacroModel | MatrixModel, Field(discriminator="type")]
