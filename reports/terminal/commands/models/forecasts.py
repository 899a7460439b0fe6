"""The `model` commands that bring in forward-looking information."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ledger.messages import say
from reports.terminal.commands.models.fitting import (
    fit_with,
    fitting,
    leave_out,
    matrices_in,
    note_unless_adopting,
)
from reports.terminal.commands.models.options import (
    ADOPTING,
    FILE,
    FITTING,
    INDICATORS,
    LAYOUT,
    MATRIX,
    OPTIONAL_FILE,
    RHO,
    by_name,
    file_or_shares,
    names,
    number,
)
from reports.terminal.help import argument, option
from reports.terminal.options import DAY, KNOWN_AT, PATH, flag, text, with_wildcards

if TYPE_CHECKING:
    from ledger.calibration import Fit


@fitting(
    "fit-macro history.csv --target default_rate --using unemployment,gdp@1 --link logit",
    argument("data", type=PATH, nargs=-1, required=True, callback=with_wildcards),
    text("--target", "COLUMN", "model_help.fit_macro.target", required=True),
    names("--using", "model_help.fit_macro.using", required=True),
    option(
        "--link", type=click.Choice(["linear", "logit", "probit"]), help="model_help.fit_macro.link"
    ),
    option("--predicts", type=click.Choice(["pd", "lgd"]), help="model_help.fit_macro.predicts"),
    flag("--percent", "model_help.fit_macro.percent"),
    option("--annualised/--per-period", default=True, help="model_help.fit_macro.annualised"),
    text("--period", "COLUMN", "model_help.fit_macro.period"),
    number("--periods-per-year", "model_help.fit_macro.periods_per_year", int),
    option(
        "--scenario",
        type=(str, float, PATH),
        multiple=True,
        metavar="NAME WEIGHT FILE",
        help="model_help.fit_macro.scenario",
    ),
    by_name("--multipliers", "model_help.fit_macro.multipliers"),
    by_name("--grade-pds", "model_help.fit_macro.grade_pds"),
    number("--cap", "model_help.fit_macro.cap"),
    number("--reversion-years", "model_help.fit_macro.reversion_years", int),
    LAYOUT,
    ADOPTING,
)
def fit_macro(calibration: Any, data: Any, scenario: Any = (), **given: Any) -> "Fit":
    """Regress a default rate or LGD on macro series."""
    for_scenarios = () if scenario else ("reversion_years",)
    note_unless_adopting(given, "multipliers", "grade_pds", "cap", *for_scenarios)
    scenarios = [calibration.ScenarioFile(*each) for each in scenario]
    return fit_with(calibration.fit_macro, list(data), scenarios=scenarios, **given)


@fitting("fit-z series.csv --format json", FILE, RHO, MATRIX, ADOPTING)
def fit_z(calibration: Any, file: Path, **given: Any) -> "Fit":
    """Each period's Z, and the correlation, from a series of matrices."""
    return fit_with(calibration.fit_z, matrices_in(calibration, file, given), **given)


@fitting(
    "forecast-z series.csv --indicators survey.csv --using conditions,funding",
    FILE,
    INDICATORS,
    RHO,
    number("--years", "model_help.forecast_z.years", int),
    number("--reversion-years", "model_help.forecast_z.reversion_years", int),
    MATRIX,
    ADOPTING,
)
def forecast_z(calibration: Any, file: Path, **given: Any) -> "Fit":
    """Forecast Z, as three scenarios."""
    note_unless_adopting(given, "reversion_years")
    return fit_with(calibration.forecast_z, matrices_in(calibration, file, given), **given)


@fitting(
    "general-allowance series.csv --book bank.book --as-of 2026-03-31 --unsecured shares.csv",
    OPTIONAL_FILE,
    option("--book", type=PATH, help="model_help.general_allowance.book"),
    option("--as-of", type=DAY, help="model_help.general_allowance.as_of"),
    KNOWN_AT,
    option("--balances", type=PATH, help="model_help.general_allowance.balances"),
    option(
        "--unsecured",
        metavar="FILE|SHARE,...",
        callback=file_or_shares,
        required=True,
        help="model_help.general_allowance.unsecured",
    ),
    flag("--already-forecast", "model_help.general_allowance.already_forecast"),
    by_name("--horizons", "model_help.general_allowance.horizons", int),
    number("--order", "model_help.general_allowance.order", int),
    INDICATORS,
    RHO,
    MATRIX,
    FITTING,
)
def general_allowance(calibration: Any, file: Path | None = None, **given: Any) -> "Fit":
    """Nakamura's forward-looking general allowance."""
    if file is None and "book" not in given:
        raise click.UsageError(say("usage.no_matrices"))
    if "book" in given and "balances" in given:
        raise click.UsageError(say("usage.book_or_balances"))
    if isinstance(given.get("unsecured"), list):
        leave_out(given, ["order"], "usage.when.unsecured_figures")
    if file is None:
        leave_out(given, ["already_forecast"], "usage.when.no_file")
    else:
        given["series"] = matrices_in(calibration, file, given)
    if given["already_forecast"]:
        leave_out(given, ["indicators", "using", "rho"], "usage.when.already_forecast")
    if "book" not in given:
        return fit_with(calibration.general_allowance, **given)
    return fit_with(
        calibration.general_allowance_of_book, passes_on_to=calibration.general_allowance, **given
    )
