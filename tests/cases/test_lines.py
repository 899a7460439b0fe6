"""Cards, commitments and guarantees: when the undrawn amount ends, and when it comes back."""

import pytest

from ledger import Refusal
from tests.reports.test_workings import checked

DAY, NEXT = "2025-12-31", "2026-01-01"
CARD = {"kind": "revolving", "limit": 1_000_000}
TAPE = "instrument,kind,limit,balance,undrawn,written_off,sold\nC1,revolving,1000000,"


def warnings(book, day):
    return set(book.check(day)["check"])


@pytest.fixture
def card(bank):
    book = bank(measurement={"life_months": 36})
    book.lend("C1", 300_000, on="2024-12-31", **CARD)
    return book


@pytest.fixture
def maturing_card(bank):
    book = bank(measurement={"life_months": 36}, staging={"rules": ["notches"], "notches": 1})
    book.lend("C1", 100_000, on="2024-12-31", maturity=DAY, rate="12%", **CARD)
    book.rate("C1", "B", on="2025-06-30")
    return book


def test_a_card_keeps_its_life_and_its_line_on_its_maturity_day(maturing_card):
    hazard = 1 - 0.95 ** (1 / 12)
    loss = sum(400_000 * hazard * (1 - hazard) ** t / 1.01 ** (t + 1) for t in range(36))

    assert maturing_card.allowance("2025-11-30") == maturing_card.allowance(DAY) == round(loss)
    assert round(loss) == 47_931


def test_a_close_warns_of_a_card_past_its_maturity_until_it_is_renewed(maturing_card):
    assert "expired_line" not in warnings(maturing_card, DAY)
    assert "expired_line" in warnings(maturing_card, NEXT)

    maturing_card.record("amendment", "C1", on=NEXT, maturity="2028-12-31")

    assert "expired_line" not in warnings(maturing_card, NEXT)
    assert maturing_card.allowance(NEXT) == 47_931


@pytest.mark.parametrize("kind", ["guarantee", "commitment", "revolving"])
@pytest.mark.parametrize(("grade", "expected"), [("D", 400_000), ("B", 0)])
def test_what_is_in_default_keeps_its_drawing_on_its_last_day(bank, kind, grade, expected):
    book = bank()
    book.lend("G1", 0, on="2024-12-31", kind=kind, limit=1_000_000, maturity=DAY)
    book.rate("G1", grade, on="2025-06-30")

    assert book.allowance(DAY) == expected
    lapsed = "expired_guarantee" in warnings(book, NEXT)
    assert lapsed == (kind == "guarantee" and grade == "D")


@pytest.mark.parametrize(("ccf", "warned"), [(0.2, True), ([0.2, 0.5, 1], False)])
def test_a_close_warns_of_a_guarantee_in_default_that_is_counted_in_part(bank, ccf, warned):
    book = bank(measurement={"ccf": ccf})
    book.lend("G1", 0, on="2024-12-31", kind="guarantee", limit=1_000_000)
    assert "guarantee_ccf" not in warnings(book, DAY)
    book.rate("G1", "D", on=DAY)

    assert ("guarantee_ccf" in warnings(book, DAY)) == warned


def test_a_judgement_of_stage_1_brings_back_a_line_that_a_write_off_stopped(card):
    card.approve("judgement", "C1", on="2025-01-31", stage=1)
    card.record("write_off", "C1", on="2025-03-31", amount=500)
    card.approve("judgement", "C1", on="2025-04-30", stage=3)
    card.approve("judgement", "C1", on="2025-06-30", stage=1, expires="2025-09-30")

    assert card.column("undrawn", "2025-06-29") == {"C1": 0}
    assert card.column("undrawn", "2025-06-30") == card.column("undrawn", DAY) == {"C1": 700_500}


def test_so_does_a_reported_amount_until_the_next_write_off(card):
    card.record("undrawn", "C1", on="2025-01-31", amount=600_000)
    card.record("write_off", "C1", on="2025-03-31", amount=500)
    card.record("undrawn", "C1", on="2025-06-30", amount=700_500)
    card.record("write_off", "C1", on=DAY, amount=500)

    days = ("2025-03-31", "2025-06-30", DAY)
    assert [card.column("undrawn", day)["C1"] for day in days] == [0, 700_500, 0]


def test_so_does_a_tape_that_reports_the_limit_less_the_balance(bank):
    book = bank()
    book.tape(TAPE + "300000,700000,0,0", "2025-01-31")
    book.tape(TAPE + "299500,0,500,0", "2025-02-28")
    book.tape(TAPE + "299500,700500,500,0", "2025-03-31")

    assert book.column("undrawn", "2025-02-28") == {"C1": 0}
    assert book.column("undrawn", "2025-03-31") == {"C1": 700_500}


def test_writing_off_a_claim_leaves_the_rest_of_a_guarantee(bank):
    book = bank()
    book.lend("G1", 0, on="2024-12-31", kind="guarantee", limit=1_000_000)
    book.record("drawdown", "G1", on="2025-03-31", amount=100_000)
    book.record("write_off", "G1", on="2025-06-30", amount=100_000)

    assert book.column("provision", DAY) == {"G1": 360_000}


def test_selling_all_of_a_line_ends_it_and_selling_part_does_not(card):
    card.record("sale", "C1", on="2025-03-31", amount=100_000)
    card.record("sale", "C1", on="2025-06-30", amount=200_000)
    card.record("undrawn", "C1", on=DAY, amount=50_000)

    assert card.column("undrawn", "2025-03-31") == {"C1": 700_000}
    assert card.column("undrawn", "2025-06-30") == card.column("undrawn", "2025-12-30") == {}
    assert card.column("undrawn", DAY) == {"C1": 50_000}


def test_only_a_later_tape_brings_back_a_line_that_was_sold(bank):
    book = bank()
    book.tape(TAPE + "300000,700000,0,0", "2025-01-31")
    for day in ("2025-02-28", "2025-03-31"):
        book.tape(TAPE + "0,1000000,0,300000", day)

    assert book.column("undrawn", "2025-02-28") == book.column("undrawn", "2025-03-30") == {}
    assert book.column("undrawn", "2025-03-31") == {"C1": 1_000_000}


def test_room_that_a_repayment_reopens_after_an_estimate_is_lost_at_the_lgd(bank, tmp_path):
    book = bank()
    book.lend("C1", 900_000, on="2024-12-31", grade="D", **CARD)
    book.record("estimate", "C1", on="2025-01-31", due="2026-12-31", amount=600_000)
    book.repay("C1", 500_000, on=DAY)

    assert book.allowance("2025-12-30") == 400_000
    assert (book.column("allowance", DAY), book.allowance(DAY)) == ({"C1": 300_000}, 600_000)
    checked(book, "C1", DAY, tmp_path / "C1.xlsx")


def test_nothing_is_undrawn_after_the_last_day_of_drawing(loan):
    book = loan(kind="commitment", limit=3_000_000, draw_by=DAY)

    assert (book.column("undrawn", DAY), book.allowance(DAY)) == ({"L1": 2_000_000}, 12_000)
    assert (book.column("undrawn", NEXT), book.allowance(NEXT)) == ({"L1": 0}, 4000)


SHAPES = [
    {"repayment": "annuity"},
    {"repayment": "equal_principal"},
    {"repayment": "annuity", "frequency": 3, "balloon": 500_000},
]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("keys", [{}, {"prepayment_rate": 0.1}, {"step": "year"}])
def test_a_drawing_that_runs_off_costs_what_the_same_loan_would(bank, shape, keys):
    book = bank(measurement={"undrawn_runs_off": True, "ccf": 0.5} | keys)
    terms = {"on": DAY, "rate": "6%", "maturity": "2030-12-31"} | shape
    book.lend("line", 200_000, kind="commitment", limit=1_800_000, **terms)
    book.lend("drawn", 200_000, **terms)
    book.lend("whole", 1_000_000, **terms)

    ecl = book.column("ecl", DAY)
    assert (book.column("allowance", DAY)["line"], ecl["line"]) == (ecl["drawn"], ecl["whole"])


@pytest.mark.parametrize("kind", ["guarantee", "revolving"])
def test_a_guarantee_or_a_revolving_line_does_not_run_off(bank, kind):
    book = bank(measurement={"undrawn_runs_off": True})
    book.lend("L1", 0, on=DAY, kind=kind, limit=1_000_000, repayment="equal_principal")

    assert book.allowance(DAY) == 4000


def test_fair_value_through_oci_is_refused_under_the_asbj_draft(loan):
    assert loan(kind="bond", measured_at="fvoci").allowance(DAY) == 4000

    with pytest.raises(Refusal, match=r"L1.*ASBJ"):
        loan({"framework": "asbj"}, kind="bond", measured_at="fvoci").ecl(DAY)


@pytest.mark.parametrize("kind", ["guarantee", "commitment", "lease", "contract_asset"])
def test_and_for_what_is_no_debt_asset(loan, kind):
    with pytest.raises(Refusal, match=r"L1.*debt asset"):
        loan(kind=kind, limit=1_000_000, measured_at="fvoci").ecl(DAY)
