"""A journal as the CSV file that a layout describes."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import groupby

from ledger.core.dates import date_of
from ledger.core.errors import Problem, Refusal
from ledger.core.money import to_major
from ledger.events.log import Events
from ledger.journal.layout import DATE_PARTS, Column, Layout
from ledger.journal.posted import Line
from ledger.messages import say

Row = dict[str, str]

_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠].")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


def laid_out(
    lines: list[Line], events: Events, layout: Layout, name: str
) -> tuple[bytes, list[str]]:
    """The file's bytes, and notices about it. `name` is what to call the layout."""
    if layout.currency and layout.currency.upper() != events.currency:
        message = say("layouts.other_currency", layout=layout.currency, book=events.currency)
        raise Refusal(Problem(message, name))
    rows = list(_rows(lines, events, layout))
    headers = [key if c.header is None else c.header for key, c in layout.columns.items()]
    table = [headers] if layout.header else []
    faults = [fault for row in table for cell in row for fault in _unwritable(cell, layout)]
    faults += _unwritable(layout.delimiter, layout)
    formulas: list[str] = []
    for row in rows:
        table.append([])
        for key, column in layout.columns.items():
            cell = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", column.value.format_map(row))
            if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
                formulas.append(cell)
                cell = f"'{cell}"
            faults += [*_unfit(cell, row, key, column), *_unwritable(cell, layout)]
            table[-1].append(cell)
    if faults:
        raise Refusal(Problem(fault, name) for fault in dict.fromkeys(faults))

    notices = [layout.notice] if layout.notice else []
    notices += [say("layouts.formula_escaped", cell=cell) for cell in dict.fromkeys(formulas)]
    if layout.max_rows and len(rows) > layout.max_rows:
        notices.append(
            say("layouts.too_many_rows", rows=len(rows), layout=name, most=layout.max_rows)
        )
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=layout.delimiter,
        lineterminator="\r\n" if layout.line_end == "crlf" else "\n",
        quoting=csv.QUOTE_ALL if layout.quote == "all" else csv.QUOTE_MINIMAL,
    ).writerows(table)
    return text.getvalue().encode(layout.encoding), notices


def _rows(lines: list[Line], events: Events, layout: Layout) -> Iterator[Row]:
    def money(amount: int) -> str:
        return f"{to_major(amount, events.decimals):f}".replace(".", layout.decimal)

    def posting(line: Line) -> Row:
        is_debit, size = line.amount > 0, money(abs(line.amount))
        return _account(line) | {
            "amount": money(line.amount),
            "debit": size if is_debit else layout.zero,
            "credit": layout.zero if is_debit else size,
            "unsigned": size,
            "side": layout.debit_mark if is_debit else layout.credit_mark,
        }

    for number, grouped in groupby(lines, key=lambda line: line.entry):
        entry = list(grouped)
        shared = _dated(entry[0].day, layout.date_format)
        shared |= {"entry": str(number), "memo": entry[0].memo, "currency": events.currency}
        rows = (
            map(posting, entry)
            if layout.rows == "postings"
            else (
                _account(debit, "debit_") | _account(credit, "credit_") | {"amount": money(amount)}
                for debit, credit, amount in _pairs(entry)
            )
        )
        for place, row in enumerate(rows, 1):
            yield shared | row | {"line": str(place)}


def _account(line: Line, side: str = "") -> Row:
    account = line.account
    parts = {"account": account.name, "code": account.code, "class": line.group, "role": line.role}
    return {side + name: text for name, text in parts.items()}


def _pairs(entry: list[Line]) -> Iterator[tuple[Line, Line, int]]:
    """An entry's debits set against its credits in order, so that each row balances by itself."""
    credits = [line for line in entry if line.amount < 0]
    unmatched = [-line.amount for line in credits]
    for debit in (line for line in entry if line.amount > 0):
        left = debit.amount
        for place, credit in enumerate(credits):
            if amount := min(left, unmatched[place]):
                left, unmatched[place] = left - amount, unmatched[place] - amount
                yield debit, credit, amount


def _dated(day: int, form: str) -> Row:
    """Not by `strftime`, whose names and flags depend on the machine."""
    year, month, of_month = date_of(day).timetuple()[:3]
    parts = {
        "yyyy": f"{year:04}",
        "yy": f"{year % 100:02}",
        "mmm": _MONTHS[3 * month - 3 : 3 * month],
        "mm": f"{month:02}",
        "m": str(month),
        "dd": f"{of_month:02}",
        "d": str(of_month),
    }
    date = DATE_PARTS.sub(lambda part: parts[part[0]], form)
    return {"date": date, "year": parts["yyyy"], "month": parts["mm"], "day": parts["dd"]}


def _unfit(cell: str, row: Row, key: str, column: Column) -> Iterator[str]:
    for field in column.fields:
        if field.endswith("code") and not row[field] and not column.optional:
            name, role = (row[field.replace("code", part)] for part in ("account", "role"))
            yield (say("layouts.no_account_code", key=key, account=name, role=role))
    if column.max_length and len(cell) > column.max_length:
        yield (
            say("layouts.too_long", key=key, most=column.max_length, cell=cell, length=len(cell))
        )


def _unwritable(cell: str, layout: Layout) -> Iterator[str]:
    """Some encodings write a look-alike, which would name another account, so it is read back."""
    for character in dict.fromkeys(cell):
        written = character.encode(layout.encoding, "ignore")
        if written.decode(layout.encoding, "ignore") != character:
            yield (
                say(
                    "layouts.not_in_encoding",
                    encoding=layout.encoding,
                    character=character,
                    point=ord(character),
                    cell=cell,
                )
            )
