"""The notes that show the roll-forward: the allowance, the gross amount, and each class in full."""

from collections.abc import Iterator

from reports.notes.commentary import on_the_allowance, on_the_gross_amount
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.guarantees import guarantee_liabilities
from reports.notes.preparation import how_gross_amounts_are_valued, how_transfers_are_valued
from reports.notes.purchases import impaired_purchases
from reports.notes.rollforward import CONDENSED, FULL, rolled_classes, rollforward_tables
from reports.notes.table import Block, Bridge, Measure, OwnText, Paragraph
from reports.notes.text import Phrase


def allowance(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The reconciliation of the loss allowance (IFRS 7.35H)."""
    if not rolled_classes(disclosure):
        yield from impaired_purchases(disclosure)
        return
    yield from rollforward_tables(disclosure, ("allowance",))
    yield from (Paragraph(said, "footnote") for said in how_transfers_are_valued(disclosure))
    if disclosure.lines.has(component="fvoci"):
        yield Paragraph(Phrase("allowance.fvoci"), "footnote")
    if sentences := list(on_the_allowance(disclosure)):
        yield from _bridge(disclosure)
        yield Paragraph(Phrase("allowance.largest"), "heading")
        yield from sentences
        yield OwnText("movements")
    yield from impaired_purchases(disclosure)
    yield from guarantee_liabilities(disclosure)
    yield from _comparative_and_classes(disclosure, "allowance")


def gross(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The reconciliation of the gross carrying amount (IFRS 7.35I)."""
    if not rolled_classes(disclosure):
        return
    yield from rollforward_tables(disclosure, ("gross",))
    yield Paragraph(how_gross_amounts_are_valued(disclosure), "footnote")
    if sentences := list(on_the_gross_amount(disclosure)):
        yield Paragraph(Phrase("gross.effects"), "heading")
        yield from sentences
    yield from _comparative_and_classes(disclosure, "gross")


def classes_in_full(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """With one class, its full lines are those of all classes, shown already."""
    if len(classes := rolled_classes(disclosure)) > 1:
        yield Paragraph(Phrase("classes.lead"))
        for group in classes:
            yield from rollforward_tables(disclosure, group=group)


def _comparative_and_classes(disclosure: DisclosurePeriod, measure: Measure) -> Iterator[Block]:
    if prior := list(rollforward_tables(disclosure, (measure,), prior=True)):
        yield Paragraph(Phrase("allowance.prior"), "heading")
        yield from prior
    yield Paragraph(Phrase("allowance.condensed"), "heading")
    joined = {
        key: tuple(Phrase("quoted", text=Phrase(f"line.{line}")) for line in CONDENSED[key])
        for key in ("volume", "risk")
    }
    key = "allowance.condensed_lead" if measure == "allowance" else "gross.condensed_lead"
    yield Paragraph(Phrase(key, **joined))
    for group in rolled_classes(disclosure):
        yield from rollforward_tables(disclosure, (measure,), group, condensed=True)


def _bridge(disclosure: DisclosurePeriod) -> Iterator[Bridge]:
    opening, *steps, closing = (
        (Phrase(f"line.{line}"), disclosure.lines.sum("allowance", component="drawn", key=line))
        for line in FULL
    )
    if moved := [step for step in steps if step[1]]:
        yield Bridge(Phrase("allowance.bridge"), opening, moved, closing)
