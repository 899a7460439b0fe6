"""A new framework or fee policy moves opening equity, and leaves the period's profit alone."""

import pytest

from ledger import Refusal

START, END, CHANGE = "2024-12-31", "2025-12-31", "2026-01-01"
TERMS = {"rate": 0.1, "frequency": 12, "maturity": "2028-12-31"}
EQUITY, INTEREST = "Opening equity", "Interest revenue"


def change(book, on, late=None, measurement=None, **keys):
    policy = book.policy(END)
    policy["measurement"] |= measurement or {}
    book.set_policy(policy | keys, on, "a new basis", late=late)


def to_equity(book, start, end):
    rows = book.journal(start, end).query("account == @EQUITY")
    return dict(zip(rows["memo"], rows["debit"] - rows["credit"], strict=True))


@pytest.fixture
def conceded(loan):
    """Its rate is halved, a loss of 124,343 under IFRS 9. It is worth 605,000 / 1.1² = 500,000."""
    book = loan({"framework": "asbj"}, grade="D", **TERMS)
    book.record("modification", "L1", on=END, rate=0.05)
    book.record("estimate", "L1", on=END, due="2027-12-31", amount=605_000)
    return book


def test_a_new_framework_makes_no_profit_on_a_loan_that_is_worth_the_same(conceded):
    change(conceded, CHANGE, framework="ifrs9", journal={"stage_3_interest": "suspended"})

    assert to_equity(conceded, END, CHANGE) == {
        "Gross amount under a new policy": 124_343,
        "Allowance under a new policy": -124_343,
    }
    # The recovery is a year nearer, which is all interest.
    assert conceded.posted("Impairment loss", END, "2026-12-31") == 0


def test_nor_does_one_that_is_recorded_late(conceded):
    conceded.close("2026-01-31")
    change(conceded, CHANGE, late="decided later", framework="ifrs9")

    found = to_equity(conceded, "2026-01-31", "2026-02-28")

    assert sorted(found.values()) == [-124_343, 124_343]


def test_a_new_lgd_beside_a_new_fee_policy_is_still_a_charge(bank):
    """Half of the fee's life has gone: 110,000 of 1,210,000 is left, and 40% of that is 44,000."""
    book = bank(framework="asbj", measurement={"interest": "contractual"})
    terms = {"fee": 210_000, "frequency": 12, "maturity": "2026-12-31"}
    book.lend("L2", 1_210_000, on=START, grade="D", **terms)

    change(book, CHANGE, measurement={"interest": "effective", "lgd": 0.5})

    assert sorted(to_equity(book, END, CHANGE).values()) == [-44_000, 110_000]


def test_a_provision_is_restated_for_its_new_discount_rate(bank):
    """The fee makes the effective rate 10%, so a year's loss of 4,840 becomes 4,400."""
    book = bank(framework="asbj", measurement={"interest": "contractual", "step": "year"})
    terms = {"fee": 210_000, "frequency": 12, "maturity": "2026-12-31", "limit": 2_420_000}
    book.lend("L1", 1_210_000, on=START, **terms)

    change(book, CHANGE, measurement={"interest": "effective"})

    rows = book.journal(END, CHANGE).query("memo == 'Allowance under a new policy'")
    assert rows[rows["account"].str.startswith("Provision")]["debit"].sum() == 440


def test_a_guarantees_fee_that_is_no_longer_deferred_restates_no_provision(bank):
    book = bank(framework="asbj")
    book.lend("G1", 0, on=START, kind="guarantee", limit=1_000_000, fee=50_000, grade="D")

    change(book, CHANGE, measurement={"fees_deferred_from": CHANGE})

    assert to_equity(book, END, CHANGE) == {}


@pytest.mark.parametrize(("old", "new"), [("ifrs9", "asbj"), ("asbj", "ifrs9")])
def test_interest_is_net_only_for_the_days_under_ifrs_9(loan, old, new):
    """Half a year on the allowance of 400,000 is 400,000 × (1.1^0.5 − 1)."""
    book = loan({"framework": old}, grade="D", **TERMS)

    change(book, "2025-07-01", framework=new)

    assert book.posted(INTEREST, START, END) == 19_524


def adopting(new_book, day, event, **columns):
    book = new_book()
    book.lend("L1", 1_000_000, on=START, **TERMS)
    book.record("write_off", "L1", on="2025-06-30", amount=100_000)
    book.record(event, "L1", on=day, **columns)
    book.use(day)
    book.record("adoption", on=day, amount=5000, **{"class": "loans"})
    return book


@pytest.mark.parametrize(
    ("event", "columns"), [("recovery", {"amount": 70_000}), ("modification", {"rate": 0.05})]
)
def test_a_gain_or_loss_on_the_first_day_of_adoption_is_refused(new_book, event, columns):
    book = adopting(new_book, CHANGE, event, **columns)

    with pytest.raises(Refusal, match="L1: made, modified, written off, recovered or sold"):
        book.journal(END, "2026-01-31")


def test_a_write_off_on_the_year_end_before_adoption_belongs_to_the_old_year(new_book):
    book = adopting(new_book, END, "write_off", amount=300_000)

    assert book.lines("2025-12-30", END, "gross") == {"opening_load": 600_000, "closing": 600_000}


def segmented(bank, **keys):
    book = bank(framework="asbj", segments={"plain": {"measurement": keys}})
    book.lend("L1", 1_210_000, on=START, fee=210_000, frequency=12, maturity="2026-12-31")
    book.lend("L2", 1_000_000, on=START)
    return book


@pytest.mark.parametrize("keys", [{"interest": "contractual"}, {"fees_deferred_from": CHANGE}])
def test_a_move_that_would_release_a_fee_is_refused_until_it_is_undone(bank, keys):
    book = segmented(bank, **keys)
    for name in ("L1", "L2"):
        book.record("amendment", name, on="2025-06-30", segment="plain")

    with pytest.raises(Refusal, match=r"^L1: moved, with an unamortised fee"):
        book.journal(START, END)

    book.record("amendment", "L1", on=END, segment="loans")
    assert book.posted(INTEREST, START, END, complete=True) == -100_000


def test_so_is_one_that_is_recorded_late(bank):
    book = segmented(bank, interest="contractual")
    book.close("2025-06-30")
    book.record("amendment", "L1", on="2025-03-31", late="found", **{"class": "plain"})

    with pytest.raises(Refusal, match="L1: moved, with an unamortised fee"):
        book.close(END)
