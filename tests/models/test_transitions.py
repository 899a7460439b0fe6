import numpy as np
import pytest

from ledger.core.errors import Refusal
from ledger.models.quantiles import forward_pds, matrix_thresholds, quantile
from ledger.models.transitions import cohort_flows, completed, compounded, mean_matrix

A, B, D, WITHDRAWN = range(4)
MATRIX = np.array([[0.7, 0.2, 0.1], [0.1, 0.6, 0.3], [0, 0, 1]])


def moves(*ratings, **options):
    day, state = np.array(ratings).T
    flows = cohort_flows(day * 0, day, state, np.array([10, 20]), size=3, performing=2, **options)
    return [tuple(cell) for cell in np.argwhere(flows[0])]


@pytest.mark.parametrize(
    ("ratings", "expected"),
    [
        ([(1, A)], [(A, A)]),
        ([(10, A), (20, B), (21, D)], [(A, B)]),
        ([(11, A), (15, D)], []),
        ([(1, A), (5, WITHDRAWN), (15, B)], []),
        ([(1, A), (15, WITHDRAWN)], [(A, WITHDRAWN)]),
        ([(1, A), (12, D), (15, WITHDRAWN)], [(A, D)]),
        ([(1, A), (12, D), (15, B)], [(A, D)]),
        ([(1, A), (12, D), (12, B)], [(A, B)]),
        ([(15, B), (1, D)], [(D, B)]),
    ],
)
def test_where_one_obligor_is_counted(ratings, expected):
    assert moves(*ratings) == expected


def test_cures_can_be_taken_at_the_periods_end():
    assert moves((1, A), (12, D), (15, B), cures=True) == [(A, B)]
    assert moves((1, A), (12, D), (15, WITHDRAWN), cures=True) == [(A, D)]


def test_an_unobserved_default_stays_but_an_unobserved_grade_is_refused():
    flows = np.array([[8.0, 1, 1], [1, 2, 1], [0, 0, 0]])
    assert completed(flows, "ABD", 2)[2].tolist() == [0, 0, 1]
    with pytest.raises(Refusal, match="'B' has no observations"):
        completed(flows * [[1], [0], [1]], "ABD", 2)


def test_the_mean_skips_periods_in_which_a_grade_was_empty():
    flows = np.array([[[9, 1], [0, 0]], [[0, 0], [0, 0]], [[70, 30], [0, 0]]])
    assert mean_matrix(flows, "AD", 1)[0] == pytest.approx([0.8, 0.2])


def test_compounding_keeps_defaults_that_cure():
    assert compounded(np.array([[0.99, 0.01], [1, 0]]), 1, 12)[0, 1] == pytest.approx(1 - 0.99**12)


def test_the_quantile_of_a_thousand_is_the_750th():
    assert quantile(np.arange(1000.0, 0, -1), np.ones(1000), 0.75) == 750
    assert quantile(np.array([1.0, 2, 3]), np.array([0.7, 0.1, 0.2]), 0.8) == 2


def test_thresholds_follow_the_survivors_of_each_age():
    # Of A's survivors, 7/9 are still A after one year, and 51/77 after two.
    found = matrix_thresholds(MATRIX, 2, 0.75, 2)
    assert found[A, 0] == pytest.approx([0.1, 0.1 + 0.07 + 0.06])
    assert found[A, 1] == pytest.approx([0.3, 0.3 + 0.01 + 0.18])
    assert forward_pds(MATRIX, 2, 2)[A, 0, 0] == pytest.approx(0.13 / 0.9)
