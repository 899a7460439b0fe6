import re
import tomllib
from datetime import date

import pytest
from pydantic import BaseModel, ConfigDict, ValidationError

from ledger.core.errors import Refusal
from ledger.intake.policy_file import load_policy
from ledger.intake.vocabulary import LOAN_VOCABULARY, category_of
from ledger.readers import (
    Mapping,
    explain_invalid,
    load_mapping,
    read_toml,
    suggest_mapping,
)


def test_a_mapping_wins_over_headers_of_the_same_name(files):
    read = files.read(
        "ID,Country,borrower,grade\n1,Peru,Ministry,X\n",
        columns={"instrument": "id", "borrower": "Country", "region": "Country"},
        constants={"grade": "A", "maturity": date(2030, 3, 31), "cancellable": True},
    )
    assert read == {
        "instrument": ["1"],
        "borrower": ["Peru"],
        "region": ["Peru"],
        "grade": ["A"],
        "maturity": ["2030-03-31"],
        "cancellable": [1],
    }


def test_codes_fallbacks_and_negatives(files):
    read = files.read(
        "kind;maturity;lgd;undrawn;months_past_due\n01;9999-12-31;NULL;-0,01;-2\nbond;;0,5;3;2\n",
        empty=["NULL"],
        codes={"kind": {"01": "revolving"}, "maturity": {"9999-12-31": ""}},
        fallbacks={"lgd": 0.125},
        negative_as_zero=["undrawn", "months_past_due"],
    )
    assert list(read.values()) == [
        ["revolving", "bond"],
        [None, None],
        [0.125, 0.5],
        [0, 300],
        [0, 2],
    ]


def test_choices_in_either_language(files):
    assert files.column("repayment", "元利均等", "Equal Principal", "期日一括") == [
        "annuity",
        "equal_principal",
        "bullet",
    ]
    assert files.column("event", "実行", "WRITE-OFF") == ["origination", "write_off"]
    assert files.column("previous_category", "破綻懸念先") == ["doubtful"]
    assert files.column("cancellable", "Yes", "無", "1.0", "") == [1, 0, 1, None]
    assert "Did you mean 'annuity'" in files.bad_column("repayment", "anuity")
    assert "is not known" in files.bad_column("stage", "-1")
    assert "is not known" in files.bad_column("cancellable", "0.1")
    assert [category_of(word) for word in ("要管理先", "正常先")] == ["special_attention", None]


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ({"columns": {"balanse": "Due"}}, "Did you mean 'balance'"),
        ({"columns": {"balance": "Dues"}}, "Did you mean 'Due'"),
        ({"columns": {"Due": "balance"}}, 'The field comes first: balance = "Due"'),
        ({"percent": ["rates"]}, "Did you mean 'rate'"),
        ({"percent": ["balance"]}, "cannot apply"),
    ],
)
def test_a_mapping_that_does_not_fit_is_refused(files, mapping, cause):
    assert cause in files.refusal("instrument,Due\nA,1\n", **mapping)


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        ("[colums]", "colums is not a known key. Did you mean 'columns'?"),
        ('date_order = "dym"', "date_order = \"dym\": it should be 'dmy', 'mdy' or 'ymd'."),
        ("amounts_in = 500", "amounts_in = 500: give 1, 1000"),
        ("[amounts_in]\nbalance = 5", "amounts_in.balance = 5: give 1, 1000"),
        ('encoding = "klingon"', "not a known encoding"),
        ('percent = ["rate"]\n[fallbacks]\nrate = 0.5', "Write it with its sign"),
        ('[columns]\nrate = "a"\n[constants]\nrate = 0', "both [columns] and [constants]"),
        ("\nsheet = “April”", "row 2, value 'sheet = “April”': is not valid TOML"),
        ('[codes.grade]\n優良 = "A"', "not plain ASCII in quotes"),
        ("round = true\nround = false", "once"),
    ],
)
def test_a_bad_mapping_file_is_explained(files, toml, cause):
    with pytest.raises(Refusal) as caught:
        load_mapping(files.save(toml, "map.toml"))
    assert str(caught.value).startswith("map.toml")
    assert cause in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932", "euc_jp"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_toml_in_any_encoding(files, encoding, end):
    content = f'[columns]{end}balance = "貸出残高"{end}'.encode(encoding)
    assert read_toml(files.save(content, "map.toml"), LOAN_VOCABULARY) == {
        "columns": {"balance": "貸出残高"}
    }


class Grade(BaseModel):
    model_config = ConfigDict(extra="forbid")
    name: str
    pd: float | list[float] = 0


class Rules(BaseModel):
    grades: list[Grade]
    segments: dict[str, Grade | None]


def test_nested_keys_and_unions_are_explained_once_each():
    given = {"grades": [{"name": "A", "pd": "x"}, {"pd": [1, "y"]}], "segments": {"cards": {}}}
    given["segments"]["cards"] = {"name": "B", "nmae": 1}
    with pytest.raises(ValidationError) as caught:
        Rules.model_validate(given)
    assert str(explain_invalid(caught.value, "p.toml", Rules)).splitlines() == [
        'p.toml: grades[1].pd = "x": it should be a number or a list in square brackets.',
        "p.toml: grades[2].name is missing. Add it.",
        'p.toml: grades[2].pd[2] = "y": it should be a number.',
        "p.toml: segments.cards.nmae is not a known key. Did you mean 'name'?",
    ]


@pytest.mark.parametrize(
    ("policy", "said"),
    [
        ({"measurement": {"lgd": 40}}, r"measurement\.lgd = 40: .* to 1\. For 40%, write 0\.4\.$"),
        ({"measurement": {"lgd": [40, 0.3]}}, r"measurement\.lgd\[1\] = 40"),
        ({"measurement": {"lgd": {"A": 40}}}, r"measurement\.lgd\.A = 40"),
        ({"grades": [{"name": "A", "category": "正常先"}]}, "prime .*middle .*assess"),
        ({"grades": [{"name": "A", "category": "要注意先"}]}, "watch .*special_attention"),
    ],
)
def test_a_policys_slips_are_explained_as_they_were_written(policy, said):
    with pytest.raises(Refusal, match=said):
        load_policy({"framework": "asbj"} | policy)


@pytest.mark.parametrize(
    "header",
    [
        "口座番号,顧客名,科目,期末残高,債務者区分,最終期限,利率(%)",
        "Account,Customer,Loan type,Outstanding,Risk rating,Final due,Int. rate %",
    ],
)
def test_removing_every_hash_from_a_starting_mapping_reads_an_everyday_tape(files, header):
    content = f"単位：百万円\n{header}\nA1,Acme,証書貸付,5,正常先,2030/3/31,0.5\n"
    draft = suggest_mapping(files.save(content), files.fields, vocabulary=LOAN_VOCABULARY)
    assert len(draft.splitlines()) < 30
    assert "[codes.grade]" in draft
    mapping = tomllib.loads(re.sub(r"(?m)^# (?=\S+ = |\[)", "", draft))
    assert files.read(content, decimals=0, **mapping) == {
        "instrument": ["A1"],
        "borrower": ["Acme"],
        "class": ["証書貸付"],
        "balance": [5_000_000],
        "grade": ["正常先"],
        "maturity": ["2030-03-31"],
        "rate": [0.005],
        "kind": ["loan"],
    }


def test_a_starting_mapping_loads_and_leaves_its_guesses_commented(files):
    content = "貸出番号,Balanse,金利,満期日,返済方法,氏名\nA,5,2.5,01/02/2030,7,Secret\n"
    draft = suggest_mapping(files.save(content), files.fields, vocabulary=LOAN_VOCABULARY)
    assert Mapping(**tomllib.loads(draft)).columns == {
        "instrument": "貸出番号",
        "rate": "金利",
        "maturity": "満期日",
        "repayment": "返済方法",
    }
    assert "Secret" not in draft
    for line in ("percent =", "date_order", 'balance = "Balanse"'):
        draft = draft.replace(f"# {line}", line)
    draft = draft.replace('# "7" = "?"', '"7" = "bullet"')
    assert files.read(content, **tomllib.loads(draft)) == {
        "instrument": ["A"],
        "balance": [500],
        "rate": [0.025],
        "maturity": ["2030-02-01"],
        "repayment": ["bullet"],
    }
