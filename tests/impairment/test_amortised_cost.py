"""A two-year bullet of 1,210,000 at no interest, with a fee of 210,000, earns exactly 10%."""

import pytest

from ledger import Refusal

MADE, MIDDLE = "2025-12-31", "2026-12-31"
TERMS = {"maturity": "2027-12-31", "frequency": 12, "fee": 210_000}


@pytest.fixture
def loan(book):
    book.lend("L1", 1_210_000, on=MADE, **TERMS)
    return book


def test_the_fee_runs_by_days_between_payment_dates(loan):
    assert [loan.gross(day) for day in (MADE, "2026-03-14", MIDDLE)] == [
        1_000_000,
        1_020_000,
        1_100_000,
    ]


def test_the_projected_exposure_grows_with_it(loan):
    loan.use(measurement={"step": "year"})
    loan.approve("judgement", "L1", on=MADE, stage=2)

    assert list(loan.explain("L1", MADE).periods["ead"]) == pytest.approx([1_000_000, 1_100_000])


def test_a_prepayment_releases_its_share(loan):
    loan.repay("L1", 605_000, on="2026-06-30")

    assert loan.gross(MIDDLE) == 550_000


def test_a_write_off_takes_its_share_of_the_fee_and_the_last_takes_the_interest(loan):
    loan.record("accrued_interest", "L1", on="2026-06-30", amount=7_000)
    loan.record("write_off", "L1", on="2026-06-30", amount=121_000)
    assert loan.gross(MIDDLE) == 0.9 * 1_100_000 + 7_000

    loan.record("write_off", "L1", on=MIDDLE, amount=1_089_000)
    # A tenth of 1,000,000 + 100,000 × 181 / 365 went in June.
    assert loan.lines(MADE, MIDDLE, "gross")["write_offs"] == -104_959 - 997_000
    assert loan.ecl(MIDDLE).empty


def test_a_reset_keeps_the_carrying_amount_and_moves_the_rate(loan):
    loan.record("amendment", "L1", on=MIDDLE, rate="10%")

    assert loan.gross(MIDDLE) == 1_100_000
    assert loan.explain("L1", MIDDLE).facts["effective_rate"] == pytest.approx(0.21)


@pytest.mark.parametrize(("framework", "gross"), [("ifrs9", 1_000_000), ("asbj", 1_100_000)])
def test_a_modification_has_a_loss_only_under_ifrs_9(loan, framework, gross):
    loan.use(framework=framework)
    loan.record("modification", "L1", on=MIDDLE, maturity="2028-12-31")

    assert loan.gross(MIDDLE) == gross
    assert loan.explain("L1", MIDDLE).facts["effective_rate"] == pytest.approx(0.1)
    assert loan.lines(MADE, MIDDLE, "gross").get("modifications", 0) == gross - 1_100_000
    journal = loan.journal(MADE, MIDDLE)
    assert (
        journal["debit"][journal["account"] == "Modification gain or loss"].sum()
        == 1_100_000 - gross
    )


def test_a_tape_marks_a_modification(book):
    header = "instrument,balance,maturity,frequency,rate,modified"
    book.tape(f"{header}\nL1,1100,2027-12-31,12,10%,", MADE)
    book.tape(f"{header}\nL1,1100,2027-12-31,12,0%,yes", MIDDLE)

    assert book.gross(MIDDLE) == 1000


@pytest.mark.parametrize("columns", [{"start": MADE, "fee": 210_000}, {"unamortised_fee": 110_000}])
def test_an_older_loan_brings_its_fee_on_a_tape(book, columns):
    header, cells = ",".join(columns), ",".join(map(str, columns.values()))
    book.tape(
        f"instrument,balance,maturity,frequency,{header}\nL1,1210000,2027-12-31,12,{cells}", MIDDLE
    )

    assert (book.gross(MIDDLE), book.gross("2027-03-14")) == (1_100_000, 1_122_000)


@pytest.mark.parametrize(
    "measurement", [{"interest": "contractual"}, {"fees_deferred_from": "2026-01-01"}]
)
def test_the_fee_may_be_left_out_of_both_the_amount_and_the_rate(loan, measurement):
    loan.use(framework="asbj", measurement=measurement | {"discount": "compound"})

    assert (loan.gross(MIDDLE), loan.allowance(MIDDLE)) == (1_210_000, 6_050)


BY_RATE = {"method": "loss_rate", "loss_rate": 0.01}


@pytest.mark.parametrize("missing", ["rate", "maturity"])
def test_a_fee_that_cannot_be_spread_is_refused_and_never_dropped(book, missing):
    book.use(measurement=BY_RATE)
    book.lend("L1", 1_210_000, on=MADE, **TERMS | {missing: None})

    assert book.gross(MADE) == 1_000_000
    with pytest.raises(Refusal, match="a rate, and a maturity"):
        book.gross(MIDDLE)
    book.use(framework="asbj", measurement=BY_RATE | {"interest": "contractual"})
    assert book.gross(MIDDLE) == 1_210_000


def test_a_rate_given_late_spreads_the_fee_from_the_start(book):
    book.use(measurement=BY_RATE)
    book.lend("L1", 1_210_000, on=MADE, **TERMS, rate=None)
    book.record("amendment", "L1", on=MIDDLE, rate=0)

    assert book.gross(MIDDLE) == 1_100_000


@pytest.mark.parametrize("terms", ["loan,2030-12-31,", "revolving,,0"])
def test_a_reported_fee_stands_on_its_date_with_no_schedule(book, terms):
    book.use(measurement=BY_RATE | {"life_months": 30})
    header = "instrument,balance,unamortised_fee,start,kind,maturity,rate"
    book.tape(f"{header}\nL1,1000,100,2015-01-01,{terms}", MADE)

    assert book.gross(MADE) == 900


def test_a_premium_amortises_downwards(book):
    book.lend("B1", 810_000, on=MADE, kind="bond", **TERMS | {"fee": -190_000})

    assert (book.gross(MADE), book.gross(MIDDLE)) == (1_000_000, 900_000)


def test_a_fee_on_an_imported_schedule(book):
    rows = [
        {"event": "origination", "amount": 2_310_000, "fee": 310_000, "rate": 0},
        {"event": "rating", "grade": "A"},
        {"event": "instalment", "due": MIDDLE, "amount": 1_100_000},
        {"event": "instalment", "due": "2027-12-31", "amount": 1_210_000},
    ]
    book.import_events(book.rows([{"date": MADE, "instrument": "L1"} | row for row in rows]))
    book.repay("L1", 1_100_000, on=MIDDLE)

    assert (book.gross(MADE), book.gross(MIDDLE)) == (2_000_000, 1_100_000)
