"""The `model` commands that take loss rates and lives from the book's own history."""

from typing import TYPE_CHECKING, Any

import click

from ledger.messages import say
from reports.terminal.commands.models.fitting import fit_with, fitting
from reports.terminal.commands.models.options import ADOPTING, MONTHS_BETWEEN, WINDOW, names
from reports.terminal.help import option
from reports.terminal.options import AS_OF, BOOK, KNOWN_AT

if TYPE_CHECKING:
    from ledger.calibration import Fit


@fitting(
    "provision-matrix bank.book --segment trade --to-days 0,30,60,90",
    BOOK,
    WINDOW,
    MONTHS_BETWEEN,
    names("--to-days", "model_help.provision_matrix.to_days"),
    ADOPTING,
)
def provision_matrix(calibration: Any, to_days: Any = (), **given: Any) -> "Fit":
    """Loss rates by band, from the book's ageing and write-offs."""
    if not all(days.isdecimal() for days in to_days):
        raise click.UsageError(say("usage.not_whole_days"))
    return fit_with(
        calibration.provision_matrix_from_book, to_days=[*map(int, to_days)] or None, **given
    )


@fitting(
    "loss-rates bank.book --segment retail",
    BOOK,
    WINDOW,
    MONTHS_BETWEEN,
    option("--by-grade/--pooled", default=True, help="model_help.loss_rates.by_grade"),
    ADOPTING,
)
def loss_rates(calibration: Any, **given: Any) -> "Fit":
    """Twelve-month and lifetime loss rates from the book."""
    return fit_with(calibration.loss_rates_from_book, **given)


@fitting("average-life bank.book --as-of 2026-03-31", BOOK, AS_OF, KNOWN_AT, ADOPTING)
def average_life(calibration: Any, **given: Any) -> "Fit":
    """Average remaining life by borrower category (ASBJ)."""
    return fit_with(calibration.average_life, **given)
