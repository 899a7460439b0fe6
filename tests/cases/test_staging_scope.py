"""Contract assets, and the borrowers of a source that was bought."""

import pytest

JAN, JUNE = "2025-01-31", "2025-06-30"


@pytest.mark.parametrize(
    ("measurement", "stage"), [({}, "simplified"), ({"simplified": False}, "1")]
)
def test_a_contract_asset_is_staged_as_a_receivable_that_is_not_yet_due(loan, measurement, stage):
    book = loan({"measurement": measurement}, kind="contract_asset", maturity=JAN, rate=None)

    assert book.stages(JUNE) == {"L1": stage}
    assert book.column("days_past_due", JUNE) == {"L1": 0}


def test_a_contract_asset_of_a_failed_customer_is_credit_impaired(loan):
    book = loan(kind="contract_asset", rate=None)
    book.rate("L1", "D", on=JAN)

    assert (book.stages(JAN), book.allowance(JAN)) == ({"L1": "simplified"}, 400_000)


@pytest.mark.parametrize(("acquired", "stage"), [(True, "1"), (False, "2")])
@pytest.mark.parametrize("part", ["1", "2"])
def test_an_acquired_sources_borrowers_owed_nothing_at_the_last_year_end(
    bank, acquired, stage, part, monkeypatch
):
    """Even where L2 is valued without L1, as it also is by `explain`."""
    monkeypatch.setenv("ECL_LEDGER_PARTITION", part)
    grades = [{"name": "A", "pd": 0.01, "category": "assess"}]
    staging = {"rules": ["borrower_category"], "rebut": "eligible"}
    book = bank(framework="asbj", grades=grades, staging=staging)
    header = "instrument,balance,start"
    book.tape(f"{header}\nL1,1000,2020-01-31", "2025-05-31", acquired=acquired)
    book.tape(f"{header}\nL1,1000,2020-01-31\nL2,1000,2025-06-10", JUNE)

    assert book.stages(JUNE) == {"L1": stage, "L2": stage}
