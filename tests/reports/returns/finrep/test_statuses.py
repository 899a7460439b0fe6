"""Entry to and exit from non-performing and forborne, by the dates of CRR Article 47a."""

import pytest

from tests.reports.returns.finrep.filing import (
    DEC,
    JUN,
    MAR,
    cells,
    filled,
    members,
    policy,
    record,
)

LOAN = "2022-01-10 origination L amount=1000 borrower=B\n"
# Forborne while in default on 15 March 2023, and sound again from June.
EASED = f"""{LOAN}
2023-01-20 rating L grade=X
2023-03-15 flag L forborne=yes
2023-06-10 rating L grade=A
2023-06-10 flag L forborne=no
"""


def standing(book, day, instrument="L"):
    returned = filled(book, day)
    columns = {
        "non-performing": ("F_18.00", 60),
        "defaulted": ("F_18.00", 110),
        "forborne": ("F_19.00", 10),
        "cured": ("F_19.00", 50),
    }
    return {k for k, (t, c) in columns.items() if instrument in members(returned, t, 330, c)}


@pytest.mark.parametrize(
    ("more", "day", "expected"),
    [
        ("", "2023-05-31", {"non-performing", "defaulted", "forborne"}),
        ("", "2024-02-29", {"non-performing", "forborne"}),
        ("", "2024-03-31", {"forborne", "cured"}),
        ("", "2026-02-28", {"forborne", "cured"}),
        ("", MAR, set()),
        # Any arrears at all put off the cure.
        ("2024-03-26 arrears L due_since=2024-03-25", "2024-03-31", {"non-performing", "forborne"}),
        # In probation, 31 days of arrears or a second measure are enough to restart the year.
        ("2025-03-02 arrears L due_since=2025-03-01", "2025-03-31", {"forborne", "cured"}),
        (
            "2025-03-01 arrears L due_since=2025-02-28\n2025-04-05 arrears L",
            "2026-02-28",
            {"non-performing", "forborne"},
        ),
        ("2025-03-01 flag L forborne=yes", "2025-03-31", {"non-performing", "forborne"}),
        # The probation ends only once nothing of the borrower's is over 30 days late.
        (
            "2025-01-01 origination M amount=1 borrower=B\n"
            "2026-02-02 arrears M due_since=2026-02-01",
            MAR,
            {"forborne", "cured"},
        ),
    ],
)
def test_a_forborne_default_takes_a_year_to_cure_and_two_more_to_end(bank, more, day, expected):
    record(bank, EASED + more)

    assert standing(bank, day) == expected


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ("2024-04-01 flag L forborne=yes\n2024-05-01 flag L forborne=no", {"forborne"}),
        ("2024-03-31 flag L forborne=yes\n2024-05-01 flag L forborne=no", set()),
        ("2022-06-01 flag L forborne=yes", {"forborne"}),
        # A performing loan that was never non-performing does not fall at 31 days.
        ("2025-06-01 flag L forborne=yes\n2026-02-02 arrears L due_since=2026-02-01", {"forborne"}),
        ("2026-02-01 modification L maturity=2036-12-31", set()),
        ("2026-01-01 flag L watchlist=yes\n2026-02-01 modification L maturity=2036-12-31", set()),
        (
            "2025-11-02 arrears L due_since=2025-11-01\n"
            "2026-01-05 arrears L\n"
            "2026-02-01 modification L maturity=2036-12-31",
            {"forborne"},
        ),
        (
            "2025-11-02 arrears L due_since=2025-11-01\n"
            "2026-01-05 arrears L\n"
            "2026-02-01 modification L maturity=2036-12-31\n"
            "2026-02-01 flag L forborne=no",
            set(),
        ),
        (
            "2026-01-10 rating L grade=X\n"
            "2026-01-20 modification L maturity=2036-12-31\n"
            "2026-01-20 rating L grade=A",
            {"non-performing", "forborne"},
        ),
    ],
)
def test_what_is_forbearance_and_for_how_long(bank, events, expected):
    record(bank, LOAN + events)

    assert standing(bank, MAR) == expected


def test_a_refinancing_carries_on_the_status_of_the_debt_that_it_repays(bank):
    record(
        bank,
        f"""{LOAN}
        2025-10-01 rating L grade=X
        2026-02-01 repayment L amount=1000
        2026-02-01 origination NEW amount=1000 borrower=B refinances=L""",
    )

    assert cells(filled(bank, MAR), "F_19.00", 70) == (
        dict.fromkeys((10, 60, 80, 110), 1000) | dict.fromkeys((120, 140, 160), -10)
    )


@pytest.mark.parametrize(("late", "spreads"), [(250, False), (251, True)])
def test_over_a_fifth_of_a_borrowers_debt_makes_all_of_it_non_performing(bank, late, spreads):
    record(
        bank,
        f"""{LOAN}
        2025-01-10 origination LATE amount={late} borrower=B
        2025-01-10 origination SURETY amount=0 kind=guarantee limit=500 borrower=B
        2025-12-02 arrears LATE due_since=2025-12-01""",
    )

    assert standing(bank, MAR) == ({"non-performing"} if spreads else set())
    assert cells(filled(bank, MAR), "F_09.01.1", 101).get(10, 0) == 500 * spreads


def test_a_cure_waits_until_nothing_of_the_borrowers_is_over_90_days_late(bank):
    record(
        bank,
        f"""{LOAN}
        2025-01-10 origination SMALL amount=10 borrower=B
        2025-09-02 arrears SMALL due_since=2025-09-01
        2025-12-01 rating L grade=X
        2026-02-01 rating L grade=A
        2026-05-01 arrears SMALL""",
    )

    assert standing(bank, MAR) == {"non-performing"}
    assert standing(bank, JUN) == set()


def test_arrears_that_are_rebutted_still_count_and_immaterial_ones_do_not(bank):
    bank.set_policy(policy(staging={"materiality": 100}), "2021-01-01", "a threshold")
    record(
        bank,
        f"""{LOAN}
        2025-12-02 arrears L due_since=2025-12-01 amount=500
        2025-12-02 rebuttal L presumption=default
        2025-01-10 origination SMALL amount=2000
        2025-12-02 arrears SMALL due_since=2025-12-01 amount=50""",
    )
    returned = filled(bank, MAR)

    assert (
        members(returned, "F_18.00", 70, 109)
        == members(returned, "F_18.00", 70, 110)
        == {"L": 1000}
    )
    assert members(returned, "F_18.00", 70, 55) == {"SMALL": 2000}
    assert cells(returned, "F_07.01", 190) == {30: 1980, 60: 900}


@pytest.mark.parametrize(
    ("events", "inflow", "outflow"),
    [
        ("2026-02-01 rating L grade=X\n2026-05-01 rating L grade=A", 0, 0),
        ("2026-02-01 rating L grade=X\n2026-05-01 repayment L amount=300", 1000, -300),
        ("2026-02-01 rating L grade=X\n2026-05-01 repayment L amount=1000", 1000, -1000),
        ("2026-02-01 write_off L amount=1000", 1000, -1000),
        ("2025-02-01 rating L grade=X\n2026-05-01 rating L grade=A", 0, -1000),
        ("2025-02-01 rating L grade=X\n2026-02-01 accrued_interest L amount=40", 40, 0),
        (
            "2025-02-01 rating L grade=X\n2026-02-01 rating L grade=A\n2026-05-01 rating L grade=X",
            0,
            0,
        ),
    ],
)
def test_flows_go_by_the_first_status_and_the_last(bank, events, inflow, outflow):
    record(bank, LOAN + events)
    for day in (DEC, MAR, JUN):
        bank.close(day)
    found = cells(filled(bank, JUN), "F_18.01", 150)

    assert (found.get(10, 0), found.get(20, 0)) == (inflow, outflow)


def test_the_opening_status_is_the_one_that_last_year_reported(bank):
    record(bank, LOAN)
    bank.close(DEC)
    record(bank, "2025-11-01 rating L grade=X", late="found after the close")
    bank.close(MAR)
    returned = filled(bank, MAR)

    assert cells(returned, "F_18.01", 150) == {10: 1000}
    assert cells(returned, "F_12.02", 140) == {50: 1000}
    assert cells(returned, "F_12.01", 520) == {10: -10, 40: -490, 100: -500}
