"""On first adoption, from the old allowance to the opening ECL (ASBJ ¶94; IFRS 7.42P)."""

from collections.abc import Iterator

import numpy as np

from ledger.dates import date_of
from ledger.rollforward import flows
from ledger.valuation.view import View
from reports.notes.basis import Basis
from reports.notes.by_class import class_sums, class_table, listed
from reports.notes.table import Block, Column, Paragraph, Wanted
from reports.notes.text import Name, Phrase


def first_adoption(basis: Basis) -> Iterator[Block]:
    opening, closing = basis.period.opening, basis.period.closing
    reserves = flows.previous_reserves(closing.events, opening.day - 1, closing.day)
    if len(reserves["date"]) == 0:
        return
    day = int(reserves["date"].min())
    # A day in between is as known at the closing, as in the roll-forward and the journal.
    ends = {view.day: view for view in (opening, closing)}
    results = (ends.get(day) or View(closing.snapshot, day, None, closing.engine)).results
    old = class_sums(basis, reserves["class"], reserves["amount"])
    new, allowance, provision = (
        class_sums(basis, results["class"], results[name])
        for name in ("ecl", "allowance", "provision")
    )
    classes = basis.ordered({*old, *new})
    change = {group: new.get(group, 0) - old.get(group, 0) for group in classes}
    columns = [
        (Column("before", Phrase("adoption.before")), listed(old)),
        (Column("remeasurement", Phrase("adoption.remeasurement")), listed(change)),
        (Column("total", Phrase("adoption.after"), "total"), listed(new)),
    ]
    if provision:
        columns += [
            (Column("allowance", Phrase("adoption.allowance")), listed(allowance)),
            (Column("provision", Phrase("adoption.provision")), listed(provision)),
        ]
    yield class_table("adoption", Phrase("adoption.table", date=date_of(day)), classes, columns)
    yield Paragraph(Phrase("adoption.equity"), "footnote")
    held = {basis.words[code] for code in np.unique(results["class"])}
    if empty := tuple(Name(group) for group in classes if group not in held):
        yield Paragraph(Phrase("adoption.empty", classes=empty, date=date_of(day)))
        yield Wanted(Phrase("adoption.wanted", classes=empty, date=date_of(day)))
