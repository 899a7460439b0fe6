"""A partial write-off takes its share of a fee or a modification loss (IFRS 9 5.4.4, 3.2.13).

The fee loan is 1,210,000 for two years at no interest, less a fee of 210,000. It earns 10%, so its
fee is 110,000 after a year.
"""

from dataclasses import replace

import pytest

from ledger.core.dates import day_of
from ledger.impairment.amortised_cost import amortise
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from tests.cases.test_effective_rate import events_of

MADE, YEAR_1, YEAR_2 = "2024-12-31", "2025-12-31", "2026-12-31"
INTEREST = "Interest revenue"
MODIFICATION, GROSS = "Modification gain or loss", "Gross carrying amount"
KEPT = {"journal": {"written_off_fees": "kept"}}


@pytest.fixture
def fee_loan(bank):
    def fee_loan(policy=None, **terms):
        book = bank(**policy or {})
        book.lend("L1", 1_210_000, on=MADE, fee=210_000, frequency=12, maturity=YEAR_2, **terms)
        return book

    return fee_loan


@pytest.mark.parametrize("day", ["2026-03-31", YEAR_2])
def test_a_second_cut_after_a_write_off_is_a_loss(loan, day):
    book = loan(rate=0.1, frequency=12, maturity="2028-12-31")
    book.record("modification", "L1", on=YEAR_1, rate=0.05)
    book.record("write_off", "L1", on=day, amount=700_000)
    book.record("modification", "L1", on=YEAR_2, rate=0.04)

    # 1% of 300,000 is forgone for two years: 3,000 / 1.1 + 3,000 / 1.1².
    assert book.posted(MODIFICATION, YEAR_1, YEAR_2) == 5_207
    assert book.gross(YEAR_2) == round(12_000 / 1.1 + 312_000 / 1.21)


def test_what_is_left_of_an_instalment_loan_amortises_as_before(bank):
    """1,210,000 is due in each of two years, at no interest. At 10% that costs 2,100,000."""
    book = bank()
    terms = {"frequency": 12, "maturity": YEAR_2, "repayment": "equal_principal"}
    book.lend("L1", 2_420_000, on=MADE, fee=320_000, **terms)
    book.record("write_off", "L1", on="2025-03-14", amount=1_210_000)
    book.record("write_off", "L1", on="2025-09-30", amount=605_000)
    book.repay("L1", 302_500, on=YEAR_1)

    assert book.gross(YEAR_1) == 1_100_000 / 4


def test_a_sale_on_the_same_day_takes_a_share_of_its_own(fee_loan):
    book = fee_loan(kind="revolving")
    book.record("sale", "L1", on=YEAR_1, amount=605_000)
    book.record("write_off", "L1", on=YEAR_1, amount=121_000)

    # A line's fee runs off evenly, to 105,000.
    assert book.lines(MADE, YEAR_1, "gross")["write_offs"] == -110_500
    assert book.gross(YEAR_1) == 442_000


def test_a_write_off_on_the_first_day_takes_its_share(fee_loan):
    book = fee_loan()
    book.record("write_off", "L1", on=MADE, amount=605_000)

    assert book.lines("2024-12-30", MADE, "gross")["write_offs"] == -500_000
    assert (book.gross(MADE), book.gross(YEAR_1)) == (500_000, 550_000)


def test_a_close_of_release_1_keeps_the_fee_whole(fee_loan):
    book = fee_loan()
    book.record("write_off", "L1", on="2025-06-30", amount=605_000)
    events, day = replace(events_of(book), rulebook=1), day_of(YEAR_1)

    assert round(amortise(Positions(events, day), nearest_policy(events, day)).fee[0]) == 110_000


def test_a_first_tapes_history_has_taken_its_share(bank):
    book = bank()
    header = "instrument,balance,written_off,start,maturity,frequency,fee"
    book.tape(f"{header}\nL1,605000,605000,{MADE},{YEAR_2},12,210000", YEAR_1)

    assert book.gross(YEAR_1) == 550_000


def test_an_lgd_at_default_has_foreseen_the_gross_amount_that_went(fee_loan):
    book = fee_loan({"measurement": {"lgd_basis": "at_default"}}, grade="D")
    book.record("write_off", "L1", on=YEAR_1, amount=121_000)

    # 40% of 1,100,000 is lost, and 110,000 of that has gone.
    assert book.allowance(YEAR_1) == 330_000


def test_nor_does_a_write_off_lower_the_floor(fee_loan):
    grades = [{"name": "A", "pd": 0.9}, {"name": "D", "default": True}]
    keys = {"lgd_basis": "at_default", "recovery_months": 120, "impaired_discount": "loss"}
    book = fee_loan({"grades": grades, "measurement": keys | {"step": "year"}}, grade="D")
    book.record("write_off", "L1", on=MADE, amount=121_000)

    floor = 0.4 * (0.9 * 1_000_000 / 1.1 + 0.09 * 1_100_000 / 1.21)
    assert book.allowance(MADE) == round(floor) - 100_000


@pytest.mark.parametrize(
    ("policy", "reported", "warned"),
    [(None, 55_000, False), (KEPT, 110_000, False), (None, 110_000, True)],
)
def test_the_policy_says_whether_a_reported_fee_is_whole(fee_loan, policy, reported, warned):
    book = fee_loan(policy)
    book.record("write_off", "L1", on=YEAR_1, amount=605_000)
    book.record("unamortised_fee", "L1", on=YEAR_1, amount=reported)

    assert book.lines(MADE, YEAR_1, "gross")["write_offs"] == -550_000
    assert book.gross(YEAR_1) == (495_000 if warned else 550_000)
    assert ("whole_fee" in list(book.check(YEAR_1)["check"])) == warned


@pytest.mark.parametrize(("keys", "reported"), [({}, 105_000), (KEPT, 210_000)])
def test_a_write_off_takes_its_share_of_a_fee_that_was_frozen(bank, keys, reported):
    book = bank(journal=keys.get("journal", {}) | {"stage_3_interest": "suspended"})
    header = "instrument,grade,maturity,frequency,fee,balance,unamortised_fee,written_off"
    book.tape(f"{header}\nL1,D,{YEAR_2},12,210000,1210000,210000,0", MADE)
    book.tape(f"{header}\nL1,D,{YEAR_2},12,210000,605000,{reported},605000", YEAR_1)

    # The servicing system posted nothing, so the journal alone takes 1,000,000 to 500,000.
    assert book.gross(YEAR_1) == 500_000
    assert book.lines(MADE, YEAR_1, "gross")["write_offs"] == -500_000
    assert book.posted(GROSS, MADE, YEAR_1) == -500_000
    assert book.posted(INTEREST, MADE, YEAR_1) == -60_000


def test_the_journal_takes_back_what_a_servicer_amortises_of_a_fee_that_has_gone(fee_loan):
    book = fee_loan(KEPT | {"framework": "asbj"})
    book.record("write_off", "L1", on=YEAR_1, amount=605_000)
    book.repay("L1", 605_000, on=YEAR_2)

    # The servicing system posts all 110,000 in the second year. Half of it was earned.
    assert book.posted(INTEREST, YEAR_1, YEAR_2) == 55_000
    assert book.posted(INTEREST, YEAR_1, YEAR_2, complete=True) == -55_000
    assert book.posted(GROSS, "2024-12-30", YEAR_2, complete=True) == 0


def test_a_later_fee_belongs_wholly_to_what_is_left(fee_loan):
    book = fee_loan(KEPT)
    book.record("write_off", "L1", on="2025-06-30", amount=605_000)
    book.record("unamortised_fee", "L1", on=YEAR_1, amount=120_000)
    book.record("later_fee", "L1", on=YEAR_1, amount=10_000)

    assert book.gross(YEAR_1) == 540_000


@pytest.mark.parametrize("reported", [210_000, 0])
def test_a_fee_that_was_frozen_or_released_in_default_is_no_part_of_a_concession(
    fee_loan, reported
):
    book = fee_loan(grade="D")
    book.record("unamortised_fee", "L1", on=YEAR_1, amount=reported)
    book.record("modification", "L1", on=YEAR_1, maturity="2027-12-31")

    # At 10%, a year's delay takes 1,210,000 from a value of 1,100,000 to one of 1,000,000.
    assert book.posted(MODIFICATION, MADE, YEAR_1) == 100_000
    assert book.gross(YEAR_1) == 1_000_000


def test_interest_in_a_tapes_total_takes_no_share(bank):
    book = bank()
    header = "instrument,balance,accrued_interest,written_off,start,maturity,frequency,fee"
    book.tape(f"{header}\nL1,1210000,0,0,{MADE},{YEAR_2},12,210000", MADE)
    book.tape(f"{header}\nL1,605000,50000,0,{MADE},{YEAR_2},12,210000", "2025-06-30")
    book.tape(f"{header}\nL1,0,0,655000,{MADE},{YEAR_2},12,210000", YEAR_1)

    assert book.lines(MADE, YEAR_1, "gross")["write_offs"] == -550_000 - 50_000
