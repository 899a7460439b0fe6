"""The parallel run's sections of the impact report."""

import json

import pytest

from ledger.core.errors import LedgerWarning
from reports import write_impact

START, END = "2025-03-31", "2026-03-31"
RATES = {"normal": "history", "doubtful": 0.5}
PARALLEL = {
    "incurred": {"rates": RATES, "periods": 1, "classes": {"homes": {"rates": {"normal": 0.001}}}},
    "basel": {"rules": "crr", "pd": 0.05, "lgd": 0.4, "classes": {"bonds": {"standardised": True}}},
    "simplifications": {},
}


@pytest.mark.parametrize(
    ("lang", "said"),
    [
        ("en", ["JPY 350 more than", "fall short by JPY 300", "no more than one scenario"]),
        ("ja", ["を350円上回る", "適格引当金が300円不足し", "複数のシナリオがありません"]),
    ],
)
def test_the_files_hold_every_figure_once_and_say_what_is_left_out(bank, tmp_path, lang, said):
    book, header = bank(), "instrument,class,kind,grade,balance"
    others = "H,homes,loan,A,20000\nB,bonds,bond,A,27000"
    book.tape(f"{header}\nC,firms,loan,A,49000\nD,firms,loan,A,1000\n{others}", START)
    book.tape(f"{header}\nC,firms,loan,A,10000\nD,firms,loan,D,3000\n{others}", END)
    first = {"effective": "2000-01-01", "incurred": {"rates": {"normal": 0.004}}}
    last = {"effective": END, "incurred": {"rates": RATES}}
    options = {"parallel": PARALLEL | {"changes": [first, last]}, "no_sensitivities": True}

    with pytest.warns(LedgerWarning) as warned:
        written = write_impact(book, [START, END], tmp_path, lang=lang, no_pdf=True, **options)

    unseen, omitted = (str(each.message) for each in warned)
    assert "no written_off column" in unseen
    assert "central_scenario is left out" in omitted
    cells = written.figures.fillna({"class": ""}).set_index(["section", "table", "class", "row"])
    figures = cells.set_index("column", append=True)["value"]
    assert figures.index.is_unique
    found = figures.to_dict()
    # D lost half of 3,000, of which the 1,000 that it owed at the start count.
    assert found["incurred", "periods", "*", f"normal:{END}", "historical_rate"] == 0.02
    assert found["incurred", "by_category", "*", "normal", "allowance"] == 200
    assert found["incurred", "by_category", "homes", "normal", "allowance"] == 20
    assert found["incurred", "by_category", "", "not_covered", "ecl"] == 270
    assert found["incurred", "by_category", "", "total", "difference"] == 2_070 - 1_720
    assert found["parallel", "totals", "", START, "incurred"] == 220
    assert found["parallel", "early", "", END, "general_change"] == 0
    assert found["parallel", "early", "", END, "basel_performing"] == 600
    assert found["basel", "by_date", "", END, "incurred:shortfall"] == 380
    assert found["basel", "by_date", "", END, "ecl:excess"] == 300
    text = json.dumps(json.loads((tmp_path / "impact.json").read_bytes()), ensure_ascii=False)
    assert [words for words in said if words not in text.replace("\xa0", " ")] == []
