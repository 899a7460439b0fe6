"""The supervisors' returns with every amount a link, the page behind each, and their files."""

import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import pyarrow as pa

from ledger.core.dates import date_of, iso
from ledger.core.errors import Refusal
from ledger.events.frames import amounts, sorted_by
from ledger.messages import say
from ledger.queries.groups import GroupView
from ledger.queries.instruments import borrowers_of, with_their_entities
from reports.notes.text import Amount, Phrase
from reports.render.wording import ROUNDINGS, UNITS, Wording
from reports.returns import layout
from reports.returns.files import return_files
from reports.returns.finrep import Filer, finrep_files, finrep_of, group_finrep_of
from reports.returns.finrep.package import BASES
from reports.returns.japan import japan_files, japan_of
from reports.returns.table import Header, Return, ReturnTable, depths
from reports.web.listing import Listing
from reports.web.page import Download, Page
from reports.web.shelf import identity
from reports.web.visit import Option, Unanswerable, Visit


class Offered(NamedTuple):
    """How one return is filled for a visit, and made ready to be filed."""

    filled: Callable[[Visit], Return]
    filed: Callable[[Visit, Return], tuple[Return, dict[str, bytes]]]
    """The return as it is printed, and its files of data."""
    asks: Mapping[str, Sequence[str]]
    """What those need that the book does not hold, each with its choices if it has any."""


def _finrep(visit: Visit) -> Return:
    if isinstance(view := visit.view, GroupView):
        return group_finrep_of(view.group, visit.day)
    return finrep_of(visit.latest, visit.day, visit.known_at, visit.session.engine)


def _finrep_filed(visit: Visit, filled: Return) -> tuple[Return, dict[str, bytes]]:
    lei, country = (visit.asked.get(name, "").strip().upper() for name in ("lei", "country"))
    filer = Filer(lei, country, visit.choice("basis", [*BASES]) or "consolidated")
    if isinstance(visit.view, GroupView) and filer.basis != "consolidated":
        raise Refusal(say("groups.option_of_a_book", option=f"basis={filer.basis}"))
    # The command only warns of this, but a download has no place for a warning.
    if not filer.checks_out:
        raise Refusal(say("finrep.lei_mistyped", value=lei))
    return filer.named_on(filled), finrep_files(filled, filer)


RETURNS = {
    "finrep": Offered(_finrep, _finrep_filed, {"lei": (), "country": (), "basis": [*BASES]}),
    "japan": Offered(
        lambda visit: japan_of(visit.view), lambda _, filled: (filled, japan_files(filled)), {}
    ),
}
PARAMETERS = (
    *("return", "table", "row", "column", "units", "rounding"),
    *(name for offered in RETURNS.values() for name in offered.asks),
)


def returns(visit: Visit) -> Page | Download:
    """The choice of returns, one table of a return, one cell of that table, or the files."""
    if (key := visit.choice("return", [*RETURNS])) is None:
        if stray := [name for name in PARAMETERS if name in visit.asked]:
            raise Unanswerable(Phrase("web.returns.which", name=stray[0]))
        title = Phrase("web.returns.title", date=date_of(visit.day))
        return Page("returns", title, {"offered": [*RETURNS]})
    # A return with movements also reads the earlier closes, as they were known.
    kept = key, identity(visit.view), visit.latest.head.hash, visit.known_at
    filled = visit.shelf.returns.get(kept, lambda: RETURNS[key].filled(visit))
    codes = [table.code for table in filled.tables]
    table = filled.table(visit.choice("table", codes) or codes[0])
    words = layout.wording_of(filled, visit.lang)
    if "row" in visit.asked or "column" in visit.asked:
        return _cell(visit, filled, table, words)
    if visit.choice("download", ["zip"]):
        return _zipped(visit, filled)
    return _table(visit, filled, table, words)


def _link(visit: Visit, filled: Return, table: ReturnTable, **more: str) -> str:
    return visit.link("/returns", {"return": filled.key, "table": table.code, **more})


def _table(visit: Visit, filled: Return, table: ReturnTable, words: Wording) -> Page:
    def address(row: Header, column: Header) -> str | None:
        if not isinstance(table.cells[row.code, column.code], Amount):
            return None
        return _link(visit, filled, table, row=row.code, column=column.code)

    columns = layout.figure_columns(table)
    values = {
        "filled": filled,
        "table": table,
        "own": words,
        "headed": replace(words, line_breaks=True),
        "layout": layout,
        "choices": [
            Option(
                layout.short_name(other),
                _link(visit, filled, other),
                other is table,
            )
            for other in filled.tables
        ],
        "columns": columns,
        "tiers": layout.tiers(table, columns),
        "depths": depths(table.rows),
        "address": address,
        "fields": {**RETURNS[filled.key].asks, "units": UNITS, "rounding": ROUNDINGS},
    }
    title = Phrase("web.returns.dated", title=words(filled.title), when=words(layout.dated(filled)))
    return Page("return", title, values)


def _cell(visit: Visit, filled: Return, table: ReturnTable, words: Wording) -> Page:
    row, column = visit.asked.get("row", ""), visit.asked.get("column", "")
    back = _link(visit, filled, table)
    if not isinstance(figure := table.cells.get((row, column)), Amount):
        raise Unanswerable(Phrase("web.returns.no_cell"), 404, [(Phrase("web.cell.back"), back)])
    parts = table.instruments(row, column)
    if int(parts["amount"].sum()) != figure.minor:
        raise Refusal(say("explorer.does_not_add_up"))
    names, listed = visit.view.events.names, pa.array(parts["instrument"], pa.string())
    numbers = parts.index.to_numpy()
    owners = borrowers_of(visit.view)[numbers]
    columns = {
        "instrument": listed,
        "borrower": names["borrower"].decode(owners),
        "contribution": amounts(parts["amount"].to_numpy(), filled.decimals),
    }
    listing = Listing(
        visit,
        sorted_by(with_their_entities(visit.view, pa.table(columns), numbers), ["instrument"]),
        [*columns],
        order="-contribution" if figure.minor >= 0 else "contribution",
        summed=["contribution"],
    )

    def named(headers: list[Header], code: str) -> str:
        path = layout.lineage(headers, next(h for h in headers if h.code == code))
        label = " / ".join(words(header.label) for header in path)
        return f"{code} {label}" if layout.has_codes(table) else label

    values = {
        "figure": figure.minor,
        "measure": named([*table.columns], column),
        "narrowed": [named([*table.rows], row)],
        "back": back,
    }
    title = words(layout.title_of(table))
    return Page(
        "cell",
        Phrase("web.returns.dated", title=title, when=words(layout.dated(filled))),
        values,
        listing,
    )


def _zipped(visit: Visit, filled: Return) -> Download:
    """Made from the very figures on the page, so a cited view still gives its own files."""
    units = visit.choice("units", [*UNITS]) or "units"
    rounding = visit.choice("rounding", [*ROUNDINGS]) or "round"
    filled, data = RETURNS[filled.key].filed(visit, filled)
    archive = io.BytesIO()
    with ZipFile(archive, "w", ZIP_DEFLATED) as zipped:
        printed = return_files(filled, visit.lang, units=units, rounding=rounding)
        for name, content in (data | printed).items():
            zipped.writestr(name, content or b"")
    draft = "" if filled.source.sealed else "-draft"
    name = f"{filled.key}-{iso(visit.day)}-{visit.lang}{draft}.zip"
    return Download(name, "application/zip", archive.getvalue())
