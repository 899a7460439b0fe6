"""The undiscounted ECL of assets that were credit-impaired on arrival (ASBJ ¶75; IFRS 7.35H(c))."""

from collections.abc import Iterator

import numpy as np

from ledger.events.kinds import TERM_KINDS
from ledger.projections.cash_flows import estimates
from ledger.projections.positions import Positions
from ledger.rollforward import flows
from reports.notes.by_class import class_sums, class_table, listed
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Column, Paragraph, Wanted
from reports.notes.text import Phrase


def impaired_purchases(basis: DisclosurePeriod) -> Iterator[Block]:
    """One bought and gone within the period counts, though it is on no line of the roll-forward."""
    (now, lacking), (before, lacked) = _bought(basis), _bought(basis.prior)
    if now or before:
        columns = [(Column("current", Phrase("this_period")), listed(now))]
        if basis.prior:
            columns.append((Column("prior", Phrase("prior_only"), "prior"), listed(before)))
        classes = basis.ordered({*now, *before})
        yield class_table("impaired_purchases", Phrase("allowance.purchases"), classes, columns)
    if lacking or lacked:
        yield Paragraph(Phrase("allowance.purchases_left_out"), "footnote")
        yield Wanted(Phrase("allowance.purchases_wanted"))


def _bought(basis: DisclosurePeriod | None) -> tuple[dict[str, int], bool]:
    """By class, and whether any is left out for want of the cash expected at purchase."""
    if basis is None or not (events := basis.period.closing.events).blocks(TERM_KINDS, "poci"):
        return {}, False
    period = basis.period
    late = period.opening.seal and not events.as_release_1
    found = flows.impaired_purchases(events, 0 if late else period.opening.day, period.closing.day)
    if late:
        # One that was recorded late is told in the period whose roll-forward brings it in.
        told = flows.impaired_purchases(period.opening.events, 0, period.opening.day)["instrument"]
        rows = (found["date"] > period.opening.day) | ~np.isin(found["instrument"], told)
        found = {name: values[rows] for name, values in found.items()}
    if len(found["instrument"]) == 0:
        return {}, False
    # No close asked for that of one that had gone, and without it all would pass for lost.
    known = estimates(Positions(events.only(found["instrument"]), found["date"])).count > 0
    return class_sums(basis, found["class"][known], found["amount"][known]), not known.all()
