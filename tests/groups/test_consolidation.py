"""Entries and notes where elimination, another policy or a late entry meets translation."""

from decimal import Decimal

import pytest

from ledger.core.dates import day_of
from ledger.group import reading_of
from ledger.queries.by_book import postings_of
from reports.returns.finrep import group_finrep_of
from tests.groups.conftest import END, MIDDLE, START, US_GRADES, US_TERMS, close, lines
from tests.groups.test_figures import posted, us_policy
from tests.groups.test_pack import column, figures
from tests.reports.returns.finrep.filing import cells, record

HALF = Decimal("0.5")


def adopting(book):
    book.use(on=START)
    book.lend("L1", 10_000, on="2024-06-30", borrower="Acme")
    book.lend("IG", 4000, on="2024-06-30", borrower="SUB")
    book.record("adoption", on=START, amount=30, **{"class": "loans"})
    return book


def test_elimination_leaves_the_release_of_the_previous_reserve_alone(new_book, group_of):
    group = group_of(adopting(new_book()), 'intragroup = "SUB"')
    memo = "Elimination of ECL on intragroup debts"

    assert posted(group, "2024-12-30", END) == {
        (memo, "Loss allowance"): 20,
        (memo, "Opening equity"): -20,
    }


def test_a_previous_reserve_is_released_at_the_rate_of_adoption(bank, new_book, group_of):
    period = reading_of(group_of(bank, adopting(new_book("USD")))).period("2024-12-30", END)

    equity = sum(own.amount for own in postings_of(period) if own.role == "opening_equity")
    assert equity == (70 - 30) * 100


@pytest.mark.parametrize("currency", ["JPY", "USD"])
def test_the_journal_takes_the_gross_amount_to_the_groups(bank, new_book, group_of, currency):
    """The ASBJ book has no modification loss, and took its fee to income. Its twin is in IFRS 9."""
    own, twin = new_book(currency), new_book(currency)
    own.use(framework="asbj", grades=US_GRADES, measurement={"fees_deferred_from": START})
    twin.use(grades=US_GRADES)
    for book in (own, twin):
        book.lend("L1", 100_000, on="2024-06-30", grade="1", rate="10%", fee=5000)
        book.record("modification", "L1", on="2025-02-28", rate="2%")
    terms = 'grades = { 1 = "A" }', f'policy = "{us_policy(own, 0.5)}"'
    rate = 110 if currency == "USD" else 1
    due = int(twin.gross(END) * rate + HALF) - int(own.gross(END) * rate + HALF)

    for scope, gross in (("", due), (f"joined = {MIDDLE}", due), (f"left = {MIDDLE}", 0)):
        rows = group_of(bank, own, *terms, scope).journal(START, END)
        net = (rows["debit"] - rows["credit"]).groupby(rows["account"]).sum()
        assert (net.get("Gross carrying amount", 0), net.sum()) == (gross, 0)
        assert ("Translation reserve" in net) == (currency == "USD")


def test_the_average_takes_an_opening_rate_that_was_recorded_late(book, us, group_of):
    book.record("exchange_rate", on=END, currency="USD", exchange_rate=110)
    close(book, on=[MIDDLE, END])
    book.record("exchange_rate", on=MIDDLE, currency="USD", exchange_rate=120, late="for the group")

    assert lines(group_of(book, us, US_TERMS), MIDDLE, END)["write_offs"] == -1000 * 115


def test_a_late_entry_is_told_at_the_rate_of_the_close_that_posts_it(bank, new_book, group_of):
    other = new_book("USD")
    other.use()
    other.lend("L1", 1000, on=START, rate="10%")
    close(bank, other, on=[START, MIDDLE])
    late = """
        2025-02-28 modification L1 rate=0.02
        2025-03-31 origination P amount=800 poci=yes recovery_amount=700 recovery_date=2026-12-31
    """
    record(other, late, late="found afterwards")
    close(bank, other, on=[END])
    found = figures(group_of(bank, other))

    told = column(found, "modifications", "modifications", "current")
    loss = other.posted("Modification gain or loss", START, END)
    assert "revised" not in told
    assert told["other_gain"] == pytest.approx(-float(loss) * 115, abs=0.5)
    assert column(found, "allowance", "impaired_purchases", "current")["loans"] == 100 * 115


def test_finrep_counts_a_debt_while_it_is_outside_the_group(book, group_of):
    history = """
        2025-01-31 origination IG borrower=SUB amount=400000
        2025-01-31 origination L1 borrower=Acme amount=1000000
        2025-01-31 rating IG grade=A
        2025-01-31 rating L1 grade=A
        2025-08-31 amendment IG borrower=Cole
        2025-08-31 amendment L1 borrower=SUB
    """
    record(book, history)
    close(book, on=[MIDDLE])
    group = reading_of(group_of(book, 'intragroup = "SUB"')).consolidation()

    found = cells(group_finrep_of(group, day_of(END)), "F_12.01", 520)
    assert found == {20: -5000, 90: 5000 - 2000, 100: -2000}


def test_grades_are_shown_in_the_order_of_the_groups_scale(bank, group_of):
    mapped = 'grades = { A = "strong", B = "fair" }'
    found = figures(group_of(bank, mapped, top='grades = ["strong", "fair"]'))

    assert [*column(found, "quality", "grade.drawn", "total")][:2] == ["grade:strong", "grade:fair"]


def test_books_close_on_their_own_days_and_a_restatement_counts(bank, us, group_of):
    close(bank, on=[START, END])
    close(us)
    group = group_of(bank, 'intragroup = "SUB-US"', us, US_TERMS)
    us.repay("L1", 1000, on="2025-11-30", late="found in suspense")

    found = lines(group, by_closes=True)
    assert (found["remeasurement"], found["closing"]) == (450 * 110, 20_500)
    assert lines(group, by_closes=True, known_at="latest")["closing"] == 20_500 - 10 * 110
    us.restate(END, "a repayment was missing")
    found = lines(group, by_closes=True)
    assert (found["exposure"], found["closing"]) == (-1000 - 10 * 115, 20_500 - 10 * 110)
    us.reopen(END, "another is missing")
    assert "groups.not_closed" in [notice.code for notice in group.ecl(END).attrs["notices"]]
