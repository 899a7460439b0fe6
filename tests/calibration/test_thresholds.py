import numpy as np
import pandas as pd
import pytest

from ledger.calibration import thresholds_from_history, thresholds_from_matrix
from ledger.core.errors import Refusal
from ledger.policy.staging import Quantile

MATRIX = ["from,A,B,D", "A,.7,.2,.1", "B,.1,.6,.3"]


def test_kpmgs_threshold_is_the_750th_of_a_thousand_loans(sound):
    pds = np.append(np.linspace(0.002, 0.0419, 750), np.linspace(0.043, 0.2, 250))[::-1]
    seen = pd.DataFrame(
        {"grade": "Ba3", "age_years": 4.5, "remaining_years": 5, "lifetime_pd": pds}
    )
    fit = sound(thresholds_from_history(seen, 0.75))
    assert fit.table.to_numpy().tolist() == [["Ba3", 5, 5, 0.0419, 1000]]
    assert not fit.warnings
    assert "fewer than 20" in thresholds_from_history(seen[:19], 0.75).warnings[0]


def test_a_matrix_gives_the_whole_table_that_the_rule_needs(csv, sound):
    fit = sound(thresholds_from_matrix(csv(*MATRIX), 0.75, years=2, min_increase=0.01))
    rule = Quantile(**fit.policy["staging"]["quantile"])
    found = {(t.grade, t.age_years, t.remaining_years): t.threshold for t in rule.thresholds}
    assert len(found) == 8
    assert (found["A", 1, 2], found["A", 2, 1], rule.min_increase) == (0.23, 0.3, 0.01)


@pytest.mark.parametrize(
    ("level", "limits", "cause"),
    [(75, {}, "give 0.75"), (0.75, {"floor": 0.2, "cap": 0.1}, "floor below the cap")],
)
def test_bad_options_are_refused(csv, level, limits, cause):
    with pytest.raises(Refusal, match=cause):
        thresholds_from_matrix(csv(*MATRIX), level, **limits)
