"""A cell of a note as an address, and the instruments that make it up."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ledger.core.errors import Refusal
from ledger.events.choices import STAGES
from ledger.events.frames import table_of
from ledger.events.log import Events
from ledger.messages import say
from ledger.queries.figures import (
    COMPONENTS,
    LINES,
    MOVEMENT_COLUMNS,
    Movements,
    balances,
    line_code,
    netted,
)
from ledger.queries.groups import GroupView
from ledger.queries.instruments import borrowers_of, with_their_entities
from reports.notes.dimensions import DIMENSIONS, buckets_of, own_dimensions
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Slice
from reports.notes.text import Amount, Phrase
from reports.notes.totals import Totals
from reports.web.visit import Unanswerable, Visit

PARAMETERS = ("measure", "lines", "class", "component", "stage", "by", "bucket", "period")
ENDS = ("opening", "closing")


def address(visit: Visit, of: Slice) -> str:
    """The link to the instruments behind a slice."""
    by, bucket = of.bucket or (None, None)
    values = (of.measure, ",".join(of.lines), of.group, of.component, of.stage, by, bucket or None)
    return visit.link(
        "/cell", dict(zip(PARAMETERS, (*values, "prior" if of.prior else None), strict=True))
    )


def asked_slice(visit: Visit) -> Slice:
    """The slice that the address names. One that no note has is not found."""
    lines = tuple(dict.fromkeys(visit.asked.get("lines", "closing").split(",")))
    for line in lines:
        replace(visit, asked={"lines": line}).choice("lines", LINES)
    of = Slice(
        "gross" if visit.choice("measure", ("allowance", "gross")) == "gross" else "allowance",
        lines,
        asked_class(visit),
        visit.choice("component", COMPONENTS),
        visit.choice("stage", STAGES),
        prior=visit.choice("period", ["prior"]) is not None,
    )
    by = visit.choice("by", [*DIMENSIONS, *own_dimensions(visit.disclosure)])
    if (of.prior and visit.disclosure.prior is None) or (by and not is_balance(of)):
        raise Unanswerable(Phrase("web.wrong.cell"), 404)
    if by is None:
        visit.choice("bucket", [])
        return of
    keys = [*buckets_of(disclosure_of(visit, of), by).labels]
    bucket = replace(visit, asked={"bucket": visit.asked.get("bucket", "")}).choice("bucket", keys)
    return replace(of, bucket=(by, bucket or ""))


def asked_class(visit: Visit) -> str | None:
    """Any class of the book, since a cell is still a cell on a date when its class is empty."""
    if "class" not in visit.asked:
        return None
    if not isinstance(view := visit.view, GroupView):
        return visit.choice("class", sorted(_classes(visit.latest.events)))
    members = view.group.members
    named = {m.entry.classes.get(name, name) for m in members for name in _classes(m.book.events)}
    return visit.choice("class", sorted(named))


def _classes(events: Events) -> set[str]:
    blocks = [block for block in events.recorded if "class" in block.columns]
    codes = events.memo("classes", lambda: {c for b in blocks for c in np.unique(b["class"])})
    return {"loans", *(events.words[code] for code in codes)} - {""}


def is_balance(of: Slice) -> bool:
    """Whether the slice is an opening or a closing balance, and not a movement."""
    return len(of.lines) == 1 and of.lines[0] in ENDS


def measure_of(of: Slice) -> Phrase:
    """What the slice's amount is called."""
    if of.component is None:
        return Phrase("ecl" if of.measure == "allowance" else "web.cell.exposure")
    if (of.component, of.measure) == ("undrawn", "allowance"):
        return Phrase("web.cell.provision")
    return Phrase(f"measure.{of.component}.{of.measure}_short")


def disclosure_of(visit: Visit, of: Slice) -> DisclosurePeriod:
    """The period that the slice belongs to: the one in view, or its comparative."""
    return (of.prior and visit.disclosure.prior) or visit.disclosure


def figure(disclosure: DisclosurePeriod, of: Slice) -> int:
    """What the note shows, by the note's own sums."""
    if of.bucket:
        buckets, results = buckets_of(disclosure, of.bucket[0]), disclosure.results(of.lines[0])
        totals = Totals.of_balances(
            results, disclosure.words, buckets.place(results), [*buckets.labels]
        )
        return totals.sum(of.measure, of.group, of.component, of.stage, of.bucket[1])
    own = replace(of, prior=False)
    value = (disclosure.balance(own) if is_balance(of) else disclosure.cell(own)).value
    return value.minor if isinstance(value, Amount) else 0


def made_of(disclosure: DisclosurePeriod, of: Slice) -> pa.Table:
    """A row for each instrument, class, component, stage and line. They must sum to the cell."""
    rows = {**netted([_narrowed(part, disclosure, of) for part in _parts(disclosure, of)])}
    events, listed = disclosure.period.closing.events, np.flatnonzero(rows[of.measure])
    listed = listed[events.names["instrument"].order_of(rows["instrument"][listed])]
    # Only the cell's own measure is listed: the other one, over these rows, is no note's figure.
    del rows["gross" if of.measure == "allowance" else "allowance"]
    rows = {name: values[listed] for name, values in rows.items()}
    if int(rows[of.measure].sum()) != figure(disclosure, of):
        raise Refusal(say("explorer.does_not_add_up"))
    owners = borrowers_of(disclosure.period.closing).copy()
    if of.lines == ("opening",):
        opening = disclosure.results("opening")
        owners[opening["instrument"]] = opening["borrower"]
    table = table_of(events, rows, MOVEMENT_COLUMNS).add_column(
        1, "borrower", events.names["borrower"].decode(owners[rows["instrument"]])
    )
    return with_their_entities(disclosure.period.closing, table, rows["instrument"])


def _parts(disclosure: DisclosurePeriod, of: Slice) -> list[Movements]:
    if not is_balance(of):
        period = disclosure.period
        return period.lines() if {*ENDS} & {*of.lines} else [period.movements]
    results = disclosure.results(of.lines[0])
    if of.bucket:
        rows = np.flatnonzero(buckets_of(disclosure, of.bucket[0]).rows(results, of.bucket[1]))
        results = {name: values.take(rows) for name, values in results.items()}
    return balances(results, of.lines[0])


def _narrowed(part: Movements, disclosure: DisclosurePeriod, of: Slice) -> Movements:
    chosen = np.isin(part["line"], [line_code(line) for line in of.lines])
    if of.group is not None:
        chosen &= part["class"] == disclosure.words.code(of.group)
    if of.component is not None:
        chosen &= part["component"] == COMPONENTS.index(of.component) + 1
    if of.stage is not None:
        chosen &= part["stage"] == STAGES.index(of.stage) + 1
    rows = np.flatnonzero(chosen & (part[of.measure] != 0))
    return {name: values[rows] for name, values in part.items()}
