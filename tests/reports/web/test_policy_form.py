"""The policy, edited by form."""

import io
import re
import tomllib
from importlib.resources import files

import pytest

from ledger import Book
from ledger.policy.measurement import Measurement
from ledger.policy.staging import Staging
from ledger.queries.drafts import load_policy
from reports.web.close.policy_values import shapes_of
from tests.reports.web.office import Controls

FORM = "/close/policy?as_of=2025-03-31"
DEMO = files("ledger.demo").joinpath("policy.toml").read_bytes()


@pytest.fixture
def preparer(office):
    person = office.person("preparer")
    person.see(FORM)
    return person


def press(person, do, typed=None, status=200):
    fields = Controls(person.page.html).values | {"do": do, "reason": "review"} | (typed or {})
    person.page = person.send(FORM, None if do == "preview" and status == 200 else status, **fields)
    return person.page


def drafted(office):
    return office.site.proposals.get(1).change.values["policy"]


def test_a_changed_pd_shows_its_difference_and_effect_and_waits_for_approval(office, preparer):
    assert Controls(preparer.page.html).values["grades/#0/pd"] == "1"
    page = press(preparer, "preview", {"grades/#0/pd": "１.５", "policy_change": "parameters"})
    assert "Parameters: the same models, updated" in page.text
    ((part, setting, *values),) = page.rows("difference")
    assert (part, values) == ("Grades and PDs · A", ["1", "1.5"])
    assert setting.endswith("(%) grades.A.pd")
    # L1 owes 600,000 at grade A, with an LGD of 50%.
    assert re.findall(r'"large">(.*?)<', page.html) == ["111,000", "112,500", "1,500"]
    preparer.press("submit")
    assert office.book.policy()["grades"][0]["pd"] == [0.01]
    office.person("approver").approve(preparer.address)
    assert office.book.policy()["grades"][0]["pd"] == [0.015]
    assert office.book.events()["policy_change"].dropna().tolist() == ["parameters"]


def test_a_policy_passes_through_the_form_unchanged(office, preparer):
    assert "Choose a policy" in press(preparer, "file", {"file": (io.BytesIO(), "")}, 422).text
    press(preparer, "file", {"file": (io.BytesIO(DEMO), "policy.toml")})
    press(preparer, "preview")
    assert drafted(office) == load_policy(tomllib.loads(DEMO.decode())).as_written()


def test_rows_segments_accounts_and_words_are_added_moved_and_removed(office, preparer):
    for do in (
        "add scenarios",
        "add scenarios",
        "add scenarios",
        "raise grades/#1",
        "remove grades/#3",
    ):
        press(preparer, do)
    press(preparer, "add segments", {"new segments": "a/b"})
    typed = {
        **{"scenarios/#0/name": "base", "scenarios/#0/weight": "70"},
        **{"scenarios/#1/name": "down", "scenarios/#1/weight": "30%"},
        "scenarios/#1/pd_multiplier": "2, 1.5",
        "segments/a%2Fb/measurement/lgd": "A: 40; B: 55, 60; C: 70",
        "measurement/ccf/stage_3": "100",
        "staging/rules/watchlist": "on",
        "disclosure/en/names": "cards: Cards\r\nloans: Loans",
        "accounts/allowance/code": "0150",
        "disclosure/ja/text/default": "一行目\r\n二行目",
    }
    press(preparer, "preview", typed)

    policy = drafted(office)
    assert [grade["name"] for grade in policy["grades"]] == ["B", "A", "C", "X"]
    assert policy["scenarios"] == [
        {"name": "base", "weight": 0.7},
        {"name": "down", "weight": 0.3, "pd_multiplier": [2, 1.5]},
    ]
    lgd = {"A": [0.4], "B": [0.55, 0.6], "C": [0.7]}
    assert policy["segments"] == {"a/b": {"measurement": {"lgd": lgd}}}
    assert policy["measurement"]["ccf"] == {"stage_1": 0.5, "stage_2": 0.5, "stage_3": 1}
    assert policy["staging"] == {"rules": ["watchlist"]}
    assert policy["accounts"] == {"allowance": {"name": "Loss allowance", "code": "0150"}}
    assert policy["disclosure"] == {
        "en": {"names": {"cards": "Cards", "loans": "Loans"}},
        "ja": {"text": {"default": "一行目\n二行目"}},
    }
    rows = {row[1].split()[-1]: [row[0], *row[2:]] for row in preparer.page.rows("difference")}
    assert rows["segments.a/b.measurement.lgd.B"] == ["Segments · a/b · B", "–", "55, 60"]
    assert rows["accounts.allowance.name"][1:] == ["–", "Loss allowance"]
    assert rows["measurement.ccf"] == ["Measurement", "50", "–"]


def test_a_segment_shows_the_rules_that_it_inherits_and_keeps_them_when_one_is_added(
    office, preparer
):
    press(preparer, "add segments", {"new segments": "cards", "staging/rules/watchlist": "on"})
    press(preparer, "preview", {"segments/cards/staging/rules/forbearance": "on"})
    rules = drafted(office)["segments"]["cards"]["staging"]["rules"]
    assert sorted(rules) == ["forbearance", "watchlist"]


@pytest.mark.parametrize("text", ["0,45", "145", "half", "A: 1; A: 2"])
def test_a_value_that_cannot_be_meant_is_named_and_stays_in_the_form(office, preparer, text):
    page = press(preparer, "preview", {"measurement/lgd": text}, 422)
    assert "measurement.lgd" in page.text
    assert Controls(page.html).values["measurement/lgd"] == text
    assert office.site.proposals.all() == []


def test_exactly_the_rates_are_typed_as_percentages():
    shapes = shapes_of(Measurement) | shapes_of(Staging)
    percentages = {key for key, shape in shapes.items() if shape.control == "percent"}
    assert percentages - {"bands", "collective", "quantile"} == {
        *("pd", "lgd", "secured_lgd", "ccf", "loss_rate", "lifetime_loss_rate"),
        *("prepayment_rate", "rate", "pd_increase", "pd_min_increase"),
    }


def test_every_control_has_words_in_japanese(preparer):
    for do in ("add scenarios", "add measurement/bands", "add staging/collective"):
        press(preparer, do)
    press(preparer, "add collateral", {"new collateral": "土地"})
    preparer.client.get("/close?lang=ja")
    html = press(preparer, "keep").html
    labels = re.findall(r"<(?:label|th|option)\b[^>]*>(?:<input[^>]*>)?\s*([^<]*)", html)
    assert [label for label in labels if re.match(r"[a-z]+[a-z_0-9]*\b", label)] == []


def test_a_percentage_above_100_is_not_told_to_become_a_fraction(preparer):
    page = press(preparer, "preview", {"grades/#1/pd": "110", "year_end": "March"}, 422)
    assert "Grades and PDs · B · Yearly PD (%) grades.B.pd It is a percentage" in page.text
    assert "0.011" not in page.text


def test_a_type_of_collateral_with_no_haircut_is_shown_as_a_difference(preparer):
    press(preparer, "add collateral", {"new collateral": "land"})
    ((_, label, before, after),) = press(preparer, "preview").rows("difference")
    assert (label, before, after) == ("The types of collateral collateral", "–", "land")


def test_a_first_policy_drafted_in_japanese_has_japanese_accounts(open_office, tmp_path):
    office = open_office(Book.create(tmp_path / "new.book", "JPY"))
    preparer = office.person("preparer")
    assert "手順4の算定方針から" in preparer.see("/close?lang=ja").text
    preparer.see(FORM)
    press(preparer, "preview", {"accounts/gross/code": "１５００"})

    accounts = load_policy(drafted(office)).accounts
    assert (accounts.gross.name, accounts.gross.code) == ("貸出金", "1500")
    assert not any(account.name.isascii() for _, account in accounts)
