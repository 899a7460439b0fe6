import pickle

import pytest

from ledger import Refusal
from ledger.calibration import pd_curves
from ledger.messages import did_you_mean, language, say, sentences, some_of, speaking
from ledger.messages.phrase_files import filled


@pytest.mark.parametrize(
    ("settings", "spoken"),
    [
        ({"ECL_LEDGER_LANG": "ja"}, "ja"),
        ({"ECL_LEDGER_LANG": "en", "LANG": "ja_JP.UTF-8"}, "en"),
        ({"LANG": "ja_JP.UTF-8"}, "ja"),
        ({"LC_ALL": "C", "LANG": "ja_JP.UTF-8"}, "en"),
        ({"LANG": "de_DE.UTF-8"}, "en"),
    ],
)
def test_the_setting_and_then_the_locale_choose(monkeypatch, settings, spoken):
    for name in ("ECL_LEDGER_LANG", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.setenv(name, settings.get(name, ""))

    assert language() == spoken


def test_a_problem_has_the_same_code_in_either_language(book):
    found = {}
    for lang in ("en", "ja"):
        with speaking(lang), pytest.raises(Refusal) as refused:
            book.ecl("yesterday")
        found[lang] = refused.value.problems[0]

    assert found["en"].code == found["ja"].code == "dates.not_a_date"
    assert "is not a date" in found["en"].message
    assert "日付" in found["ja"].message


def test_messages_within_a_message_follow_its_language():
    message = sentences(some_of("ABCDE", 5), "", did_you_mean("lons", ["loans"]))

    assert message == "A, B, C and 2 more Did you mean 'loans'?"
    assert message.texts["ja"] == "A、B、C ほか2件「loans」の誤りではありませんか。"


def test_one_from_another_process_is_in_this_ones_language():
    sent = pickle.dumps(say("common.problem.row", row=7))

    with speaking("ja"):
        assert pickle.loads(sent) == "7行目"


def test_a_noun_agrees_with_its_count_and_a_users_braces_stay_text():
    assert [filled("{n:row|rows}", {"n": n}) for n in (1, 1200)] == ["1 row", "1,200 rows"]
    assert filled("{name}", {"name": "{name.__class__}"}) == "{name.__class__}"


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"models": {"m": {"type": "q"}}}, "toml_files.unknown_type"),
        ({"models": {"m": {}}}, "toml_files.missing_key"),
        ({"measurement": {"fees_deferred_from": "soon"}}, "toml_files.wrong_value"),
    ],
)
def test_a_policys_rarer_faults_have_codes_of_their_own(book, keys, code):
    with pytest.raises(Refusal) as refused:
        book.use(**keys)

    assert refused.value.code == code


def test_a_users_grade_is_not_translated_as_if_it_were_a_heading(tmp_path):
    matrix = tmp_path / "matrix.csv"
    matrix.write_text("from,pass,loss,D\npass,0.9,0.08,0.02\nloss,0.1,0.7,0.2\nD,0,0,1\n")

    with speaking("ja"):
        assert list(pd_curves(matrix).labelled().table)[1:] == ["pass", "loss"]
