"""The entries after a close that its return uses, and that the close's hash does not cover."""

from itertools import pairwise

from ledger.events.kinds import TERM_KINDS
from ledger.finrep.methodology import policy_changes
from ledger.finrep.security import classified_types
from ledger.finrep.year import MAY_COME_LATER, Year
from ledger.projections.collateral import collateral_types
from ledger.store.records import Commit


def completing_commit(year: Year) -> Commit | None:
    """The last commit that filled a blank of the close, or None if the close is all that is used.

    Its hash covers every commit before it. A later commit that fills nothing is never named, so
    the return stays the same as the book grows.
    """
    close = year.period.closing.snapshot.head.id
    later = {
        block.commit_id
        for block in year.known.blocks
        if block.commit_id > close
        and (
            block.kind in ("policy", "reversal")
            or (block.kind in TERM_KINDS and block.first_day <= year.day)
        )
    }
    if not later or (used := _filled_in(year)) == _filled_in(year.knowing(close)):
        return None
    return next(
        year.known.commits[commit - 1]
        for before, commit in reversed([*pairwise([close, *sorted(later)])])
        if _filled_in(year.knowing(before)) != used
    )


def _filled_in(year: Year) -> list[object]:
    """All that a return may read from after its close."""
    events, kinds = year.events, classified_types(year)
    return [
        [year.term(name).tobytes() for name in MAY_COME_LATER],
        [kinds.get(events.words[code]) for code in collateral_types(events)],
        [new.change for step in year.steps for _, new in policy_changes(step, year.known.events)],
    ]
