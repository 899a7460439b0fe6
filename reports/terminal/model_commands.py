"""The `model` commands. Each passes its options to one function of `ledger.calibration`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from reports.terminal.fitting import (
    data_file,
    fit_with,
    fitting,
    leave_out,
    matrices,
    model,
    note_unless_adopting,
    one_source,
)
from reports.terminal.model_options import (
    ADOPTING,
    FILE,
    FITTING,
    FROM_BOOK,
    INDICATORS,
    MATRIX,
    MATRIX_KEYS,
    OPTIONAL_FILE,
    RHO,
    SEGMENT,
    WINDOW,
    by_name,
    file_or_shares,
    names,
    number,
)
from reports.terminal.options import AS_OF, BOOK, DAY, KNOWN_AT, LAYOUT, PATH, PERIOD, flag, text

if TYPE_CHECKING:
    from ledger.calibration import Fit

__all__ = ["model"]


@fitting(
    "fit-macro history.csv --target default_rate --using unemployment,gdp@1 --link logit",
    click.argument("data", type=PATH, nargs=-1, required=True),
    text("--target", "COLUMN", "The rate to explain.", required=True),
    names("--using", "The macro series. NAME@2 is NAME two periods earlier.", required=True),
    click.option(
        "--link", type=click.Choice(["linear", "logit", "probit"]), help="Default: linear."
    ),
    click.option("--predicts", type=click.Choice(["pd", "lgd"]), help="Default: pd."),
    flag("--percent", "The target is in percent."),
    click.option("--annualised/--per-period", default=True, help="What a quarterly target is."),
    text("--period", "COLUMN", "The column of periods."),
    number("--periods-per-year", "If the periods do not show it.", int),
    click.option(
        "--scenario",
        type=(str, float, PATH),
        multiple=True,
        metavar="NAME WEIGHT FILE",
        help="A scenario's macro paths.",
    ),
    by_name("--multipliers", "Each grade's PD as a multiple of the rate."),
    by_name("--grade-pds", "Or each grade's long-run PD."),
    number("--cap", "The highest PD or LGD."),
    number("--reversion-years", "Years to reach the long-run average; default 2.", int),
    LAYOUT,
    ADOPTING,
)
def fit_macro(models: Any, data: Any, scenario: Any = (), **given: Any) -> "Fit":
    """Regress a default rate or LGD on macro series."""
    note_unless_adopting(given, "multipliers grade_pds cap" + " reversion_years" * (not scenario))
    files = [data_file(models, file, dict(given)) for file in data]
    given = {name: value for name, value in given.items() if name not in ("sheet", "encoding")}
    scenarios = [models.ScenarioFile(*each) for each in scenario]
    return fit_with(models.fit_macro, files, scenarios=scenarios, **given)


@fitting(
    "matrix ratings.csv --grades A,B,C,D --format csv > series.csv",
    OPTIONAL_FILE,
    FROM_BOOK,
    WINDOW,
    names("--grades", "For a file: the grades, best first, default last."),
    *(
        text(f"--{name}", "COLUMN", f"For a file: its {name} column.")
        for name in ("obligor", "date", "grade", "amount")
    ),
    names("--withdrawn", "For a file: more codes for a withdrawn rating."),
    text("--default-from", "GRADE", "For a file: the first of several default grades."),
    click.option(
        "--cures",
        is_flag=True,
        default=None,
        help="For a file: a default may be undone within a period.",
    ),
    click.option(
        "--in-amounts", is_flag=True, default=None, help="For a book: weight by principal."
    ),
    click.option(
        "--by-category", is_flag=True, default=None, help="For a book: by borrower category."
    ),
    by_name("--merge", "Grades that join another.", str),
    number("--months", "The length of a period; default 12.", int),
    LAYOUT,
    ADOPTING,
)
def matrix(models: Any, file: Path | None = None, **given: Any) -> "Fit":
    """Estimate transition matrices from ratings."""
    one_source(file, given)
    if file is None:
        if "by_category" in given:
            leave_out(given, "merge", "With --by-category")
        return fit_with(models.matrices_from_book, **given)
    return fit_with(models.estimate_matrices, data_file(models, file, given), **given)


@fitting(
    "pd-curves matrix.csv --years 10",
    FILE,
    number("--years", "Default: 10.", int),
    number("--rho", "The correlation, for scenarios with Z paths."),
    MATRIX,
    ADOPTING,
)
def pd_curves(models: Any, file: Path, **given: Any) -> "Fit":
    """Lifetime PDs by grade from a matrix."""
    note_unless_adopting(given, "rho")
    return fit_with(models.pd_curves, matrices(models, file, given), **given)


@fitting(
    "shift matrix.csv --rho 0.08 --z -1.5",
    FILE,
    number("--rho", "The correlation.", required=True),
    number("--z", "The year's factor: positive is good.", required=True),
    MATRIX,
    FITTING,
)
def shift(models: Any, file: Path, **given: Any) -> "Fit":
    """A matrix as it would be in a good or a bad year."""
    return fit_with(models.shift, matrices(models, file, given), **given)


@fitting("fit-z series.csv --format json", FILE, RHO, MATRIX, ADOPTING)
def fit_z(models: Any, file: Path, **given: Any) -> "Fit":
    """Each period's Z, and the correlation, from a series of matrices."""
    return fit_with(models.fit_z, matrices(models, file, given), **given)


@fitting(
    "forecast-z series.csv --indicators survey.csv --using conditions,funding",
    FILE,
    INDICATORS,
    RHO,
    number("--years", "Default: 3.", int),
    number("--reversion-years", "Years to reach the average matrix; default 2.", int),
    MATRIX,
    ADOPTING,
)
def forecast_z(models: Any, file: Path, **given: Any) -> "Fit":
    """Forecast Z, as three scenarios."""
    note_unless_adopting(given, "reversion_years")
    return fit_with(models.forecast_z, matrices(models, file, given), **given)


@fitting(
    "general-allowance series.csv --book bank.book --as-of 2026-03-31 --unsecured shares.csv",
    OPTIONAL_FILE,
    click.option(
        "--book", type=PATH, help="Take balances, and with no FILE the matrices, from it."
    ),
    click.option("--as-of", type=DAY, help="With --book: the date."),
    KNOWN_AT,
    click.option("--balances", type=PATH, help="Or a file of balances by category."),
    click.option(
        "--unsecured",
        metavar="FILE|SHARE,...",
        callback=file_or_shares,
        required=True,
        help="The unsecured share: its history, or the coming years', such as 40% or 0.4,0.3.",
    ),
    flag("--already-forecast", "FILE holds the coming years' matrices."),
    by_name("--horizons", "Years ahead, by category.", int),
    number("--order", "Of the unsecured share's AR model; else the best.", int),
    INDICATORS,
    RHO,
    MATRIX,
    FITTING,
)
def general_allowance(models: Any, file: Path | None = None, **given: Any) -> "Fit":
    """Nakamura's forward-looking general allowance."""
    if file is None and "book" not in given:
        raise click.UsageError("Give a FILE of matrices and --balances, or --book.")
    if "book" in given and "balances" in given:
        raise click.UsageError("Give either --book or --balances.")
    if isinstance(given.get("unsecured"), list):
        leave_out(given, "order", "With figures for --unsecured")
    if file is None:
        leave_out(given, "already_forecast", "With no FILE")
    else:
        given["series"] = matrices(models, file, given)
    if given["already_forecast"]:
        leave_out(given, "indicators using rho", "With --already-forecast")
    if "book" not in given:
        return fit_with(models.general_allowance, **given)
    return fit_with(
        models.general_allowance_of_book, passes_on_to=models.general_allowance, **given
    )


@fitting(
    "thresholds matrix.csv --level 0.95 --min-increase 0.005",
    OPTIONAL_FILE,
    FROM_BOOK,
    WINDOW,
    number("--level", "The quantile, such as 0.95.", required=True),
    flag("--observed", "FILE holds observed lifetime PDs, not a matrix."),
    number("--years", "For a matrix: the longest age and term; default 10.", int),
    *(number(f"--{name}", "As in staging.quantile.") for name in ("floor", "cap", "min-increase")),
    MATRIX,
    ADOPTING,
)
def thresholds(models: Any, observed: bool, file: Path | None = None, **given: Any) -> "Fit":
    """Stage 2 thresholds by the quantile approach."""
    one_source(file, given)
    if file is None:
        leave_out({"observed": observed}, "observed", "With --book")
        return fit_with(models.thresholds_from_book, **given)
    if observed:
        leave_out(given, " ".join(["years", *MATRIX_KEYS]), "With --observed")
        return fit_with(models.thresholds_from_history, data_file(models, file, given), **given)
    return fit_with(models.thresholds_from_matrix, matrices(models, file, given), **given)


EVERY = number("--months", "Months between observations; default 1.", int)


@fitting(
    "provision-matrix bank.book --segment trade --to-days 0,30,60,90",
    BOOK,
    WINDOW,
    EVERY,
    names("--to-days", "The bands' ends; else the policy's."),
    ADOPTING,
)
def provision_matrix(models: Any, to_days: Any = (), **given: Any) -> "Fit":
    """Loss rates by band, from the book's ageing and write-offs."""
    if not all(days.isdecimal() for days in to_days):
        raise click.UsageError("Write --to-days as whole days, such as 0,30,60.")
    return fit_with(
        models.provision_matrix_from_book, to_days=[*map(int, to_days)] or None, **given
    )


@fitting(
    "loss-rates bank.book --segment retail",
    BOOK,
    WINDOW,
    EVERY,
    click.option("--by-grade/--pooled", default=True, help="Default: by grade."),
    ADOPTING,
)
def loss_rates(models: Any, **given: Any) -> "Fit":
    """Twelve-month and lifetime loss rates from the book."""
    return fit_with(models.loss_rates_from_book, **given)


@fitting("average-life bank.book --as-of 2026-03-31", BOOK, AS_OF, KNOWN_AT, ADOPTING)
def average_life(models: Any, **given: Any) -> "Fit":
    """Average remaining life by borrower category (ASBJ)."""
    return fit_with(models.average_life, **given)


@fitting(
    "backtest --book bank.book --as-of 2025-03-31",
    OPTIONAL_FILE,
    click.option(
        "--book", type=PATH, help="Test this book's PDs; FILE may then give the defaults."
    ),
    click.option("--as-of", type=DAY, help="With --book: the date of the PDs."),
    KNOWN_AT,
    SEGMENT,
    *(
        text(f"--{name}", "COLUMN", f"The file's {name} column.")
        for name in ("instrument", "grade", "defaults")
    ),
    by_name("--pds", "With no book: each grade's PD."),
    number("--months", "The months that followed; default 12.", int),
    number("--confidence", "Default: 0.95."),
    LAYOUT,
    FITTING,
)
def backtest(models: Any, file: Path | None = None, **given: Any) -> "Fit":
    """Predicted against actual defaults, by grade."""
    if file is None and "book" not in given:
        raise click.UsageError("Give a FILE of outcomes, or --book with --as-of, or both.")
    if file is None:
        leave_out(given, "instrument defaults", "With no FILE")
    else:
        given["outcomes"] = data_file(models, file, given)
    return fit_with(
        models.backtest_defaults if "book" in given else models.backtest_outcomes, **given
    )


@fitting(
    "backtest-allowance bank.book --from 2025-03-31 --to 2026-03-31",
    BOOK,
    PERIOD,
    KNOWN_AT,
    FITTING,
)
def backtest_allowance(models: Any, start: date, **given: Any) -> "Fit":
    """The allowance on one date against the losses that followed."""
    return fit_with(models.backtest_allowance, as_of=start, **given)


@fitting(
    "what-if bank.book --as-of 2026-03-31 --scenario downside",
    BOOK,
    AS_OF,
    KNOWN_AT,
    click.option("--policy", type=PATH, help="A draft policy."),
    text("--scenario", "NAME", "Give this scenario all the weight."),
    FITTING,
)
def what_if(models: Any, **given: Any) -> "Fit":
    """The ECL under a draft policy or one scenario. Records nothing."""
    return fit_with(models.what_if, **given)
