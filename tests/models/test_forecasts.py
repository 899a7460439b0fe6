import numpy as np
import pytest

from ledger.core.errors import Refusal
from ledger.models.forecasts import share_forecast, vector_forecast


def test_the_var_forecast_is_least_squares_applied_step_by_step():
    values = np.random.default_rng(2).normal(size=(25, 2)) * [1, 30]
    design = np.column_stack([np.ones(24), values[:-1]])
    beta, squares, *_ = np.linalg.lstsq(design, values[1:])
    first = np.append(1, values[-1]) @ beta

    forecast = vector_forecast({"z": values[:, 0], "di": values[:, 1]}, 2)

    assert forecast.path == pytest.approx([first[0], (np.append(1, first) @ beta)[0]])
    assert list(forecast.coefficients.values()) == pytest.approx(beta[:, 0])
    assert forecast.errors[0] == pytest.approx(np.sqrt(squares[0] / 21))


def test_z_alone_follows_its_own_past():
    forecast = vector_forecast({"z": 0.5 ** np.arange(6)}, 2)
    assert forecast.path == pytest.approx([0.5**6, 0.5**7])


def test_the_share_model_finds_its_order():
    shares = [0.5, 0.5]
    for shock in np.random.default_rng(3).normal(0, 0.01, 400):
        shares.append(0.35 + 0.9 * shares[-1] - 0.6 * shares[-2] + shock)
    forecast = share_forecast(np.array(shares), 1)
    assert list(forecast.coefficients.values()) == pytest.approx([0.35, 0.9, -0.6], abs=0.06)


def test_a_level_share_stays_level():
    assert share_forecast(np.full(6, 0.4), 2).path.tolist() == [0.4, 0.4]


@pytest.mark.parametrize(
    ("forecast", "cause"),
    [
        (lambda: share_forecast(np.array([0.4, 0.5, 0.4]), 1), "Too few observations"),
        (lambda: share_forecast(np.linspace(0.5, 0.96, 12), 3), "in year 1, outside 0 to 1"),
        (lambda: share_forecast(np.linspace(0.1, 0.5, 12), 3, order=3), "collinear"),
        (lambda: vector_forecast({"z": np.arange(4.0), "di": np.ones(4)}, 1), "Too few periods"),
        (lambda: vector_forecast({"z": np.arange(9.0), "di": np.ones(9)}, 1), "di is constant"),
    ],
)
def test_a_forecast_that_cannot_be_made_is_refused(forecast, cause):
    with pytest.raises(Refusal, match=cause):
        forecast()
