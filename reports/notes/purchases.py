"""The undiscounted ECL of assets that were credit-impaired on arrival (ASBJ ¶75; IFRS 7.35H(c))."""

from collections.abc import Iterator

from ledger.queries.purchases import poci_purchases
from reports.notes.by_class import class_sums, class_table, listed
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Column, Paragraph, Wanted
from reports.notes.text import Phrase


def impaired_purchases(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """One bought and gone within the period counts, though it is on no line of the roll-forward."""
    (now, lacking), (before, lacked) = _bought(disclosure), _bought(disclosure.prior)
    if now or before:
        columns = [(Column("current", Phrase("this_period")), listed(now))]
        if disclosure.prior:
            columns.append((Column("prior", Phrase("prior_only"), "prior"), listed(before)))
        classes = disclosure.ordered({*now, *before})
        yield class_table("impaired_purchases", Phrase("allowance.purchases"), classes, columns)
    if lacking or lacked:
        yield Paragraph(Phrase("allowance.purchases_left_out"), "footnote")
        yield Wanted(Phrase("allowance.purchases_wanted"))


def _bought(disclosure: DisclosurePeriod | None) -> tuple[dict[str, int], bool]:
    """By class, and whether any is left out for want of the cash expected at purchase."""
    if disclosure is None:
        return {}, False
    classes, losses, known = poci_purchases(disclosure.period)
    return class_sums(disclosure, classes[known], losses[known]), not known.all()
