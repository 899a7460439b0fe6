"""Models fitted to files or to a book. Each function returns a `Fit`; see `docs/models.md`."""

from ledger.calibration.allowance import general_allowance
from ledger.calibration.backtest import backtest_outcomes
from ledger.calibration.fit import Chart, Fit
from ledger.calibration.macro import ScenarioFile, fit_macro
from ledger.calibration.matrices import pd_curves, shift
from ledger.calibration.matrix_files import read_matrices
from ledger.calibration.ratings import estimate_matrices
from ledger.calibration.thresholds import thresholds_from_history, thresholds_from_matrix
from ledger.calibration.zfactor import fit_z, forecast_z

__all__ = [
    "Chart",
    "Fit",
    "ScenarioFile",
    "backtest_outcomes",
    "estimate_matrices",
    "fit_macro",
    "fit_z",
    "forecast_z",
    "general_allowance",
    "pd_curves",
    "read_matrices",
    "shift",
    "thresholds_from_history",
    "thresholds_from_matrix",
]
