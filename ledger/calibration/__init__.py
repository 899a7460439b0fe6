"""Models fitted to files or to a book. Each function returns a `Fit`; see `docs/models.md`."""

from ledger.calibration.adoption import adopt
from ledger.calibration.ageing import loss_rates_from_book, provision_matrix_from_book
from ledger.calibration.allowance import general_allowance
from ledger.calibration.average_life import average_life
from ledger.calibration.backtests.binomial import backtest_outcomes
from ledger.calibration.backtests.ccf import backtest_ccf
from ledger.calibration.backtests.lgd import backtest_lgd
from ledger.calibration.backtests.overlays import overlay_register
from ledger.calibration.backtests.predictions import backtest_allowance, backtest_defaults
from ledger.calibration.backtests.staging import backtest_staging
from ledger.calibration.book_allowance import general_allowance_of_book
from ledger.calibration.book_matrices import matrices_from_book, thresholds_from_book
from ledger.calibration.comparison import what_if
from ledger.calibration.data_file import read_file, sharing_a_mapping
from ledger.calibration.fit import Chart, Fit
from ledger.calibration.macro import fit_macro
from ledger.calibration.macro_scenarios import ScenarioFile
from ledger.calibration.matrices import pd_curves, shift
from ledger.calibration.matrix_files import read_matrices
from ledger.calibration.ratings import estimate_matrices
from ledger.calibration.thresholds import thresholds_from_history, thresholds_from_matrix
from ledger.calibration.zfactor import fit_z, forecast_z

__all__ = [
    "Chart",
    "Fit",
    "ScenarioFile",
    "adopt",
    "average_life",
    "backtest_allowance",
    "backtest_ccf",
    "backtest_defaults",
    "backtest_lgd",
    "backtest_outcomes",
    "backtest_staging",
    "estimate_matrices",
    "fit_macro",
    "fit_z",
    "forecast_z",
    "general_allowance",
    "general_allowance_of_book",
    "loss_rates_from_book",
    "matrices_from_book",
    "overlay_register",
    "pd_curves",
    "provision_matrix_from_book",
    "read_file",
    "read_matrices",
    "sharing_a_mapping",
    "shift",
    "thresholds_from_book",
    "thresholds_from_history",
    "thresholds_from_matrix",
    "what_if",
]
