"""The pack's own tables with every cell a link, and the page behind each cell."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ledger.queries.figures import COMPONENTS
from reports.notes.dimensions import DIMENSIONS
from reports.notes.disclosure_period import DisclosurePeriod, class_label
from reports.notes.exposure import Breakdown
from reports.notes.rollforward import CONDENSED, rolled_classes, rollforward_tables
from reports.notes.table import Slice, Table
from reports.notes.text import Phrase, Text
from reports.web import slices
from reports.web.cells import term
from reports.web.listing import Listing
from reports.web.page import Page
from reports.web.shelf import ends
from reports.web.visit import Visit


class Option(NamedTuple):
    label: Text
    href: str
    chosen: bool


def _options(visit: Visit, name: str, labels: dict[str | None, Text]) -> list[Option]:
    """The first is the default, and stays out of the address."""
    chosen = visit.asked.get(name)
    return [Option(label, visit.here({name: key}), key == chosen) for key, label in labels.items()]


def _page(
    visit: Visit,
    title: str,
    tables: Iterable[Table | None],
    classes: list[str],
    more: dict[str, list[Option]],
    prior: DisclosurePeriod | None = None,
) -> Page:
    labels = {group: class_label(group) for group in (None, *classes)}
    values = {
        "tables": [table for table in tables if table],
        "options": {"class": _options(visit, "class", labels), **more},
        "prior": prior and prior.as_prior,
        "headed": replace(visit.words, line_breaks=True),
        "address": partial(slices.address, visit),
    }
    return Page("notes", Phrase(title, start=visit.basis.start, end=visit.basis.end), values)


def rollforward(visit: Visit) -> Page:
    basis, group = visit.basis, slices.asked_class(visit)
    condensed = visit.choice("layout", ["condensed"]) is not None
    layouts: dict[str | None, Text] = {
        None: Phrase("web.notes.full"),
        "condensed": Phrase("web.notes.condensed"),
    }
    return _page(
        visit,
        "web.notes.rollforward",
        rollforward_tables(basis, group=group, condensed=condensed),
        rolled_classes(basis),
        {"layout": _options(visit, "layout", layouts)},
        basis.prior,
    )


def exposure(visit: Visit) -> Page:
    basis, group = visit.basis, slices.asked_class(visit)
    breakdown = Breakdown(basis, visit.choice("by", [*DIMENSIONS]) or "grade")
    dimensions: dict[str | None, Text] = {
        None if name == "grade" else name: Phrase(f"dimension.{name}.name") for name in DIMENSIONS
    }
    return _page(
        visit,
        "web.notes.exposure",
        (breakdown.table(component, group) for component in COMPONENTS),
        basis.open_classes,
        {"by": _options(visit, "by", dimensions)},
    )


def cell(visit: Visit) -> Page:
    of = slices.asked_slice(visit)
    basis = slices.basis_of(visit, of)
    period = basis.period
    key = "cell", ends(period), of
    table = visit.shelf.tables.get(key, lambda: slices.made_of(basis, of))
    figure = slices.figure(basis, of)
    columns = ["instrument", "borrower", "class", "stage"]
    columns += ["component"] * (of.component is None) + ["line"] * (len(of.lines) > 1)
    # Only the cell's own measure is listed: the other one, over these rows, is no note's figure.
    listing = Listing(
        visit,
        table.drop_columns("gross" if of.measure == "allowance" else "allowance"),
        [*columns, of.measure],
        where=visit.exactly(period.opening if of.lines == ("opening",) else period.closing),
        order="-" * (figure >= 0) + of.measure,
        summed=[of.measure],
        labels={of.measure: slices.measure_of(of)},
    )
    back = {"class": of.group, "by": of.bucket[0] if of.bucket else None}
    values = {
        "figure": figure,
        "measure": slices.measure_of(of),
        "narrowed": [visit.words(text) for text in _narrowed(basis, of)],
        "back": visit.link("/exposure" if of.bucket else "/rollforward", back),
    }
    return Page("cell", _title(visit, basis, of), values, listing)


def _title(visit: Visit, basis: DisclosurePeriod, of: Slice) -> Phrase:
    if slices.is_balance(of):
        day = basis.start if of.lines == ("opening",) else basis.end
        return Phrase("web.cell.balance", measure=slices.measure_of(of), date=day)
    row = [key for key, lines in CONDENSED.items() if lines == of.lines] or of.lines
    lines = tuple(term(visit, f"line.{line}") for line in row)
    return Phrase("web.cell.movement", lines=lines, start=basis.start, end=basis.end)


def _narrowed(basis: DisclosurePeriod, of: Slice) -> list[Text]:
    found = [
        class_label(of.group),
        Phrase(f"stage_name.{of.stage}" if of.stage else "web.cell.all"),
    ]
    if of.bucket:
        by, key = of.bucket
        label = DIMENSIONS[by](basis).labels[key]
        found.append(Phrase("web.cell.bucket", by=Phrase(f"dimension.{by}.name"), label=label))
    return found
