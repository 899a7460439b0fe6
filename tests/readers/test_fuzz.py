"""The parsers on generated input. `ECL_LEDGER_EXAMPLES=3000` tries that many, at random."""

import csv
import io
import os
import re
import zipfile
from contextlib import suppress
from datetime import date
from decimal import Decimal

import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger import Refusal

EXAMPLES = int(os.environ.get("ECL_LEDGER_EXAMPLES", 0))
fuzz = settings(max_examples=EXAMPLES or 40, derandomize=not EXAMPLES, print_blob=True)

FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
ERAS = [("令和", "R", date(2019, 5, 1)), ("平成", "H", date(1989, 1, 8))]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]

cents = st.integers(-(10**14), 10**14)
days = st.dates(date(1990, 1, 1), date(2099, 12, 31))
numerals = st.text("0123456789,.-+()eE% '△千万円/:年月日RH１，", min_size=1, max_size=12)


def some(values):
    return st.lists(values, min_size=1, max_size=6)


def or_refused(read, *arguments, **keywords):
    """Anything raised but a refusal fails the test."""
    with suppress(Refusal):
        return read(*arguments, **keywords)


@fuzz
@given(
    some(cents), st.sampled_from(["", ","]), st.sampled_from(["-{}", "({})", "△{}"]), st.booleans()
)
def test_an_amount_is_read_back_as_it_was_written(files, amounts, grouping, minus, wide):
    def written(amount):
        text = f"{Decimal(abs(amount)).scaleb(-2):{grouping}f}"
        text = minus.format(text) if amount < 0 else text
        return text.translate(FULL_WIDTH) if wide else text

    assert files.column("balance", *map(written, amounts)) == amounts


@fuzz
@given(st.from_regex(r"[-+]?[0-9]{0,20}(\.[0-9]{0,6})?([eE][-+]?[0-9]{1,3})?", fullmatch=True))
def test_a_plain_number_is_what_decimal_makes_of_it_or_is_refused(files, text):
    if (found := or_refused(files.column, "balance", text)) not in (None, [None]):
        # The noise of float arithmetic is dropped, up to a fiftieth of a cent in large amounts.
        noise = min(Decimal("0.0001") + abs(found[0]) * Decimal("2e-15"), Decimal("0.02"))
        assert abs(found[0] - Decimal(text).scaleb(2)) <= noise


@fuzz
@given(some(st.integers(0, 10**6)))
def test_a_percentage_is_the_float_nearest_to_its_fraction(files, millionths):
    texts = [f"{Decimal(number).scaleb(-4):f}%" for number in millionths]
    assert files.column("lgd", *texts) == [number / 10**6 for number in millionths]


@fuzz
@given(numerals, st.sampled_from(["balance", "rate", "days_past_due", "maturity"]))
def test_no_cell_crashes_and_no_amount_has_digits_that_were_not_written(files, text, name):
    found = or_refused(files.column, name, text)
    if name == "balance" and found and found[0] and not re.search(r"[eE千万]|\.\d{3}", text):
        digits = "".join(str(int(char)) for char in text if char.isdigit())
        assert str(abs(found[0])).strip("0") == digits.strip("0")


def spellings(day):
    era, letter, began = next(era for era in ERAS if day >= era[2])
    year = day.year - began.year + 1
    return [
        day.isoformat(),
        f"{day.year}/{day.month}/{day.day}",
        f"{day:%Y%m%d}",
        f"{day.year}年{day.month}月{day.day}日".translate(FULL_WIDTH),
        f"{era}{year if year > 1 else '元'}年{day.month}月{day.day}日",
        f"{letter}{year}.{day.month}.{day.day}",
        f"{day.day} {MONTHS[day.month - 1]} {day.year}",
    ]


@fuzz
@given(some(days), st.integers(0, 6))
def test_a_date_is_read_back_as_it_was_written(files, dates, form):
    texts = [spellings(day)[form] for day in dates]
    assert files.column("maturity", *texts) == [day.isoformat() for day in dates]


@fuzz
@given(st.integers(1990, 2099), st.integers(0, 14), st.integers(0, 33), st.sampled_from("-/"))
def test_a_date_is_accepted_only_if_the_calendar_has_it(files, year, month, day, mark):
    due = None
    with suppress(ValueError):
        due = [date(year, month, day).isoformat()]
    assert or_refused(files.column, "maturity", f"{year}{mark}{month:02}{mark}{day:02}") == due


@fuzz
@given(
    some(st.tuples(st.text('ab表ソ ,;|\t"\n', max_size=8).map("x{}y".format), cents)),
    st.sampled_from(",;|\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_pythons_csv_module_writes_is_read_back(files, rows, mark, quoting, end, encoding):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=mark, quoting=quoting, lineterminator=end)
    writer.writerow(["instrument", "borrower", "balance"])
    writer.writerows((f"L{number}", *row) for number, row in enumerate(rows))

    found = files.read(text.getvalue().encode(encoding), decimals=0)
    assert [*zip(found["borrower"], found["balance"], strict=True)] == rows


@fuzz
@given(
    st.binary(max_size=60) | st.text('L1,;\t" \r\n\0', max_size=40).map(str.encode), st.booleans()
)
def test_no_text_file_crashes(files, body, with_header):
    or_refused(files.read, b"instrument,balance\n" * with_header + body)


def workbook_of(rows, top=1, left=1):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row, cells in enumerate([("instrument", "balance", "lgd", "maturity"), *rows], top):
        for column, value in enumerate(cells, left):
            cell = book.active.cell(row, column, value)
            if column == left + 2:
                cell.number_format = "0.00%"
    book.save(out)
    return out.getvalue()


@fuzz
@given(
    some(st.tuples(st.integers(0, 10**12), st.integers(0, 10_000), days)),
    st.integers(1, 5),
    st.integers(1, 30),
    st.sampled_from([None, "#DIV/0!", "=1+1"]),
)
def test_a_sheet_is_read_back_wherever_it_lies_and_a_bad_cell_is_placed(
    files, rows, top, left, bad
):
    cells = [[f"L{n}", amount, lgd / 10_000, day] for n, (amount, lgd, day) in enumerate(rows)]
    if bad:
        cells[-1][1] = bad
    path = files.save(workbook_of(cells, top, left), "tape.xlsx")
    if bad:
        assert f"row {top + len(rows)}, column balance" in files.refusal(path)
    else:
        found = files.read(path, decimals=0)
        assert [*zip(*found.values(), strict=True)] == [(*c[:3], str(c[3])) for c in cells]


@fuzz
@given(
    st.sampled_from(["worksheets/sheet1.xml", "workbook.xml", "styles.xml", "workbook.xml.rels"]),
    st.integers(0, 10**4),
    st.sampled_from(["", "0", "-1", "x", "A0", "ZZZZ9", "99999999999", "e", "<", "1.5", "A"]),
)
def test_no_damage_to_a_sheets_markup_crashes(files, part, place, value):
    sound, out = workbook_of([("L1", 100, 0.5, date(2030, 1, 31))]), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(sound)) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            if name.endswith(part):
                values = [*re.finditer(r'(?<==")[^"]*|(?<=<v>)[^<]*', xml)]
                start, end = values[place % len(values)].span()
                xml = xml[:start] + value + xml[end:]
            target.writestr(name, xml)
    or_refused(files.read, files.save(out.getvalue(), "tape.xlsx"))
