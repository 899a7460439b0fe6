"""On first adoption, from the old allowance to the opening ECL (ASBJ ¶94; IFRS 7.42P)."""

from collections.abc import Iterator

import numpy as np

from ledger.core.dates import date_of
from ledger.events.choices import MeasuredAt
from ledger.queries.figures import View, previous_reserves
from reports.notes.adoption_categories import by_category
from reports.notes.by_class import class_sums, class_table, listed
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Column, Paragraph, Wanted
from reports.notes.text import Name, Phrase


def first_adoption(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The note's blocks, or none if no previous reserve was recorded in the period."""
    opening, closing = disclosure.period.opening, disclosure.period.closing
    reserves = previous_reserves(closing.events, opening.day - 1, closing.day)
    if len(reserves["date"]) == 0:
        return
    day = int(reserves["date"].min())
    # A day in between is as known at the closing, as in the roll-forward and the journal.
    ends = {view.day: view for view in (opening, closing)}
    # It is under the rules of the close that posted it, since a correction comes later.
    posted_by = next(piece.closing for piece in disclosure.pieces if day <= piece.closing.day)
    known = closing.snapshot.under(posted_by.snapshot.rulebook)
    results = (ends.get(day) or View(known, day, None, closing.engine)).results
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
