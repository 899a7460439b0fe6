"""A POCI asset written off or modified (IFRS 9 5.5.13, 5.4.3), and fees that are not interest.

The asset has a principal of 2,000,000 and costs 1,000,000. It is expected to bring 1,210,000 after
two years, so it earns 10%.
"""

import pytest

BEFORE, BOUGHT, YEAR_1, YEAR_2, YEAR_3 = (f"{year}-12-31" for year in range(2023, 2028))
MODIFICATION, IMPAIRMENT = "Modification gain or loss", "Impairment loss"
INTEREST, GROSS, FEES = "Interest revenue", "Gross carrying amount", "Fee income"
TERMS = {"poci": "yes", "fee": 1_000_000, "recovery_amount": 1_210_000, "recovery_date": YEAR_2}


@pytest.fixture
def bought(bank):
    def bought(**policy):
        book = bank(**policy)
        book.lend("P", 2_000_000, on=BOUGHT, grade="D", maturity=YEAR_2, **TERMS)
        return book

    return bought


def put_back(book, on, expected=1_210_000, late=None):
    book.record("modification", "P", on=on, maturity=YEAR_3, late=late)
    book.record("estimate", "P", on=on, due=YEAR_3, amount=expected, late=late)


def carried(book, day):
    return book.gross(day), book.allowance(day)


def debits(book, start, end, **options):
    rows = book.journal(start, end, **options)
    net = (rows["debit"] - rows["credit"]).groupby(rows["account"]).sum()
    return {account: amount for account, amount in net.items() if amount}


@pytest.mark.parametrize("framework", ["ifrs9", "asbj"])
def test_writing_off_what_was_never_expected_moves_nothing(bought, framework):
    book = bought(framework=framework)
    book.record("write_off", "P", on=YEAR_1, amount=790_000)
    book.repay("P", 1_210_000, on=YEAR_2)

    assert carried(book, YEAR_1) == (1_100_000, 0)
    assert debits(book, BOUGHT, YEAR_1) == {GROSS: 100_000, INTEREST: -100_000}
    assert debits(book, BEFORE, YEAR_2, complete=True) == {"Cash": 210_000, INTEREST: -210_000}


@pytest.mark.parametrize(
    ("expected", "gross", "allowance"),
    [(1_320_000, 1_100_000, -100_000), (880_000, 800_000, 0), (440_000, 550_000, 150_000)],
)
def test_a_write_off_takes_its_share_but_not_what_is_expected(bought, expected, gross, allowance):
    book = bought()
    book.record("estimate", "P", on=YEAR_1, due=YEAR_2, amount=expected)
    book.record("write_off", "P", on=YEAR_1, amount=1_000_000)

    assert carried(book, YEAR_1) == (gross, allowance)
    assert book.lines(BOUGHT, YEAR_1, "gross").get("write_offs", 0) == gross - 1_100_000
    assert book.posted(IMPAIRMENT, BOUGHT, YEAR_1) == 1_100_000 - expected * 10 // 11


def test_the_last_of_the_principal_takes_all(bought):
    book = bought()
    book.record("write_off", "P", on="2025-06-30", amount=790_000)
    book.record("write_off", "P", on=YEAR_1, amount=1_210_000)

    assert book.lines(BOUGHT, YEAR_1, "gross")["write_offs"] == -1_100_000


def test_a_modification_resets_the_gross_amount(bought):
    book = bought()
    put_back(book, YEAR_1)
    book.repay("P", 1_210_000, on=YEAR_3)
    book.record("write_off", "P", on=YEAR_3, amount=790_000)

    assert (carried(book, YEAR_1), carried(book, YEAR_2)) == ((1_000_000, 0), (1_100_000, 0))
    assert debits(book, BOUGHT, YEAR_1) == {MODIFICATION: 100_000, INTEREST: -100_000}
    assert book.lines(BOUGHT, YEAR_2, "gross")["modifications"] == -100_000
    assert book.lines(BOUGHT, YEAR_2) == {}
    whole_life = {"Cash": 210_000, MODIFICATION: 100_000, INTEREST: -310_000}
    assert debits(book, BEFORE, YEAR_3, complete=True) == whole_life


def test_the_asbj_draft_keeps_it_in_impairment(bought):
    book = bought(framework="asbj")
    put_back(book, YEAR_1)

    assert carried(book, YEAR_1) == (1_100_000, 100_000)
    assert book.posted(MODIFICATION, BOUGHT, YEAR_1) == 0


def test_an_earlier_change_of_outlook_stays_impairment(bought):
    book = bought()
    book.record("estimate", "P", on="2025-12-30", due=YEAR_2, amount=605_000)
    put_back(book, YEAR_1, expected=605_000)

    assert carried(book, YEAR_1) == (1_050_000, 550_000)
    assert book.lines(BOUGHT, YEAR_1) == {"credit_risk": 550_000, "closing": 550_000}
    assert book.posted(MODIFICATION, BOUGHT, YEAR_1) == 550_000 - 500_000


def test_putting_off_cash_on_its_due_day_is_a_loss(bought):
    book = bought()
    put_back(book, YEAR_2)

    assert carried(book, YEAR_2) == (1_100_000, 0)
    assert book.posted(MODIFICATION, YEAR_1, YEAR_2) == 110_000


def test_a_modification_with_no_new_estimate_gives_no_gain_or_loss(bought):
    book = bought()
    book.record("modification", "P", on=YEAR_2, maturity=YEAR_3)

    assert carried(book, YEAR_2) == (1_210_000, 1_210_000)


def test_the_days_cash_and_forgiveness_count_once(bought):
    book = bought()
    book.repay("P", 110_000, on=YEAR_1)
    book.record("write_off", "P", on=YEAR_1, amount=1_285_000)
    put_back(book, YEAR_1, expected=605_000)

    # 1,100,000 was still expected in a year, and now 605,000 is in two.
    assert book.posted(MODIFICATION, BOUGHT, YEAR_1) == 1_000_000 - 500_000
    assert carried(book, YEAR_1) == (490_000, -10_000)
    assert "write_offs" not in book.lines(BOUGHT, YEAR_1, "gross")


def test_tapes_give_the_same(bank):
    book = bank()
    header = f"instrument,balance,written_off,modified,maturity,{','.join(TERMS)}"
    for day, state, due in [
        (BOUGHT, "2000000,0,no", YEAR_2),
        ("2025-06-30", "1210000,790000,no", YEAR_2),
        (YEAR_1, "1210000,790000,yes", YEAR_3),
    ]:
        book.tape(f"{header}\nP,{state},{due},yes,1000000,1210000,{due}", day)

    assert carried(book, YEAR_1) == (1_000_000, 0)
    assert debits(book, BOUGHT, YEAR_1) == {MODIFICATION: 100_000, INTEREST: -100_000}


def test_a_foreign_modification_is_at_the_periods_rate(bank):
    book = bank()
    for day, rate in [(BOUGHT, 100), (YEAR_1, 120), (YEAR_2, 150)]:
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    terms = TERMS | {"fee": 10_000, "recovery_amount": 12_100}
    book.lend("P", 20_000, on=BOUGHT, currency="USD", maturity=YEAR_2, **terms)
    put_back(book, YEAR_1, expected=12_100)

    posted = debits(book, BEFORE, YEAR_2, complete=True)
    assert (posted[MODIFICATION], posted[GROSS]) == (1_000 * 150, 11_000 * 150)
    assert book.lines(BOUGHT, YEAR_2, "gross")["modifications"] == -1_000 * 150


def test_a_modification_recorded_late_reaches_the_next_journal(bought):
    book = bought()
    book.close(BOUGHT)
    book.close(YEAR_1)
    put_back(book, YEAR_1, late="signed late")

    assert debits(book, YEAR_1, YEAR_2) == {MODIFICATION: 100_000, INTEREST: -100_000}


def test_the_room_that_a_line_is_bought_with_has_no_provision(bank):
    book = bank(measurement={"life_months": 24})
    book.lend("P", 2_000_000, on=BOUGHT, kind="revolving", limit=3_000_000, **TERMS)
    book.record("amendment", "P", on=YEAR_1, limit=3_500_000)

    assert carried(book, BOUGHT) == (1_000_000, 0)
    assert book.column("provision", YEAR_1) == {"P": 500_000 * 0.4}
    assert book.posted(IMPAIRMENT, BEFORE, YEAR_1) == 200_000


def test_a_drawing_that_the_first_estimate_foresaw_is_no_loss(bank):
    book = bank(measurement={"life_months": 24})
    book.lend("P", 2_000_000, on=BOUGHT, kind="revolving", limit=3_000_000, poci="yes", fee=10**6)
    for due, amount in [(YEAR_1, -1_000_000), (YEAR_2, 2_310_000)]:
        book.record("estimate", "P", on=BOUGHT, due=due, amount=amount)
    book.record("drawdown", "P", on=YEAR_1, amount=1_000_000)

    assert (carried(book, BOUGHT), carried(book, YEAR_1)) == ((1_000_000, 0), (2_100_000, 0))


def test_the_allowance_unwinds_by_days_as_the_asset_grows(bought):
    book = bought()
    book.record("estimate", "P", on=YEAR_1, due=YEAR_2, amount=605_000)

    unwound = round(550_000 * (1.1 ** (58 / 365) - 1))
    assert book.lines(YEAR_1, "2026-02-27") == {
        "opening": 550_000,
        "unwind": unwound,
        "closing": 550_000 + unwound,
    }
    assert book.posted(IMPAIRMENT, YEAR_1, "2026-02-27") == 0


@pytest.mark.parametrize("kind", ["guarantee", "commitment"])
def test_the_fee_of_a_promise_that_expires_unused_is_fee_income(bank, kind):
    book = bank()
    book.lend("G", 0, on=BOUGHT, kind=kind, limit=1_000_000, fee=73_000, maturity=YEAR_2)

    first_year = -36_500 if kind == "guarantee" else 0
    assert book.posted(FEES, BOUGHT, YEAR_1, complete=True) == first_year
    assert debits(book, BEFORE, YEAR_3, complete=True) == {"Cash": 73_000, FEES: -73_000}


def test_the_fee_of_a_commitment_that_is_drawn_is_interest(bank):
    book = bank()
    book.lend("C", 0, on=BOUGHT, kind="commitment", limit=1_000_000, fee=73_000, maturity=YEAR_2)
    book.record("drawdown", "C", on=YEAR_1, amount=1_000_000)
    book.repay("C", 1_000_000, on=YEAR_2)

    assert debits(book, BEFORE, YEAR_3, complete=True) == {"Cash": 73_000, INTEREST: -73_000}


@pytest.mark.parametrize("event", ["write_off", "sale"])
def test_an_acquired_loan_leaves_net_of_its_discount_under_the_contractual_rate(bank, event):
    book = bank(framework="asbj", measurement={"interest": "contractual"})
    header = "instrument,balance,maturity,frequency,fee"
    book.tape(f"{header}\nL,1210000,{YEAR_2},12,210000", BOUGHT, acquired=True)
    book.record(event, "L", on=YEAR_1, amount=1_210_000)

    assert book.gross(BOUGHT) == 1_000_000
    # A sale takes the discount as it stood on its eve.
    assert book.posted(INTEREST, BOUGHT, YEAR_1, complete=True) == pytest.approx(-100_000, abs=320)


def test_cash_collected_on_the_first_day_is_posted(bought):
    book = bought()
    book.record("collection", "P", on=BOUGHT, amount=3000)
    book.repay("P", 1_210_000, on=YEAR_2)
    book.record("write_off", "P", on=YEAR_2, amount=790_000)

    assert debits(book, BEFORE, YEAR_2, complete=True) == {"Cash": 213_000, INTEREST: -213_000}


@pytest.mark.parametrize(("currency", "interest"), [(None, 10_000_000), ("JPY", 9_900_000)])
def test_interest_on_a_purchase_that_was_wrong_is_reversed_in_its_own_currency(
    bank, currency, interest
):
    book, terms = bank(), TERMS | {"on": BOUGHT, "grade": None, "maturity": YEAR_2}
    book.record("exchange_rate", on=BEFORE, currency="USD", exchange_rate=100)
    book.lend("L1", 1000, on=BOUGHT)
    bought = book.lend("P", 2_000_000, currency="USD", **terms)
    book.close(YEAR_1)
    book.reverse_commit(bought.commit, "not in dollars", late="found")
    if currency:
        terms = TERMS | {"on": BOUGHT, "maturity": YEAR_2, "rate": 0}
        book.record("origination", "P", amount=2_000_000, currency=currency, late="found", **terms)

    rows = book.journal(YEAR_1, "2026-01-31")
    late = rows[(rows["account"] == INTEREST) & rows["memo"].str.contains("late")]
    assert (late["debit"] - late["credit"]).sum() == interest
