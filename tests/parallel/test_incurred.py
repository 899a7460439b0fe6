"""Today's allowance with rates that are given, worked by hand."""

import pytest

from ledger import Refusal

END = "2026-03-31"
RATES = {"normal": 0.002, "watch": 0.05, "special_attention": 0.2, "doubtful": 0.7}


@pytest.fixture
def allowance(compare):
    def find(book, **keys):
        return compare(book, incurred={"rates": RATES, **keys}).dates[0].incurred

    return find


def by_category(found):
    return {
        (f"{line.group} {line.category}".strip()): (line.claims, line.base, line.allowance)
        for line in found.lines
    }


def test_each_category_has_its_own_rule_and_the_rest_of_the_ecl_is_shown_apart(bank, allowance):
    book = bank(collateral={"land": {"haircut": 0.3}})
    book.tape(
        """instrument,borrower,kind,grade,balance,accrued_interest,undrawn,collateral,collateral_type
        N1,B1,loan,A,100000,500,,90000,land
        N2,B2,revolving,J,20000,0,30000,0,
        N3,B2,guarantee,J,0,0,10000,0,
        N4,B3,lease,M,9500,0,,0,
        W1,B4,loan,W,40000,0,,0,
        W2,B4,loan,A,2000,0,,0,
        S1,B5,loan,S,10000,0,,10000,land
        D1,B6,loan,D,8000,0,,4000,land
        E1,B7,loan,E,3000,0,,1000,land
        F1,B8,loan,F,500,0,,1000,land
        H1,B9,bond,A,50000,0,,0,""",
        END,
    )

    found = allowance(book)

    assert by_category(found) == {
        "normal": (140_000, 140_000, 280),  # 100,500 + 20,000 + 10,000 + 9,500, secured or not
        "watch": (42_000, 42_000, 2_100),  # W2 goes with its borrower
        "special_attention": (10_000, 10_000, 2_000),
        "doubtful": (8_000, 5_200, 3_640),  # 8,000 - 70% of 4,000
        "bankrupt": (3_500, 2_300, 2_300),  # F1's surplus secures nothing of E1's
    }
    assert (found.total(specific=False), found.total(specific=True)) == (4_380, 5_940)
    assert (found.ecl_undrawn, found.ecl_not_covered) == (300, 500)
    # Half of what is unsecured, but F1 keeps the 10% that it would have in stage 2.
    assert [line.ecl for line in found.lines[3:]] == [2_600, 1_150 + 50]
    assert sum(line.ecl for line in found.lines) + 800 == book.allowance(END)
    assert found.by_instrument.sum() == 10_320


def test_a_category_is_rounded_once(bank, allowance):
    book = bank()
    book.tape("instrument,balance\nL1,200\nL2,200\nL3,200\nL4,150", END)

    assert allowance(book).total() == 2  # 1.5, where each loan alone would round to nothing


@pytest.mark.parametrize(
    ("due_since", "forborne", "category"),
    [
        ("2025-12-31", "", "special_attention"),
        ("2026-01-01", "", "watch"),
        ("", "yes", "special_attention"),
    ],
)
def test_a_troubled_loan_makes_its_borrower_special_attention(
    bank, allowance, due_since, forborne, category
):
    book = bank()
    book.tape(
        f"""instrument,borrower,grade,balance,due_since,forborne
        L1,B,W,1000,{due_since},{forborne}
        L2,B,W,3000,,""",
        END,
    )

    assert [(line.category, line.claims) for line in allowance(book).lines] == [(category, 4000)]


def test_a_class_has_its_own_rates_and_some_claims_have_none(bank, allowance):
    book = bank()
    book.tape(
        """instrument,class,kind,grade,sector,attribute.guaranteed_placement,balance
        C1,corporate,loan,A,non_financial,,10000
        C2,corporate,bond,A,non_financial,yes,5000
        G1,corporate,loan,A,general_government,,70000
        H1,homes,loan,A,household,,20000
        H2,homes,loan,W,household,,1000
        T1,staff,loan,A,household,,3000""",
        END,
    )
    classes = {"homes": {"rates": {"normal": "0.1%"}}, "staff": {"exempt": True}}

    found = allowance(book, classes=classes, exempt_sectors=["general_government"])

    assert by_category(found) == {
        "normal": (15_000, 15_000, 30),
        "homes normal": (20_000, 20_000, 20),
        "homes watch": (1_000, 1_000, 50),
    }
    assert found.ecl_not_covered == 730


def test_a_borrower_with_no_grade_is_refused_or_goes_by_its_arrears(bank, allowance):
    book = bank()
    book.tape(
        """instrument,borrower,grade,balance,due_since
        L0,B0,,1000,2026-03-01
        L1,B1,,2000,2026-02-28
        L2,B2,,3000,2025-11-30
        L3,B3,,4000,2025-09-30
        L4,B3,,500,
        L5,B4,A,6000,
        L6,B4,,7000,2026-02-28""",
        END,
    )

    with pytest.raises(Refusal, match=r"L0.*incurred\.ungraded"):
        allowance(book)
    found = allowance(book, ungraded={"watch": 1, "doubtful": 4, "bankrupt": 6})

    claims = {line.category: line.claims for line in found.lines}
    assert claims == {"normal": 14_000, "watch": 2_000, "doubtful": 3_000, "bankrupt": 4_500}


def test_a_claim_bought_impaired_counts_at_what_it_cost(bank, allowance):
    book = bank()
    book.lend("P", 1000, on=END, grade="D", poci="yes", fee=600)
    book.record("estimate", "P", on=END, due="2027-03-31", amount=440)

    assert by_category(allowance(book)) == {"doubtful": (400, 400, 280)}


def test_a_foreign_claim_is_translated(bank, allowance):
    book = bank()
    book.record("exchange_rate", on=END, currency="USD", exchange_rate=150)
    book.lend("U", "100.50", on=END, grade="W", currency="USD")

    assert by_category(allowance(book)) == {"watch": (15_075, 15_075, 754)}


def test_every_rate_that_is_needed_and_missing_is_named(bank, allowance):
    book = bank()
    book.tape("instrument,grade,balance,collateral\nL1,A,10,0\nL2,W,10,0\nL3,D,10,10", END)

    with pytest.raises(Refusal) as refused:
        allowance(book, rates={})

    keys = [problem.message.split()[0] for problem in refused.value.problems]
    assert keys == ["incurred.rates.normal", "incurred.rates.watch"]  # L3 is fully secured


def test_a_change_holds_from_its_date(bank, compare):
    book = bank()
    book.lend("L", 10_000, on="2025-01-01", grade="W")
    changes = [
        {"effective": "2026-03-31", "incurred": {"rates": {"normal": 0.5}}},
        {"effective": "2025-09-30", "incurred": {"rates": {"watch": 0.08}}},
    ]

    run = compare(book, "2025-09-29", "2025-09-30", END, incurred={"rates": RATES}, changes=changes)

    assert [each.incurred.total() for each in run.dates] == [500, 800, 800]
