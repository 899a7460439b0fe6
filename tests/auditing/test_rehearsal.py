"""A rehearsal shows what a call would do, and stores nothing."""

import pytest

from ledger import Refusal


def test_the_effect_of_a_new_lgd_by_class_and_by_instrument(book):
    book.use()
    book.lend("L1", 1_000_000, on="2025-01-10")
    policy = book.policy()
    policy["measurement"]["lgd"] = 0.8
    before = book.path.read_bytes()

    effect = book.rehearse(lambda b: b.set_policy(policy, "2025-01-31", "trial"), "2025-01-31")

    assert effect.totals.values.tolist() == [["loans", "1", 10**6, 10**6, 5_000, 8_000, 3_000]]
    assert effect.instruments[["instrument", "ecl_change"]].values.tolist() == [["L1", 3_000]]
    assert book.path.read_bytes() == before


def test_a_side_that_cannot_be_valued_is_empty_and_says_why(book):
    book.use()
    book.lend("L1", 1_000_000, on="2025-01-10", grade=None)

    effect = book.rehearse(lambda b: b.rate("L1", "A", on="2025-01-10"), "2025-01-31")

    assert [problem.instrument for problem in effect.missing_before] == ["L1"]
    assert effect.totals["ecl_before"].isna().all()
    assert effect.totals["ecl_after"].tolist() == [5_000]


def test_a_rehearsed_close_seals_nothing_and_two_calls_are_refused(book):
    book.use()
    book.rehearse(lambda b: b.close("2025-01-31"), "2025-01-31")
    with pytest.raises(Refusal, match="exactly one"):
        book.rehearse(lambda b: b.close("2025-01-31") and b.close("2025-02-28"), "2025-01-31")
    assert book.closes().empty
