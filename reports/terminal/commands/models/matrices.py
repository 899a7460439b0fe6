"""The `model` commands that estimate and use transition matrices."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from reports.terminal.commands.models.fitting import (
    fit_with,
    fitting,
    leave_out,
    matrices_in,
    note_unless_adopting,
    one_source,
)
from reports.terminal.commands.models.options import (
    ADOPTING,
    FILE,
    FITTING,
    FROM_BOOK,
    LAYOUT,
    MATRIX,
    MATRIX_KEYS,
    OPTIONAL_FILE,
    WINDOW,
    by_name,
    names,
    number,
)
from reports.terminal.help import option
from reports.terminal.options import flag, text

if TYPE_CHECKING:
    from ledger.calibration import Fit


@fitting(
    "matrix ratings.csv --grades A,B,C,D --format csv > series.csv",
    OPTIONAL_FILE,
    FROM_BOOK,
    WINDOW,
    names("--grades", "model_help.matrix.grades"),
    *(
        text(f"--{name}", "COLUMN", f"model_help.matrix.column.{name}")
        for name in ("obligor", "date", "grade", "amount")
    ),
    names("--withdrawn", "model_help.matrix.withdrawn"),
    text("--default-from", "GRADE", "model_help.matrix.default_from"),
    option(
        "--cures",
        is_flag=True,
        default=None,
        help="model_help.matrix.cures",
    ),
    option("--in-amounts", is_flag=True, default=None, help="model_help.matrix.in_amounts"),
    option("--by-category", is_flag=True, default=None, help="model_help.matrix.by_category"),
    by_name("--merge", "model_help.matrix.merge", str),
    number("--months", "model_help.matrix.months", int),
    LAYOUT,
    ADOPTING,
)
def matrix(calibration: Any, file: Path | None = None, **given: Any) -> "Fit":
    """Estimate transition matrices from ratings."""
    one_source(file, given)
    if file is None:
        if "by_category" in given:
            leave_out(given, ["merge"], "usage.when.by_category")
        return fit_with(calibration.matrices_from_book, **given)
    return fit_with(calibration.estimate_matrices, file, **given)


@fitting(
    "pd-curves matrix.csv --years 10",
    FILE,
    number("--years", "model_help.pd_curves.years", int),
    number("--rho", "model_help.pd_curves.rho"),
    MATRIX,
    ADOPTING,
)
def pd_curves(calibration: Any, file: Path, **given: Any) -> "Fit":
    """Lifetime PDs by grade from a matrix."""
    note_unless_adopting(given, "rho")
    return fit_with(calibration.pd_curves, matrices_in(calibration, file, given), **given)


@fitting(
    "shift matrix.csv --rho 0.08 --z -1.5",
    FILE,
    number("--rho", "model_help.shift.rho", required=True),
    number("--z", "model_help.shift.z", required=True),
    MATRIX,
    FITTING,
)
def shift(calibration: Any, file: Path, **given: Any) -> "Fit":
    """A matrix as it would be in a good or a bad year."""
    return fit_with(calibration.shift, matrices_in(calibration, file, given), **given)


@fitting(
    "thresholds matrix.csv --level 0.95 --min-increase 0.005",
    OPTIONAL_FILE,
    FROM_BOOK,
    WINDOW,
    number("--level", "model_help.thresholds.level", required=True),
    flag("--observed", "model_help.thresholds.observed"),
    number("--years", "model_help.thresholds.years", int),
    *(
        number(f"--{name}", "model_help.thresholds.bound")
        for name in ("floor", "cap", "min-increase")
    ),
    MATRIX,
    ADOPTING,
)
def thresholds(calibration: Any, observed: bool, file: Path | None = None, **given: Any) -> "Fit":
    """Stage 2 thresholds by the quantile approach."""
    one_source(file, given)
    if file is None:
        leave_out({"observed": observed}, ["observed"], "usage.when.book")
        return fit_with(calibration.thresholds_from_book, **given)
    if observed:
        leave_out(given, ["years", *MATRIX_KEYS], "usage.when.observed")
        return fit_with(calibration.thresholds_from_history, file, **given)
    return fit_with(
        calibration.thresholds_from_matrix, matrices_in(calibration, file, given), **given
    )
