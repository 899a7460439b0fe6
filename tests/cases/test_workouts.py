"""What a defaulted loan earns, and what goes with it, as it is collected, sold or written off."""

import pytest

from ledger import Refusal

INTEREST, IMPAIRMENT = "Interest revenue", "Impairment loss"
DAY, JANUARY, FEBRUARY = "2024-12-31", "2025-01-31", "2025-02-28"
YEAR, NEXT_YEAR = (DAY, "2025-12-31"), ("2025-12-31", "2026-12-31")


def test_interest_that_is_not_compounded_leaves_the_net_amounts_interest_whole(loan):
    book = loan(rate=0.1, frequency=12, grade="D")
    book.record("estimate", "L1", on=DAY, due="2027-12-31", amount=532_400)
    for day, accrued in zip(NEXT_YEAR, (100_000, 200_000), strict=True):
        book.record("accrued_interest", "L1", on=day, amount=accrued)

    # 532,400 in two years is worth 440,000, which earns 10%.
    assert book.posted(INTEREST, *NEXT_YEAR, complete=True) == -44_000
    assert book.posted(IMPAIRMENT, *NEXT_YEAR) == 0


def test_a_loan_whose_rate_is_stopped_still_earns_its_effective_rate(loan):
    book = loan(rate=0.1, frequency=12, grade="D")
    book.record("estimate", "L1", on=DAY, due="2026-12-31", amount=484_000)
    book.record("amendment", "L1", on="2025-06-30", rate=0)
    book.record("accrued_interest", "L1", on="2025-06-30", amount=50_000)

    assert book.posted(INTEREST, *YEAR, complete=True) == -40_000
    assert book.posted(IMPAIRMENT, *YEAR) == 0


def test_a_discount_bond_past_its_maturity_earns_on_its_net_amount(loan):
    book = loan(kind="bond", fee=200_000, rate=0, frequency=12, maturity=YEAR[1], grade="D")
    book.record("estimate", "L1", on=DAY, due="2027-12-31", amount=500_000)

    # Bought at 800,000 for a year, it yields 25%. 500,000 in two years is worth 320,000.
    assert book.posted(INTEREST, *NEXT_YEAR, complete=True) == -80_000


def test_a_workout_does_not_turn_a_discount_into_interest(loan):
    book = loan(kind="bond", fee=200_000, rate=0, frequency=12, maturity=YEAR[1], grade="D")
    book.repay("L1", 400_000, on=JANUARY)
    book.record("write_off", "L1", on=JANUARY, amount=600_000)

    # A month at 25% on 60% of 800,000. The rest of the 400,000 that was lost is impairment.
    earned = round(480_000 * (1.25 ** (1 / 12) - 1))
    assert book.posted(INTEREST, DAY, JANUARY, complete=True) == -earned
    assert book.posted(IMPAIRMENT, DAY, JANUARY) == 80_000 + earned


@pytest.mark.parametrize(
    ("balance", "lost", "ecl"),
    [(900_000, 0, 480_000), (900_000, 80_000, 400_000), (1_080_000, 0, 480_000)],
    ids=["paid", "written off", "capitalised"],
)
def test_accrued_interest_uses_up_an_estimate_only_if_it_was_paid(bank, balance, lost, ecl):
    book = bank()
    header = "instrument,balance,accrued_interest,interest_written_off,grade"
    header, rest = f"{header},recovery_amount,recovery_date", "D,600000,2025-12-31"
    book.tape(f"{header}\nL1,1000000,80000,0,{rest}", JANUARY)
    book.tape(f"{header}\nL1,{balance},0,{lost},{rest}", FEBRUARY)

    assert book.allowance(FEBRUARY) == ecl


def test_a_foreclosure_on_a_tape_is_no_sign_that_the_interest_was_paid(bank):
    book, header = bank(), "instrument,balance,grade,accrued_interest,foreclosed,written_off"
    book.tape(f"{header}\nL1,1000000,D,80000,0,0", JANUARY)
    book.tape(f"{header}\nL1,0,D,0,600000,400000", FEBRUARY)

    # 1,080,000 less 600,000 is lost, and 40% of 1,080,000 was provided for.
    assert book.lines(JANUARY, FEBRUARY, "gross")["write_offs"] == -480_000
    assert book.posted(IMPAIRMENT, JANUARY, FEBRUARY) == 480_000 - 432_000


def test_a_sale_of_half_takes_half_the_accrued_interest(bank):
    book, header = bank(), "instrument,balance,grade,accrued_interest,sold,sale_proceeds"
    book.tape(f"{header}\nL1,1000000,D,80000,0,0", JANUARY)
    book.tape(f"{header}\nL1,500000,D,40000,500000,250000", FEBRUARY)

    assert book.posted(IMPAIRMENT, JANUARY, FEBRUARY) == 540_000 - 250_000 - 216_000
    assert book.posted(INTEREST, JANUARY, FEBRUARY, complete=True) == 0


def test_a_write_off_takes_its_share_of_a_premium(loan):
    book = loan(
        rate=0.1, frequency=12, fee=-50_000, grade="D", kind="revolving", maturity="2026-12-31"
    )
    book.record("write_off", "L1", on=YEAR[1], amount=990_000)

    # Half of the premium has run off, and 99% of the rest is written off.
    assert book.gross(YEAR[1]) == 10_250
    assert book.lines(*YEAR, "gross")["write_offs"] == -1_014_750


@pytest.mark.parametrize(("claim", "unearned"), [(1_000_000, 0), (400_000, 15_000)])
def test_the_fee_for_the_part_of_a_guarantee_that_is_called_is_earned(bank, claim, unearned):
    book = bank()
    book.lend("G", 0, on=DAY, kind="guarantee", limit=1_000_000, fee=50_000, maturity="2026-12-31")
    book.record("drawdown", "G", on="2025-04-15", amount=claim)

    assert book.column("unearned_fee", YEAR[1]) == {"G": unearned}


def test_the_fee_that_a_claim_earned_stays_earned_once_the_claim_is_repaid(bank):
    book = bank()
    book.lend("G", 0, on=DAY, kind="guarantee", limit=1_000_000, fee=50_000, maturity="2026-12-31")
    book.record("drawdown", "G", on=JANUARY, amount=400_000)
    book.repay("G", 400_000, on=FEBRUARY)

    assert book.column("unearned_fee", YEAR[1]) == {"G": 15_000}


def test_a_holiday_with_interest_waived_still_earns_on_the_net_amount(loan):
    book = loan(rate=0.1, frequency=12, grade="D", maturity="2028-12-31")
    waived = {"holiday_until": NEXT_YEAR[1], "holiday_interest": "waived"}
    book.record("modification", "L1", on=YEAR[1], **waived)
    book.record("estimate", "L1", on=YEAR[1], due="2027-12-31", amount=484_000)

    assert book.posted(INTEREST, *NEXT_YEAR) == -40_000
    assert book.posted(IMPAIRMENT, *NEXT_YEAR) == 0


def test_a_loan_that_is_written_off_unpaid_brought_no_interest_in_cash(bank):
    book, header = bank(), "instrument,balance,accrued_interest,grade,rate,lgd,written_off"
    book.tape(f"{header}\nL1,1000000,80000,D,0.12,1,0", JANUARY)
    book.tape(f"{header}\nL1,0,0,D,0.12,1,1000000", FEBRUARY)

    assert book.posted(INTEREST, JANUARY, FEBRUARY, complete=True) == 0
    assert book.posted(IMPAIRMENT, JANUARY, FEBRUARY) == 0


def test_arrears_of_interest_that_are_paid_earn_nothing_more(loan):
    book, paid_on = loan(rate=0.1, frequency=12, grade="D"), "2025-01-01"
    for day, accrued in ((DAY, 200_000), (paid_on, 0), (YEAR[1], 100_000)):
        book.record("accrued_interest", "L1", on=day, amount=accrued)
    for due, amount in ((paid_on, 200_000), (NEXT_YEAR[1], 484_000)):
        book.record("estimate", "L1", on=DAY, due=due, amount=amount)

    # All cash came as estimated. A day is 1/365 of a year in an estimate, and 1/372 in January.
    assert abs(book.posted(IMPAIRMENT, *YEAR)) <= 2


def test_a_drawing_on_a_defaulted_line_earns_on_what_is_expected_back(bank):
    book = bank()
    line = {"kind": "revolving", "limit": 1_000_000, "maturity": "2027-12-31"}
    book.lend("L1", 100_000, on=DAY, rate=0.12, grade="D", **line)
    book.record("drawdown", "L1", on=JANUARY, amount=900_000)

    # The journal takes back the interest on the 40% that is provided for: 1% a month, compounded.
    assert book.posted(INTEREST, DAY, FEBRUARY) == 400 + 4_004


def test_a_partial_sale_at_the_carrying_amount_is_no_impairment_in_any_currency(bank):
    book = bank()
    for day, rate in ((DAY, 100), (JANUARY, 150)):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    book.lend("L1", 10_000, on=DAY, currency="USD", grade="D")
    book.record("sale", "L1", on="2025-01-15", amount=5_000, proceeds=3_000)

    assert book.posted(IMPAIRMENT, DAY, JANUARY) == 0
    assert book.posted("Exchange differences", DAY, JANUARY, complete=True) == -3_000 * 50


def test_a_write_off_on_the_day_of_first_adoption_is_refused(new_book):
    book = new_book("JPY")
    book.use(on="2025-04-01", framework="asbj", measurement={"lgd": 0.4})
    book.tape("instrument,balance,grade\nL1,1000000,X", "2025-03-31")
    book.record("adoption", on="2025-04-01", amount=300_000, **{"class": "loans"})
    book.record("write_off", "L1", on="2025-04-01", amount=1_000_000)

    with pytest.raises(Refusal, match=r"L1: made, .* or sold on 2025-04-01"):
        book.journal("2025-03-31", "2025-04-30")
    with pytest.raises(Refusal, match=r"L1: made, .* or sold on 2025-04-01"):
        book.close("2025-04-30")


@pytest.mark.parametrize("event", ["amendment", "modification"])
def test_new_terms_on_the_day_of_a_write_off_do_not_turn_its_fee_into_interest(bank, event):
    book = bank()
    book.lend("L1", 1_210_000, on="2024-12-31", fee=210_000, frequency=12, maturity="2026-12-31")
    book.record(event, "L1", on=YEAR[1], rate="5%")
    book.record("write_off", "L1", on=YEAR[1], amount=1_210_000)

    assert book.lines(*YEAR, "gross")["write_offs"] == -1_100_000
