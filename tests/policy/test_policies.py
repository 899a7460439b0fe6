import pytest

from ledger import Refusal, write_templates

SCENARIOS = [{"name": "base", "weight": 0.6}, {"name": "bad", "weight": 0.4}]
MATRIX = {"method": "provision_matrix", "bands": [{"rate": 0.1}]}
LGD_MODEL = {
    "models": {
        "economy": {"type": "macro", "predicts": "lgd", "long_run": 0.3}
        | {"intercept": 0.2, "coefficients": {"unemployment": 5}}
    },
    "scenarios": [{"name": "base", "weight": 1, "macro": {"unemployment": 0.03}}],
    "measurement": {"lgd": None, "lgd_model": "economy"},
}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"scenarios": [{"name": "base", "weight": 0.9}]}, r"weights sum to 0\.9"),
        ({"measurement": {"lgb": 0.4}}, r"measurement\.lgb.*lgd"),
        ({"measurement": {"lgd": 45}}, "lgd"),
        ({"measurement": {"lgd": True}}, "lgd"),
        ({"year_end": "31-03"}, "year_end"),
        ({"grades": [{"name": "A"}, {"name": "A"}]}, "listed twice"),
        ({"staging": {"rules": ["notch"]}}, "Did you mean 'notches'"),
        ({"staging": {"rules": ["notches"]}}, "needs notches"),
        ({"staging": {"stage_2_months": 2}}, "past_due_unit"),
        (
            {"segments": {"cards": {"staging": {"ceiling_grade": "Q"}}}},
            r"segments\.cards.*not a grade",
        ),
        ({"staging": {"collective": [{"name": "weak", "where": {"grade": "Q"}}]}}, "not a grade"),
        ({"measurement": MATRIX | {"simplified": False}}, "always simplified"),
        ({"measurement": {"method": "provision_matrix"}}, "needs bands"),
        ({"measurement": {"bands": [{"to_days": 30, "rate": 0.1}]}}, "but for the last"),
        ({"measurement": {"pd_model": "economy"}}, "not a model"),
        ({"staging": {"rules": ["borrower_category"]}}, "IFRS 9 does not allow"),
        ({"measurement": {"interest": "contractual"}}, "IFRS 9 does not allow"),
        ({"measurement": {"minimum_12_months": True}}, "IFRS 9 does not allow"),
        (
            {"measurement": {"central_scenario": "base"}, "scenarios": SCENARIOS},
            "IFRS 9 does not allow",
        ),
        (
            {
                "framework": "asbj",
                "measurement": {"central_scenario": "bad"},
                "scenarios": SCENARIOS,
            },
            "likeliest",
        ),
        (
            {"framework": "asbj", "measurement": {"average_life_months": {"watch": 30}}},
            "only with borrower",
        ),
        ({"framework": "asbj", "measurement": {"average_life_months": {"prime": 30}}}, "prime"),
    ],
)
def test_a_policy_that_cannot_be_right_is_refused(book, keys, message):
    with pytest.raises(Refusal, match=message):
        book.use(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"measurement": {"impaired_discount": "loss"}}, "discounts the loss"),
        ({"staging": {"notches": 2}}, "has no effect"),
        ({"scenarios": [{"name": "base", "weight": 1, "z": [-1]}]}, "change no figure"),
        ({"staging": {"pd_horizon": "12_months"}}, "staging.pd_horizon has no effect"),
        ({"measurement": {"forward_adjustment": 1.2}}, "as the method is 'pd_lgd'"),
        ({"measurement": MATRIX | {"step": "year"}}, "measurement.step has no effect"),
        (
            {"segments": {"trade": {"measurement": {"bands": MATRIX["bands"]}}}},
            "segments.trade.measurement.bands has no effect",
        ),
        (
            LGD_MODEL | {"segments": {"homes": {"measurement": {"lgd": 0.1}}}},
            "segments.homes.measurement.lgd has no effect, as lgd_model replaces it",
        ),
        (
            {"scenarios": [{"name": "base", "weight": 1, "loss_multiplier": 2}]},
            "loss_multiplier has no effect",
        ),
        (
            {"scenarios": [{"name": "base", "weight": 1, "pd_multiplier": 2}]}
            | {"measurement": MATRIX},
            "give the scenarios a loss_multiplier",
        ),
        ({"measurement": {"ccf": [0.5, 0.2]}}, "ccf is lower in stage 2"),
        (
            {
                "measurement": {
                    "method": "loss_rate",
                    "loss_rate": 0.02,
                    "lifetime_loss_rate": {"B": 0.01},
                }
            },
            "lifetime_loss_rate is below loss_rate",
        ),
        ({"staging": {"stage_2_days": 90}}, "straight to default"),
        ({"framework": "asbj", "staging": {"stage_3_months": 6}}, "rebuts the presumption"),
    ],
)
def test_a_doubtful_choice_is_recorded_with_a_note(book, keys, message):
    assert message in book.use(**keys).notices[0]


@pytest.mark.parametrize(
    ("table", "general", "own"),
    [
        ("staging", {"stage_3_days": 91}, {"past_due_unit": "months"}),
        ("staging", {"notches": 2}, {"rules": ["notches"]}),
        ("measurement", {"simplified": False}, MATRIX),
        ("measurement", {"forward_adjustment": 1.2}, MATRIX),
    ],
)
def test_a_general_key_need_not_suit_every_segment(book, table, general, own):
    assert book.use(**{table: general}, segments={"trade": {table: own}}).notices == ()


def test_a_policy_holds_from_its_date_until_the_next_and_the_log_shows_the_change(book):
    book.lend("L1", 1000, on="2024-01-01")
    book.use(on="2025-04-01", measurement={"lgd": 0.8})

    assert [book.allowance(day) for day in ("2025-03-31", "2025-04-01")] == [5, 8]
    assert book.policy_changes()[["key", "before", "after"]].to_numpy().tolist() == [
        ["measurement.lgd", "0.5", "0.8"]
    ]
    assert book.use(on="2025-04-01", measurement={"lgd": 0.8}).events == 0


@pytest.mark.parametrize(("framework", "grade"), [("ifrs9", "B"), ("asbj", "中間")])
def test_the_starting_policy_and_templates_load_as_they_stand(new_book, tmp_path, framework, grade):
    book = new_book()
    write_templates(tmp_path / "start", framework)
    book.set_policy(tmp_path / "start" / "policy.toml", "2025-01-01", "to start with")
    assert book.import_events(tmp_path / "start" / "events.csv").events == 0
    assert book.import_tape(tmp_path / "start" / "tape.csv", "2025-01-01").notices == (
        "The tape lists no instrument.",
    )
    book.lend("L1", 100_000, on="2025-01-01", grade=grade)

    assert book.allowance("2025-01-01") == 450


def test_the_starting_policys_japanese_accounts_work_once_uncommented(new_book, tmp_path):
    book, path = new_book(), write_templates(tmp_path / "start", "asbj")[-1]
    head, example = path.read_text("utf-8").split("# [accounts]")
    accounts, rest = example.split("\n\n", 1)
    path.write_text(f"{head}[accounts]{accounts.replace('# ', '')}\n{rest}", "utf-8")
    book.set_policy(path, "2025-01-01", "to start with")
    book.lend("L1", 100_000, on="2025-01-10", grade="中間")

    accounts = list(book.journal("2025-01-01", "2025-01-31")["account"])
    assert accounts == ["貸倒引当金繰入額", "貸倒引当金"]
