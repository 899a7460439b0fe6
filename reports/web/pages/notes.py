"""The pack's own tables with every cell a link, and the page behind each cell."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from ledger.queries.figures import COMPONENTS
from reports.notes.dimensions import DIMENSIONS, buckets_of, dimension_name, own_dimensions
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
from reports.web.visit import Option, Visit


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
    return Page(
        "notes", Phrase(title, start=visit.disclosure.start, end=visit.disclosure.end), values
    )


def rollforward(visit: Visit) -> Page:
    """The reconciliations of the allowance and the gross amount."""
    disclosure, group = visit.disclosure, slices.asked_class(visit)
    condensed = visit.choice("layout", ["condensed"]) is not None
    layouts: dict[str | None, Text] = {
        None: Phrase("web.notes.full"),
        "condensed": Phrase("web.notes.condensed"),
    }
    return _page(
        visit,
        "web.notes.rollforward",
        rollforward_tables(disclosure, group=group, condensed=condensed),
        rolled_classes(disclosure),
        {"layout": _options(visit, "layout", layouts)},
        disclosure.prior,
    )


def exposure(visit: Visit) -> Page:
    """The balances by one dimension, such as the grade."""
    disclosure, group = visit.disclosure, slices.asked_class(visit)
    names = [*DIMENSIONS, *own_dimensions(disclosure)]
    breakdown = Breakdown(disclosure, visit.choice("by", names) or "grade")
    dimensions: dict[str | None, Text] = {
        None if name == "grade" else name: dimension_name(name) for name in names
    }
    return _page(
        visit,
        "web.notes.exposure",
        (breakdown.table(component, group) for component in COMPONENTS),
        disclosure.open_classes,
        {"by": _options(visit, "by", dimensions)},
    )


def cell(visit: Visit) -> Page:
    """The instruments that make up one cell of a note."""
    of = slices.asked_slice(visit)
    disclosure = slices.disclosure_of(visit, of)
    period = disclosure.period
    key = "cell", ends(period), of
    table = visit.shelf.tables.get(key, lambda: slices.made_of(disclosure, of))
    figure = slices.figure(disclosure, of)
    columns = ["instrument", "borrower", "class", "stage"]
    columns += ["component"] * (of.component is None) + ["line"] * (len(of.lines) > 1)
    listing = Listing(
        visit,
        table,
        [*columns, of.measure],
        where=visit.exactly(period.opening if of.lines == ("opening",) else period.closing),
        order=f"-{of.measure}" if figure >= 0 else of.measure,
        summed=[of.measure],
        labels={of.measure: slices.measure_of(of)},
    )
    back = {"class": of.group, "by": of.bucket[0] if of.bucket else None}
    values = {
        "figure": figure,
        "measure": slices.measure_of(of),
        "narrowed": [visit.words(text) for text in _narrowed(disclosure, of)],
        "back": visit.link("/exposure" if of.bucket else "/rollforward", back),
    }
    return Page("cell", _title(visit, disclosure, of), values, listing)


def _title(visit: Visit, disclosure: DisclosurePeriod, of: Slice) -> Phrase:
    if slices.is_balance(of):
        day = disclosure.start if of.lines == ("opening",) else disclosure.end
        return Phrase("web.cell.balance", measure=slices.measure_of(of), date=day)
    row = [key for key, lines in CONDENSED.items() if lines == of.lines] or of.lines
    lines = tuple(term(visit, f"line.{line}") for line in row)
    return Phrase("web.cell.movement", lines=lines, start=disclosure.start, end=disclosure.end)


def _narrowed(disclosure: DisclosurePeriod, of: Slice) -> list[Text]:
    found = [
        class_label(of.group),
        Phrase(f"stage_name.{of.stage}" if of.stage else "web.cell.all"),
    ]
    if of.bucket:
        by, key = of.bucket
        label = buckets_of(disclosure, by).labels[key]
        found.append(Phrase("web.cell.bucket", by=dimension_name(by), label=label))
    return found
