"""What an accountant reads who has only a browser, and only Japanese."""

import io
import re

import pytest

from ledger.messages import say
from ledger.messages.phrase_files import CATALOGUE, phrases_in
from reports.render.wording import PHRASE_FILES, Wording
from reports.web.close.controls import on_screen
from reports.web.desk import outputs
from reports.web.visit import PHRASES
from tests.reports.web.office import Controls

WORDS = Wording("ja", more_phrases=PHRASES)
OF_THE_CLOSE = (
    "tapes",
    "tape_notices",
    "lists",
    "events",
    "findings",
    "gaps",
    "impairment",
    "clock",
)


def test_no_message_of_an_import_or_a_check_is_left_naming_a_flag_or_a_command():
    texts = phrases_in(tuple(CATALOGUE / f"{topic}.toml" for topic in OF_THE_CLOSE))
    shown = [on_screen(text["ja"], WORDS) for text in texts.values()]

    assert [text for text in shown if re.search("--[a-z]|ecl-ledger", text)] == []


def test_each_control_that_a_message_names_is_on_some_page():
    phrases = phrases_in(PHRASE_FILES + PHRASES)
    named = {key: texts for key, texts in phrases.items() if key.startswith("web.stands_for.")}
    labels = {texts["ja"] for key, texts in phrases.items() if key not in named}
    quoted = {
        q for texts in named.values() for q in re.findall("「([^」{…：]+)[」：]", texts["ja"])
    }

    assert quoted - labels == set()


def test_a_key_of_the_policy_becomes_its_panel():
    told = on_screen(say("gaps.unknown_collateral_type", name="不動産"), WORDS)
    assert told.endswith("。「担保」に「不動産」を追加してください。")


def test_a_reopened_first_close_says_where_its_journal_is():
    told = on_screen(say("closes.first_withdrawn", date="2026-03-31", commit=5), WORDS)
    assert "「仕訳を作成」に当時の「前期末」を" in told


@pytest.mark.parametrize(
    "stray", ["残高データ", "データ元", "修正再確定", "確定の取消", "追加記録"]
)
def test_the_pages_keep_to_the_glossarys_terms(stray):
    assert [key for key, texts in phrases_in(PHRASES).items() if stray in texts["ja"]] == []


def test_a_banks_tape_is_matched_and_mended_in_the_pages_own_terms(open_office, book):
    book.use()
    preparer = open_office(book).person("preparer")
    preparer.see("/close?lang=ja")
    tape = "貸出番号,残高,利率（％）,格付,条件緩和\n1,１００※,1.2,正常先,有\n"
    tape += "2,200,2,A,無\n3,5,2,A,無\n合計,305,,,"

    def drop():
        file = io.BytesIO(tape.encode("cp932")), "明細.csv"
        return preparer.send("/close/files/add?as_of=2025-01-31", files=[file])

    page = preparer.see(drop().link("列を対応付ける"))
    fields = Controls(page.html).values
    assert fields["field 4"] == "forborne"
    assert '<datalist id="grades"><option value="A">' in page.html
    preparer.send(preparer.address, **fields | {"do": "confirm"})
    page = preparer.send("/close/files?as_of=2025-01-31")

    for advice in ("「2.5 は 2.5% の意味」", "「コードの読替え」", "2行目は金額を読み取れなかった"):
        assert advice in page.text
    assert drop().rows("uploads")[0][3] == "要確認"


def test_a_loans_page_has_no_code_for_a_category_or_a_scenario(reader, book):
    grades = [{"name": "5", "category": "watch", "pd": 0.1}]
    book.use(framework="asbj", grades=grades, staging={"rules": ["borrower_category"]})
    book.tape("instrument,balance,grade\nL1,100,5", "2025-01-31")
    text = reader(book)("/instrument", id="L1", lang="ja").text

    assert "その他要注意先" in text
    assert not re.search("watch|neutral", text)


def test_the_packs_amounts_may_be_truncated_as_japanese_banks_do(office, monkeypatch):
    def named_by_its_rounding(book, **options):
        return outputs.Output(f"{options['rounding']}.zip", "application/zip", b"", [])

    monkeypatch.setattr(outputs, "zipped_pack", named_by_its_rounding)
    page = office.person("preparer").see("/close/downloads?what=pack&rounding=truncate&lang=ja")

    assert "truncate.zip を保存" in page.text
    assert Controls(page.html).values["rounding"] == "truncate"
