"""Assets bought credit-impaired."""

import pytest

from ledger import Refusal

DAY, A_YEAR_ON, TWO_YEARS_ON = "2025-12-31", "2026-12-31", "2027-12-31"
AT_TEN_PERCENT = {
    "poci": "yes",
    "fee": 1000,
    "recovery_amount": 1210,
    "recovery_date": TWO_YEARS_ON,
}


def test_a_poci_asset_holds_only_the_change_since_purchase(book):
    book.lend("L1", 2000, on=DAY, grade="X", poci="yes", fee=1000, maturity="2027-12-31")
    book.record("estimate", "L1", on=DAY, due="2027-12-31", amount=1210)
    book.rate("L1", "A", on="2026-06-30")
    book.record("estimate", "L1", on="2026-12-31", due="2027-12-31", amount=1320)

    assert (book.gross(DAY), book.allowance(DAY), book.allowance("2026-12-30")) == (1000, 0, 0)
    # It grows at 10% to 1,100, and 1,320 a year later is worth 1,200: a gain.
    assert book.ecl("2026-12-31")[["stage", "gross", "ecl"]].to_numpy().tolist() == [
        ["poci", 1100, -100]
    ]


def test_selling_half_of_a_poci_asset_leaves_half_of_its_carrying_amount(book):
    terms = {"poci": "yes", "fee": 1000, "recovery_amount": 1210, "recovery_date": "2027-12-31"}
    book.lend("L1", 2000, on=DAY, **terms)
    book.record("sale", "L1", on="2026-12-31", amount=1000)
    book.record("amendment", "L1", on="2026-12-31", recovery_amount=605)

    assert (book.gross("2026-12-31"), book.allowance("2026-12-31")) == (550, 0)


def test_a_poci_asset_older_than_the_book_must_bring_its_carrying_amount_and_rate(book):
    header = "instrument,balance,poci,start,recovery_amount,recovery_date"
    row = "L1,700,yes,2023-01-01,330,2026-12-31"
    book.tape(f"{header},fee\n{row},600", DAY)
    with pytest.raises(Refusal, match="unamortised_fee and effective_rate"):
        book.ecl(DAY)

    book.tape(f"{header},unamortised_fee,effective_rate\n{row},350,10%", DAY)
    assert (book.gross(DAY), book.allowance(DAY)) == (350, 50)


def test_cash_flows_that_fit_two_rates_are_refused(book):
    book.lend("L1", 300, on="2025-01-01", poci="yes", fee=200)
    for due, amount in [("2026-01-01", 230), ("2027-01-01", -132)]:
        book.record("estimate", "L1", on="2025-01-01", due=due, amount=amount)

    with pytest.raises(Refusal, match=r"L1 .* ambiguous: 10\.00% and 20\.00%"):
        book.ecl("2025-01-01")


def test_a_steep_negative_rate(book):
    book.lend("L1", 100, on="2025-01-01", poci="yes")
    book.record("estimate", "L1", on="2025-01-01", due="2025-01-31", amount=90)

    assert book.explain("L1", "2025-01-01").facts["effective_rate"] == pytest.approx(
        -0.7225, abs=5e-5
    )


def test_a_gain_is_not_charged_back_when_its_cash_comes(book):
    expected = {"recovery_amount": 500, "recovery_date": "2027-06-30"}
    book.lend("P", 1000, on=DAY, poci="yes", fee=500, **expected)
    book.record("amendment", "P", on=A_YEAR_ON, recovery_amount=800)
    book.repay("P", 800, on="2027-06-30")
    book.record("write_off", "P", on="2027-06-30", amount=200)

    assert book.posted("Impairment loss", DAY, A_YEAR_ON) == -300
    assert book.posted("Impairment loss", A_YEAR_ON, TWO_YEARS_ON) == 0


def test_interest_that_never_comes_is_a_loss_until_it_does(book):
    book.lend("P", 1000, on=DAY, poci="yes", recovery_amount=1100, recovery_date=A_YEAR_ON)
    book.repay("P", 1000, on=A_YEAR_ON)
    book.record("collection", "P", on="2027-01-31", amount=100)

    assert book.posted("Impairment loss", DAY, A_YEAR_ON) == 100
    assert book.posted("Interest revenue", DAY, A_YEAR_ON) == -100
    assert book.posted("Impairment loss", DAY, TWO_YEARS_ON) == 0
    assert "poci_shortfall" in set(book.check(A_YEAR_ON)["check"])


def test_a_sale_on_the_day_of_purchase_gives_no_gain(book):
    book.lend("P", 2000, on=DAY, **AT_TEN_PERCENT | {"recovery_amount": 605})
    book.record("sale", "P", on=DAY, amount=1000)

    assert (book.gross(DAY), book.allowance(DAY), book.gross(A_YEAR_ON)) == (500, 0, 550)


def test_one_that_is_sold_whole_at_once_needs_no_rate(book):
    book.lend("P", 2000, on=DAY, **AT_TEN_PERCENT)
    book.record("sale", "P", on=DAY, amount=2000)

    assert book.ecl(DAY).empty


def test_a_new_rate_does_not_reach_back_to_a_purchase_on_a_first_tape(book):
    header = f"instrument,balance,{','.join(AT_TEN_PERCENT)}"
    book.tape(f"{header}\nP,2000,yes,1000,1210,{TWO_YEARS_ON}", DAY)
    book.record("amendment", "P", on=A_YEAR_ON, effective_rate="21%")

    assert book.gross(A_YEAR_ON) == 1100


def test_a_write_off_before_its_first_tape_does_not_lower_the_price(book):
    header = f"instrument,balance,written_off,{','.join(AT_TEN_PERCENT)}"
    book.tape(f"{header}\nL,100,,,,,", "2025-11-30")
    book.tape(f"{header}\nL,100,,,,,\nP,1400,600,yes,1000,1210,{TWO_YEARS_ON}", DAY)

    # 2,000 of principal was bought for 1,000, and none of what has gone was expected.
    gross = book.lines("2025-11-30", DAY, "gross", stage="poci")
    assert gross == {"new": 1000, "closing": 1000}
    assert book.explain("P", DAY).facts["effective_rate"] == pytest.approx(0.1)


@pytest.mark.parametrize("at_first", [{}, {"effective_rate": "10%"}])
def test_a_new_rate_holds_from_its_own_date(book, at_first):
    book.lend("P", 2000, on=DAY, **AT_TEN_PERCENT, **at_first)
    book.record("amendment", "P", on=A_YEAR_ON, effective_rate="21%")

    assert (book.gross(A_YEAR_ON), book.allowance(A_YEAR_ON)) == (1100, 1100 - 1000)
    assert book.gross(TWO_YEARS_ON) == 1331


def test_a_gain_does_not_shrink_a_percentage_overlay_on_other_loans(book):
    book.lend("L", 1000, on=DAY, grade="D")
    book.lend("P", 2000, on=DAY, **AT_TEN_PERCENT)
    book.record("amendment", "P", on=A_YEAR_ON, recovery_amount=1760)
    book.approve("overlay", on=A_YEAR_ON, overlay="caution", percentage="10%")

    assert book.column("ecl", A_YEAR_ON) == {"L": 110, "P": 1100 - 1600}
