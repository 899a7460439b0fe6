"""A facility's limit counts once. Grade A has a PD of 1%, the LGD is 50%, and all is drawn."""

import numpy as np
import pytest

from ledger import Refusal
from ledger.core.dates import day_of
from ledger.projections.positions import Positions
from ledger.valuation.results import results_of
from ledger.valuation.valuation import value

JAN, FEB, MAR = "2026-01-31", "2026-02-28", "2026-03-31"
HEADER = "instrument,borrower,kind,limit,balance"
USUAL = {"grade": "A", "maturity": "2035-12-31", "rate": "0"}


@pytest.fixture
def book(book):
    book.use("2001-01-01", measurement={"ccf": 1})
    return book


@pytest.fixture(params=["tape", "events"])
def load(request, book):
    """Rows of a tape, as that tape or as originations."""

    def load(text, on=MAR):
        if request.param == "tape":
            return book.tape(text, on)
        header, *rows = (line.strip() for line in text.strip().splitlines())
        names = header.replace("balance", "amount").split(",")
        usual = {"date": on, "maturity": "2035-12-31", "rate": 0, "event": "origination"}
        made = [usual | dict(zip(names, row.split(","), strict=True)) for row in rows]
        rated = [
            {"date": on, "event": "rating", "instrument": row["instrument"], "grade": "A"}
            for row in made
        ]
        return book.import_events(book.rows(made + rated))

    return load


def accounts(more_header="", more=""):
    return "\n".join([HEADER + more_header, *(f"{n},X,revolving,1000,300{more}" for n in "ABC")])


def warned(book, on=MAR):
    return dict(book.check(on)[["check", "message"]].itertuples(index=False))


def test_a_limit_that_repeats_with_no_facility_is_warned_of(book, load):
    assert "same limit repeats" in " ".join(load(accounts()).notices)
    assert book.ecl(MAR)["undrawn"].sum() == 2100
    assert "A, B, C" in warned(book)["repeated_limit"]


@pytest.mark.parametrize("word", ["none", "N/A"])
def test_the_facility_none_says_that_each_has_its_own_limit(book, load, word):
    assert "limit" not in " ".join(load(accounts(",facility", f",{word}")).notices)
    assert book.ecl(MAR)["undrawn"].sum() == 2100
    assert "repeated_limit" not in warned(book)


def test_a_shared_limit_counts_once(book, load):
    assert "limit" not in " ".join(load(accounts(",facility", ",F")).notices)
    assert book.column("undrawn", MAR) == {"A": 33, "B": 34, "C": 33}
    assert set(book.ecl(MAR)["facility"]) == {"F"}
    assert not {"repeated_limit", "facility_limit"} & warned(book).keys()


def test_members_of_any_kind_and_borrower_share_by_principal(book, load):
    receipt = load(f"""{HEADER},facility
        A,X,revolving,1000000,100000,F
        B,Y,loan,,300000,F
        C,Z,revolving,,0,F""")
    assert "Several borrowers" in " ".join(receipt.notices)
    assert book.column("undrawn", MAR) == {"A": 150_000, "B": 450_000}
    assert book.column("provision", MAR) == {"A": 750, "B": 2250}
    explained = book.explain("B", MAR)
    shown = ("facility_limit", "facility_principal", "undrawn_amount")
    assert [explained.facts[name] for name in shown] == [1_000_000, 400_000, 450_000]
    assert explained.periods["loss"].sum() == pytest.approx(3750)


def test_a_short_loan_under_a_commitment_does_not_shorten_the_undrawn_amounts_life(book):
    book.lend("C", 0, on="2025-12-31", kind="commitment", limit=1_000_000, facility="F")
    book.lend("L", 100_000, on=JAN, facility="F", maturity=FEB)
    book.repay("L", 100_000, on=FEB)

    assert book.column("provision", JAN) == {"C": 4500, "L": 0}
    assert book.lines(JAN, FEB, "gross", component="undrawn") == {
        "opening": 900_000,
        "exposure": 100_000,
        "closing": 1_000_000,
    }


def test_members_keep_the_undrawn_amounts_that_they_report_within_the_limit(book):
    rows = "A,X,revolving,1000,300,F,50\nB,X,loan,,100,F,500"
    book.tape(f"{HEADER},facility,undrawn\n{rows}", MAR)
    assert book.column("undrawn", MAR) == {"A": 50, "B": 500}


def test_a_guarantee_of_no_reported_amount_takes_the_rest(book, load):
    load(f"{HEADER},facility\nA,X,revolving,1000,200,F\nG,X,guarantee,,0,F")
    assert book.column("undrawn", MAR) == {"A": 0, "G": 800}


@pytest.mark.parametrize(
    ("drawn", "gross", "unearned"), [(0, 0, 110_000), (484_000, 440_000, 66_000)]
)
def test_other_members_drawings_do_not_move_a_commitments_fee(book, drawn, gross, unearned):
    """1,210,000 at no interest, with a fee of 110,000. It is at 10% once it is drawn."""
    terms = {"facility": "F", "maturity": "2026-12-31", "frequency": 12}
    book.lend("C", drawn, on="2025-12-31", kind="commitment", limit=1_210_000, fee=110_000, **terms)
    book.lend("L", 1_210_000 - drawn, on="2025-12-31", **terms)
    book.repay("L", 1_210_000 - drawn, on=JAN)
    left = 1 - 31 / 365 * bool(drawn)

    assert book.gross("2025-12-31") == gross + 1_210_000 - drawn
    assert book.gross(JAN) == round(drawn - (drawn - gross) * left)
    assert book.posted("Unearned fees", "2025-12-30", "2025-12-31", complete=True) == -unearned
    assert book.column("unearned_fee", JAN) == {"C": round(unearned * left)}


def test_with_nothing_drawn_the_lines_share_equally(book, load):
    load(f"{HEADER},facility\nA,X,revolving,900,0,F\nB,X,revolving,,0,F\nC,X,loan,,0,F")
    assert book.column("undrawn", MAR) == {"A": 450, "B": 450}


def test_room_in_a_facility_of_term_loans_alone_is_noted(book, load):
    receipt = load(f"{HEADER},facility\nA,X,loan,1000,300,F")
    assert "no revolving line or commitment" in " ".join(receipt.notices)
    assert book.column("undrawn", MAR) == {"A": 700}


@pytest.mark.parametrize("borrowers", ["XY", ("", "")])
def test_a_column_of_product_types_is_not_taken_for_a_shared_limit(book, borrowers):
    rows = "A,{},revolving,1000,100,Card\nB,{},revolving,1000,100,Card".format(*borrowers)
    tape = f"{HEADER},Facility\n{rows}"
    with pytest.raises(Refusal, match="several borrowers under one limit"):
        book.tape(tape, MAR)
    made = {"constants": {"date": MAR, "event": "origination"}}
    with pytest.raises(Refusal, match="several borrowers under one limit"):
        book.import_events(book.file(tape.replace("balance", "amount")), mapping=made)

    book.tape(tape, MAR, mapping={"ignore": ["Facility"], "constants": USUAL})
    assert book.ecl(MAR)["undrawn"].sum() == 1800


def test_two_limits_for_one_facility_are_refused(load):
    with pytest.raises(Refusal, match="the facility F, which has one limit"):
        load(f"{HEADER},facility\nA,X,revolving,1000,300,F\nB,X,revolving,500,300,F")


def test_a_limit_shared_across_currencies_is_refused(load):
    with pytest.raises(Refusal, match="F has members in different currencies"):
        load(f"{HEADER},facility,currency\nA,X,revolving,900,3,F,JPY\nB,X,revolving,,3,F,USD")


@pytest.mark.parametrize(("each", "in_all"), [(100, 100), (700, 100), (20, 60), (0, 0)])
def test_reported_undrawn_amounts_can_only_lower_the_facilitys(book, each, in_all):
    book.tape(accounts(",facility,undrawn", f",F,{each}").replace("revolving", "loan"), MAR)
    assert book.ecl(MAR)["undrawn"].sum() == in_all


def test_a_guarantee_that_was_given_uses_the_limit(book):
    book.tape(
        f"{HEADER},facility,undrawn\nA,X,revolving,1000,300,F,700\nG,X,guarantee,,0,F,200", MAR
    )
    assert book.column("undrawn", MAR) == {"A": 500, "G": 200}


def test_a_tape_may_give_the_limit_on_any_one_row(book):
    for on, limits in {JAN: (1000, ""), FEB: ("", 1500), MAR: (1000, "")}.items():
        rows = "A,X,revolving,{},300,F\nB,X,revolving,{},300,F".format(*limits)
        book.tape(f"{HEADER},facility\n{rows}", on)
    assert [book.ecl(on)["undrawn"].sum() for on in (JAN, FEB, MAR)] == [400, 900, 400]


@pytest.fixture
def moving(book):
    """Y joins X's facility, draws, and leaves it, and the limit is raised in between."""
    line = {"kind": "revolving", "facility": "F"}
    book.lend("A", 200_000, on="2026-01-10", borrower="X", limit=1_000_000, **line)
    book.lend("B", 200_000, on="2026-02-10", borrower="Y", **line)
    book.record("drawdown", "B", on="2026-02-20", amount=400_000)
    book.record("amendment", "B", on="2026-03-10", limit=1_200_000)
    book.record("amendment", "B", on="2026-04-10", facility="none", limit=700_000)
    return book


def test_the_latest_limit_of_any_member_is_the_facilitys(moving):
    assert moving.column("undrawn", FEB) == {"A": 50_000, "B": 150_000}
    assert moving.column("undrawn", MAR) == {"A": 100_000, "B": 300_000}
    assert "another: A." in warned(moving)["facility_limit"]
    assert moving.column("undrawn", "2026-04-30") == {"A": 800_000, "B": 100_000}


def test_the_roll_forward_and_the_journal_count_it_once(moving):
    """Of the 200,000 that is left, the new member has 150,000."""
    lines = moving.lines(JAN, FEB, "gross", component="undrawn")
    assert lines == {"opening": 800_000, "new": 150_000, "exposure": -750_000, "closing": 200_000}
    assert moving.posted("Provision for commitments and guarantees", JAN, FEB) == 4000 - 1000


def test_a_part_of_the_book_sees_the_members_outside_it(moving):
    """As a cluster's worker does, and as whatever asks about each instrument on its own day."""

    events = moving._session.snapshot().events
    part = events.only(np.array([1]), same_borrowers=True)
    assert results_of(value(part, day_of(FEB)))["undrawn"].tolist() == [150_000]
    days = np.array([day_of(JAN), day_of(MAR)], dtype=np.int32)
    assert Positions(events, days).balances.undrawn.tolist() == [800_000, 300_000]
