import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

CLEAN = "instrument,balance,maturity,rate\n123,1.25,2030-03-31,0.025\n12345678901,0.3,2028-01-05,\n"
ROWS = [
    ["instrument", "balance", "maturity", "rate"],
    [123.0, 1.25, date(2030, 3, 31), 0.025],
    [12345678901.0, 0.1 + 0.2, datetime(2028, 1, 5, 9, 30), None],
]


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def xlsx(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    return saved(book.save)


def xls(rows, change=lambda sheet: None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Tape", cell_overwrite_ok=True)
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            shown = "yyyy-mm-dd" if isinstance(value, date) else "General"
            sheet.write(r, c, value, xlwt.easyxf(num_format_str=shown))
    change(sheet)
    return saved(book.save)


def ods_cell(value):
    if isinstance(value, dict):
        cell = table.TableCell(**{key: value[key] for key in value.keys() - {"shown"}})
        if "shown" in value:
            cell.addElement(text.P(text=value["shown"]))
        return cell
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, float):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string") if value else table.TableCell()
    if value:
        cell.addElement(text.P(text=value))
    return cell


def ods(rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Tape")
    for row in rows:
        line = table.TableRow()
        for value in row:
            line.addElement(ods_cell(value))
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    return saved(book.write)


def frame():
    return pd.DataFrame(ROWS[1:], columns=ROWS[0])


def parquet():
    columns = {
        "instrument": pa.array([123, 12345678901]),
        "balance": pa.array([Decimal("1.250"), Decimal("0.300")]),
        "maturity": pa.array([datetime(2030, 3, 31), datetime(2028, 1, 5, 23)]),
        "rate": pa.array([0.025, None], pa.float32()),
    }
    return saved(lambda stream: pyarrow.parquet.write_table(pa.table(columns), stream))


def tokyo_frame():
    days = pd.to_datetime(["2030-03-31", "2028-01-05"]).tz_localize("Asia/Tokyo")
    names = pd.Categorical(["123", "12345678901"])
    return frame().assign(maturity=days, instrument=names).set_index("instrument")


FORMS = {
    "xlsx": lambda: xlsx(ROWS),
    "xlsx laid out": lambda: xlsx(
        [["Tape"], [], *([None, *row] for row in ROWS), [None, "合計", 1.55]]
    ),
    "xls": lambda: xls(ROWS),
    "ods": lambda: ods(ROWS),
    "parquet": parquet,
    "frame": frame,
    "frame with zones and an index": tokyo_frame,
    "json lines": lambda: (
        '{"instrument": 123, "balance": 1.25, "maturity": "2030-03-31", "rate": 0.025}\n\n'
        '{"maturity": "2028-01-05", "instrument": "12345678901", "balance": 0.30}\n'
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_container_reads_as_the_clean_file_does(files, form):
    assert files.read(FORMS[form]()) == files.read(CLEAN)


def test_a_decimal_comma_does_not_touch_stored_numbers(files):
    content = xlsx([["instrument", "percentage"], ["A", 1.234], ["B", "1.234"], ["C", "2,5"]])
    assert files.read(content, decimal=",")["percentage"] == [1.234, 1234, 2.5]


def test_a_cell_shown_as_a_percentage_is_not_divided_again(files):
    rows = [["instrument", "rate"], ["A", 0.025], ["B", 1.5]]
    shown = xlwt.easyxf(num_format_str="0.000%")
    for content in (
        xlsx(rows, lambda sheet: setattr(sheet["B2"], "number_format", "0.0%")),
        xls(rows, lambda sheet: sheet.write(1, 1, 0.025, shown)),
        ods([rows[0], ["A", {"valuetype": "percentage", "value": 0.025}], rows[2]]),
    ):
        assert files.read(content, percent=["rate"])["rate"] == [0.025, 0.015]


def formatted(name, value, code, shown):
    rows, cell = [["instrument", name], ["A", value]], {"valuetype": "float", "value": value}
    if name == "instrument":
        rows[0][0] = "borrower"
    yield xlsx(rows, lambda sheet: setattr(sheet["B2"], "number_format", code))
    yield xls(rows, lambda sheet: sheet.write(1, 1, value, xlwt.easyxf(num_format_str=code)))
    yield ods([rows[0], ["A", cell | {"shown": shown}]])


@pytest.mark.parametrize(
    ("name", "value", "code", "shown", "meant"),
    [
        ("rate", 0.25, '0.00"%"', "0.25%", 0.0025),
        ("rate", 2.5, "0.0\\％", "2.5％", 0.025),
        ("rate", 0.25, "0.00_%", "0.25 ", 0.25),
        ("instrument", 123.0, "000000", "000123", "000123"),
        ("instrument", 1234567.0, "000000", "1234567", "1234567"),
        ("balance", 1500.0, '#,##0"円"', "1,500円", 150_000),
    ],
)
def test_a_cell_means_what_its_format_shows(files, name, value, code, shown, meant):
    for content in formatted(name, value, code, shown):
        assert files.read(content)[name] == [meant]


def test_a_unit_in_a_cells_format_must_be_confirmed(files):
    for content in formatted("balance", 1500.0, '#,##0"千円"', "1,500千円"):
        assert "amounts_in = 1000," in files.refusal(content)
        assert files.read(content, decimals=0, amounts_in=1000)["balance"] == [1_500_000]

    # The comma before the unit divides for show, so the stored number is in yen.
    scaled = next(formatted("balance", 1_500_000.0, '#,##0,"千円"', ""))
    assert files.read(scaled, decimals=0)["balance"] == [1_500_000]


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_a_duration_is_read_in_days(files, unit):
    late = pd.to_timedelta([40, 0, None], "D").as_unit(unit)
    frame = pd.DataFrame({"instrument": [*"ABC"], "days_past_due": late})

    assert files.read(frame)["days_past_due"] == [40, 0, None]


def written(fill, **options):
    def save(stream):
        with xlsxwriter.Workbook(stream, options) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["instrument", "maturity", "balance"])
            sheet.write_row(1, 0, ["A", 44650, 5])
            fill(sheet)

    return saved(save)


def test_a_workbook_says_which_date_system_it_uses(files):
    assert files.read(written(id))["maturity"] == ["2022-03-30"]
    assert files.read(written(id, date_1904=True))["maturity"] == ["2026-03-31"]


def test_a_formula_gives_its_stored_value(files):
    content = written(lambda sheet: sheet.write_formula("C2", "=3+4", None, 7))
    assert files.read(content)["balance"] == [700]


def second_sheet(sheet):
    other = sheet.parent.create_sheet("April")
    other.append(["instrument", "balance"])
    other.append(["Z", 9])


def test_a_sheet_must_be_chosen_where_several_hold_tables(files):
    content = xlsx(ROWS, second_sheet)
    assert "Sheet, April. Choose one with --sheet" in files.refusal(content)
    assert "Did you mean 'April'" in files.refusal(content, sheet="Aprl")
    assert files.read(content, sheet="april") == {"instrument": ["Z"], "balance": [900]}
    assert files.read(xlsx([["Cover"]], second_sheet))["instrument"] == ["Z"]


def archive(stream):
    with zipfile.ZipFile(stream, "w") as packed:
        packed.writestr("tape.csv", CLEAN)


HEAD = ["instrument", "balance"]
UNCALCULATED = "row 2, column balance, value '#NO STORED VALUE': is a formula"
REFUSED = {
    "xlsx formula": (lambda: xlsx([HEAD, ["A", "=1+1"]]), UNCALCULATED),
    "xlsx formula stored as 0": (lambda: written(lambda s: s.write("C2", "=3+4")), UNCALCULATED),
    "xls formula": (lambda: xls([HEAD, ["A", xlwt.Formula("1+1")]]), UNCALCULATED),
    "ods formula": (lambda: ods([HEAD, ["A", {"formula": "of:=1+1"}]]), UNCALCULATED),
    "xlsx error": (lambda: xlsx([HEAD, ["A", "#REF!"]]), "'#REF!': is a spreadsheet error"),
    "xls error": (
        lambda: xls([HEAD, ["A"]], lambda sheet: sheet.row(1).set_cell_error(1, "#DIV/0!")),
        "'#DIV/0!': is a spreadsheet error",
    ),
    "merged": (lambda: xlsx(ROWS, lambda sheet: sheet.merge_cells("D2:D3")), "row 3, column rate"),
    "long number": (lambda: xlsx([HEAD, [1234567890123456789.0, 1]]), "too long to keep"),
    "identifier as a date": (lambda: xlsx([HEAD, [date(2026, 1, 2), 1]]), "turned into a date"),
    "half converted": (
        lambda: xlsx([["instrument", "start"], ["A", date(2026, 1, 4)], ["B", "31/03/2026"]]),
        "day and month swapped",
    ),
    "far cell": (lambda: written(lambda s: s.write("XFD1048576", 1)), "spans more than"),
    "encrypted": (
        lambda: b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"),
        "is encrypted",
    ),
    "cut workbook": (lambda: xlsx(ROWS)[:900], "not a readable workbook"),
    "cut parquet": (lambda: parquet()[:200], "not a readable Parquet"),
    "zip": (lambda: saved(archive), "zip archive"),
    "cut json": (lambda: '{"instrument": "A"}\n{"instr', "row 2: is not one whole JSON object"),
    "json key twice": (lambda: '{"balance": 1, "balance": 2}', "'balance' twice"),
    "nested json": (lambda: '{"instrument": {"id": 1}}', "list or an object"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_fault_is_refused_with_its_cause(files, fault):
    content, cause = REFUSED[fault]
    assert cause in files.refusal(content())


def test_faults_in_unused_columns_do_not_matter(files):
    assert files.read(xlsx([[*HEAD, "memo"], ["A", 1, "=1/0"]]))["balance"] == [100]
