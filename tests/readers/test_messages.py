"""The reader's problems and notices keep their codes, and their remedies, in either language."""

import tomllib
from string import Formatter

import pytest

from ledger.core.errors import Refusal
from ledger.core.fields import Field
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import LANGUAGES, speaking
from ledger.messages.phrase_files import CATALOGUE, phrases_in, templates_of
from ledger.readers import load_mapping, read_table, suggest_mapping


def first_problem(read, *arguments):
    with pytest.raises(Refusal) as refused:
        read(*arguments)
    return refused.value.problems[0]


@pytest.mark.parametrize("lang", LANGUAGES)
@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("instrument,balance\nA,x\nB,x\n", "file_cells.not_a_number"),
        ("instrument,rate\nA,2.5\nB,3.5\n", "file_cells.may_be_percentage"),
        ("instrument,start\nA,01/02/2030\n", "file_cells.date_order_unclear"),
        ("instrument,balance\nA,1\nB,2\nTotal,4\n", "file_totals.does_not_add_up"),
        ("instrument,残高(千円)\nA,1\n", "file_units.unit_not_given"),
        ("%PDF-1.7", "file_formats.not_supported"),
    ],
)
def test_a_problem_has_one_code_in_either_language(files, lang, content, code):
    with speaking(lang):
        assert first_problem(files.read, content).code == code


@pytest.mark.parametrize(("lang", "mapping"), [("en", "a mapping"), ("ja", "マッピング")])
def test_a_mapping_is_offered_only_for_a_file_that_takes_one(files, lang, mapping):
    content = "instrument,start\nA,01/02/2030\nB,01/03/2030\n"
    with speaking(lang):
        of_tape = first_problem(files.read, content)
        table = read_table(files.save(content), [Field("start", "date")])
        of_other = first_problem(table.refuse_problems)

    assert mapping in of_tape.message
    assert "suggest-map" in of_tape.message
    assert mapping not in of_other.message
    assert "YYYY-MM-DD" in of_other.message
    assert of_other.code == of_tape.code


def test_each_wording_without_a_mapping_stands_in_for_a_message():
    def blanks(text):
        return {name for _, name, *_ in Formatter().parse(text) if name}

    for code, texts in phrases_in((CATALOGUE / "without_mapping.toml",)).items():
        # The fields are named only where no mapping can name them.
        assert blanks(texts["en"]) - {"fields"} <= blanks(templates_of(code)["en"])
        assert "mapping" not in texts["en"]
        assert "マッピング" not in texts["ja"]


@pytest.mark.parametrize(
    ("rows", "notice"),
    [
        ("A,1\nB,2\nTotal,3\n", "the total in row 4 was"),
        ("A,1\nB,2\nSubtotal,3\nC,4\nTotal,7\n", "the totals in rows 4, 6 were"),
    ],
)
def test_total_rows_are_told_by_their_numbers(files, rows, notice):
    notices = files.table(f"instrument,balance\n{rows}").notices

    assert notices == [f"tape.csv: {notice} checked and left out."]


@pytest.mark.parametrize(
    ("toml", "code", "japanese"),
    [
        ("header_row = 0", "toml_files.wrong_value", "1 以上の値を指定してください。"),
        ("amounts_in = 7", "file_mappings.not_a_power_of_ten", "10の累乗を指定してください。"),
        ("shet = 1", "toml_files.unknown_key", "「sheet」の誤りではありませんか。"),
    ],
)
def test_an_invalid_key_is_explained_in_japanese(files, toml, code, japanese):
    with speaking("ja"):
        problem = first_problem(load_mapping, files.save(toml, "map.toml"))

    assert problem.code == code
    assert problem.message.endswith(japanese)


def test_a_drafted_mapping_differs_by_language_only_in_its_remarks(files):
    path = files.save("貸出番号,Balanse,金利,満期日,返済方法\nA,5,2.5,01/02/2030,7\n")
    drafts = []
    for lang in LANGUAGES:
        with speaking(lang):
            drafts.append(suggest_mapping(path, files.fields, vocabulary=LOAN_VOCABULARY))

    assert drafts[0] != drafts[1]
    assert tomllib.loads(drafts[0]) == tomllib.loads(drafts[1])
    for line in ('# percent = ["rate"]', '# date_order = "dmy"', '# "7" = "?"'):
        assert all(line in draft for draft in drafts)


def test_without_a_vocabulary_a_field_is_known_only_by_its_name(files):
    path = files.save("instrument,貸出残高\nA,1\n")

    assert read_table(path, files.fields).names == ["instrument"]
    assert "balance" in read_table(path, files.fields, vocabulary=LOAN_VOCABULARY)


def test_a_tape_or_an_event_that_lost_its_zeros_is_told_so(book, files):
    book.tape("instrument,balance\n007,100", "2025-01-31")
    events = files.save("date,event,instrument,amount\n2025-02-10,repayment,7,10\n", "events.csv")

    with pytest.raises(Refusal, match="'007' but for leading zeros"):
        book.tape("instrument,balance\n7,100", "2025-02-28")
    with pytest.raises(Refusal, match="'007' but for leading zeros"):
        book.import_events(events)
