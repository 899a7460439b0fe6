"""Refusing a rebuttal of a borrower category that the ASBJ draft does not allow."""

import numpy as np

from ledger.core.arrays import NONE, Ints, Mask, Rows, groups
from ledger.core.dates import iso
from ledger.events.choices import Category, Presumption
from ledger.events.log import Events
from ledger.impairment.staging.categories import borrowers_category, category_name, last_year
from ledger.impairment.staging.context import StagingContext
from ledger.intake.events_file import EventsFile
from ledger.messages import say
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions


def check_rebuttals(file: EventsFile, events: Events, keep: Mask) -> None:
    """ASBJ ¶58(2) or ¶60(1) allows each rebuttal of a category. IFRS 9 has no categories."""
    if "policy" in file.rows_of:
        return  # An exported book's rebuttals were judged when they were recorded.
    of_category = file.is_a("rebuttal") & (file["presumption"] == Presumption.CATEGORY)
    rebuttals = np.flatnonzero(keep & of_category)
    for day, own in groups(file["date"][rebuttals]):
        rows = rebuttals[own]
        found = _faults(events, day, file["instrument"][rows], file["borrower"][rows])
        faults = {row: fault for row, fault in zip(rows, found, strict=True) if fault}
        file.table.complain(np.array([*faults], dtype=int), "presumption", faults.__getitem__)


def _faults(events: Events, day: int, instrument: Rows, borrower: Ints) -> list[str]:
    """Why each of one day's category rebuttals is not allowed; empty where it is."""
    if not policy_versions(events):
        return [say("rebuttals.no_policy")] * len(instrument)
    context = StagingContext(Positions(events, day), nearest_policy(events, day))
    judged, owner = context.uses("borrower_category"), context.positions.terms.borrower
    before, held = last_year(context), borrowers_category(context)

    def category(row: int) -> str:
        return category_name(held[row]) if held[row] != NONE else say("rebuttals.ungraded")

    def fault(own: int, shared: int) -> str:
        rows = np.flatnonzero(owner == shared) if own == NONE else np.array([own])
        rows = rows[judged[rows]]
        if len(rows) == 0:
            return say("rebuttals.not_staged_by_category", date=iso(day))
        if own != NONE and held[own] == Category.WATCH:
            return ""
        if own != NONE:
            return say("rebuttals.instrument_not_watch", category=category(own))
        assessed = [row for row in rows if held[row] == Category.ASSESS]
        if not assessed:
            return say("rebuttals.borrower_not_assess", category=category(rows[0]))
        if before.allows_rebuttal[assessed[0]]:
            return ""
        return say("rebuttals.no_condition_holds", last_year=before.describe(int(assessed[0])))

    return [fault(own, shared) for own, shared in zip(instrument, borrower, strict=True)]
