"""The workbook's formulas, worked out by a reader that shares no code with the writer."""

import re
from decimal import ROUND_HALF_UP, Decimal

import openpyxl
import pytest

from reports import write_workings

DAY = "2025-12-31"


class Calculator:
    """Enough of a spreadsheet for these formulas."""

    def __init__(self, path):
        self.book = openpyxl.load_workbook(path)

    def named(self, name):
        ((sheet, address),) = self.book.defined_names[name].destinations
        return self.book[sheet][address.replace("$", "")]

    def value(self, cell):
        if cell.data_type != "f":
            return cell.value

        def reference(match):
            found = self.book[match[1] or cell.parent.title][match[2]]
            if isinstance(found, tuple):
                return repr([self.value(one) for row in found for one in row])
            return f"({self.value(found)!r})"

        def excel_round(number, digits):
            return float(Decimal(repr(number)).quantize(Decimal(10) ** -digits, ROUND_HALF_UP))

        text = re.sub(r"(?:(\w+)!)?\b([A-Z]\d+(?::[A-Z]\d+)?)", reference, cell.value[1:])
        names = {name: self.named(name).value for name in self.book.defined_names}
        functions = {"SUM": sum, "MAX": max, "MIN": min, "ROUND": excel_round}
        return eval(text.replace("^", "**"), names | functions)

    def total(self, label):
        (row,) = [row for row in self.book["Summary"].iter_rows() if row[0].value == label]
        assert row[4].data_type == "f"
        return self.value(row[4])


def checked(book, instrument, day, path):
    """The formulas give the book's ECL, and every stored value is its formula's."""
    explanation = book.explain(instrument, day)
    sheet = Calculator(write_workings(explanation, path))
    assert sheet.total("ECL") == pytest.approx(float(explanation.result["ecl"].sum()), abs=1e-6)
    assert sheet.total("Difference") == 0
    stored = openpyxl.load_workbook(path, data_only=True)
    for page in sheet.book:
        for cell in (cell for row in page.iter_rows() for cell in row if cell.data_type == "f"):
            assert stored[page.title][cell.coordinate].value == pytest.approx(sheet.value(cell))
    return sheet


COAST = {"rules": ["collective"], "collective": [{"name": "coast", "share": 0.3}]}


@pytest.mark.parametrize(
    ("grade", "staging", "measurement"),
    [
        ("A", {}, {"discount": "compound", "secured_lgd": 0.1}),
        ("B", COAST, {"discount": "bank", "step": "year", "default_timing": "middle"}),
        ("B", {}, {"method": "loss_rate", "loss_rate": 0.036, "lifetime_loss_rate": 0.1}),
        ("X", {}, {"discount": "compound", "recovery_months": 18}),
        ("X", {}, {"discount": "compound", "recovery_months": 18, "impaired_discount": "loss"}),
        ("X", {}, {"discount": "compound", "recovery_months": 6, "lgd_basis": "at_default"}),
    ],
)
def test_the_formulas_give_the_ecl(new_book, tmp_path, grade, staging, measurement):
    book = new_book("USD")
    bad = {"name": "=1+1", "weight": 0.3, "pd_multiplier": 2, "collateral_haircut": 0.2}
    book.use(
        staging=staging, measurement=measurement, scenarios=[{"name": "a", "weight": 0.7}, bad]
    )
    book.lend("L1", 123_456.78, on="2025-01-10", grade=grade, rate="4%", repayment="annuity")
    book.record("collateral", "L1", on="2025-01-10", amount=50_000)
    if grade == "X":
        book.record("write_off", "L1", on="2025-06-10", amount=10_000)
    book.approve("overlay", on="2025-06-30", overlay="floods", amount=12.34)
    sheet = checked(book, "L1", DAY, tmp_path / "L1.xlsx")
    assert sheet.book["Summary"]["A6"].data_type == "s"


@pytest.mark.parametrize("instrument", ["USD-1", "FEE-1", "LINE-1", "WORKOUT-1", "POCI-1"])
def test_the_demos_harder_cases(demo, tmp_path, instrument):
    assert checked(demo, instrument, "2026-03-31", tmp_path / "a.xlsx").total("ECL") > 0


def test_changing_an_input_changes_the_answer(book, tmp_path):
    book.use("2001-01-01", measurement={"discount": "compound", "step": "year"})
    book.lend("L1", 1_100_000, on="2025-01-10", rate="10%", frequency=12)
    sheet = checked(book, "L1", DAY, tmp_path / "L1.xlsx")
    assert sheet.total("ECL") == 5000
    sheet.named("effective_rate").value = 0
    sheet.book["Periods"]["H2"].value = 1
    assert (sheet.total("ECL"), sheet.total("Difference")) == (11_000, 6000)


def test_a_share_in_stage_2_is_rounded_with_the_rest(book, tmp_path):
    rates = {"method": "loss_rate", "loss_rate": 0.002, "lifetime_loss_rate": 0.008}
    book.use("2001-01-01", staging=COAST, measurement=rates)
    book.lend("L1", 1000, on="2025-12-01")
    # 1.4 and 2.4, which would come to 3 if each were rounded.
    assert checked(book, "L1", DAY, tmp_path / "L1.xlsx").total("ECL") == 4


def test_float_noise_does_not_decide_a_tie(book, tmp_path):
    book.use("2001-01-01", measurement={"method": "provision_matrix", "bands": [{"rate": 0.036}]})
    book.lend("T1", 375, on="2025-12-01", kind="trade_receivable")
    assert checked(book, "T1", DAY, tmp_path / "T1.xlsx").total("ECL") == 14
