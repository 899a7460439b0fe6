"""Sentences on how exposures and interest are measured, told only where the book has such items."""

from collections.abc import Iterator

import numpy as np

from ledger.core.arrays import given
from ledger.events.choices import InstrumentKind
from ledger.events.kinds import TERM_KINDS
from ledger.policy.policy import Segment
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.segments import by_segment
from reports.notes.table import Paragraph
from reports.notes.text import Phrase


def treatments(disclosure: DisclosurePeriod) -> Iterator[Paragraph]:
    """None of these rules was release 1.0's, so a period that it sealed is told without them."""
    if disclosure.period.closing.events.as_release_1:
        return
    yield Paragraph(Phrase("treatment.impaired"))
    yield from map(Paragraph, _instruments(disclosure))
    yield from by_segment(disclosure, _exposure, "body")
    yield from map(Paragraph, _interest(disclosure))


def _instruments(disclosure: DisclosurePeriod) -> Iterator[Phrase]:
    results = disclosure.results("closing")
    if (results["kind"] == InstrumentKind.GUARANTEE).any():
        yield Phrase("treatment.guarantees")
    if "fvoci" in disclosure.assets:
        yield Phrase("treatment.fvoci")
    if has_term(disclosure, "draw_by"):
        yield Phrase("treatment.draw_by")


def _exposure(segment: Segment) -> Iterator[Phrase]:
    measurement = segment.measurement
    if measurement.undrawn_runs_off and measurement.method == "pd_lgd":
        yield Phrase("treatment.undrawn_runs_off")
    if months := measurement.accrue_to_default_months:
        yield Phrase("treatment.accrue_to_default", count=months)
    if measurement.net_credit_balances:
        yield Phrase("treatment.net_credit_balances")


def _interest(disclosure: DisclosurePeriod) -> Iterator[Phrase]:
    """The ASBJ draft recognises neither net interest nor a modification's gain or loss."""
    if has_term(disclosure, "rate_type"):
        yield Phrase("treatment.rate_type")
    if not disclosure.policy.standard.net_interest_in_stage_3:
        return
    if disclosure.lines.has(stage="3"):
        servicing = Phrase(f"treatment.{disclosure.policy.journal.stage_3_interest}")
        yield Phrase("treatment.net_interest", servicing=servicing)
    if disclosure.own.closing.events.blocks("modification"):
        yield Phrase("treatment.modifications")


def has_term(disclosure: DisclosurePeriod, name: str) -> bool:
    """Whether any instrument has been given this term by the closing."""
    closing = disclosure.own.closing
    return any(
        np.any(given(block[name]) & (block["date"] <= closing.day))
        for block in closing.events.blocks(TERM_KINDS, name)
    )
