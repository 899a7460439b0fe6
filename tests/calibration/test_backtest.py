from math import comb

import pytest

from ledger.calibration import backtest_outcomes
from ledger.core.errors import Refusal


def test_each_grade_gets_an_exact_binomial_test(csv, sound):
    path = csv("grade,pd,count,defaults", "C,0.2,100,5", "A,0.01,100,5", "B,0.05,100,5")
    chances = [comb(100, k) * 0.01**k * 0.99 ** (100 - k) for k in range(101)]

    fit = sound(backtest_outcomes(path))

    assert fit.table["verdict"].tolist() == ["PD too low", "consistent", "PD too high"]
    assert fit.table["p_too_low"][0] == pytest.approx(sum(chances[5:]))
    assert fit.table["p_too_high"][0] == pytest.approx(sum(chances[:6]))
    assert (fit.summary["passed"], len(fit.warnings)) == (False, 2)


def test_a_yearly_pd_is_shortened_to_the_months_observed(csv, sound):
    path = csv("grade,defaulted", "A,1", "A,0", "Z,0")
    fit = sound(backtest_outcomes(path, pds={"A": 0.19, "Z": 0}, months=6))
    assert fit.table["expected"].tolist() == pytest.approx([0, 0.2])
    assert fit.summary["passed"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [("A,5,10,1", "PD from 0 to 1"), ("A,0.1,10,11", "up to its count"), ("A,,10,1", "pd")],
)
def test_impossible_outcomes_are_refused(csv, row, cause):
    with pytest.raises(Refusal, match=cause):
        backtest_outcomes(csv("grade,pd,count,defaults", row))
