"""`net_credit_balances` sets a customer's credit notes against its oldest invoices."""

import pytest

from tests.reports.test_workings import checked

DAY = "2025-06-30"
BANDS = [{"to_days": 30, "rate": 0.01}, {"to_days": 90, "rate": 0.1}, {"rate": 0.5}]


@pytest.fixture
def ledger(bank):
    def ledger(rows, **keys):
        matrix = {"method": "provision_matrix", "bands": BANDS, "net_credit_balances": True}
        book = bank(measurement=matrix | keys)
        book.record("exchange_rate", on="2025-01-01", currency="USD", exchange_rate=100)
        book.tape("instrument,borrower,kind,currency,balance,maturity" + rows, DAY)
        return book

    return ledger


INVOICES = """
    new,C1,trade_receivable,,100000,2025-07-31
    old,C1,trade_receivable,JPY,30000,2025-01-31
    middle,C1,trade_receivable,,50000,2025-04-30
    note 1,C1,trade_receivable,JPY,-25000,2025-06-30
    note 2,C1,trade_receivable,,-15000,2025-06-30
    other,C2,trade_receivable,,70000,2024-12-31"""


def test_credit_notes_cover_the_same_customers_oldest_invoices(ledger):
    book = ledger(INVOICES)

    assert book.column("gross", DAY) == {
        "old": 0,
        "middle": 40_000,
        "new": 100_000,
        "other": 70_000,
    }
    assert book.column("ecl", DAY) == {"old": 0, "middle": 4_000, "new": 1_000, "other": 35_000}


@pytest.mark.parametrize(
    ("credit", "ecl"),
    [(40_000, {"X": 600, "Y": 5_000}), (100_000, {"X": 500, "Y": 0})],
)
def test_each_instalment_takes_its_turn_by_its_own_due_date(ledger, credit, ecl):
    book = ledger(f"""
        X,C1,trade_receivable,,40000,2025-01-31
        X,C1,trade_receivable,,60000,2025-09-30
        Y,C1,trade_receivable,,50000,2025-04-30
        note,C1,trade_receivable,,-{credit},2025-06-30""")

    assert book.column("ecl", DAY) == ecl


def test_an_ageing_summarys_overdue_band_is_covered_before_the_current_one(bank):
    matrix = {"method": "provision_matrix", "bands": BANDS, "net_credit_balances": True}
    book = bank(measurement=matrix)
    for day in ("2025-01-31", DAY):
        book.import_tape(
            book.file("Customer,Current,1-30,31-90,Over 90\nAcme,1000,-500,500,0"), day
        )
        assert book.allowance(day) == 10


def test_they_are_left_alone_unless_the_policy_asks(ledger):
    assert ledger(INVOICES, net_credit_balances=False).gross(DAY) == 250_000


def test_a_credit_covers_only_invoices_in_its_currency_and_never_more_than_them(ledger):
    book = ledger("""
        yen,C1,trade_receivable,,30000,2025-01-31
        unbilled,C1,contract_asset,USD,70,2025-01-31
        dollars,C1,trade_receivable,USD,200,2025-05-31
        note,C1,trade_receivable,USD,-500,2025-06-30""")

    assert book.column("gross", DAY) == {"yen": 30_000, "unbilled": 7_000, "dollars": 0}


def test_invoices_due_on_one_day_are_covered_by_name(ledger):
    book = ledger("""
        b,C1,trade_receivable,,100,2025-01-31
        a,C1,trade_receivable,,100,2025-01-31
        note,C1,trade_receivable,,-130,2025-06-30""")

    assert book.column("gross", DAY) == {"a": 0, "b": 70}


def test_explain_shows_what_is_set_off(ledger, tmp_path):
    book = ledger(INVOICES)

    facts = book.explain("middle", DAY).facts
    assert (facts["principal"], facts["set_off"]) == (50_000, 10_000)
    assert checked(book, "middle", DAY, tmp_path / "middle.xlsx").total("ECL") == 4000


def test_a_policy_that_starts_to_set_them_off_is_a_change_of_parameters(ledger):
    book = ledger(
        "\nX,C1,trade_receivable,,50000,2025-12-31\nnote,C1,trade_receivable,,-40000,2025-06-30",
        net_credit_balances=False,
    )
    matrix = {"method": "provision_matrix", "bands": BANDS, "net_credit_balances": True}
    book.use("2025-07-31", measurement=matrix)

    assert book.lines(DAY, "2025-07-31") == {"opening": 500, "parameters": -400, "closing": 100}
