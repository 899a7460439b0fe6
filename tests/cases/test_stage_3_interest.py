"""Interest on a credit-impaired asset is that of its net amount (IFRS 9 5.4.1(b), 5.4.2)."""

import pytest

from ledger import Refusal

INTEREST, IMPAIRMENT = "Interest revenue", "Impairment loss"
YEAR = "2024-12-31", "2025-12-31"
MONTH_ENDS = [
    f"2025-{m:02}-{d}" for m, d in enumerate([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], 1)
]


def defaulted(loan, policy=None, **terms):
    """At 10% a year, with 484,000 expected in two years, which is worth 400,000."""
    book = loan(policy, rate=0.1, frequency=12, grade="D", **terms)
    book.record("estimate", "L1", on="2024-12-31", due="2026-12-31", amount=484_000)
    return book


def test_a_years_journal_is_the_sum_of_its_twelve_closes(loan):
    book = loan(rate=0.12)
    book.rate("L1", "D", on="2025-01-15")
    book.record("estimate", "L1", on="2025-01-15", due="2026-01-31", amount=675_000)
    for day in [YEAR[0], *MONTH_ENDS]:
        book.close(day)

    # From February, a month's 1% on the allowance that the month opened with.
    allowances = [book.allowance(day) for day in MONTH_ENDS[:-1]]
    assert book.posted(INTEREST, *YEAR) == sum(round(a / 100) for a in allowances)
    months = zip([YEAR[0], *MONTH_ENDS], MONTH_ENDS, strict=False)
    assert book.posted(INTEREST, *YEAR) == sum(book.posted(INTEREST, *month) for month in months)
    assert book.posted(INTEREST, *YEAR, point_to_point=True) == 0


def test_a_servicer_that_goes_on_accruing_gives_back_the_allowances_interest(loan):
    book = defaulted(loan)
    book.record("accrued_interest", "L1", on=YEAR[1], amount=100_000)

    assert (book.posted(INTEREST, *YEAR), book.posted(IMPAIRMENT, *YEAR)) == (60_000, 0)


def test_where_the_servicer_has_stopped_the_journal_earns_the_net_amounts(loan):
    book = defaulted(loan, {"journal": {"stage_3_interest": "suspended"}})

    assert (book.posted(INTEREST, *YEAR), book.posted(IMPAIRMENT, *YEAR)) == (-40_000, 0)


def test_what_a_servicer_accrues_although_suspended_is_not_earned_twice(loan):
    book = defaulted(loan, {"journal": {"stage_3_interest": "suspended"}})
    book.record("accrued_interest", "L1", on=YEAR[1], amount=25_000)

    assert book.posted(INTEREST, *YEAR, complete=True) == -40_000
    assert book.posted(IMPAIRMENT, *YEAR) == 0


def test_a_default_on_the_last_day_reduces_no_interest(loan):
    book = loan(rate=0.1, frequency=12)
    book.rate("L1", "D", on=YEAR[1])

    assert book.posted(INTEREST, *YEAR) == 0


def test_a_loan_that_cures_earns_net_interest_for_that_period_only(loan):
    book = defaulted(loan)
    book.rate("L1", "A", on="2025-03-31")

    assert book.posted(INTEREST, *YEAR) == 60_000
    assert book.posted(INTEREST, YEAR[1], "2026-12-31") == 0


@pytest.mark.parametrize("leaves_by", ["repayment", "write_off", "sale"])
def test_net_interest_runs_until_the_loan_leaves(loan, leaves_by):
    book = defaulted(loan)
    book.record(leaves_by, "L1", on="2025-06-30", amount=1_000_000)

    assert book.posted(INTEREST, *YEAR) == round(600_000 * (1.1**0.5 - 1))


def test_an_allowance_that_was_written_off_reduces_no_later_interest(loan):
    book = defaulted(loan)
    book.record("write_off", "L1", on="2025-06-30", amount=500_000)

    half = 1.1**0.5 - 1
    first = 600_000 * half
    assert book.posted(INTEREST, *YEAR) == round(first + (100_000 + first) * half)


def test_it_applies_where_losses_are_not_discounted(loan):
    book = loan({"measurement": {"discount": "none"}}, rate=0.1, frequency=12, grade="D")

    assert (book.posted(INTEREST, *YEAR), book.posted(IMPAIRMENT, *YEAR)) == (40_000, -40_000)


def test_the_asbj_journal_has_none(loan):
    assert defaulted(loan, {"framework": "asbj"}).posted(INTEREST, *YEAR) == 0


@pytest.mark.parametrize(("rate_type", "later_rate"), [("floating", 0.2), ("fixed", 0.1)])
def test_a_reset_within_the_period_moves_the_net_amounts_rate(loan, rate_type, later_rate):
    book = defaulted(loan, {"journal": {"stage_3_interest": "suspended"}}, rate_type=rate_type)
    book.record("amendment", "L1", on="2025-06-30", rate=0.2)

    earned = 400_000 * (1.1**0.5 * (1 + later_rate) ** 0.5 - 1)
    assert book.posted(INTEREST, *YEAR) == -round(earned)


def with_a_later_fee(loan, kind):
    """30,000 is received on the year's last day, when none of it has been amortised."""
    book = defaulted(loan, {"journal": {"stage_3_interest": "suspended"}})
    book.close(YEAR[0])
    if kind == "events":
        book.record("unamortised_fee", "L1", on=YEAR[1], amount=30_000)
        book.record("later_fee", "L1", on=YEAR[1], amount=30_000)
    else:
        header = "instrument,balance,grade,rate,unamortised_fee,later_fees"
        book.tape(f"{header}\nL1,1000000,D,0.1,30000,30000", YEAR[1])
    return book


@pytest.mark.parametrize("kind", ["events", "tape"])
def test_a_fee_received_in_stage_3_is_cash_and_takes_no_interest(loan, kind):
    book = with_a_later_fee(loan, kind)

    # 10% of the 400,000 that the loan opened with, net.
    assert book.posted(INTEREST, *YEAR) == book.posted(INTEREST, *YEAR, complete=True) == -40_000
    assert book.posted("Cash", *YEAR, complete=True) == 30_000
    # The loan stands at 484,000 / 1.1, and the cash came on top of what was expected.
    assert book.posted(IMPAIRMENT, *YEAR) == -30_000
    assert "risen_fee" not in list(book.check(YEAR[1])["check"])


def test_a_later_fee_that_no_unamortised_fee_takes_in_is_refused(loan):
    with pytest.raises(Refusal, match="no unamortised_fee for that day"):
        defaulted(loan).record("later_fee", "L1", on=YEAR[1], amount=30_000)


def test_a_close_asks_about_a_fee_that_rose_by_itself(loan):
    book = loan(rate=0.1, frequency=12, fee=10_000)
    book.close(YEAR[0])
    book.record("unamortised_fee", "L1", on=YEAR[1], amount=30_000)

    assert "risen_fee" in list(book.check(YEAR[1])["check"])
