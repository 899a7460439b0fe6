import pytest
from openpyxl import Workbook

from ledger.core.dates import iso


@pytest.mark.parametrize(
    ("title", "days"),
    [
        ("貸出金明細 ２０２６年３月末現在", ["2026-03-31"]),
        ("令和8年2月分", ["2026-02-28"]),
        ("Loans as at 31 March 2026", ["2026-03-31"]),
        ('"Loans, March 15, 2026"', ["2026-03-15"]),
        ("Loan book Mar 2026", ["2026-03-31"]),
        ("基準日 2026/3/31 作成日:2026/4/5", ["2026-03-31"]),
        ("2026-02-28 to 2026-03-31", ["2026-02-28", "2026-03-31"]),
        ("As of 03/04/2026", ["2026-04-03", "2026-03-04"]),
        ("Printed on 5 April 2026", []),
        ("2026年4月5日作成", []),
        ("Branch 2026 report 46112 2025年度 Marketing 2026", []),
    ],
)
def test_the_dates_that_a_title_states(files, title, days):
    table = files.table(f"{title}\n\ninstrument,balance\nA,1\nSource: run of 2020-01-01\n")
    assert list(map(iso, table.title_days)) == days


@pytest.mark.parametrize("name", ["2026年3月末", "loans_202603", "R8.3", "31-Mar-26"])
def test_the_date_that_a_sheets_name_states(files, tmp_path, name):
    book = Workbook()
    book.active.title = name
    book.active.append(["instrument", "balance"])
    book.active.append(["A", 1])
    book.save(tmp_path / "tape.xlsx")
    assert list(map(iso, files.table(tmp_path / "tape.xlsx").title_days)) == ["2026-03-31"]
