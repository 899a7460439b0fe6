"""The `model` commands that test a model: back-tests, the overlay register and what-if."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ledger.messages import say
from reports.terminal.commands.models.fitting import (
    fit_with,
    fitting,
    leave_out,
)
from reports.terminal.commands.models.options import (
    FITTING,
    LAYOUT,
    OPTIONAL_FILE,
    SEGMENT,
    by_name,
    number,
)
from reports.terminal.help import option
from reports.terminal.options import AS_OF, BOOK, DAY, KNOWN_AT, PATH, PERIOD, options, text

if TYPE_CHECKING:
    from ledger.calibration import Fit

_CONFIDENCE = number("--confidence", "model_help.backtest.confidence")
_HISTORY = options(
    BOOK,
    option("--from", "start", type=DAY, help="model_help.backtest.from"),
    option("--to", "end", type=DAY, help="model_help.backtest.to"),
    KNOWN_AT,
)


@fitting(
    "backtest --book bank.book --as-of 2025-03-31",
    OPTIONAL_FILE,
    option("--book", type=PATH, help="model_help.backtest.book"),
    option("--as-of", type=DAY, help="model_help.backtest.as_of"),
    KNOWN_AT,
    SEGMENT,
    *(
        text(f"--{name}", "COLUMN", f"model_help.backtest.column.{name}")
        for name in ("instrument", "grade", "defaults")
    ),
    by_name("--pds", "model_help.backtest.pds"),
    number("--months", "model_help.backtest.months", int),
    _CONFIDENCE,
    LAYOUT,
    FITTING,
)
def backtest(calibration: Any, file: Path | None = None, **given: Any) -> "Fit":
    """Predicted against actual defaults, by grade."""
    if file is None and "book" not in given:
        raise click.UsageError(say("usage.no_outcomes"))
    if file is None:
        leave_out(given, ["instrument", "defaults"], "usage.when.no_file")
    else:
        given["outcomes"] = file
    return fit_with(
        calibration.backtest_defaults if "book" in given else calibration.backtest_outcomes, **given
    )


@fitting(
    "backtest-allowance bank.book --from 2025-03-31 --to 2026-03-31",
    BOOK,
    PERIOD,
    KNOWN_AT,
    FITTING,
)
def backtest_allowance(calibration: Any, start: date, **given: Any) -> "Fit":
    """The allowance on one date against the losses that followed."""
    return fit_with(calibration.backtest_allowance, as_of=start, **given)


@fitting("backtest-staging bank.book --from 2025-03-31", _HISTORY, SEGMENT, FITTING)
def backtest_staging(calibration: Any, **given: Any) -> "Fit":
    """How many defaults were in stage 2 beforehand, for how long and why."""
    return fit_with(calibration.backtest_staging, **given)


@fitting("backtest-lgd bank.book --report lgd.pdf", _HISTORY, SEGMENT, _CONFIDENCE, FITTING)
def backtest_lgd(calibration: Any, **given: Any) -> "Fit":
    """Predicted LGDs against the discounted losses after default."""
    return fit_with(calibration.backtest_lgd, **given)


@fitting(
    "backtest-ccf bank.book --segment cards",
    _HISTORY,
    SEGMENT,
    number("--months", "model_help.backtest.months_before", int),
    _CONFIDENCE,
    FITTING,
)
def backtest_ccf(calibration: Any, **given: Any) -> "Fit":
    """Credit conversion factors against what was drawn before default."""
    return fit_with(calibration.backtest_ccf, **given)


@fitting("overlay-register bank.book --format csv --table amounts", _HISTORY, FITTING)
def overlay_register(calibration: Any, **given: Any) -> "Fit":
    """Every overlay over time, with its amounts, reasons and approvals."""
    return fit_with(calibration.overlay_register, **given)


@fitting(
    "what-if bank.book --as-of 2026-03-31 --scenario downside",
    BOOK,
    AS_OF,
    KNOWN_AT,
    option("--policy", type=PATH, help="model_help.what_if.policy"),
    text("--scenario", "NAME", "model_help.what_if.scenario"),
    FITTING,
)
def what_if(calibration: Any, **given: Any) -> "Fit":
    """The ECL under a draft policy or one scenario. Records nothing."""
    return fit_with(calibration.what_if, **given)
