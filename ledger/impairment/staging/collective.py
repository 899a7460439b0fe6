"""Risk that has risen for a group before it shows in any one loan (ASBJ ¶4-6, example 4)."""

from collections.abc import Iterator

import numpy as np

from ledger.core.arrays import Ints, Mask
from ledger.impairment.staging.context import StagingContext, Verdict
from ledger.policy.staging import Collective


def by_collective_assessment(risk: StagingContext) -> Iterator[Verdict]:
    share = np.zeros(risk.positions.size)
    names = np.empty(risk.positions.size, dtype=object)
    for segment, rows in risk.segments.each(np.flatnonzero(risk.uses("collective"))):
        for group in segment.staging.collective or ():
            members = rows[_belongs(risk, group, rows) & (share[rows] < group.share)]
            share[members], names[members] = group.share, group.name

    def because(row: int) -> str:
        part = "" if share[row] == 1 else f", of which {share[row] * 100:g}% takes lifetime ECL"
        return f"in the group {names[row]}{part}"

    yield Verdict(2, share == 1, "collective", because)
    yield Verdict(1, (share > 0) & (share < 1), "collective", because, share)


def _belongs(risk: StagingContext, group: Collective, rows: Ints) -> Mask:
    belongs = np.ones(len(rows), dtype=bool)
    for term, values in group.where.items():
        held = risk.grade if term == "grade" else risk.positions.terms.term(term)
        belongs &= risk.words.table(dict.fromkeys(values, True), False)[held[rows]]
    if group.originated_by:
        belongs &= risk.positions.terms.originated[rows] <= group.originated_by.toordinal()
    return belongs
