"""The command line under `ECL_LEDGER_LANG=ja`."""

import gettext
import json
import re
import shlex
from pathlib import Path

import click
import pytest

import cli
from reports.terminal.help_layout import width_of, wrapped

JAPANESE = re.compile(r"[ぁ-んァ-ン一-龥]")
# Three words in a row, unless they are a command line. The test runner calls the program `main`.
ENGLISH = re.compile(
    r"(?<![\w.-])(?!main |model )[A-Za-z][a-z]+,? [a-z]+,? [a-z]+\b|\b(Note|Error|Usage|Example):"
)
COMMANDS = {
    "": cli.main,
    **cli.main.commands,
    **{f"model {name}": command for name, command in cli.main.commands["model"].commands.items()},
}


@pytest.fixture
def japanese(run, monkeypatch, tmp_path):
    """Runs a command line, as typed, in an empty folder."""
    monkeypatch.setenv("ECL_LEDGER_LANG", "ja")
    monkeypatch.chdir(tmp_path)
    return lambda line, exits=0: run(*shlex.split(line), exits=exits)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_commands_help_is_japanese(japanese, name):
    command, shown = COMMANDS[name], japanese(f"{name} --help").stdout
    prose = [line for line in shown.splitlines() if "ecl-ledger" not in line]
    helps = [command.help, *(p.help for p in command.params if isinstance(p, click.Option))]

    assert shown.startswith("使い方: ")
    assert not re.search("[A-Z]", shown.splitlines()[0]), "a placeholder is not translated"
    assert [text for text in helps if not JAPANESE.search(text)] == []
    assert [line for line in prose if ENGLISH.search(line) or width_of(line) > 80] == []


def test_help_follows_the_language_each_time_that_it_is_shown(run, monkeypatch):
    english = run("--help").stdout
    with monkeypatch.context() as changed:
        changed.setenv("ECL_LEDGER_LANG", "ja")
        assert "このヘルプを表示して終了します。" in run("--help").stdout

    assert run("--help").stdout == english
    assert "Show this message and exit." in english
    assert click.core._ is gettext.gettext


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("clos", "「clos」というコマンドはありません。"),
        ("ecl", "次の引数を指定してください: '帳簿'"),
        ("ecl a.book", "次のオプションを指定してください: '--as-of'"),
        ("ecl a.book --as-of", "--as-of には値を指定してください。"),
        ("ecl a.book --as-on 2026-03-31", "'--as-of' の誤りではありませんか。"),
        ("ecl a.book --as-of 31/03/2026", "日付として読み取れません"),
        ("log a.book --format xml", "「xml」は指定できません。"),
        ("log a.book --commit one", "「one」は数値"),
        ("log a.book --events=yes", "--events には値を指定できません。"),
        ("log a.book b.book", "余分な引数があります"),
        ("serve a.book --port 70000", "70000 は範囲外です。"),
        ("model matrix a.csv", "ファイルを指定する場合は、--grades も指定してください。"),
        ("model matrix a.csv --merge A", "名称=値,... の形式で指定してください。"),
    ],
)
def test_wrong_usage_is_refused_in_japanese(japanese, line, message):
    refusal = japanese(line, exits=2).stderr

    assert message in refusal.partition("エラー: ")[2]
    assert not ENGLISH.search(refusal)


def test_lines_break_by_columns_and_never_before_a_full_stop():
    assert wrapped("あいう。--as-of（えお）", 7) == ["あい", "う。", "--as-of", "（え", "お）"]


MONTH_END = """
    init bank.book --currency JPY --entity 見本銀行
    set-policy bank.book policy.toml --effective 2026-03-31 --reason 初回
    import-tape bank.book 03.csv --as-of 2026-03-31
    close bank.book 2026-03-31
    import-tape bank.book 04.csv --as-of 2026-04-30 --dry-run
    import-tape bank.book 04.csv --as-of 2026-04-30
    ecl bank.book --as-of 2026-04-30
    check bank.book 2026-04-30
    close bank.book 2026-04-30
    rollforward bank.book --from 2026-03-31 --to 2026-04-30
    migration bank.book --from 2026-03-31 --to 2026-04-30
    journal bank.book --from 2026-03-31 --to 2026-04-30
    explain bank.book L2 --as-of 2026-04-30
    history bank.book L2
    diff bank.book --from 2026-03-31 --to 2026-04-30
    sample bank.book --as-of 2026-04-30 --seed 1
    log bank.book
    log bank.book --instrument L2
    log bank.book --closes
    log bank.book --policies
    verify bank.book
    backup bank.book copy.book
"""
POLICY = """
framework = "ifrs9"
grades = [{ name = "A", pd = 0.01 }, { name = "X", default = true }]
measurement = { lgd = 0.4 }
"""
TAPE = """instrument,class,balance,grade,maturity,rate,days_past_due
L1,法人向け貸出,1000000,A,2030-03-31,0.02,0
L2,住宅,500000,A,2030-03-31,0.02,{days}
"""


def headings_in(output):
    """Each line that stands above a table's rule."""
    return re.findall(r"(.*)\n─+\n", output)


def test_a_whole_month_end_runs_in_japanese(japanese):
    Path("policy.toml").write_text(POLICY, "utf-8")
    Path("03.csv").write_text(TAPE.format(days=15), "utf-8")
    Path("04.csv").write_text(TAPE.format(days=45), "utf-8")

    outputs = {line: japanese(line).output for line in MONTH_END.strip().splitlines()}

    assert [line for line, output in outputs.items() if not JAPANESE.search(output)] == []
    everything = "".join(outputs.values())
    # The dry run's row for the tape lists the names of its columns.
    prose = [line for line in everything.splitlines() if "due_since" not in line]
    assert [line for line in prose if ENGLISH.search(line)] == []
    assert [line for line in headings_in(everything) if re.search("[a-z]", line)] == []


def test_a_table_stays_aligned_and_data_keeps_its_column_names(book, japanese):
    book.tape(TAPE.format(days=0), "2026-03-31")
    asked = f"ecl {shlex.quote(str(book.path))} --as-of 2026-03-31"

    _, *table = japanese(asked).stdout.strip("\n").splitlines()

    assert table[0].split()[:4] == ["グループ", "ステージ", "件数", "総額での帳簿価額"]
    assert {width_of(line) for line in table} == {len(table[1])}
    assert japanese(f"{asked} --format csv").stdout.startswith("instrument,borrower,class,")
    assert "days_past_due" in json.loads(japanese(f"{asked} --format json").stdout)[0]


def test_a_failed_verification_has_the_same_codes_in_either_language(book, run, monkeypatch):
    asked = ("verify", book.path, "--hash", "0" * 16, "--format", "json")
    english = json.loads(run(*asked, exits=1).stdout)
    monkeypatch.setenv("ECL_LEDGER_LANG", "ja")
    japanese = json.loads(run(*asked, exits=1).stdout)

    assert english["codes"] == japanese["codes"] != [""]
    assert JAPANESE.search(japanese["problems"][0])


def test_a_models_tables_have_japanese_titles_and_the_users_own_grades(japanese):
    Path("matrix.csv").write_text("from,A,D\nA,0.9,0.1\n", "utf-8")

    shown = japanese("model pd-curves matrix.csv").stdout

    assert "\n累積PD\n" in shown
    assert headings_in(shown)[0].split() == ["年", "A"]
