"""Basel expected loss and its shortfall, worked by hand."""

import pytest

from ledger import Refusal
from tests.parallel.conftest import FLAT

END = "2026-03-31"
BASEL = {
    "pd": {"A": 0.01, "W": 0.1},
    "lgd": 0.4,
    "ccf": {"revolving": 0.4, "guarantee": 1},
}


@pytest.fixture
def basel(compare):
    return lambda book, **keys: compare(book, basel=BASEL | keys).dates[0].basel


@pytest.fixture
def worked(bank):
    book = bank()
    book.tape(
        """instrument,class,kind,grade,balance,accrued_interest,undrawn,collateral
        L1,firms,loan,A,99000,1000,,0
        L2,firms,revolving,W,10000,0,25000,0
        L3,firms,guarantee,A,0,0,5000,0
        L4,firms,loan,D,8000,0,,0
        L5,homes,loan,A,50000,0,,0
        L6,homes,loan,F,4000,0,,0
        L7,small,loan,A,7000,0,,0""",
        END,
    )
    return book


CLASSES = {"homes": {"lgd": 0.2, "elbe": 0.15}, "small": {"standardised": True}}


def test_expected_loss_is_pd_times_lgd_times_ead_and_the_best_estimate_in_default(worked, basel):
    found = basel(worked, classes=CLASSES)

    assert found.ead == (100_000 + 20_000 + 5_000 + 50_000, 12_000)
    assert found.loss == (400 + 800 + 20 + 100, 3_200 + 600)
    assert found.by_class == {"firms": (133_000, 4_420, 5_400, 0), "homes": (54_000, 700, 2_500, 0)}
    assert found.with_ecl.allowance == (1_000 + 350 + 50 + 500, 6_000)
    assert found.with_ecl.difference == (580, 2_200)
    assert (found.with_ecl.shortfall, found.with_ecl.excess) == (0, 2_780)
    assert found.ecl_standardised == 70


def test_the_incurred_loss_allowance_is_compared_too(worked, compare):
    rates = {"normal": 0.001, "watch": 0.02, "doubtful": 0.1}

    found = compare(worked, basel=BASEL | {"classes": CLASSES}, incurred={"rates": rates})

    cover = found.dates[0].basel.with_incurred
    assert cover.allowance == (155 + 200, 800 + 4_000)  # without the 7 of the small class
    assert (cover.difference, cover.shortfall, cover.excess) == ((-965, 1_000), 0, 35)


@pytest.mark.parametrize(
    ("rules", "pd", "elbe", "shortfall", "excess"),
    [
        ("basel", 0.05, 0.2, 0, 200),  # -100 and +300
        ("crr", 0.05, 0.2, 100, 300),
        ("crr", 0, 0.8, 200, 0),  # +100 may cover the defaulted exposures' -300
        ("crr", 0.05, 0.8, 400, 0),
        ("crr", 0, 0.2, 0, 400),
    ],
)
def test_under_the_crr_an_excess_in_default_covers_nothing_else(
    bank, basel, rules, pd, elbe, shortfall, excess
):
    book = bank()
    book.tape("instrument,grade,balance\nL1,A,10000\nL2,D,1000", END)

    cover = basel(book, rules=rules, pd=pd, elbe=elbe).with_ecl

    assert (cover.shortfall, cover.excess) == (shortfall, excess)


@pytest.mark.parametrize(
    ("rules", "ead", "loss", "difference"), [("basel", 2000, 800, 450), ("crr", 1700, 680, 270)]
)
def test_discounts_are_provisions_and_so_under_basel_are_partial_write_offs(
    bank, basel, rules, ead, loss, difference
):
    book = bank()
    book.lend("L", 1000, on="2025-04-01", grade="D")
    book.record("write_off", "L", on="2025-09-30", amount=300)
    book.lend("P", 1000, on=END, grade="D", poci="yes", fee=600)
    book.record("estimate", "P", on=END, due="2027-03-31", amount=440)

    found = basel(book, rules=rules)

    assert (found.ead, found.loss, found.discounts) == ((0, ead), (0, loss), (0, 600))
    assert found.with_ecl.difference == (0, difference)  # the ECL is 350
    assert found.by_class == {"loans": (ead, loss, 350, loss + difference - 350)}


def test_default_is_stage_3_or_its_arrears_or_a_regulatory_pd_of_one(bank, basel):
    book = bank()
    book.tape(
        """instrument,kind,grade,balance,due_since
        L1,loan,A,1,2025-10-31
        L2,trade_receivable,A,20,2025-10-31
        L3,loan,S,300,
        L4,loan,A,4000,2026-01-31
        L5,trade_receivable,A,50000,""",
        END,
    )

    assert basel(book, pd={"A": 0.01, "S": 1}).ead == (54_000, 321)


def test_an_instruments_own_parameters_come_first(bank, basel):
    book = bank()
    book.tape(
        """instrument,kind,grade,balance,undrawn,attribute.basel_pd,attribute.basel_lgd,attribute.basel_ccf,attribute.basel_elbe
        L1,loan,A,100000,,2.5%,,,
        L2,commitment,,0,100000,3e-4,.5,0.2,
        L3,loan,D,1000,,,,,0.9""",
        END,
    )

    assert basel(book).loss == (1_000 + 3, 900)


@pytest.mark.parametrize("value", ["45", "-0.1", "0,45", "high", "120%"])
def test_an_attribute_that_is_no_fraction_is_refused(bank, basel, value):
    book = bank()
    book.tape(f'instrument,balance,attribute.basel_lgd\nL1,100,"{value}"', END)

    with pytest.raises(Refusal, match=f"L1.*basel_lgd is '{value}'"):
        basel(book)


def test_each_missing_parameter_is_named(bank, basel):
    book = bank()
    book.tape(
        "instrument,kind,grade,balance,undrawn\nL1,loan,M,1,\nL2,commitment,A,0,1\nL3,loan,,1,", END
    )

    with pytest.raises(Refusal) as refused:
        basel(book)

    assert {problem.instrument: problem.code for problem in refused.value.problems} == {
        "L1": "parallel.no_parameter_for_grade",
        "L2": "parallel.no_ccf",
        "L3": "parallel.no_parameter",
    }


def test_the_ecl_on_an_asset_at_fvoci_is_no_provision(bank, basel):
    book = bank(framework="ifrs9")
    book.tape("instrument,kind,measured_at,balance\nH,bond,fvoci,10000", END)

    found = basel(book)

    assert (found.ecl_fvoci, found.with_ecl.shortfall) == (100, 40)


def test_a_partial_write_off_counts_only_while_the_claim_is_held_and_unpaid(bank, basel):
    book = bank()
    book.lend("L", 1000, on="2025-04-01", grade="D")
    book.record("write_off", "L", on="2025-09-30", amount=400)
    book.record("sale", "L", on="2025-10-31", amount=300, proceeds=200)
    book.record("recovery", "L", on="2025-11-30", amount=50)

    found = basel(book)

    # Half of the claim was sold, with half of the 400.
    assert (found.partial_write_offs, found.ead) == ((0, 150), (0, 450))


def test_credit_notes_that_the_policy_sets_off_are_no_exposure(bank, compare):
    book = bank(FLAT | {"net_credit_balances": True})
    rows = "I,B,trade_receivable,1000\nN,B,trade_receivable,-400"
    book.tape(f"instrument,borrower,kind,balance\n{rows}", END)

    found = compare(book, basel=BASEL, incurred={"rates": {"normal": 0.01}}).dates[0]

    assert (found.basel.ead, found.incurred.total()) == ((600, 0), 6)
