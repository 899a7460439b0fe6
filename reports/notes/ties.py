"""Proof that the notes add up, agree with each other, and agree with the close."""

from collections.abc import Iterator, Sequence

from ledger.core.errors import Problem, Refusal
from ledger.core.money import format_amount
from ledger.events.choices import STAGES
from ledger.messages import say
from ledger.queries.figures import ACCOUNT_OF
from reports.notes.charge import BALANCE_SHEET
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Cell, Note, Slice, Table
from reports.notes.text import Amount

_Difference = tuple[str, int, int]
"""A place, the amount there, and the amount that it should be."""

_ENDS = ("opening", "closing")


def check_ties(disclosure: DisclosurePeriod, notes: Sequence[Note]) -> None:
    """Refuse the notes, naming each difference, unless they all tie."""
    tables = {
        _named(note.key, table.key, table.group): table for note in notes for table in note.tables
    }
    compared = [
        *(pair for name, table in tables.items() for pair in _footings(name, table)),
        *_slices(disclosure, tables),
        *_against_the_close(disclosure),
        *_against_the_journals(disclosure, tables),
    ]
    decimals = disclosure.period.closing.events.decimals
    if problems := [
        Problem(
            say(
                "pack.ties.do_not_tie",
                place=place,
                shown=format_amount(shown, decimals),
                due=format_amount(due, decimals),
            )
        )
        for place, shown, due in compared
        if shown != due
    ]:
        raise Refusal(problems)


def _named(note: str, table: str, group: str | None = None) -> str:
    table = f"{table} {group}" if group else table
    return say("pack.ties.table", note=note, table=table)


def _minor(cell: Cell) -> int:
    return cell.value.minor if isinstance(cell.value, Amount) else 0


def _footings(name: str, table: Table) -> Iterator[_Difference]:
    """Down each column to its total, and across the stages or classes to theirs."""
    added = [row for row in table.rows if row.role == "item" or row.key == "opening"]
    for total in (row for row in table.rows if row.role == "total"):
        for place, (column, cell) in enumerate(zip(table.columns, total.cells, strict=True)):
            if isinstance(cell.value, Amount):
                due = sum(_minor(row.cells[place]) for row in added)
                yield (
                    say("pack.ties.column_total", table=name, column=column.key),
                    cell.value.minor,
                    due,
                )
    keys = [column.key for column in table.columns]
    if stages := [
        place for place, key in enumerate(keys) if key in STAGES or key.startswith("class:")
    ]:
        for row in (row for row in table.rows if row.cells):
            due = sum(_minor(row.cells[place]) for place in stages)
            yield (
                say("pack.ties.row_total", table=name, row=row.key),
                _minor(row.cells[keys.index("total")]),
                due,
            )


def _slices(disclosure: DisclosurePeriod, tables: dict[str, Table]) -> Iterator[_Difference]:
    """A balance is that of the results, and any other slice the same wherever it is shown."""
    seen: dict[Slice, int] = {}
    for name, table in tables.items():
        for row in table.rows:
            for cell in row.cells:
                if (of := cell.slice) is None:
                    continue
                if of.lines in (("opening",), ("closing",)) and not of.bucket:
                    due = _minor(
                        (disclosure.prior if of.prior and disclosure.prior else disclosure).balance(
                            of
                        )
                    )
                else:
                    due = seen.setdefault(of, _minor(cell))
                yield say("pack.ties.row", table=name, row=row.key), _minor(cell), due


def _against_the_close(disclosure: DisclosurePeriod) -> Iterator[_Difference]:
    opening, closing = (int(disclosure.results(line)["ecl"].sum()) for line in _ENDS)
    yield say("pack.ties.closing"), disclosure.lines.sum("allowance", key="closing"), closing
    for component, role in ACCOUNT_OF.items():
        was, now = (disclosure.balances[line].sum("allowance", None, component) for line in _ENDS)
        posted = sum(posting.amount for posting in disclosure.postings if posting.role == role)
        yield say("pack.ties.movement", role=role), -posted, now - was
    if disclosure.prior and disclosure.prior.end == disclosure.start:
        carried = disclosure.prior.lines.sum("allowance", key="closing")
        yield say("pack.ties.prior_closing"), carried, opening


def _against_the_journals(
    disclosure: DisclosurePeriod, tables: dict[str, Table]
) -> Iterator[_Difference]:
    """The charge is what the journals did to the balance sheet, so no account is left out of it."""

    def total(table: str, column: str) -> int | None:
        if (found := tables.get(_named("charge", table))) is None:
            return None
        (row,) = (row for row in found.rows if row.role == "total")
        return _minor(row.cells[[own.key for own in found.columns].index(column)])

    for of, by_account, by_class in (
        (disclosure, "current", "total"),
        (disclosure.prior, "prior", "prior"),
    ):
        if of:
            due = -sum(posting.amount for posting in of.postings if posting.role in BALANCE_SHEET)
            shown = total("profit_or_loss", by_account)
            if shown is None:
                shown = total("charge", by_class) or 0
            yield say("pack.ties.charge", date=of.end), shown, due
