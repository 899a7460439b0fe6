"""Which column of F 12.01 a movement is in (Annex V, part 2, ¶159-166i), and F 12.02's stages."""

import pytest

from ledger import Refusal
from tests.reports.returns.finrep.filing import DEC, JUN, MAR, cells, filled, policy, record

LOAN = "2025-01-10 origination L amount=100000\n"
STAGE_1, STAGE_2, STAGE_3, ASSETS, PROVISIONS = 10, 180, 360, 520, 570


def moved(book, *rows):
    """With the year-end and the first quarter closed, if they were not."""
    for day in (DEC, MAR):
        if day not in set(book.closes()["date"].astype(str)):
            book.close(day)
    returned = filled(book, MAR)
    found = [cells(returned, "F_12.01", row) for row in rows or [ASSETS]]
    return found if rows else found[0]


@pytest.mark.parametrize("new_at", ["closing", "origination"])
def test_origination_is_the_first_days_ecl_however_the_notes_show_it(bank, new_at):
    bank.set_policy(policy(journal={"new_at": new_at}), "2021-01-01", "presentation")
    record(
        bank,
        """
        2026-01-10 origination FAILS amount=100000
        2026-03-01 rating FAILS grade=X
        2026-01-10 origination BRIEF amount=30000
        2026-02-10 repayment BRIEF amount=30000""",
    )

    assert moved(bank, STAGE_1, STAGE_3) == [
        {20: -1300, 30: 300, 40: 1000},
        {40: -50_000, 100: -50_000},
    ]


def test_a_part_repayment_is_credit_risk_and_only_the_last_is_derecognition(bank):
    record(bank, f"{LOAN}2026-02-01 repayment L amount=40000\n2026-05-01 repayment L amount=60000")

    assert moved(bank) == {10: -1000, 40: 400, 100: -600}
    bank.close(JUN)
    assert cells(filled(bank, JUN), "F_12.01", ASSETS) == {10: -1000, 30: 600, 40: 400}


def test_a_drawing_on_a_tape_is_origination_and_capitalised_interest_is_not(bank):
    header = "instrument,sector,kind,balance,undrawn\n"
    bank.tape(f"{header}A,household,commitment,0,100000\nB,household,loan,10000,0", DEC)
    bank.close(DEC)
    bank.tape(f"{header}A,household,commitment,60000,40000\nB,household,loan,11000,0", MAR)

    assert moved(bank, ASSETS, PROVISIONS) == [
        {10: -100, 20: -600, 40: -10, 100: -710},
        {10: 500, 30: -300, 100: 200},
    ]


def test_a_revolving_line_has_only_credit_risk_and_write_offs(bank):
    record(
        bank,
        """
        2025-01-10 origination ENDS amount=10000 kind=revolving limit=10000
        2026-02-01 repayment ENDS amount=10000
        2026-02-01 amendment ENDS limit=0
        2025-01-10 origination LOST amount=20000 kind=revolving limit=20000
        2026-02-01 write_off LOST amount=20000""",
    )

    assert moved(bank) == {10: -300, 40: -19_700, 80: 20_000}


@pytest.mark.parametrize(("event", "column"), [("modification", 50), ("amendment", 40)])
def test_only_a_modification_is_one(book, event, column):
    """Half a year at a PD of 1% becomes a whole one: 500,000 × (1% − (1 − √0.99)) = 2,494."""
    record(
        book,
        f"""
        2025-01-10 origination L amount=1000000 maturity=2026-06-30
        2025-01-10 rating L grade=A
        2026-02-01 {event} L maturity=2030-06-30""",
    )

    assert moved(book) == {10: -2506, column: -2494, 100: -5000}


def test_a_change_of_stage_that_a_new_method_causes_is_wholly_methodology(bank):
    record(bank, f"{LOAN}2026-03-12 arrears L due_since=2026-03-11")
    bank.set_policy(policy(staging={"stage_2_days": 15}), "2026-02-01", "new", change="methodology")

    assert moved(bank, STAGE_1, STAGE_2) == [{10: -1000, 70: 1000}, {70: -10_000, 100: -10_000}]


def test_two_changes_in_one_close_are_told_apart_and_new_loans_have_neither(bank):
    record(bank, f"{LOAN}2026-03-10 origination NEW amount=10000")
    bank.set_policy(policy(0.02), "2026-02-01", "update", change="parameters")
    bank.set_policy(policy(0.05), "2026-03-01", "new", change="methodology")

    assert moved(bank) == {10: -1000, 20: -500, 40: -1000, 70: -3000, 100: -5500}


def test_a_change_that_does_not_say_is_refused_until_it_does(bank, run):
    record(bank, LOAN)
    bank.set_policy(policy(0.03), "2026-02-01", "unexplained")
    with pytest.raises(Refusal, match="The policy from 2026-02-01 moves the allowance"):
        moved(bank)

    same = bank.file(run("policy", bank.path).stdout, ".toml")
    said = ("--change", "methodology", "--reason", "it was a new model", "--late", "for FINREP")
    run("set-policy", bank.path, same, "--effective", "2026-02-01", *said)

    assert moved(bank) == {10: -1000, 70: -2000, 100: -3000}
    bank.close(JUN)
    assert cells(filled(bank, JUN), "F_12.01", ASSETS) == {10: -1000, 70: -2000, 100: -3000}
    with pytest.raises(Refusal, match="methodology or parameters"):
        bank.set_policy(policy(), "2026-08-01", "a slip", change="model")


def test_new_scenarios_and_a_change_without_effect_need_not_say(book):
    record(book, f"{LOAN}2025-01-10 rating L grade=A")
    gloom = [{"name": "gloom", "weight": 1, "pd_multiplier": 2}]
    book.use("2026-02-01", staging={"stage_2_days": 20}, scenarios=gloom)

    assert moved(book) == {10: -500, 40: -500, 100: -1000}


def test_what_is_recorded_after_its_close_keeps_its_cause(bank):
    record(
        bank,
        f"""{LOAN}
        2025-01-10 origination PAID amount=20000
        2025-01-10 origination LINE amount=0 kind=commitment limit=80000""",
    )
    bank.close(DEC)
    late = """
        2025-12-01 write_off L amount=100000
        2025-12-15 recovery L amount=700
        2025-12-01 repayment PAID amount=20000
        2025-12-01 drawdown LINE amount=40000
        2025-12-01 origination MISSED amount=5000"""
    record(bank, late, late="found after the close")

    assert moved(bank) == {
        10: -1200,
        20: -450,
        30: 200,
        40: -99_000,
        80: 100_000,
        100: -450,
        110: 700,
    }


def test_an_impaired_asset_is_measured_again_when_it_is_sold(bank):
    record(
        bank, f"{LOAN}2025-06-01 rating L grade=X\n2026-02-01 sale L amount=100000 proceeds=30000"
    )

    assert moved(bank) == {10: -50_000, 30: 70_000, 40: -20_000}


def test_exchange_differences_and_a_change_of_sector_are_other_adjustments(bank):
    record(
        bank,
        """
        2025-01-10 exchange_rate - currency=USD exchange_rate=100
        2026-03-31 exchange_rate - currency=USD exchange_rate=150
        2025-01-10 origination L amount=1000 currency=USD
        2026-02-01 amendment L sector=household""",
    )

    assert moved(bank, 130, 140) == [{10: -1000, 90: 1000}, {90: -1500, 100: -1500}]


def test_an_allowance_becomes_individual_with_the_assets_own_estimate(bank):
    record(
        bank,
        f"{LOAN}2025-06-01 rating L grade=X\n2026-02-01 estimate L amount=20000 due=2027-01-01",
    )

    assert moved(bank, 500, 510) == [{10: -50_000, 40: 50_000}, {40: -80_000, 100: -80_000}]


def test_transfers_are_of_closing_amounts_from_the_first_stage_to_the_last(bank):
    collective = [{"name": "north", "where": {"region": "North"}, "share": 0.25}]
    rules = {"rules": ["watchlist", "collective"], "collective": collective}
    bank.set_policy(policy(staging=rules), "2021-01-01", "a group")
    record(
        bank,
        f"""{LOAN}
        2026-02-01 flag L watchlist=yes
        2026-05-01 rating L grade=X
        2026-06-01 repayment L amount=30000
        2025-01-10 origination BACK amount=500
        2026-02-01 flag BACK watchlist=yes
        2026-05-01 flag BACK watchlist=no
        2025-01-10 origination STILL amount=4001 region=North
        2026-05-01 repayment STILL amount=999
        2025-01-10 origination JOINS amount=8000
        2026-05-01 amendment JOINS region=North""",
    )
    moved(bank)

    assert cells(filled(bank, JUN), "F_12.02", 140) == {10: 2000, 50: 70_000}


def test_a_loan_that_was_sealed_and_then_reversed_leaves_from_its_own_row(bank):
    record(bank, LOAN)
    mistake = record(bank, "2025-01-10 origination M amount=5000 sector=household")
    bank.close(DEC)
    bank.reverse_commit(mistake.commit, "never made", late="found after the close")

    assert moved(bank, 140) == [{10: -50, 30: 50}]


def test_what_the_book_takes_over_in_the_year_is_an_adjustment_and_is_said(bank):
    bank.tape("instrument,sector,balance,watchlist\nA,central_bank,1000,yes", "2026-01-31")
    bank.close("2026-01-31")
    bank.tape("instrument,sector,balance,watchlist\nA,central_bank,1000,no", MAR)
    bank.close(MAR)
    returned = filled(bank, MAR)

    assert cells(returned, "F_12.01", ASSETS) == {40: 90, 90: -100, 100: -10}
    assert cells(returned, "F_12.02", 140) == {20: 1000}
    assert [doubt.code for doubt in returned.doubts] == ["finrep.taken_over"]


def test_a_year_of_first_adoption_opens_with_nothing(new_book):
    book = new_book()
    book.set_policy(policy(), "2026-01-01", "first")
    record(book, f"{LOAN}2026-01-01 adoption - class=loans amount=300")
    book.close(MAR)

    assert cells(filled(book, MAR), "F_12.01", ASSETS) == {90: -1000, 100: -1000}
