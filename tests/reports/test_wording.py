from string import Formatter
from typing import get_args

import pytest

from ledger import Refusal
from ledger.events.choices import CATEGORIES, INSTRUMENT_KINDS, STAGES
from ledger.events.kinds import COLUMNS, KINDS
from ledger.impairment.staging.rules import RULES
from ledger.policy.closing import Journal
from ledger.policy.measurement import Measurement
from ledger.policy.staging import Staging
from ledger.rollforward.lines import COMPONENTS, LINES
from reports.notes.contents import NOTES
from reports.notes.staging import PLAINLY_WORDED
from reports.notes.text import Amount, Phrase, Rate
from reports.render.wording import PHRASE_FILES, Wording, phrases_in
from reports.web import visit

PHRASES = phrases_in(PHRASE_FILES)


@pytest.mark.parametrize(
    ("options", "minor", "shown"),
    [
        ({}, 1_234_567, "1,234,567"),
        ({"decimals": 2}, -1_234_567, "(12,345.67)"),
        ({"lang": "ja"}, -1_234_567, "△1,234,567"),
        ({"units": "thousands"}, 2_500, "3"),
        ({"units": "thousands"}, -2_500, "(3)"),
        ({"units": "millions", "rounding": "truncate", "lang": "ja"}, -1_999_999, "△1"),
        ({"units": "millions", "decimals": 2}, 149_999_999, "1"),
        ({"units": "millions"}, 499_999, "0"),
        ({"units": "millions"}, 0, "–"),
    ],
)
def test_amounts(options, minor, shown):
    assert Wording(**options)(Amount(minor)) == shown


def test_units_and_rates():
    millions = Wording("ja", "JPY", units="millions")
    assert millions.unit == "百万円"
    assert "150円以下" in millions.say("rule.materiality", amount=Amount(150, exact=True))
    assert [millions(Rate(0.000_05, exact)) for exact in (True, False)] == ["0.005%", "0.01%"]


def test_a_users_braces_are_not_blanks():
    assert Wording().say("quoted", text="{text.__class__}") == "“{text.__class__}”"


def test_an_unknown_unit_is_refused():
    with pytest.raises(Refusal, match="Choose from units, thousands, millions"):
        Wording(units="billions")


def test_a_page_can_add_its_own_phrases(tmp_path):
    path = tmp_path / "more.toml"
    path.write_text('menu.open = { en = "Open", ja = "開く" }', "utf-8")
    assert Wording("ja", more_phrases=(path,))(Phrase("menu.open")) == "開く"


def test_every_phrase_is_in_both_languages_with_the_same_blanks():
    def blanks(text):
        return {name for _, name, *_ in Formatter().parse(text) if name}

    assert [k for k, texts in PHRASES.items() if blanks(texts["en"]) != blanks(texts["ja"])] == []


def test_all_that_the_ledger_can_name_has_a_phrase():
    fields = Measurement.model_fields | Staging.model_fields | Journal.model_fields
    choices = {key: get_args(field.annotation) for key, field in fields.items()}
    wanted = {
        *(f"line.{line}" for line in LINES),
        *(f"{kind}.{stage}" for kind in ("stage", "stage_name") for stage in STAGES),
        *(f"measure.{own}.{m}" for own in COMPONENTS for m in ("gross", "allowance_short")),
        *(f"category.{category}" for category in CATEGORIES),
        *(f"reason.{rule.name}" for rule in RULES),
        *(f"rule.{rule}" for rule in PLAINLY_WORDED),
        *(f"setting.{key}.name" for key in fields),
        *(f"setting.{k}.{c}" for k, own in choices.items() for c in own if isinstance(c, str)),
        *(f"{note}.{part}" for note in NOTES for part in ("title", "reference.ifrs9")),
    }
    assert wanted - set(PHRASES) == set()


def test_the_explorer_has_words_for_every_kind_and_column_of_event():
    wanted = {
        *(f"web.event.{kind}" for kind in KINDS),
        *(f"web.column.{column}" for column in COLUMNS),
        *(f"web.kind.{kind}" for kind in INSTRUMENT_KINDS),
        *(f"web.component.{component}" for component in COMPONENTS),
    }
    assert wanted - set(phrases_in(visit.PHRASES)) == set()
