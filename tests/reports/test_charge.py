"""The notes on a period's flows agree with the journals of its closes."""

import pytest

from ledger import Refusal
from ledger.journal.postings import Posting
from ledger.policy.closing import Accounts
from reports.notes.charge import BALANCE_SHEET, CREDIT_LOSSES, OTHER_RESULTS
from reports.notes.contents import notes_of
from reports.notes.ties import check_ties

START, MARCH, JUNE, END = "2024-12-31", "2025-03-31", "2025-06-30", "2025-12-31"


def current(notes, note, table):
    return {key: row["current"] for key, row in notes.table(note, table).items()}


def test_every_account_has_its_place_in_the_charge_note():
    # Fee income is posted only on the servicing side, which the notes leave out.
    roles = [*CREDIT_LOSSES, *OTHER_RESULTS, *BALANCE_SHEET, "fee_income"]
    of_a_group = ["translation_reserve", "net_assets"]
    assert sorted(roles) == sorted([*Accounts.model_fields, *of_a_group])


def test_an_account_that_the_note_leaves_out_stops_the_pack(book, notes_for):
    book.lend("L1", 100_000, on="2025-01-10")
    disclosure = notes_for(book).disclosure
    day = disclosure.period.closing.day
    for role, amount in (("penalties", 7), ("cash", -7)):
        disclosure.postings.append(Posting(day, 9, role, amount, "loans", "Unheard of"))

    with pytest.raises(Refusal, match="profit or loss up to 2025-12-31 is 500 against 507"):
        check_ties(disclosure, notes_of(disclosure))


def test_a_defaulted_loan_that_is_sold_stays_charged(book, notes_for):
    book.lend("L1", 100_000, on=START)
    book.close(START)
    book.rate("L1", "X", on="2025-02-10")
    book.close(MARCH)
    book.record("sale", "L1", on="2025-05-10", amount=100_000, proceeds=30_000)
    book.close(END)

    notes = notes_for(book)
    # The allowance goes from 500 to 50,000, and at the sale to 100,000 less 30,000.
    assert notes.table("charge", "charge")["loans"] == {"impairment": 69_500, "total": 69_500}
    assert notes.table("charge", "by_close") == {
        MARCH: {"impairment": 49_500, "disposal": 0, "total": 49_500},
        END: {"impairment": 20_000, "disposal": -70_000, "total": -50_000},
        "total": {"impairment": 69_500, "disposal": -70_000, "total": -500},
    }
    assert "JPY 70,000 is credited to gains and losses on derecognition" in notes.text("charge")
    assert "releasing" not in notes.text("gross")


def test_the_comparative_is_the_sum_of_its_own_closes(book, notes_for):
    book.lend("L1", 100_000, on="2023-12-31")
    book.rate("L1", "X", on="2024-02-10")
    book.rate("L1", "A", on="2024-08-10")
    for day in ("2023-12-31", "2024-06-30", START, END):
        book.close(day)

    posted, ends = notes_for(book), notes_for(book, by_closes=False)
    assert posted.table("gross", "gross.drawn.prior")["transfer_to_3"]["3"] == 100_000
    assert "transfer_to_3" not in ends.table("gross", "gross.drawn.prior")
    assert "not what was posted" in ends.text("overview")
    assert "not what was posted" not in posted.text("overview")


def test_the_modifications_note_reaches_the_journals_after_a_reversal(book, notes_for):
    book.lend("L1", 1_000_000, on="2023-12-31", rate=0.1, frequency=12, maturity="2027-12-31")
    mistake = book.record("modification", "L1", on=START, rate=0.05)
    book.close(START)
    book.reverse_commit(mistake.commit, reason="never signed", late="found by the auditor")
    book.close(END)

    notes = notes_for(book)
    loss = round(50_000 * (1 - 1.1**-3) / 0.1)
    rows = current(notes, "modifications", "modifications")
    assert (rows["gain"], rows["other_gain"], rows["revised"], rows["posted"]) == (0, 0, loss, loss)
    assert notes.table("charge", "charge")["total"]["modification"] == -loss


def test_a_modified_loan_that_relapses_and_cures_between_closes_counts_as_cured(book, notes_for):
    book.use("2001-01-01", staging={"rules": ["watchlist"]})
    book.lend("L1", 100_000, on="2024-01-31")
    for day, watched in (("2024-02-29", "yes"), ("2024-09-30", "no"), (MARCH, "yes"), (JUNE, "no")):
        book.record("flag", "L1", on=day, watchlist=watched)
    book.record("modification", "L1", on="2024-06-30", maturity="2040-12-31")
    for day in (START, MARCH, END):
        book.close(day)

    notes = notes_for(book)
    assert notes.table("gross", "gross.drawn")["transfer_to_1"]["1"] == 100_000
    assert current(notes, "modifications", "modifications")["cured"] == 100_000


def test_an_impaired_purchase_that_was_recorded_late_is_told_once(book, notes_for):
    def buy(name, **late):
        day = "2024-11-30"
        terms = {"amount": 1000, "fee": 400, "poci": "yes", "maturity": "2030-12-31", "rate": 0}
        estimate = {"amount": 700, "due": "2030-12-31"}
        rows = [
            {"event": "origination", **terms},
            {"event": "estimate", **estimate},
        ]
        named = [
            {"ref": name + row["event"], "date": day, "instrument": name} | row for row in rows
        ]
        book.import_events(book.rows(named), **late)

    buy("P1")
    book.close(START)
    buy("P2", late="a forgotten purchase")
    book.close(END)
    book.close("2026-12-31")

    assert notes_for(book).table("allowance", "impaired_purchases")["total"]["current"] == 300
    later = notes_for(book, END, "2026-12-31").table("allowance", "impaired_purchases")
    assert later["total"] == {"current": 0, "prior": 300}


def test_a_restated_close_within_the_period_is_named(book, notes_for):
    book.lend("L1", 100_000, on=START)
    for day in (START, MARCH):
        book.close(day)
    book.repay("L1", 10, on=MARCH, late="in suspense")
    book.restate(MARCH, reason="cash in suspense")
    book.close(END)

    assert "The close of 31 March 2025 has been restated" in notes_for(book).text("overview")


@pytest.mark.parametrize(
    ("translation", "said"), [("closing", "the close"), ("average", "average")]
)
def test_the_rate_of_movements_in_foreign_currencies_is_told(book, notes_for, translation, said):
    book.use("2001-01-01", journal={"translation": translation})
    for day, rate in ((START, 100), (END, 150)):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    book.lend("L1", 10_000, on=START, currency="USD")

    notes = notes_for(book)
    assert said in notes.text("allowance").split("foreign currencies are at")[1][:30]
    assert current(notes, "charge", "profit_or_loss")["exchange"] == 2500
