"""The stretch of time of which a book can tell what borrowers did."""

from ledger.events.kinds import KINDS
from ledger.projections.arrivals import NEVER, arrivals
from ledger.store.seals import current_seals
from ledger.store.snapshot import Snapshot

# A policy or a rate may be dated ahead, and says nothing of what borrowers did by then.
_FACTS = [name for name, kind in KINDS.items() if kind.about != "book"] + ["tape"]


def recorded_span(snapshot: Snapshot) -> tuple[int, int] | None:
    """The day of the first instrument, and that of the last fact or close. None with no loans."""
    first = int(arrivals(snapshot.events).day.min(initial=NEVER))
    if first == NEVER:
        return None
    days = [int(block["date"].max()) for block in snapshot.events.blocks(_FACTS)]
    return first, max([*days, *current_seals(snapshot)])
