"""Collective assessment of a SICR (IFRS 9 B5.5.1-B5.5.6; ASBJ ¶4-6 and example 4).

Risk may have risen for a group before it shows in any one loan.
"""

from collections.abc import Iterator

import numpy as np

from ledger.core.arrays import Mask, Rows
from ledger.core.fields import ATTRIBUTE
from ledger.events.attributes import attributes_of, column_named, shown_as
from ledger.events.choices import Stage
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.verdict import Verdict
from ledger.messages import Message, say
from ledger.policy.staging import Collective


def by_collective_assessment(context: StagingContext) -> Iterator[Verdict]:
    """Stage 2 for the members of the policy's groups, or for a share of each member.

    An instrument in several groups takes the largest share.
    """
    share = np.zeros(context.positions.size)
    names = np.empty(context.positions.size, dtype=object)
    for segment, rows in context.segments.each(np.flatnonzero(context.uses("collective"))):
        for group in segment.staging.collective or ():
            members = rows[_belongs(context, group, rows) & (share[rows] < group.share)]
            share[members], names[members] = group.share, group.name

    def because(row: int) -> Message:
        if share[row] == 1:
            return say("verdicts.collective", group=names[row])
        return say("verdicts.collective_share", group=names[row], percent=share[row] * 100)

    yield Verdict(Stage.TWO, share == 1, "collective", because)
    yield Verdict(Stage.ONE, (share > 0) & (share < 1), "collective", because, share)


def _belongs(context: StagingContext, group: Collective, rows: Rows) -> Mask:
    belongs = np.ones(len(rows), dtype=bool)
    for name, values in group.where.items():
        term = column_named(name)
        if term.startswith(ATTRIBUTE) and term not in attributes_of(context.events):
            gap = say("attributes.not_in_book", group=group.name, name=shown_as(term))
            context.gaps.add(context.positions.balances.is_open[rows], gap, rows)
        held = context.grade if term == "grade" else context.positions.terms.term(term)
        belongs &= context.words.table(dict.fromkeys(values, True), False)[held[rows]]
    if group.originated_by:
        belongs &= context.recognised[rows] <= group.originated_by.toordinal()
    return belongs
