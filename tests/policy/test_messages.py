"""A policy's refusals and cautions keep their code, and name their key, in either language."""

import pytest

from ledger import Refusal
from ledger.intake.policy_file import load_policy
from ledger.messages import LANGUAGES, speaking
from ledger.policy.cautions import cautions_in

MACRO = {"type": "macro", "long_run": 0.01, "intercept": 0, "coefficients": {"gdp": 1}}


@pytest.mark.parametrize("lang", LANGUAGES)
@pytest.mark.parametrize(
    ("keys", "code", "start"),
    [
        ({"year_end": "31-03"}, "policy.bad_year_end", "year_end: "),
        ({"staging": {"rules": ["notch"]}}, "policy.unknown_rule", "staging.rules: "),
        (
            {"segments": {"cards": {"staging": {"ceiling_grade": "Q"}}}},
            "policy.unknown_grade",
            "segments.cards.staging.ceiling_grade: ",
        ),
        (
            {"models": {"economy": MACRO}, "measurement": {"pd_model": "economy"}},
            "policy_values.path_missing",
            "models.economy: ",
        ),
    ],
)
def test_a_refusal_starts_with_its_key(lang, keys, code, start):
    with speaking(lang), pytest.raises(Refusal) as refused:
        load_policy({"framework": "ifrs9", **keys})

    (problem,) = refused.value.problems
    assert problem.code == code
    assert problem.message.startswith(start)
    assert problem.message.isascii() == (lang == "en")


def test_a_caution_names_the_segment_of_a_key_with_no_effect():
    policy = load_policy({"framework": "ifrs9", "segments": {"cards": {"staging": {"notches": 2}}}})

    (caution,) = cautions_in(policy)

    assert caution.code == "policy_cautions.key_of_unlisted_rule"
    assert all("segments.cards.staging.notches" in text for text in caution.texts.values())


def test_a_loss_rate_of_zero_is_named_once_where_it_is_written():
    bands = [{"to_days": 0, "rate": 0.01}, {"to_days": 30, "rate": 0}, {"rate": 0.5}]
    by_grade = {"method": "loss_rate", "loss_rate": {"A": 0, "B": 0.1}, "lifetime_loss_rate": 0.2}
    policy = {
        "framework": "ifrs9",
        "grades": [{"name": "A"}, {"name": "B"}],
        "measurement": {"method": "provision_matrix", "bands": bands},
        "segments": {"heir": {"measurement": {"lgd": 0.5}}, "cars": {"measurement": by_grade}},
    }

    assert [caution.split(", so")[0] for caution in cautions_in(load_policy(policy))] == [
        "Band 2 of measurement.bands has a rate of 0",
        "segments.cars.measurement.loss_rate.A is 0",
    ]
