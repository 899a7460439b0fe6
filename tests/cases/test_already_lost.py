"""An LGD at default is reduced by the present default's write-offs, on the part still held."""

import pytest

from tests.cases.test_stage_3_floor import checked

JAN, FEB, MAR, APR = "2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30"


@pytest.fixture
def written_down(loan):
    """Of the 400,000 that the LGD foresees, 200,000 is written off in January."""
    book = loan({"measurement": {"lgd_basis": "at_default"}}, grade="D")
    book.record("write_off", "L1", on=JAN, amount=200_000)
    return book


def test_a_second_default_has_its_whole_loss_to_come(written_down, tmp_path):
    written_down.rate("L1", "A", on=FEB)
    written_down.approve("judgement", "L1", on=FEB, stage=1)
    written_down.rate("L1", "D", on=MAR)
    written_down.record("write_off", "L1", on=APR, amount=20_000)

    assert [written_down.allowance(day) for day in (JAN, MAR, APR)] == [200_000, 320_000, 300_000]
    checked(written_down, "L1", APR, tmp_path / "L1.xlsx")


def test_a_judgement_that_cures_nothing_changes_nothing(written_down):
    written_down.approve("judgement", "L1", on=FEB, stage=1)

    assert written_down.allowance(MAR) == 200_000


def test_selling_half_leaves_half_of_the_loss(written_down):
    written_down.record("sale", "L1", on=FEB, amount=400_000, proceeds=300_000)

    assert written_down.allowance(FEB) == 100_000
    assert written_down.posted("Impairment loss", JAN, FEB) == 0


def test_interest_that_is_written_off_counts_as_principal_does(written_down):
    written_down.record("accrued_interest", "L1", on=FEB, amount=100_000)
    written_down.record("interest_write_off", "L1", on=MAR, amount=100_000)

    assert (written_down.allowance(FEB), written_down.allowance(MAR)) == (240_000, 140_000)
