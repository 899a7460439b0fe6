"""On first adoption, from the old allowance to the opening ECL (ASBJ ¶94; IFRS 7.42P)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ledger.core.dates import date_of, iso
from ledger.events.choices import MeasuredAt
from ledger.queries.by_book import BookPeriod, Flow, periods_behind, together
from ledger.queries.figures import Period, Results, View, previous_reserves
from reports.notes.adoption_categories import by_category
from reports.notes.by_class import class_sums, class_table, listed
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Column, Paragraph, Table, Wanted
from reports.notes.text import Name, Phrase

_RESULTS = ("class", "measured_at", "gross", "ecl", "allowance", "provision")


def first_adoption(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The note's blocks, or none if no previous reserve was recorded in the period."""
    books = periods_behind(disclosure.period)
    by_day: dict[int, list[tuple[BookPeriod, Flow, Results]]] = {}
    for book in books:
        for day, reserves, view in _adopted(book.period):
            by_day.setdefault(day, []).append((book, *book.adoption(reserves, view)))
    for day, found in sorted(by_day.items()):
        adopters, all_reserves, results = zip(*found, strict=True)
        shared = [{name: own[name] for name in _RESULTS} for own in results]
        for block in _bridge(disclosure, day, together(all_reserves), together(shared)):
            if isinstance(block, Table) and day > min(by_day):
                block = replace(block, key=f"{block.key}.{iso(day)}")
            yield block
        members = [book.share.member for book in adopters if book.share]
        if len(adopters) < len(books):
            names = tuple(member.entity for member in members)
            yield Paragraph(Phrase("consolidation.adopters", entities=names), "footnote")
        if any(member.entry.intragroup for member in members):
            yield Paragraph(Phrase("consolidation.adopters_inside"), "footnote")


def _adopted(period: Period) -> Iterator[tuple[int, Flow, View]]:
    """If one book adopted in the period: the day, its previous reserves and its view of the day."""
    opening, closing = period.opening, period.closing
    reserves = previous_reserves(closing.events, opening.day - 1, closing.day)
    if len(reserves["date"]) == 0:
        return
    day = int(reserves["date"].min())
    # A day in between is as known at the closing, as in the roll-forward and the journal.
    ends = {view.day: view for view in (opening, closing)}
    # It is under the rules of the close that posted it, since a correction comes later.
    posted_by = next(p.closing for p in period.pieces or [period] if day <= p.closing.day)
    known = closing.snapshot.under(posted_by.snapshot.rulebook)
    yield day, reserves, ends.get(day) or View(known, day, None, closing.engine)


def _bridge(
    disclosure: DisclosurePeriod, day: int, reserves: Flow, results: Results
) -> Iterator[Block]:
    old = class_sums(disclosure, reserves["class"], reserves["amount"])
    in_oci = results["allowance"] * (results["measured_at"] == MeasuredAt.FVOCI)
    new, allowance, provision, fvoci = (
        class_sums(disclosure, results["class"], values)
        for values in (results["ecl"], results["allowance"] - in_oci, results["provision"], in_oci)
    )
    classes = disclosure.ordered({*old, *new})
    change = {group: new.get(group, 0) - old.get(group, 0) for group in classes}
    columns = [
        (Column("before", Phrase("adoption.before")), listed(old)),
        (Column("remeasurement", Phrase("adoption.remeasurement")), listed(change)),
        (Column("total", Phrase("adoption.after"), "total"), listed(new)),
    ]
    if provision or fvoci:
        parts = {"allowance": allowance, "provision": provision, "fvoci": fvoci}
        columns += [
            (Column(key, Phrase(f"adoption.{key}")), listed(amounts))
            for key, amounts in parts.items()
            if amounts or key == "allowance"
        ]
    yield class_table("adoption", Phrase("adoption.table", date=date_of(day)), classes, columns)
    yield Paragraph(Phrase("adoption.equity"), "footnote")
    yield from by_category(disclosure, reserves, results, date_of(day))
    held = {disclosure.words[code] for code in np.unique(results["class"])}
    if empty := tuple(Name(group) for group in classes if group not in held):
        yield Paragraph(Phrase("adoption.empty", classes=empty, date=date_of(day)))
        yield Wanted(Phrase("adoption.wanted", classes=empty, date=date_of(day)))
