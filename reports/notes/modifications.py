"""Assets modified without derecognition (IFRS 7.35J). The ASBJ's guidance has no such note."""

from collections.abc import Iterator
from typing import Literal

from ledger.queries.modifications import modified_assets
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Column, Paragraph, Row, Table, amounts
from reports.notes.text import Phrase

_ROWS = ("cost_before", "gain", "cured", "other_gain")
_TO_THE_JOURNALS: dict[str, Literal["item", "subtotal"]] = {"revised": "item", "posted": "subtotal"}


def modifications(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The note's blocks, or none if nothing was modified or the framework has no such note."""
    if not disclosure.policy.standard.modification_gains:
        return
    periods = [
        _with_the_journals(of, modified_assets(of.period))
        for of in (disclosure, disclosure.prior)
        if of
    ]
    if not any(periods):
        return
    columns = [
        Column("current", Phrase("this_period")),
        Column("prior", Phrase("prior_only"), "prior"),
    ]
    rows = [
        Row(key, Phrase(f"modifications.{key}"), amounts(*(p.get(key, 0) for p in periods)))
        for key in _ROWS
    ]
    rows += [
        Row(key, Phrase(f"modifications.{key}"), amounts(*(p.get(key, 0) for p in periods)), role)
        for key, role in _TO_THE_JOURNALS.items()
        if any(p.get(key) for p in periods)
    ]
    yield Table("modifications", Phrase("modifications.table"), columns[: len(periods)], rows)
    yield Paragraph(Phrase("modifications.measured"), "footnote")
    simplified = disclosure.lines.has(stage="simplified")
    if simplified and not disclosure.period.closing.events.as_release_1:
        yield Paragraph(Phrase("modifications.receivables"), "footnote")


def _with_the_journals(disclosure: DisclosurePeriod, figures: dict[str, int]) -> dict[str, int]:
    """The journals also hold what a reversal or a late entry did to a gain posted earlier."""
    posted = -sum(
        posting.amount for posting in disclosure.postings if posting.role == "modification"
    )
    revised = posted - figures.get("gain", 0) - figures.get("other_gain", 0)
    if revised and abs(revised) <= figures.get("rounding", 0):
        larger = max(("gain", "other_gain"), key=lambda key: abs(figures[key]))
        return figures | {larger: figures[larger] + revised, "posted": posted}
    if revised:
        return figures | {"revised": revised, "posted": posted}
    return figures and figures | {"posted": posted}
