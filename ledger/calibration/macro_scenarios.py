"""The scenarios of a macro model: read from files, checked, and projected year by year."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from ledger.calibration.data_file import Source
from ledger.calibration.fit import (
    validated,
)
from ledger.calibration.series import TimeSeries, read_series
from ledger.core.errors import Problem, Refusal
from ledger.messages import say
from ledger.policy.models import MacroModel
from ledger.policy.scenarios import Scenario


class ScenarioFile(NamedTuple):
    """A scenario whose macro paths are the columns of a file, one row a period."""

    name: str
    weight: float
    source: Source


def read_scenarios(
    files: Sequence[ScenarioFile],
    model: MacroModel,
    history: TimeSeries,
    latest: int,
    period: str | None,
) -> tuple[list[Scenario], list[str]]:
    """The scenarios in the files, and the warnings from reading them.

    Refuses weights or paths that the model cannot use.
    """
    scenario_paths, starts = [], set()
    warnings: list[str] = []
    for name, weight, source in files:
        paths = read_series(source, list(model.coefficients), period, model.periods_per_year)
        warnings += paths.warnings
        if paths.per_year:
            starts |= {path.index[0] for path in paths.values.values()}
        macro = {series: path.tolist() for series, path in paths.values.items()}
        scenario_paths.append(validated(Scenario, name=name, weight=weight, macro=macro))
    problems = model.problems(scenario_paths)
    if len({scenario.name for scenario in scenario_paths} - {"year"}) < len(scenario_paths):
        problems.append(say("regression.scenario_names"))
    if abs((total := sum(scenario.weight for scenario in scenario_paths)) - 1) > 1e-9:
        problems.append(say("regression.weights_not_one", total=total))
    if len(starts) > 1:
        problems.append(say("regression.starts_differ"))
    elif starts and model.history and history.per_year and starts != {latest + 1}:
        problems.append(
            say(
                "regression.gap_before_scenarios",
                last=history.label(latest),
                first=history.label(min(starts)),
            )
        )
    if problems:
        raise Refusal(map(Problem, problems))
    return scenario_paths, warnings


def extrapolation_warnings(
    scenario_paths: Sequence[Scenario], sample: pd.DataFrame, terms: Mapping[str, tuple[str, int]]
) -> list[str]:
    """A warning for each path that leaves the range on which the model was fitted.

    A path in the wrong units can still give a PD between 0 and 1, so no other check catches it.
    """
    seen = {series: (sample[term].min(), sample[term].max()) for term, (series, _) in terms.items()}
    return [
        say("regression.extrapolated", scenario=scenario.name, series=series, low=low, high=high)
        for scenario in scenario_paths
        for series, (low, high) in seen.items()
        if min(scenario.macro[series]) < low or max(scenario.macro[series]) > high
    ]


def yearly_projection(model: MacroModel, scenario_paths: Sequence[Scenario]) -> pd.DataFrame:
    """Each scenario's yearly path until it has reverted to the long-run average.

    There is no weighted column, because it is the losses that are weighted and not the PDs.
    """
    periods = max(len(model.forecast(scenario)) for scenario in scenario_paths)
    years = -(-periods // model.periods_per_year) + model.reversion_years + 1
    paths = {scenario.name: model.yearly(scenario, years) for scenario in scenario_paths}
    return pd.DataFrame({"year": range(1, years + 1), **paths})
