"""Finding the events that a tape recorded, and those recorded over it on its own day."""

from collections.abc import Sequence

import numpy as np

from ledger.core.arrays import Mask, given
from ledger.events.block import Block, gathered
from ledger.events.columns import present
from ledger.events.kinds import KINDS
from ledger.events.log import Events
from ledger.intake.draft import Draft
from ledger.projections.arrivals import TapeMark

INSTRUMENT_EVENTS = [kind for kind in KINDS if kind not in ("reversal", "tape", "list")]
_VALUES = [name for name in INSTRUMENT_EVENTS if not (KINDS[name].principal or KINDS[name].total)]


def recorded_by(events: Events, source: int, day: int, among: Mask) -> list[Block]:
    """The events that a source's tape of this day recorded for the instruments in `among`."""
    blocks = [block for block in _on(events, INSTRUMENT_EVENTS, day) if "source" in block.columns]
    own = [b.take(np.flatnonzero((b["source"] == source) & among[b["instrument"]])) for b in blocks]
    return [block for block in own if block.rows]


def corrections_of(events: Events, mark: TapeMark | None) -> list[Block]:
    """The values that a user recorded for a tape's own day, after that tape.

    Of two values for one day the last recorded wins, even over a tape. Amounts do not.
    """
    if mark is None:
        return []
    blocks = [block for block in _on(events, _VALUES, mark.day) if "source" not in block.complete]
    by_hand = [~given(b["source"]) & ~given(b["list"]) for b in blocks]
    return _where(
        blocks, [own & (b["number"] > mark.number) for b, own in zip(blocks, by_hand, strict=True)]
    )


def from_lists(events: Events, day: int) -> list[Block]:
    """What lists recorded for a tape's day. They follow the tape, whichever was loaded first."""
    blocks = [b for b in _on(events, ("rating", "collateral"), day) if "list" in b.columns]
    return _where(blocks, [given(block["list"]) for block in blocks])


def _where(blocks: Sequence[Block], masks: Sequence[Mask]) -> list[Block]:
    return [b.take(np.flatnonzero(m)) for b, m in zip(blocks, masks, strict=True) if m.any()]


def without(events: Events, blocks: Sequence[Block], day: int) -> Draft:
    """A trial draft of the book in which these events of one day are reversed."""
    trial = Draft(events)
    trial.reverse(gathered(blocks, ["number"])["number"], day)
    return Draft(trial.events)


def as_first_given(events: Events, mark: TapeMark) -> Events:
    """The book as the tape showed it, without the corrections since recorded over the tape."""
    own = recorded_by(events, mark.source, mark.day, np.ones(events.size, dtype=bool))
    over_it = [*corrections_of(events, mark), *from_lists(events, mark.day), *repeats_in(own)]
    return without(events, over_it, mark.day).events


def repeats_in(blocks: Sequence[Block]) -> list[Block]:
    """Of a tape's events, those that only repeat a correction. They alone have a `reason`."""
    return [b.take(np.flatnonzero(present(b["reason"]))) for b in blocks if "reason" in b.columns]


def _on(events: Events, kinds: Sequence[str], day: int) -> list[Block]:
    blocks = [block for block in events.blocks(kinds) if block.first_day <= day <= block.last_day]
    return [block.take(np.flatnonzero(block["date"] == day)) for block in blocks]
