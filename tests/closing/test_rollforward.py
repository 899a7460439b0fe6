"""Unless a test says otherwise a loan is a level 1,000,000, and a year's ECL is PD × 50%."""

from itertools import pairwise

import pytest

from ledger import Refusal
from tests.conftest import GRADES

START, END = "2024-12-31", "2025-12-31"
NOTCHES = {"rules": ["notches"], "notches": 2}


@pytest.fixture
def loan(book):
    book.use(staging=NOTCHES)
    book.lend("L1", 1_000_000, on="2024-06-30", maturity="2027-12-31")
    return book


def moved(book, *arguments, **options):
    lines = book.lines(START, END, *arguments, **options)
    return {line: amount for line, amount in lines.items() if line not in ("opening", "closing")}


def test_each_input_moves_in_its_own_step(loan):
    loan.repay("L1", 200_000, on="2025-03-01")
    loan.rate("L1", "B", on="2025-04-01")
    scenarios = [{"name": "bad", "weight": 1, "pd_multiplier": 1.5}]
    loan.use(on="2025-05-01", staging=NOTCHES, measurement={"lgd": 0.6}, scenarios=scenarios)
    loan.approve("overlay", on="2025-06-01", overlay="floods", amount=77)

    assert moved(loan) == {
        "exposure": 4_000 - 5_000,
        "credit_risk": 8_000 - 4_000,
        "parameters": 9_600 - 8_000,
        "scenarios": 14_400 - 9_600,
        "overlays": 77,
    }


def test_a_transfer_moves_the_opening_amount_and_is_then_remeasured(loan):
    loan.rate("L1", "C", on="2025-04-01")

    assert moved(loan, stage="1") == {"transfer_to_2": -5_000}
    assert moved(loan, stage="2") == {"transfer_to_2": 5_000, "remeasurement": 48_750 - 5_000}


def test_restaging_that_the_policy_alone_causes_is_a_change_of_parameters(loan):
    loan.rate("L1", "B", on="2024-07-01")
    loan.use(on=END, staging=NOTCHES | {"notches": 1})

    assert moved(loan) == {"parameters": 19_800 - 10_000}


def test_a_grade_that_the_opening_policy_lacks_takes_the_closing_policy(loan):
    loan.use(on=END, grades=[GRADES[0], {"name": "A-", "pd": 0.015}], measurement={"lgd": 0.4})
    loan.rate("L1", "A-", on=END)

    assert moved(loan) == {"credit_risk": 6_000 - 5_000}


def test_new_terms_and_a_new_class(loan):
    loan.record("amendment", "L1", on="2025-02-01", maturity="2025-06-30", **{"class": "bridge"})
    loan.record(
        "amendment",
        "L1",
        on="2025-03-01",
        maturity="2026-06-30",
        repayment="equal_principal",
        frequency=6,
    )

    table = loan.rollforward(START, END).set_index(["class", "line"])["allowance"]
    assert (table["loans", "reclassified"], table["bridge", "reclassified"]) == (-5_000, 5_000)
    # At the opening date the new terms repay a third after six months.
    half = 1 - 0.99**0.5
    assert (
        table["bridge", "modifications"]
        == round(500_000 * (half + (1 - half) * half * 2 / 3)) - 5_000
    )


def test_the_discount_unwinds_at_the_effective_rate(book):
    book.use(measurement={"discount": "compound", "step": "year", "recovery_months": 12})
    for name, grade in [("good", "A"), ("bad", "X")]:
        book.lend(name, 1_100_000, on=START, grade=grade, rate="10%", frequency=12)

    assert moved(book, stage="1") == {"unwind": 500, "exposure": -500}
    assert moved(book, stage="3") == {"unwind": 60_000, "credit_risk": -60_000}
    journal = book.journal(START, END)
    assert journal["debit"][journal["account"] == "Interest revenue"].sum() == 60_000


def test_a_loan_made_and_written_off_within_the_period_appears(book):
    book.lend("L1", 1000, on="2025-02-01")
    book.repay("L1", 100, on="2025-03-01")
    book.record("write_off", "L1", on="2025-06-01", amount=900)
    book.record("recovery", "L1", on="2025-09-01", amount=200)

    assert moved(book, stage="3") == moved(book, "gross") == {"new": 900, "write_offs": -900}
    journal = book.journal(START, END)
    assert journal["credit"][journal["account"].str.startswith("Recoveries")].sum() == 200


@pytest.mark.parametrize(("framework", "used"), [("ifrs9", 400_000), ("asbj", 5_000)])
def test_the_allowance_is_raised_before_a_write_off_uses_it(loan, framework, used):
    loan.use(framework=framework, year_end="12-31")
    loan.record("write_off", "L1", on="2025-06-01", amount=400_000)

    assert moved(loan, stage="3") == {
        "transfer_to_3": 5_000,
        "remeasurement": 300_000 + used - 5_000,
        "write_offs": -used,
    }
    journal = loan.journal(START, END)
    assert journal["debit"][journal["account"] == "Direct write-offs"].sum() == 400_000 - used


def test_the_asbj_cap_runs_over_the_fiscal_year_and_then_starts_again(loan):
    loan.use(framework="asbj", year_end="12-31")
    for day in ("2025-02-01", "2025-08-01", "2025-11-01", "2026-02-01"):
        loan.record("write_off", "L1", on=day, amount=3_000)

    ends = [START, "2025-06-30", "2025-09-30", END, "2026-06-30"]
    used = [loan.lines(a, b).get("write_offs", 0) for a, b in pairwise(ends)]
    assert used == [-3_000, -2_000, 0, -3_000]


def test_translation_has_its_own_line(new_book):
    book = new_book("USD")
    book.use()
    book.lend("L1", 1000, on=START, currency="EUR")
    for day, rate in [(START, 1.0), ("2025-06-01", 1.1), (END, 1.2)]:
        book.record("exchange_rate", on=day, currency="EUR", exchange_rate=rate)
    book.record("write_off", "L1", on="2025-06-01", amount=400)

    assert moved(book, "gross") == {"fx": 40 + 120, "write_offs": -440}


def test_commitments_roll_forward_apart(book):
    book.use(measurement={"ccf": 0.5})
    book.lend("C1", 0, on=START, kind="commitment", limit=1_000_000)
    book.record("drawdown", "C1", on="2025-06-01", amount=400_000)

    assert moved(book, component="undrawn") == {"exposure": -1_000}
    assert moved(book, component="drawn") == {"exposure": 2_000}


def test_a_year_is_point_to_point_or_the_sum_of_its_closes(loan):
    loan.rate("L1", "C", on="2025-04-01")
    loan.rate("L1", "A", on="2025-10-01")
    for day in (START, "2025-06-30", END):
        loan.close(day)

    assert moved(loan, "gross", stage="2") == {}
    assert moved(loan, "gross", stage="2", by_closes=True) == {
        "transfer_to_2": 10**6,
        "transfer_to_1": -(10**6),
    }


def test_an_overlay_is_shared_so_that_its_parts_sum_exactly(book):
    for name in ("c", "a", "b"):
        book.lend(name, 1000, on=START, region="coast")
    book.lend("inland", 1000, on=START)
    book.approve(
        "overlay", on=START, overlay="floods", amount=100, region="coast", expires="2025-06-30"
    )
    book.approve("overlay", on=END, overlay="all", percentage="50%")

    assert book.column("overlay", START) == {"a": 34, "b": 33, "c": 33, "inland": 0}
    assert book.ecl(END)["overlay"].sum() == 10
    assert book.explain("a", START).result[["ecl", "overlay"]].to_numpy().tolist() == [[39, 34]]
    book.approve("overlay", on=END, overlay="all", amount=-21)
    with pytest.raises(Refusal, match="smaller overlay"):
        book.ecl(END)


def test_first_adoption_goes_to_opening_equity(new_book):
    book = new_book()
    book.use(on="2025-01-01")
    book.lend("L1", 1_000_000, on="2020-01-01")
    with pytest.raises(Refusal, match=f"No policy is in force on {START}"):
        book.rollforward(START, END)

    book.record("adoption", on="2025-01-01", amount=1_200, **{"class": "loans"})
    assert book.lines(START, END) == {"opening_load": 5_000, "closing": 5_000}
    equity = book.journal(START, END).query("account == 'Opening equity'")
    assert equity["debit"].sum() - equity["credit"].sum() == 3_800


def test_an_overlay_on_a_foreign_loan_is_in_the_books_currency(book):
    book.lend("L1", 1000, on=START, currency="USD")
    book.record("exchange_rate", on=START, currency="USD", exchange_rate=150)
    book.approve("overlay", "L1", on=START, overlay="one loan", amount=10)

    assert book.column("overlay", START) == {"L1": 10}
    assert list(book.events(kind="overlay")["amount"]) == [10]


def test_an_overlay_may_pick_a_kind_of_instrument(book):
    book.lend("L1", 1000, on=START)
    book.lend("B1", 1000, on=START, kind="bond")
    for kind, amount in (("loan", 7), ("bond", 30)):
        book.approve("overlay", on=START, overlay=f"{kind}s", kind=kind, amount=amount)

    assert book.column("overlay", START) == {"L1": 7, "B1": 30}


def test_the_year_of_adoption_under_the_asbj_draft(new_book):
    book, adopted = new_book(), "2025-01-01"
    book.use(
        on=adopted, framework="asbj", year_end="12-31", measurement={"ccf": 1, "life_months": 12}
    )
    book.lend("L1", 1000, on="2020-01-01", grade=None, kind="revolving", limit=9000)
    book.rate("L1", "X", on=adopted)
    book.approve("overlay", on=adopted, overlay="caution", amount=90, expires="2025-03-31")
    for amount in (300, 350):
        book.record("adoption", on=adopted, amount=amount, **{"class": "loans"})
    book.record("write_off", "L1", on="2025-06-01", amount=1000)

    # The allowance at adoption is 500 and a ninth of the overlay. The provision is not used.
    lines = moved(book, component="drawn")
    assert (lines["opening_load"], lines["write_offs"]) == (510, -510)
    released = [
        book.journal(*ends).query("account == 'Reserve before adoption'")
        for ends in [(START, adopted), (adopted, END)]
    ]
    assert [entries["debit"].sum() for entries in released] == [350, 0]


def test_a_new_materiality_threshold_releases_under_parameters(book):
    bands = [{"to_days": 30, "rate": 0.01}, {"rate": 0.5}]
    matrix = {"method": "provision_matrix", "bands": bands}
    book.use(measurement=matrix)
    book.lend("T1", 1000, on="2025-01-01", kind="trade_receivable")
    book.record("arrears", "T1", on="2025-02-10", due_since="2025-02-05", amount=5)
    book.use("2025-03-31", measurement=matrix, staging={"materiality": 10})

    lines = book.lines("2025-01-31", "2025-03-31")
    assert lines == {"opening": 10, "credit_risk": 490, "parameters": -490, "closing": 10}


def test_a_reported_fee_is_no_modification_of_a_scheduled_loan(book):
    book.use(measurement={"discount": "compound"})
    book.lend("L1", 1_000_000, on="2025-01-01", grade="C", rate="2%", fee=10_000)
    book.record("instalment", "L1", on="2025-01-01", due="2027-01-01", amount=1_000_000)
    book.record("unamortised_fee", "L1", on="2025-02-15", amount=90_000)

    assert "modifications" not in book.lines("2025-01-31", "2025-03-31")


def test_a_write_off_of_no_principal_takes_the_interest_that_is_left(book):
    book.lend("L1", 1000, on="2025-01-10", kind="revolving", limit=1000, grade="X")
    book.use(measurement={"ccf": 0})
    book.record("accrued_interest", "L1", on="2025-01-20", amount=40)
    book.repay("L1", 1000, on="2025-01-25")
    with pytest.raises(Refusal, match="one of 0 takes interest"):
        book.record("write_off", "L1", on="2025-02-10", amount=40)
    book.record("write_off", "L1", on="2025-02-10", amount=0)
    book.record("recovery", "L1", on="2025-02-20", amount=5)

    lines = book.lines("2025-01-31", "2025-02-28")
    assert lines == {"opening": 20, "credit_risk": 20, "write_offs": -40}
    assert book.stages("2025-02-28") == {}


def test_two_releases_do_not_take_their_spare_units_from_one_small_loan(book):
    for name in "abcd":
        book.lend(name, 200, on="2025-01-10")
    for name in ("first", "second"):
        book.approve("overlay", on="2025-01-10", overlay=name, amount=-1)

    assert book.column("ecl", "2025-01-31") == {"a": 0, "b": 0, "c": 1, "d": 1}
