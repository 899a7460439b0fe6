import numpy as np
import pytest

from ledger.core.errors import Refusal
from ledger.models.loss_rates import balance_flows, first_year_rates, loss_rates

BANDS = ["current", "late"]


def test_only_the_opening_balance_is_followed():
    start, opening = np.array([0, 0, 1]), np.array([100.0, 100, 50])
    end, closing, lost = np.array([0, 1, -1]), np.array([500.0, 40, 0]), np.array([0.0, 0, 70])
    flows = balance_flows(2, start, opening, end, closing, lost)
    assert flows.tolist() == [[100, 40, 0, 60], [0, 0, 50, 0]]


def test_balances_still_outstanding_are_rolled_on():
    # A tenth falls late. Of that, half stays late each period and a fifth is lost: 40% in the end.
    flows = np.array([[0.0, 10, 0, 90], [0, 5, 2, 3]])
    assert loss_rates(flows, BANDS) == pytest.approx([0.04, 0.4])


def test_a_first_year_rate_takes_the_whole_loss_on_that_years_defaults():
    flows = np.array([[80.0, 10, 0, 10], [0, 5, 2, 3]])
    rates = first_year_rates(flows, loss_rates(flows, BANDS), np.array([False, True]), periods=2)
    assert rates == pytest.approx([(0.1 + 0.8 * 0.1) * 0.4, 0.4])


@pytest.mark.parametrize(
    ("late", "cause"), [([0, 0, 0, 0], "opened no period"), ([0, 5, 0, 0], "never paid or written")]
)
def test_a_band_with_no_outcome_has_no_rate(late, cause):
    with pytest.raises(Refusal, match=f"'late' .*{cause}"):
        loss_rates(np.array([[0.0, 10, 0, 90], late]), BANDS)
