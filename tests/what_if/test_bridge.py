"""A draft beside the policy in force: by class and stage, by cause, and by instrument."""

import pytest

from ledger import Refusal
from ledger.policy.measurement import Measurement
from ledger.rollforward.policy_bridge import MEASUREMENT_KEYS
from tests.what_if.conftest import DAY, figures


def bridge(book, draft):
    found = figures(book, policies={"d": draft}, no_sensitivities=True)
    assert not any(table.startswith(("sensitivities", "range")) for table in found)
    return {row: cells["total"] for row, cells in found["causes.bridge:d"].items()}


def test_every_key_of_measurement_has_one_cause():
    keys = [key for own in MEASUREMENT_KEYS.values() for key in own]
    assert sorted(keys) == sorted(Measurement.model_fields)


def test_each_cause_is_measured_after_those_before_it(methods):
    draft = methods.policy()
    draft["grades"][0]["pd"] = 0.03
    draft["measurement"]["lgd"] = 0.6
    draft["segments"]["matrix"]["measurement"]["bands"] = [{"rate": 0.05}]
    draft["scenarios"] = [{"name": "only", "weight": 1, "collateral_haircut": 0.5}]
    draft["staging"] = {"rules": ["grade_ceiling"], "ceiling_grade": "A"}
    methods.approve("overlay", on=DAY, overlay="half", percentage="50%", **{"class": "plain"})

    found = figures(methods, policies={"d": draft})
    assert {row: cells["total"] for row, cells in found["causes.bridge:d"].items()} == {
        "in_force": 811_800 + 2500,
        "pd": 10_000,
        "lgd": 3000 + 1200 + 60_000,
        "loss_rates": 30_000,
        # 200,000 of collateral goes: 2% × (60% - 10%) of it, and 60% of it.
        "scenarios": 2000 + 120_000,
        # `secured` goes from 2% of 500,000 to 3.96%.
        "staging": 9800,
        "overlays": 6500,
        "draft": 1_056_800,
    }
    by_stage = found["comparison.ecl"]
    assert by_stage["secured/1"] == {"in_force": 6800, "draft:d": 0, "change:d": -6800}
    assert by_stage["2"] == {"in_force": 0, "draft:d": 19_800, "change:d": 19_800}
    assert by_stage["total"]["draft:d"] == methods.allowance(DAY, policy=draft) == 1_056_800
    assert found["comparison.gross"]["2"]["change:d"] == 1_000_000
    movers = found["causes.movers:d"]
    assert [(row, cells["change"]) for row, cells in movers.items()] == [
        *(("instrument:impaired", 180_000), ("instrument:matrix", 30_000)),
        *(("instrument:plain", 19_500), ("instrument:secured", 13_000)),
        *(("others", 0), ("total", 242_500)),
    ]
    assert [movers["instrument:secured"][key] for key in ("stage", "cause")] == [
        "1 to 2",
        "Staging",
    ]


def test_a_new_method_comes_with_its_own_parameters(methods):
    draft = methods.policy()
    draft["segments"]["plain"] = {"measurement": {"method": "loss_rate", "loss_rate": 0.07}}
    del draft["segments"]["rated"]

    assert bridge(methods, draft) == {"in_force": 811_800, "method": 60_000, "draft": 871_800}


def test_a_refitted_model_of_the_same_name_is_a_change_of_pds(book):
    model = {
        "type": "macro",
        "intercept": 0.01,
        "coefficients": {"jobless": 0.01},
        "long_run": 0.02,
    }
    scenarios = [{"name": "base", "weight": 1, "macro": {"jobless": 1}}]
    book.use("2025-01-01", {}, {"pd_model": "m"}, models={"m": model}, scenarios=scenarios)
    book.lend("L1", 1_000_000, on="2025-01-10", repayment="bullet")
    draft = book.policy()
    draft["models"]["m"]["coefficients"]["prices"] = 0.02
    draft["scenarios"][0]["macro"] = {"jobless": 2, "prices": 1}

    # The PD goes from 2% to 4% with the new series, and to 5% with the new path.
    assert bridge(book, draft) == {
        "in_force": 10_000,
        "pd": 10_000,
        "scenarios": 5000,
        "draft": 25_000,
    }


def test_what_a_step_cannot_measure_waits_for_the_next_that_can(book):
    book.lend("L1", 1_000_000, on="2025-01-10", repayment="bullet")
    draft = book.policy()
    model = {"type": "macro", "intercept": 0, "coefficients": {"jobless": 0.01}, "long_run": 0.02}
    draft |= {"models": {"m": model}}
    draft["measurement"]["pd_model"] = "m"
    draft["scenarios"] = [{"name": "new", "weight": 1, "macro": {"jobless": 3}}]

    assert bridge(book, draft) == {"in_force": 5000, "scenarios": 10_000, "draft": 15_000}


def test_a_new_framework_that_drops_a_fee_is_its_own_cause(book):
    book.lend("L1", 1_000_000, on=DAY, grade="X", fee=100_000, rate="1%")
    draft = book.policy() | {"framework": "asbj"}
    draft["measurement"]["interest"] = "contractual"

    assert bridge(book, draft) == {"in_force": 450_000, "basis": 50_000, "draft": 500_000}


def test_each_date_has_its_own_what_if(book):
    book.lend("L1", 1_000_000, on="2025-01-10", repayment="bullet")
    book.rate("L1", "B", on="2025-12-01")
    draft = book.policy()
    draft["measurement"]["lgd"] = 0.25

    found = figures(book, [DAY, "2025-06-30", "2024-12-31", DAY], policies=[draft])
    assert {row: cells["ecl"] for row, cells in found["summary.totals"].items()} == {
        **{"2024-12-31/in_force": 0, "2024-12-31/draft:#1": 0},
        **{"2025-06-30/in_force": 5000, "2025-06-30/draft:#1": 2500},
        **{"2025-12-31/in_force": 10_000, "2025-12-31/draft:#1": 5000},
    }
    assert found["sensitivities.by_date"]["pd_up"] == {
        "2024-12-31": 0,
        "2025-06-30": 1000,
        DAY: 2000,
    }


def test_a_draft_that_cannot_value_the_book_is_refused_by_name(methods):
    draft = methods.policy()
    del draft["grades"][1]["pd"]

    with pytest.raises(Refusal, match=r"(?s)under the draft thin.*secured"):
        figures(methods, policies={"thin": draft})
