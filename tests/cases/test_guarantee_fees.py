"""A guarantee's liability is the higher of its ECL and its unearned fee (IFRS 9 4.2.1(c))."""

import pytest

from tests.reports.test_workings import checked

DAY = "2025-12-31"
COAST = {"rules": ["collective"], "collective": [{"name": "coast", "share": 0.5}]}
RATES = {"method": "loss_rate", "loss_rate": 0.01, "lifetime_loss_rate": 0.15}


@pytest.fixture
def guarantee(bank):
    """Of 1,000,000 for two years, half way through: 50,000 of its fee is unearned."""

    def guarantee(policy=None, **terms):
        book = bank(**policy or {})
        book.record("exchange_rate", on="2024-12-31", currency="USD", exchange_rate=150)
        usual = {"limit": 1_000_000, "fee": 100_000, "maturity": "2026-12-31", "rate": "12%"}
        book.lend("G1", 0, on="2024-12-31", kind="guarantee", **usual | terms)
        return book

    return guarantee


def figures(book, *names):
    return [book.ecl(DAY)[name].sum() for name in names]


def test_a_fee_above_the_ecl_leaves_no_provision(guarantee, tmp_path):
    assert guarantee(fee=None).allowance(DAY) == 3752

    book = guarantee()

    assert figures(book, "ecl", "provision", "unearned_fee") == [0, 0, 50_000]
    assert book.explain("G1", DAY).periods["loss"].sum() == pytest.approx(0, abs=1e-6)
    checked(book, "G1", DAY, tmp_path / "G1.xlsx")


@pytest.mark.parametrize(("currency", "rate"), [("JPY", 1), ("USD", 150)])
def test_the_provision_is_the_excess(guarantee, tmp_path, currency, rate):
    book = guarantee(currency=currency)
    book.rate("G1", "D", on=DAY)

    assert figures(book, "provision", "unearned_fee") == [350_000 * rate, 50_000 * rate]
    sheet = checked(book, "G1", DAY, tmp_path / "G1.xlsx")
    sheet.named("unearned_fee_in_book_currency").value = 0
    assert sheet.total("ECL") == 400_000 * rate


def test_the_fee_covers_nothing_of_a_claim_that_was_paid(guarantee, tmp_path):
    book = guarantee({"measurement": RATES})
    book.record("drawdown", "G1", on=DAY, amount=300_000)
    book.approve("judgement", "G1", on=DAY, stage=1)

    assert figures(book, "allowance", "provision") == [3000, 0]
    checked(book, "G1", DAY, tmp_path / "G1.xlsx")


def test_a_commitments_fee_is_shown_but_covers_nothing(bank):
    book = bank()
    book.lend("L1", 0, on="2024-12-31", kind="commitment", limit=1_000_000, fee=10_000)

    assert figures(book, "provision", "unearned_fee") == [4000, 10_000]


def test_a_guarantee_with_a_share_in_stage_2_is_judged_as_a_whole(guarantee, tmp_path):
    book = guarantee({"measurement": RATES, "staging": COAST})

    # Of 5,000 and 75,000, the fee leaves three eighths.
    assert list(book.ecl(DAY)["provision"]) == [1875, 28_125]
    checked(book, "G1", DAY, tmp_path / "G1.xlsx")

    book.approve("overlay", on=DAY, overlay="floods", amount=20_000, stage=2)

    assert list(book.ecl(DAY)["provision"]) == [2500, 47_500]


@pytest.mark.parametrize(
    ("grade", "overlay", "provision"),
    [
        ("A", {"amount": 10_000}, 0),
        ("A", {"amount": 60_000}, 13_752),
        ("A", {"percentage": -0.5}, 0),
        ("D", {"percentage": 0.1}, 390_000),
        ("D", {"amount": -380_000}, 0),
    ],
)
def test_an_overlay_adjusts_the_ecl_before_the_fee_comes_off(
    guarantee, tmp_path, grade, overlay, provision
):
    book = guarantee()
    book.rate("G1", grade, on=DAY)
    book.approve("overlay", on=DAY, overlay="floods", **overlay)
    book.close(DAY)

    assert figures(book, "ecl", "provision") == [provision, provision]
    checked(book, "G1", DAY, tmp_path / "G1.xlsx")
