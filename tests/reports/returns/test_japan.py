"""Japan's table of claims, on books small enough to work by hand."""

import csv

import pytest

from ledger import Refusal
from ledger.book import session_of
from ledger.core.errors import LedgerWarning
from reports import write_japan
from reports.notes.text import Amount
from reports.returns.japan import japan_of

START, END = "2025-04-01", "2026-03-31"
GRADES = [
    {"name": "A", "pd": 0.01, "category": "prime"},
    {"name": "S", "pd": 0.2, "category": "special_attention"},
    {"name": "D", "category": "doubtful"},
    {"name": "E", "category": "de_facto_bankrupt"},
    {"name": "F", "category": "bankrupt"},
    {"name": "N", "pd": 0.01},
    {"name": "X", "default": True},
]


@pytest.fixture
def bank(new_book):
    """Makes empty books under the ASBJ draft."""

    def make(staging=None, measurement=None, **keys):
        book = new_book()
        measurement = {"ccf": 1, "lgd": 0.5, **(measurement or {})}
        keys = {"framework": "asbj", "grades": GRADES, **keys}
        book.use(staging=staging, measurement=measurement, **keys)
        return book

    return make


def filled(book, on=END):
    return japan_of(session_of(book).view(on))


def behind(book, row, column="balance", table="claims", on=END):
    return dict(filled(book, on).table(table).instruments(row, column).itertuples(index=False))


def doubts(book):
    return " ".join(filled(book).doubts)


@pytest.fixture
def worked(bank):
    book = bank(measurement={"method": "loss_rate", "loss_rate": 0.01, "lifetime_loss_rate": 0.1})
    book.tape(
        """instrument,borrower,kind,grade,balance,accrued_interest,undrawn,collateral,due_since,forborne
        L1,B1,loan,F,1000,0,,1500,,
        L2,B2,loan,E,2000,100,,500,,
        L3,B3,loan,D,4000,0,,1000,2025-06-30,yes
        G3,B3,guarantee,D,0,0,600,0,,
        L4,B4,loan,S,3000,200,,0,2025-11-30,yes
        L5,B4,loan,S,5000,0,,0,,yes
        L6,B5,revolving,A,10000,0,20000,0,,
        G6,B5,guarantee,A,0,0,2000,0,,
        C7,B6,commitment,A,0,0,7000,0,,
        E8,B7,lease,A,8000,0,,0,,""",
        END,
    )
    return book


def test_a_book_worked_by_hand(worked, run, tmp_path):
    """In default, the loss is half of what is unsecured: 800, 1,500, 300 and 1,600.

    L1 is fully secured, so it loses the floor of 10%. L5 is in stage 1, as the policy has no rule
    for its flag. It, L6 and G6 lose 1%.
    """
    worked.close(END)
    run("returns", "japan", worked.path, "--as-of", END, "--out", tmp_path / "out", "--no-pdf")

    assert (tmp_path / "out" / "claims.csv").read_text().splitlines() == [
        "category,balance,secured,allowance",
        "bankrupt,3100,1500,900",
        "doubtful,4600,1000,1800",
        "three_months_overdue,3200,0,1600",
        "restructured,5000,0,50",
        "normal,12000,0,120",
    ]


def test_subtotals_and_ratios(worked):
    cells = filled(worked).table("claims").cells

    assert [cells[row, "balance"].minor for row in ("special_attention", "subtotal", "total")] == [
        8200,
        15900,
        27900,
    ]
    assert cells["doubtful", "coverage"].fraction == 2800 / 4600
    assert cells["doubtful", "provided"].fraction == 1800 / 3600
    assert cells["subtotal", "coverage"].fraction == (2500 + 4350) / 15900
    assert cells["subtotal", "share"].fraction == 15900 / 27900


def test_the_claims_tie_to_the_notes(worked):
    """The lease loses 80, and the undrawn 20,000 and 7,000 lose 270."""
    found = filled(worked)

    assert {key: cell.minor for key, cell in found.table("reconciliation").cells.items()} == {
        ("books", "amount"): worked.gross(END),
        ("books", "loss"): worked.allowance(END),
        ("not_claims", "amount"): -8000,
        ("not_claims", "loss"): -80,
        ("undrawn", "loss"): -270,
        ("fees", "amount"): 0,
        ("guarantees", "amount"): 2600,
        ("total", "amount"): 27900,
        ("total", "loss"): 4470,
    }
    accounts = found.table("accounts").cells
    assert [accounts["total", c].minor for c in ("principal", "interest", "guarantees")] == [
        25000,
        300,
        2600,
    ]


@pytest.mark.parametrize(
    ("due", "eve", "reached"),
    [
        ("2025-12-31", "2026-03-30", "2026-03-31"),  # 1 January to 31 March
        ("2025-12-30", "2026-03-29", "2026-03-30"),
        ("2025-09-30", "2025-12-30", "2025-12-31"),  # 1 October to 31 December
        ("2025-11-30", "2026-02-27", "2026-02-28"),
        ("2025-11-29", "2026-02-27", "2026-02-28"),  # February has no 30th to stop short of
        ("2025-11-27", "2026-02-26", "2026-02-27"),
        ("2026-01-30", "2026-04-29", "2026-04-30"),
        ("2026-02-28", "2026-05-30", "2026-05-31"),  # 1 March to 31 May
        ("2027-11-28", "2028-02-27", "2028-02-28"),
        ("2027-11-30", "2028-02-28", "2028-02-29"),
        ("2028-02-28", "2028-05-27", "2028-05-28"),  # from 29 February
    ],
)
def test_three_months_run_from_the_day_after_the_due_date(bank, due, eve, reached):
    book = bank()
    book.lend("L1", 1000, on=START)
    book.record("arrears", "L1", on=eve, due_since=due)

    assert behind(book, "three_months_overdue", on=eve) == {}
    assert behind(book, "three_months_overdue", on=reached) == {"L1": 1000}


def test_neither_materiality_nor_a_rebuttal_excuses_arrears(bank):
    book = bank(staging={"materiality": 100})
    for name, amount in (("L1", 5), ("L2", 500)):
        book.lend(name, 1000, on=START)
        book.record("arrears", name, on="2025-10-31", due_since="2025-09-30", amount=amount)
    book.approve("rebuttal", "L2", on="2025-11-01", presumption="default")

    assert book.stages(END) == {"L1": "1", "L2": "2"}
    assert behind(book, "three_months_overdue") == {"L1": 1000, "L2": 1000}


def test_the_worst_grade_takes_all_of_a_borrowers_claims_and_arrears_only_their_loan(bank):
    book = bank()
    for name, borrower, grade in (("L1", "B", "A"), ("L3", "C", "A"), ("L4", "C", "A")):
        book.lend(name, 100, on=START, borrower=borrower, grade=grade)
    book.lend("E2", 100, on=START, borrower="B", grade="D", kind="lease")
    book.lend("L5", 100, on=START, grade="F")
    book.lend("L6", 100, on=START)
    book.record("arrears", "L3", on=END, due_since="2025-10-31")

    assert [list(behind(book, row)) for row in ("bankrupt", "doubtful", "subtotal", "normal")] == [
        ["L5"],
        ["L1"],
        ["L1", "L3", "L5"],
        ["L4", "L6"],
    ]


def test_only_what_was_paid_under_a_guarantee_can_be_restructured(bank):
    book = bank()
    book.lend("G1", 0, on=START, kind="guarantee", limit=1000, borrower="B")
    book.record("drawdown", "G1", on="2025-06-30", amount=300)
    book.record("collateral", "G1", on=END, amount=400)
    book.record("flag", on=END, borrower="B", forborne="yes")

    assert (behind(book, "restructured"), behind(book, "normal")) == ({"G1": 300}, {"G1": 700})
    assert behind(book, "normal", "secured") == {"G1": 100}


def test_a_balance_is_what_is_owed_whatever_the_fee_or_the_currency(bank):
    book = bank()
    book.record("exchange_rate", on=END, currency="USD", exchange_rate=150.5)
    book.lend("L1", 1000, on=END, fee=40, rate=0.02)
    book.lend("U1", "10.01", on=END, currency="USD")
    book.record("collateral", "U1", on=END, amount=4)

    assert behind(book, "normal") == {"L1": 1000, "U1": 1507}
    assert behind(book, "normal", "secured") == {"U1": 602}
    assert behind(book, "fees", "amount", "reconciliation") == {"L1": 40}


def test_collateral_counts_after_haircut_and_cost_and_is_not_discounted(bank):
    book = bank(collateral={"land": {"haircut": 0.3, "cost": 0.1, "months_to_sell": 24}})
    book.lend("L1", 1000, on=START, rate=0.1)
    book.record("collateral", "L1", on=START, amount=1000, collateral_type="land")

    assert behind(book, "normal", "secured") == {"L1": 630}


@pytest.mark.parametrize(("pledged", "shares"), [(450, (300, 150)), (5000, (600, 300))])
def test_a_borrowers_collateral_covers_what_is_owed_and_no_more(bank, pledged, shares):
    """L3's surplus secures nothing else, and the commitment takes no share."""
    book = bank()
    for name, amount in (("L1", 600), ("L2", 400), ("L3", 100)):
        book.lend(name, amount, on=START, borrower="B")
    book.lend("C1", 0, on=START, borrower="B", kind="commitment", limit=9000)
    book.record("collateral", "L2", on=START, amount=100)
    book.record("collateral", "L3", on=START, amount=900)
    book.record("collateral", on=START, borrower="B", amount=pledged)

    assert behind(book, "total", "secured") == {"L1": shares[0], "L2": 100 + shares[1], "L3": 100}


def test_shares_of_collateral_add_up_to_it(bank):
    book = bank()
    for name in ("L1", "L2", "L3"):
        book.lend(name, 100, on=START, borrower="B")
    book.record("collateral", on=START, borrower="B", amount=100)

    assert sorted(behind(book, "total", "secured").values()) == [33, 33, 34]


@pytest.mark.parametrize(("pledged", "share"), [(500, 500), (5000, 600)])
def test_a_facilitys_collateral_covers_its_members_alone(bank, pledged, share):
    """The list shares it with L2, which its own collateral already covers."""
    book = bank()
    for name, amount, facility in (("L1", 600, "F"), ("L2", 400, "F"), ("L3", 100, None)):
        book.lend(name, amount, on=START, borrower="B", facility=facility, limit=facility and 2000)
    listed = book.file(f"instrument,facility,amount\nL2,,400\n,F,{pledged}")
    book.import_set([{"kind": "collateral", "file": str(listed)}], END)

    assert behind(book, "total", "secured") == {"L1": share, "L2": 400}


def test_a_ratio_to_nothing_is_left_blank(bank):
    book = bank()
    book.lend("L1", 1000, on=START, grade="F")
    book.record("collateral", "L1", on=START, amount=1000)
    cells = filled(book).table("claims").cells

    assert cells["bankrupt", "coverage"].fraction == 1
    assert {("bankrupt", "provided"), ("doubtful", "coverage")}.isdisjoint(cells)


def test_a_bond_is_a_claim_only_if_it_is_a_guaranteed_placement(bank):
    book = bank()
    for name, answer in (("P1", "yes"), ("P2", "no"), ("P3", None)):
        book.lend(name, 100, on=START, kind="bond", **{"attribute.guaranteed_placement": answer})
    book.record("arrears", "P1", on=END, due_since="2025-10-31")

    assert behind(book, "total") == behind(book, "normal") == {"P1": 100}
    assert "are left out: P3." in doubts(book)
    book.record("amendment", "P3", on=END, **{"attribute.guaranteed_placement": "perhaps"})
    with pytest.raises(Refusal, match=r"P3 on 2026-03-31: .* 'perhaps'"):
        filled(book)


def test_what_has_no_category_is_refused_by_name(bank, tmp_path):
    book = bank(measurement={"method": "loss_rate", "loss_rate": 0.01, "lifetime_loss_rate": 0.1})
    for name, borrower, grade, kind in (
        ("UNGRADED", "B1", None, "loan"),
        ("DEFAULTED", "B2", "X", "loan"),
        ("PLAIN", "B3", "N", "loan"),
        ("FINE1", "B2", "A", "loan"),
        ("FINE2", "B4", "N", "lease"),
        ("FINE3", "B5", None, "loan"),
        ("FINE4", "B5", "A", "loan"),
        ("FINE5", "B6", "X", "loan"),
        ("FINE6", "B6", "F", "loan"),
    ):
        book.lend(name, 100, on=START, borrower=borrower, grade=grade, kind=kind)

    with pytest.raises(Refusal) as refused:
        write_japan(book, END, tmp_path / "out", known_at="latest", no_pdf=True)
    named = {problem.instrument for problem in refused.value.problems}
    assert named == {"UNGRADED", "DEFAULTED", "PLAIN"}
    assert not (tmp_path / "out").exists()


def test_a_likely_restructuring_with_no_flag_is_pointed_out(bank):
    book = bank(staging={"rules": ["past_due", "watchlist"]})
    for name in ("L1", "L2", "L3"):
        book.lend(name, 100, on=START)
        book.record("flag", name, on=START, watchlist="no" if name == "L3" else "yes")
        book.record("modification", name, on="2025-09-30", maturity="2040-12-31")
    book.record("flag", "L2", on=END, forborne="no")
    book.lend("L4", 100, on=START, grade="S", borrower="Weak")

    said = doubts(book)
    assert "counted as normal: L1. " in said
    assert "counted as normal: Weak. " in said


def test_it_is_drawn_from_the_close_whatever_is_learnt_later(bank, tmp_path):
    def bankrupt(**options):
        write_japan(book, END, tmp_path, no_pdf=True, **options)
        with (tmp_path / "claims.csv").open() as file:
            return next(csv.DictReader(file))["balance"]

    book = bank()
    book.lend("L1", 1000, on=START)
    with pytest.raises(Refusal, match="2026-03-31 is not closed"):
        bankrupt()
    book.close(END)
    book.rate("L1", "F", on="2026-03-15", late="heard in April")

    assert bankrupt() == "0"
    with pytest.warns(LedgerWarning, match="marked as a draft"):
        assert bankrupt(known_at="latest") == "1000"


def test_every_cell_of_the_demo_is_the_sum_of_its_instruments_and_ties(demo):
    found = filled(demo)
    for table in found.tables:
        for key, cell in table.cells.items():
            listed = table.instruments(*key)["amount"]
            assert listed.sum() == (cell.minor if isinstance(cell, Amount) else 0), key

    cells = found.table("reconciliation").cells
    for column, in_the_notes in (
        ("amount", demo.ecl(END)["gross"]),
        ("loss", demo.ecl(END)["ecl"]),
    ):
        first, *steps, total = (cell.minor for key, cell in cells.items() if key[1] == column)
        assert (first, first + sum(steps)) == (in_the_notes.sum(), total)
