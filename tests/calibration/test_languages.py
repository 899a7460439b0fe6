"""A fit reads in the user's language, while what programs and the book get stays the same."""

import re

import pandas as pd
import pytest

from ledger import Refusal
from ledger import calibration as models
from ledger.messages import speaking

MATRIX = ("from,A,B,Default", "A,90,9,1", "B,10,80,10")


def test_only_the_labelled_copy_of_a_fit_is_in_japanese(csv):
    outcomes = csv("grade,pd,count,defaults", "A,0.01,100,9")
    english = models.backtest_outcomes(outcomes)
    with speaking("ja"):
        fit = models.backtest_outcomes(outcomes)
        shown = fit.labelled()

    assert fit.summary == english.summary
    pd.testing.assert_frame_equal(fit.table, english.table)
    assert fit.title == "12か月間のデフォルトの予測と実績"
    assert [warning.code for warning in fit.warnings] == ["backtests.pd_too_low"]
    assert shown.tables["格付別の結果"][["格付", "判定"]].to_numpy().tolist() == [["A", "PD過小"]]
    assert list(shown.charts[0].series) == ["予測デフォルト率", "実績デフォルト率"]


def test_a_fit_that_is_adopted_in_japanese_records_the_same_policy_and_reason(book, csv):
    matrix = csv(*MATRIX)
    with speaking("ja"):
        fit = models.pd_curves(matrix)
        models.adopt(book, fit, "2025-01-31", "review")

    assert fit.policy == models.pd_curves(matrix).policy
    assert re.search(r"review \(Lifetime PD curves; data \w{64}\)", book.log().to_csv())


@pytest.mark.parametrize(
    ("rho", "code", "english"),
    [
        (1.5, "less_than", "rho: Input should be less than 1"),
        (-0.1, "greater_than_equal", "rho: Input should be greater than or equal to 0"),
    ],
)
def test_an_option_out_of_range_is_refused_with_a_code(csv, rho, code, english):
    with speaking("ja"), pytest.raises(Refusal, match="値を指定してください") as refused:
        models.pd_curves(csv(*MATRIX), rho=rho)

    (problem,) = refused.value.problems
    assert (problem.code, problem.message.texts["en"]) == (f"model_data.option.{code}", english)
