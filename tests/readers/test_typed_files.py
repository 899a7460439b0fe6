import io
import json
import struct
import zipfile
from datetime import date, datetime
from decimal import Decimal
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import python_calamine
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from ledger.core.errors import Refusal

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
    """A number in place of a row is so many empty rows."""
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Tape")
    for row in rows:
        line = table.TableRow(numberrowsrepeated=row if isinstance(row, int) else 1)
        for value in [None] if isinstance(row, int) else row:
            line.addElement(ods_cell(value))
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    return saved(book.write)


def zipped(members):
    def save(stream):
        with zipfile.ZipFile(stream, "w") as packed:
            for name, content in members.items():
                packed.writestr(name, content)

    return saved(save)


def record(kind, body=b""):
    def packed(number):
        return bytes([number] if number < 128 else [number % 128 + 128, number // 128])

    return packed(kind) + packed(len(body)) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(rows, code="General", merged=None):
    """No library writes these. Every cell has the format `code`, and bytes are an error."""
    cells = b""
    for row, values in rows.items() if isinstance(rows, dict) else enumerate(rows):
        cells += record(0, struct.pack("<I", row) + bytes(13))
        for column, value in enumerate(values):
            place = struct.pack("<II", column, 0)
            if isinstance(value, date):
                value = value.toordinal() - date(1899, 12, 30).toordinal()
            if isinstance(value, str | bytes):
                cells += (
                    record(6, place + wide(value))
                    if value == str(value)
                    else record(3, place + value)
                )
            elif value is not None:
                cells += record(5, place + struct.pack("<d", value))
    sheet = record(129) + record(148, bytes(16)) + record(145) + cells + record(146)
    sheet += record(176, struct.pack("<4I", *merged)) if merged else b""
    one, link = struct.pack("<I", 1), '<Relationship Id="r" Target="worksheets/sheet1.bin"/>'
    styles = record(615, one) + record(44, struct.pack("<H", 164) + wide(code)) + record(616)
    styles += record(617, one) + record(47, struct.pack("<HH", 0, 164) + bytes(12)) + record(618)
    listed = record(156, bytes(4) + one + wide("r") + wide("Tape"))
    package = (
        '<Relationships><Relationship Id="r" Target="xl/workbook.bin" Type="{}"/></Relationships>'
    )
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
    return zipped(
        {
            "_rels/.rels": package.format(office),
            "xl/workbook.bin": record(131) + listed + record(144) + record(157) + record(132),
            "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
            "xl/styles.bin": styles,
            "xl/worksheets/sheet1.bin": sheet + record(130),
        }
    )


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


OBJECTS = [
    {"instrument": 123, "balance": 1.25, "maturity": "2030-03-31", "rate": 0.025},
    {"maturity": "2028-01-05", "instrument": "12345678901", "balance": 0.3},
]
FORMS = {
    "xlsb": lambda: xlsb(ROWS),
    "json list": lambda: json.dumps(OBJECTS, indent=2),
    "json under a key": lambda: json.dumps({"count": 2, "links": [{"to": "x"}], "rows": OBJECTS}),
    "json under two keys": lambda: json.dumps({"data": {"loan": OBJECTS}}, indent=2),
    "zip": lambda: zipped({"march/": "", "march/tape.csv": CLEAN, "__MACOSX/._tape.csv": "x"}),
    "zipped workbook": lambda: zipped({"tape.xlsx": xlsx(ROWS)}),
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
    yield xlsb(rows, code)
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
        ("balance", 400.0, '0.00" Cr"', "400.00 Cr", -40_000),
        ("balance", -400.0, '0.00" Dr";0.00" Cr"', "400.00 Cr", -40_000),
        ("balance", -400.0, '0.00" Cr";0.00" Dr"', "400.00 Dr", 40_000),
        ("instrument", 123.0, "[$USD] 0", "USD 123", "123"),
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
    "encrypted": (
        lambda: b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le"),
        "is encrypted",
    ),
    "cut workbook": (lambda: xlsx(ROWS)[:900], "not a readable workbook"),
    "cut parquet": (lambda: parquet()[:200], "not a readable Parquet"),
    "zip of two": (lambda: zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "zip archive of 2 files"),
    "damaged zip": (lambda: zipped({"a.csv": CLEAN}).replace(b"1.25", b"1.26"), "is damaged"),
    "xlsb error": (lambda: xlsb([HEAD, ["A", b"\x07"]]), "'#DIV/0!': is a spreadsheet error"),
    "xlsb merged": (lambda: xlsb([HEAD, ["A", 1], ["B"]], merged=(1, 2, 1, 1)), "is merged"),
    "xls merged": (
        lambda: xls([HEAD, ["A", 1], ["B"]], lambda s: s.merge(1, 2, 1, 1)),
        "is merged",
    ),
    "ods merged": (
        lambda: ods(
            [HEAD, ["A", {"valuetype": "float", "value": 1, "numberrowsspanned": 2}], ["B"]]
        ),
        "is merged",
    ),
    "empty json list": (lambda: "[]", "is empty"),
    "bands formatted in thousands": (
        lambda: xlsb([["Customer", "Current", "1-30"], ["A", 1, 2]], '0"千円"'),
        "amounts_in = 1000",
    ),
    "cut json list": (lambda: json.dumps(OBJECTS)[:-1], "is not valid JSON"),
    "two json lists": (lambda: json.dumps(OBJECTS) * 2, "more text after its JSON list"),
    "json list with a number": (lambda: json.dumps([*OBJECTS, 5]), "row 3: is not one whole"),
    "json in thousands": (lambda: json.dumps({"unit": "thousands", "a": OBJECTS}), "amounts_in"),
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


@pytest.mark.parametrize(
    ("code", "shown", "sign"),
    [
        ("[$USD] #,##0.00", "USD 1,000.00", "USD"),
        ("[$$-409]#,##0.00", "$1,000.00", "$"),
        ('_("$"* #,##0.00_);_("$"* (#,##0.00)', "$1,000.00", "$"),
        ('#,##0.00\\ "USD"', "1,000.00 USD", "USD"),
        ("#,##0.00\\ [$€-407]", "1.000,00 €", None),
        ("[$-409]#,##0.00_$;[RED]-#,##0.00", "1,000.00", None),
    ],
)
def test_a_currency_in_a_cells_format_counts_as_if_it_were_typed(files, code, shown, sign):
    for content in formatted("balance", 1000.0, code, shown):
        read = files.table(content)
        amounts = read.money("balance", 2, "EUR").tolist()
        if sign:
            with pytest.raises(Refusal) as refused:
                read.refuse_problems()
            assert f"is shown in {sign}," in str(refused.value)
            amounts = files.table(content).money("balance", 2, "USD").tolist()
        assert amounts == [100_000]


def test_dollars_by_format_are_not_booked_as_euros(files, new_book):
    book = new_book("EUR")
    book.use()
    tape = files.save(next(formatted("balance", 1000.0, "[$USD] #,##0.00", "")), "tape.xlsx")
    with pytest.raises(Refusal, match=r"row 2, column balance.*USD.*\[constants\]"):
        book.import_tape(tape, "2026-03-31")


def test_an_int96_date_does_not_wrap(files):
    days = pa.array([datetime(2699, 12, 31), datetime(2280, 1, 31)], pa.timestamp("ms"))
    columns = pa.table({"instrument": ["A", "B"], "maturity": days})
    content = saved(
        lambda to: pyarrow.parquet.write_table(columns, to, use_deprecated_int96_timestamps=True)
    )
    assert "'2699-12-31': is not between 1900 and 2299" in files.refusal(content)
    assert files.read(content, empty=["2699-12-31"])["maturity"] == [None, "2280-01-31"]


def parquet_of(columns, **options):
    table = pa.table({"instrument": ["A"]} | columns)
    return saved(lambda to: pyarrow.parquet.write_table(table, to, store_schema=False, **options))


@pytest.mark.parametrize("as_int96", [False, True])
def test_a_local_midnight_that_parquet_holds_in_utc_is_not_the_day_before(files, as_int96):
    days = pa.array([datetime(2026, 3, 30, 15)], pa.timestamp("us", "UTC"))
    content = parquet_of({"maturity": days}, use_deprecated_int96_timestamps=as_int96)

    assert 'time_zone = "Asia/Tokyo"' in files.table(content).notices[0]
    assert files.read(content, time_zone="Asia/Tokyo")["maturity"] == ["2026-03-31"]


def test_a_parquet_page_that_fails_its_checksum_is_refused(files):
    plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
    content = parquet_of({"balance": [1234567]}, write_page_checksum=True, **plain)
    flipped = content.replace(struct.pack("<q", 1234567), struct.pack("<q", 1234567 ^ 2**16))

    assert files.read(content, 0)["balance"] == [1234567]
    assert "not a readable Parquet file" in files.refusal(flipped)


@pytest.mark.parametrize(
    ("field", "values", "told"),
    [
        ("balance", pa.array([123456789.0], pa.float32()), "32-bit"),
        ("balance", pa.array([1234567.89], pa.float32()), "32-bit"),
        ("borrower", pa.array(["髙橋".encode("cp932")]).view(pa.string()), "column borrower"),
    ],
)
def test_what_parquet_has_not_kept_whole_is_refused_if_it_is_used(files, field, values, told):
    assert told in files.refusal(parquet_of({field: values}))
    assert files.read(parquet_of({"other": values})) == {"instrument": ["A"]}


def test_a_32_bit_number_that_is_whole_is_read(files):
    sound = {"balance": [16_000_001.0], "limit": [100_000.01], "rate": [0.025]}
    read = files.read(parquet_of({n: pa.array(v, pa.float32()) for n, v in sound.items()}))

    assert [read[name] for name in sound] == [[1_600_000_100], [10_000_001], [0.025]]
    round_sum = parquet_of({"balance": pa.array([250_000_000.0], pa.float32())})
    assert files.read(round_sum, 0)["balance"] == [250_000_000]


def test_what_cannot_be_opened_is_not_called_damaged(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("tape.csv", CLEAN)
        archive.infolist()[0].compress_type = 9  # Deflate64

    assert "Unpack it" in files.refusal(packed.getvalue())
    assert "is encrypted" in files.refusal(b"PARE\0\xffPARE")


def test_a_column_too_large_for_arrow_is_refused(files, monkeypatch):
    monkeypatch.setattr("ledger.readers.unpacking.LARGEST_COLUMN_BYTES", 100)
    for content in (f"instrument,memo\nA,{'x' * 100}\n", parquet_of({"memo": ["x" * 100]})):
        assert "without its long texts" in files.refusal(content)


def test_a_list_must_be_chosen_where_several_hold_rows(files):
    content = json.dumps({"data": {"loan": OBJECTS, "card": OBJECTS[:1]}})
    assert "loan, card. Choose one with --sheet" in files.refusal(content)
    for name in ("card", "data.card"):
        assert files.read(content, sheet=name)["instrument"] == ["123"]


def with_a_stray_space(form, row, column):
    rows = [HEAD, ["A", 1.0]]
    if form == "xlsx":
        return written(lambda sheet: sheet.write(row, column, " "))
    if form == "xls":
        return xls(rows, lambda sheet: sheet.write(row, column, " "))
    if form == "xlsb":
        return xlsb(dict(enumerate(rows)) | {row: [None] * column + [" "]})
    return ods([*rows, row - 2, [None] * column + [" "]])


@pytest.mark.parametrize(
    ("form", "row", "column"),
    [("xls", 65_535, 94), *((f, 1_048_575, c) for f in ("xlsx", "xlsb", "ods") for c in (0, 94))],
)
def test_a_sheet_with_a_far_stray_cell_is_refused_before_it_is_loaded(
    files, monkeypatch, form, row, column
):
    opened = python_calamine.CalamineWorkbook.from_filelike

    def names_only(stream):
        assert form in ("xlsx", "xlsb"), "opening the others loads every sheet"
        book = opened(stream)
        return SimpleNamespace(sheet_names=book.sheet_names, sheets_metadata=book.sheets_metadata)

    stand_in = SimpleNamespace(from_filelike=names_only)
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", stand_in)
    refusal = files.refusal(with_a_stray_space(form, row, column))
    assert f"reaches row {row + 1} and column {'CQ' if column else ''}" in refusal


@pytest.mark.parametrize("form", ["xlsx", "xls", "xlsb", "ods"])
def test_a_stray_space_near_the_table_is_ignored(files, form):
    assert files.read(with_a_stray_space(form, 500, 94))["instrument"] == ["A"]


def test_a_far_cell_that_is_only_formatted_is_ignored(files):
    content = xlsx(ROWS, lambda sheet: setattr(sheet["CQ1048576"], "number_format", "0.0"))
    assert files.read(content) == files.read(CLEAN)
