"""Refusing a rebuttal of a borrower category that the ASBJ draft does not allow."""

import numpy as np

from ledger.core.arrays import NONE, Ints
from ledger.core.dates import iso
from ledger.events.choices import CATEGORIES, Category
from ledger.events.log import Events
from ledger.impairment.staging.categories import borrowers_category, last_year
from ledger.impairment.staging.context import StagingContext
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions


def rebuttal_faults(events: Events, day: int, instrument: Ints, borrower: Ints) -> list[str]:
    """Why each of one day's category rebuttals is not allowed; empty where it is."""
    if not policy_versions(events):
        return ["needs a policy to be judged by. Record the policy first."] * len(instrument)
    risk = StagingContext(Positions(events, day), nearest_policy(events, day))
    judged, owner = risk.uses("borrower_category"), risk.positions.terms.borrower
    before, held = last_year(risk), borrowers_category(risk)

    def category(row: int) -> str:
        return CATEGORIES[held[row] - 1] if held[row] != NONE else "ungraded"

    def fault(own: int, shared: int) -> str:
        rows = (
            np.flatnonzero(judged & (owner == shared)) if own == NONE else [own] * bool(judged[own])
        )
        if len(rows) == 0:
            return f"nothing of it is staged by borrower_category on {iso(day)}."
        if own != NONE and held[own] == Category.WATCH:
            return ""
        if own != NONE:
            return (
                f"it is {category(own)}, and ¶60(1) allows a rebuttal for one instrument only for "
                "watch. For assess, name the borrower."
            )
        assessed = [row for row in rows if held[row] == Category.ASSESS]
        if not assessed:
            return (
                f"it is {category(rows[0])}, and ¶58(2) allows a rebuttal for a borrower only for "
                "assess. For watch, name the instrument."
            )
        if before.allows_rebuttal[assessed[0]]:
            return ""
        return (
            f"no condition of ¶58(2) holds: {before.describe(int(assessed[0]))}, "
            "not middle, nor assess and rebutted, nor without exposure. "
            "After an opening load, give previous_category."
        )

    faults = (fault(own, shared) for own, shared in zip(instrument, borrower, strict=True))
    return [found and f"cannot be rebutted: {found}" for found in faults]
