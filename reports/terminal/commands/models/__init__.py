"""The `model` commands. Each passes its options to one function of `ledger.calibration`."""

from reports.terminal.commands.models import experience, forecasts, matrices, validation
from reports.terminal.help import Group

model = Group(
    "model",
    help="command_help.summary.model",
    commands=[
        experience.average_life,
        experience.loss_rates,
        experience.provision_matrix,
        forecasts.fit_macro,
        forecasts.fit_z,
        forecasts.forecast_z,
        forecasts.general_allowance,
        matrices.matrix,
        matrices.pd_curves,
        matrices.shift,
        matrices.thresholds,
        validation.backtest,
        validation.backtest_allowance,
        validation.backtest_ccf,
        validation.backtest_lgd,
        validation.backtest_staging,
        validation.overlay_register,
        validation.what_if,
    ],
)
