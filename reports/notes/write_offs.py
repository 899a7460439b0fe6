"""Amounts written off and still being enforced (ASBJ ¶92; IFRS 7.35L)."""

from collections.abc import Iterator

from ledger.core.arrays import NONE
from ledger.queries.by_book import periods_behind, together
from ledger.queries.figures import enforced_write_offs
from reports.notes.by_class import class_sums, class_table, listed
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Column, Paragraph, Wanted
from reports.notes.text import Amount, Phrase

_STATES = {"enforced": 1, "given_up": 0, "unstated": NONE}


def still_enforced(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The note's blocks, or none if all that was written off has been recovered."""
    now = _unrecovered(disclosure)
    before = _unrecovered(disclosure.prior) if disclosure.prior else {}
    if not any([*now.values(), *before.values()]):
        return
    columns = [
        (Column(state, Phrase(f"write_offs.{state}")), listed(amounts))
        for state, amounts in now.items()
        if amounts or state in ("enforced", "total")
    ]
    columns[-1] = Column("total", Phrase("write_offs.total"), "total"), columns[-1][1]
    for state in ("enforced", "unstated"):
        if before and (before[state] or state == "enforced"):
            label = Phrase("prior_of", label=Phrase(f"write_offs.{state}"))
            columns.append((Column(f"{state}.prior", label, "prior"), listed(before[state])))
    classes = disclosure.ordered({*now["total"], *before.get("total", ())})
    yield class_table("still_enforced", Phrase("write_offs.table"), classes, columns)
    for of in filter(None, (disclosure, disclosure.prior)):
        if of.period.closing.events.as_release_1:
            yield Paragraph(Phrase("write_offs.principal", date=of.end), "footnote")
        elif of is disclosure:
            yield Paragraph(Phrase("write_offs.contractual"), "footnote")
    if unstated := sum(now["unstated"].values()):
        yield Wanted(Phrase("write_offs.wanted", amount=Amount(unstated)))


def _unrecovered(disclosure: DisclosurePeriod) -> dict[str, dict[str, int]]:
    flows = []
    for book in periods_behind(disclosure.period):
        opening, closing = book.period.opening, book.period.closing
        if closing.events.blocks(("write_off", "interest_write_off")):
            own = enforced_write_offs(closing.events, opening.events, opening.day, closing.day)
            flows.append(book.held(own, "amount"))
    if not flows:
        return {state: {} for state in [*_STATES, "total"]}
    found = together(flows)
    picked = {state: found["enforced"] == flag for state, flag in _STATES.items()}
    return {
        state: class_sums(disclosure, found["class"], found["amount"] * rows)
        for state, rows in (picked | {"total": True}).items()
    }
