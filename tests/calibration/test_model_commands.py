"""Each option of a `model` command either has its effect or is spoken of."""

import json

import pytest

from ledger import Refusal
from ledger import calibration as models

DAY = "2025-01-31"
FILES = {
    "m.csv": "from,A,B,Default\nA,0.90,0.09,0.01\nB,0.10,0.80,0.10",
    "outcomes.csv": "grade,pd,defaults\nA,0.01,0",
    "rates.csv": "year,rate,gdp\n2020,0.03,0\n2021,0.01,2\n2022,0.025,1\n2023,0.01,3",
    "balances.csv": "category,balance\nnormal,1000\ndoubtful,0\nbankrupt,0",
    # A tenth goes bankrupt each year, and nothing becomes doubtful.
    "years.csv": "period,from,normal,doubtful,bankrupt\n"
    + "".join(f"{y},normal,90,0,10\n{y},doubtful,0,100,0\n" for y in range(2026, 2031)),
}
OF_BOOK = f"general-allowance --book BOOK --as-of {DAY} --unsecured 0.4"
OF_FILES = "general-allowance years.csv --balances balances.csv --already-forecast"
MACRO = "fit-macro rates.csv --target rate --using gdp"
ADOPT = f"pd-curves m.csv --adopt BOOK --effective {DAY} --reason review"


@pytest.fixture
def model(book, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, "utf-8")
    return lambda words, exits=0: run(
        "model", *(book.path if word == "BOOK" else word for word in words.split()), exits=exits
    )


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (f"{OF_BOOK} --months 12 --encoding cp932", 2, "leave out --months, --encoding."),
        (f"{OF_BOOK} --already-forecast", 2, "With no FILE, leave out --already-forecast."),
        (f"{OF_BOOK} --order 0", 2, "leave out --order."),
        (f"{OF_FILES} --unsecured 0.4 --rho 0.1", 2, "leave out --rho."),
        ("general-allowance --unsecured 0.4", 2, "Give a FILE of matrices"),
        ("pd-curves m.csv --segment retail", 2, "Without --adopt BOOK, leave out --segment."),
        ("pd-curves m.csv --reason why", 2, "Without --adopt BOOK, leave out --reason."),
        ("backtest outcomes.csv --segment retail", 2, "Without --book, leave out --segment."),
        ("thresholds --book BOOK --level 0.9 --observed", 2, "leave out --observed."),
        ("thresholds m.csv --level 0.9 --observed --years 3", 2, "With --observed, leave out"),
        ("matrix --book BOOK --by-category --merge A=B", 2, "leave out --merge."),
        (f"backtest --book BOOK --as-of {DAY} --defaults x", 2, "leave out --defaults."),
        (f"backtest BOOK --as-of {DAY}", 2, "is a book, not a FILE of data. Give --book"),
        ("backtest", 2, "Give a FILE of outcomes, or --book"),
        (f"{MACRO} --cap 0.5", 0, "no figure here depends on --cap."),
        (f"{MACRO} --periods-per-year 0", 1, "cannot have 0 periods"),
        ("pd-curves m.csv --tenor 3", 1, "Leave out the tenor."),
        ("pd-curves m.csv --months 0", 1, "cannot be 0 months"),
        ("pd-curves m.csv --rho 0.1", 0, "no figure here depends on --rho."),
        ("backtest outcomes.csv --sheet April", 0, "is not a workbook"),
        (f"{MACRO} --sheet April", 0, "is not a workbook"),
    ],
)
def test_an_option_that_can_have_no_effect_is_named(model, words, code, message):
    assert message in model(words, code).stderr


@pytest.mark.parametrize(
    ("shares", "total"), [("0.4", 76), ("40%", 76), ("0.4,0.2", 58), ("40%,20%", 58)]
)
def test_the_unsecured_share_is_a_number_or_a_list(model, shares, total):
    answer = model(f"{OF_FILES} --horizons normal=2 --unsecured {shares} --format json")

    # 100 goes bankrupt in the first year, and 90 in the second.
    assert json.loads(answer.stdout)["total"] == pytest.approx(total)


def test_a_short_book_is_told_to_bring_matrices(book):
    book.lend("L1", 100, on="2021-06-30")

    with pytest.raises(
        Refusal, match=r"that takes 4. Import earlier years, or give a file of yearly"
    ):
        models.general_allowance_of_book(book, DAY, 0.4)


def test_adopting_prints_its_commit_and_says_when_nothing_was_recorded(model):
    first, again = (model(f"{ADOPT} --format json") for _ in range(2))

    assert [json.loads(first.stdout)[key] for key in ("commit", "events")] == [3, 1]
    assert [json.loads(again.stdout)[key] for key in ("commit", "events")] == [3, 0]
    assert "Adopted by commit 3." in first.stderr
    assert "Adopted" not in again.stderr


@pytest.mark.parametrize("how", ["", "--dry-run"])
def test_adopting_for_a_segment_that_nothing_has_gets_a_note(book, model, how):
    book.lend("L1", 100, on=DAY, **{"class": "retail"})

    assert "Did you mean 'retail'?" in model(f"{ADOPT} --segment retial {how}").stderr
    assert "No instrument" not in model(f"{ADOPT} --segment retail {how}").stderr
    assert "The fit has no scenarios" in model(f"{ADOPT} --replace-scenarios {how}").stderr
