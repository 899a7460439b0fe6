import csv
import io
import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

import cli

JAN, FEB = "2025-01-31", "2025-02-28"
AWKWARD = '=A1,"髙"\x1b[2J'


@pytest.fixture
def dollars(new_book):
    book = new_book("USD")
    book.use(grades=[{"name": "A", "pd": 0.00001}])
    book.lend(AWKWARD, "90000000000000.01", on="2025-01-10")
    book.lend("L2", 5, on="2025-02-10")
    return book


def rows(result):
    return list(csv.DictReader(io.StringIO(result.stdout_bytes.decode())))


def test_csv_and_json_are_exact_plain_and_keep_text_as_typed(dollars, run):
    asked = ("ecl", dollars.path, "--as-of", JAN, "--format")
    (as_csv,) = rows(run(*asked, "csv"))
    (as_json,) = json.loads(run(*asked, "json").stdout_bytes, parse_float=Decimal)

    shown = ("instrument", "stage", "gross", "undrawn", "pd")
    assert [as_csv[name] for name in shown] == [
        AWKWARD,
        "1",
        "90000000000000.01",
        "0.00",
        "0.00001",
    ]
    assert [str(as_json[name]) for name in shown] == [as_csv[name] for name in shown]


def test_csv_for_excel_has_its_mark_and_no_formula(dollars, run):
    data = run("ecl", dollars.path, "--as-of", JAN, "--format", "excel-csv").stdout_bytes

    assert data.startswith(b"\xef\xbb\xbfinstrument,")
    assert b"\r\n\"'=A1," in data


def test_a_table_cannot_be_made_to_control_the_terminal(dollars, run):
    assert "\x1b" not in run("log", dollars.path, "--events").stdout


READING = {
    "ecl": (
        ["--as-of", FEB],
        "instrument borrower class stage reason grade days_past_due gross undrawn ecl",
    ),
    "history": (["L2"], "date stage reason"),
    "explain": (["L2", "--as-of", FEB], "scenario weight period ead marginal_pd lgd discount loss"),
    "rollforward": (["--from", JAN, "--to", FEB], "class component stage line gross allowance"),
    "journal": (["--from", "2024-12-31", "--to", FEB], "date entry account debit credit"),
    "migration": (["--from", JAN, "--to", FEB], "from_stage to_stage instruments"),
    "diff": (["--from", JAN, "--to", FEB], "instrument ecl_change commits"),
    "sample": (["--as-of", FEB, "--seed", 1], "instrument hits"),
    "log": ([], "commit time actor action events hash"),
}


@pytest.mark.parametrize("command", READING)
def test_every_reading_command_answers_in_every_format(dollars, run, command):
    arguments, columns = READING[command]
    asked = (command, dollars.path, *arguments, "--known-at", "latest", "--format")

    assert set(columns.split()) <= rows(run(*asked, "csv"))[0].keys()
    assert json.loads(run(*asked, "json").stdout_bytes)
    assert run(*asked, "table").stdout.strip()


@pytest.mark.parametrize("command", sorted(READING.keys() - {"history", "explain"}))
@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_an_empty_book_gives_an_empty_answer(new_book, run, command, form):
    assert run(command, new_book().path, *READING[command][0], "--format", form).stdout.strip()


def test_a_writing_command_prints_its_commit(book, run):
    file = book.file("instrument,balance,grade,maturity,rate,note\nL1,5,A,2030-01-01,0,x")
    asked = ("import-tape", book.path, file, "--as-of", JAN, "--format", "json", "--actor", "clerk")
    first = run(*asked)

    assert (json.loads(first.stdout), "note" in first.stderr) == ({"commit": 3, "events": 3}, True)
    assert json.loads(run(*asked).stdout) == {"commit": 3, "events": 0}
    assert list(book.log(actor="clerk")["commit"]) == [3]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("ecl missing.book --as-of 2025-01-31", 1, "no such book"),
        ("import BOOK missing.csv", 1, "missing.csv"),
        ("set-policy BOOK missing.toml --effective 2025-01-01 --reason x", 1, "missing.toml"),
        ("history BOOK L9", 1, "no instrument 'L9'"),
        ("init missing/new.book --currency JPY", 1, "no folder"),
        ("init new.book --currency YEN", 1, "not a currency"),
        ("rollforward BOOK --from 2025-02-28 --to 2025-01-31", 1, "holds no day"),
        ("close BOOK 1999-12-31", 1, "No policy is in force"),
        ("export BOOK missing/all.csv", 1, "no folder"),
        ("ecl BOOK --as-of 31/01/2025", 2, "YYYY-MM-DD"),
        ("ecl BOOK", 2, "--as-of"),
        ("reverse BOOK --reason x", 2, "REF or --commit"),
        ("diff BOOK --from 2025-01-31", 2, "both --from and --to"),
        ("model matrix --book BOOK --grades A,B", 2, "With --book, leave out --grades."),
        ("model matrix ratings.csv", 2, "With a FILE, also give --grades."),
        ("model pd-curves matrix.csv --adopt BOOK", 2, "--effective"),
    ],
)
def test_a_refusal_exits_1_and_wrong_usage_2(
    book, run, tmp_path, monkeypatch, arguments, code, message
):
    monkeypatch.chdir(tmp_path)
    result = run(*(book.path if word == "BOOK" else word for word in arguments.split()), exits=code)

    assert (message in result.stderr, result.stdout) == (True, "")


def test_a_strict_close_says_how_to_accept_a_warning(book, run):
    book.tape("instrument,balance\nL1,5", JAN)
    asked = ("close", book.path, FEB, "--accept")

    assert "Add --strict" in run(*asked, "stale_tape", exits=1).stderr
    refusal = run(*asked, "stale_tap", "--strict", exits=1).stderr
    assert "add --accept stale_tape." in refusal
    assert "stale_tap matches no warning of this close. Did you mean 'stale_tape'?" in refusal
    assert "swing matches no" in run(*asked, "stale_tape", "--accept", "swing", "--strict").stderr


def test_the_log_of_a_commit_with_no_events_says_what_it_did(book, run):
    shown = run("log", book.path, "--commit", book.close(JAN).commit)

    assert shown.stdout == "Events: none.\n"
    assert "Commit 3 (close of 2025-01-31, by tester) holds no events" in shown.stderr


def test_a_report_never_replaces_the_book(dollars, run):
    run("explain", dollars.path, "L2", "--as-of", FEB, "--workbook", dollars.path, exits=1)

    assert dollars.verify().ok


def test_the_demo_never_replaces_a_pack(run, tmp_path):
    (tmp_path / "pack").mkdir()

    assert "already holds pack" in run("demo", tmp_path, exits=1).stderr


def test_a_period_from_a_months_first_day_says_that_it_is_left_out(book, run):
    book.close(FEB)
    asked = ("journal", book.path, "--to", FEB, "--from")

    assert "2025-02-01 is left out" in run(*asked, "2025-02-01").stderr
    assert run(*asked, JAN).stderr == ""


@pytest.mark.parametrize(
    "arguments",
    [
        "matrix --book BOOK --months 3 --by-category",
        "provision-matrix BOOK --segment trade --months 3 --to-days 0,90",
        "loss-rates BOOK --segment corporate --months 3 --pooled",
        "thresholds --book BOOK --level 0.9",
        "backtest --book BOOK --as-of 2025-03-31",
        "backtest-allowance BOOK --from 2025-03-31 --to 2026-03-31",
    ],
)
def test_models_run_on_a_book(demo, run, arguments):
    asked = [demo.path if word == "BOOK" else word for word in arguments.split()]

    assert rows(run("model", *asked, "--format", "csv"))


def test_help_lists_every_command_with_an_example_and_loads_no_library(run):
    for name in cli.main.commands.keys() - {"model"}:
        assert f"Example:\n    ecl-ledger {name} " in run(name, "--help").stdout
    loaded = "import cli, sys; print({'numpy', 'pandas', 'pydantic', 'rich'} & sys.modules.keys())"
    found = subprocess.check_output([sys.executable, "-c", loaded], cwd=Path(cli.__file__).parent)
    assert found.strip() == b"set()"


def test_decimals_are_given_a_currency_at_a_time(book, run):
    asked = ("configure", book.path, "--reason", "asked", "--decimals")

    assert "as in HUF=2" in run(*asked, "HUF", exits=2).stderr
    assert "HUF is given twice" in run(*asked, "HUF=2", "--decimals", "huf=0", exits=2).stderr


def test_a_recovery_that_is_past_shows_no_negative_zero(book, run):
    book.lend("L1", 1000, on="2025-01-10", grade="X")
    book.record("estimate", "L1", on=JAN, amount=400, due="2025-02-10")

    assert "-0" not in run("explain", book.path, "L1", "--as-of", FEB).stdout.split()


def test_a_models_titles_spell_ecl_and_pd_in_capitals(book, run):
    book.lend("L1", 1000, on="2025-01-10")
    matrix = book.file("from,A,D\nA,0.9,0.1")
    draft = book.file(run("policy", book.path).stdout, ".toml")

    assert "\nCumulative PD\n" in run("model", "pd-curves", matrix).stdout
    assert "\nECL\n" in run("model", "what-if", book.path, "--as-of", JAN, "--policy", draft).stdout
