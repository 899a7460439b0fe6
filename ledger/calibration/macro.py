"""A macro regression, and the PDs or LGDs that it gives under scenarios."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pandas as pd

from ledger.calibration.data_file import Source
from ledger.calibration.fit import (
    Fit,
    chart_of,
    figure_table,
    policy_with_model,
    records,
    validated,
)
from ledger.calibration.macro_scenarios import (
    ScenarioFile,
    extrapolation_warnings,
    read_scenarios,
    yearly_projection,
)
from ledger.calibration.series import read_series
from ledger.core.errors import Refusal
from ledger.messages import listing, say
from ledger.models.regression import Regression, regress
from ledger.policy.models import Link, MacroModel


def fit_macro(
    data: Source | Sequence[Source],
    target: str,
    using: Sequence[str],
    *,
    link: Link = "linear",
    percent: bool = False,
    predicts: Literal["pd", "lgd"] = "pd",
    annualised: bool = True,
    period: str | None = None,
    periods_per_year: int | None = None,
    scenarios: Sequence[ScenarioFile] = (),
    multipliers: Mapping[str, float] | None = None,
    grade_pds: Mapping[str, float] | None = None,
    cap: float | None = None,
    reversion_years: int = 2,
    name: str | None = None,
) -> Fit:
    """Regress `target` on the series in `using`, where `NAME@2` is NAME two periods earlier.

    `percent` says that the target is in percent. `grade_pds` gives each grade's long-run PD,
    whose ratio to the long-run average becomes its multiplier.
    """
    terms = _terms(using, target)
    names = dict.fromkeys([target, *(series for series, _ in terms.values())])
    history = read_series(data, list(names), period, periods_per_year)
    # The reader has already divided cells that carry their sign.
    percent = percent and target not in history.with_percent_signs
    lagged = {
        term: history.values[series].set_axis(history.values[series].index + lag)
        for term, (series, lag) in terms.items()
    }
    sample = pd.concat({target: history.values[target], **lagged}, axis=1, join="inner")
    rates = sample[target].to_numpy() / (100 if percent else 1)
    # A linear model keeps the data's units, so the policy holds the coefficients as printed.
    observed = sample[target].to_numpy() if link == "linear" else rates
    regression = regress(observed, {term: sample[term].to_numpy() for term in terms}, link)

    labels = [history.label(number) for number in sample.index]
    tables, summary = _diagnostics(regression, link, labels)
    tables["fitted"] = pd.DataFrame(
        {"period": labels, "actual": observed, "fitted": regression.fitted}
    )
    charts = [chart_of(say("regression.fitted_chart", target=target), tables["fitted"])]
    title, warnings = (
        say("regression.title", target=target, terms=listing(terms)),
        [*history.warnings, *regression.warnings],
    )
    if history.per_year is None and periods_per_year is None:
        warnings.append(say("regression.rows_taken_as_years"))
    if rates.min() < 0 or rates.max() > 1:
        cause = say("regression.target_not_a_rate", target=target)
        if scenarios:
            raise Refusal(cause)
        warnings.append(say("regression.cannot_be_adopted", cause=cause))
        return Fit(title, tables, summary, tuple(warnings), tuple(charts))

    by_lag = _by_lag(terms, regression)
    per_year = history.per_year or periods_per_year or 1
    long_run = float(rates.mean())
    yearly_average = long_run if annualised else 1 - (1 - long_run) ** per_year
    latest = min(history.values[series].index[-1] for series in by_lag)
    model = validated(
        MacroModel,
        type="macro",
        predicts=predicts,
        link=link,
        percent=percent and link == "linear",
        intercept=float(regression.coefficients[0]),
        coefficients=by_lag,
        history={
            series: history.values[series].loc[:latest].iloc[1 - len(values) :].tolist()
            for series, values in by_lag.items()
            if len(values) > 1
        },
        periods_per_year=per_year,
        annualised=annualised,
        long_run=long_run,
        reversion_years=reversion_years,
        multipliers={grade: rate / yearly_average for grade, rate in (grade_pds or {}).items()}
        | dict(multipliers or {}),
        cap=cap,
        data_sha256=history.sha256,
    )
    if predicts == "pd" and not model.multipliers:
        warnings.append(say("regression.no_multipliers"))
    if model.history and not scenarios:
        warnings.append(say("regression.lags_need_scenarios", period=history.label(latest)))
    policy = policy_with_model(name or f"macro_{predicts}", model, f"{predicts}_model")
    summary |= {"long_run": long_run, "data_sha256": history.sha256}
    if scenarios:
        scenario_paths, notices = read_scenarios(scenarios, model, history, latest, period)
        warnings += [notice for notice in dict.fromkeys(notices) if notice not in warnings]
        warnings += extrapolation_warnings(scenario_paths, sample, terms)
        policy["scenarios"] = [
            each.model_dump(mode="json", exclude_defaults=True) for each in scenario_paths
        ]
        tables["scenarios"] = yearly_projection(model, scenario_paths)
        summary["scenarios"] = records(tables["scenarios"])
        charts.append(
            chart_of(
                say("regression.scenario_chart", parameter=predicts.upper()), tables["scenarios"]
            )
        )
    return Fit(title, tables, summary, tuple(warnings), tuple(charts), policy)


def _terms(using: Sequence[str], target: str) -> dict[str, tuple[str, int]]:
    """Each term's series and lag."""
    if not using:
        raise Refusal(say("regression.no_series"))
    terms: dict[str, tuple[str, int]] = {}
    for term in [using] if isinstance(using, str) else using:
        match = re.fullmatch(r"(.+)@(\d+)", term)
        series, lag = (match[1], int(match[2])) if match else (term, 0)
        if (series, lag) in terms.values():
            raise Refusal(say("regression.series_repeated", term=term))
        if series in (target, "intercept"):
            raise Refusal(say("regression.series_not_allowed", series=series))
        terms[term] = series, lag
    return terms


def _by_lag(terms: Mapping[str, tuple[str, int]], regression: Regression) -> dict[str, list[float]]:
    """Each series' coefficients in order of lag, with 0 for a lag that was not fitted."""
    by_lag: dict[str, list[float]] = {}
    for (series, lag), value in zip(
        terms.values(), regression.coefficients[1:].tolist(), strict=True
    ):
        values = by_lag.setdefault(series, [])
        values.extend([0.0] * (lag + 1 - len(values)))
        values[lag] = value
    return by_lag


def _diagnostics(
    regression: Regression, link: Link, labels: Sequence[str]
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    by_term = {
        "coefficient": regression.coefficients,
        "standard_error": regression.standard_errors,
        "t": regression.t,
        "p": regression.p,
    }
    table = pd.DataFrame(
        {"term": regression.terms}
        | {key: values for key, values in by_term.items() if values is not None}
    )
    overall = {
        "r2": regression.r2,
        "adjusted_r2": regression.adjusted_r2,
        "residual_error": regression.residual_error,
        "durbin_watson": regression.durbin_watson,
        "link": link,
        "observations": len(labels),
        "first_period": labels[0],
        "last_period": labels[-1],
    }
    coefficients = dict(zip(regression.terms, regression.coefficients.tolist(), strict=True))
    summary = {"coefficients": coefficients, **overall, "terms": records(table)}
    return {"coefficients": table, "fit": figure_table(overall)}, summary
