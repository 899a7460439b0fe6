"""Rules for the reversals in an events file: each names an earlier event, on that event's date."""

import numpy as np
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Ints, Mask, given
from ledger.core.dates import iso
from ledger.events.block import gathered
from ledger.intake.draft import Draft
from ledger.intake.events_file import EventsFile
from ledger.intake.repeats import find_refs
from ledger.intake.touching import given_by_a_user, numbered
from ledger.messages import say


def reversal_targets(file: EventsFile, draft: Draft, keep: Mask) -> Ints | None:
    """The number of the event that each reversal undoes, or None if the file has no reversal.

    The event may be in the book or earlier in the file. Faulty rows are noted in the table.
    """
    table, reversal = file.table, file.is_a("reversal") & keep
    if not reversal.any():
        return None
    refs = file.reverses
    order = np.concatenate([rows for _, rows in file.in_order(keep & given(file.kind))])
    number = np.full(len(table) + 1, NONE)
    number[order] = draft.next_number + np.arange(len(order))
    row = pc.index_in(refs, file["ref"], skip_nulls=True).fill_null(NONE).to_numpy()
    targets = np.where(number[row] != NONE, number[row], find_refs(draft.base, refs))
    held = gathered(numbered(draft.base, targets[reversal]), ["number", "date", "source"])
    reversible = given_by_a_user(draft.base, held["number"][~given(held["source"])])
    place = np.searchsorted(held["number"], targets).clip(max=len(held["number"]))
    day = np.where(number[row] != NONE, file["date"][row], np.append(held["date"], NONE)[place])
    unknown = (targets == NONE) | (targets >= number[:-1])
    table.complain(reversal & unknown, "reverses", say("events.reverses_unknown_ref"))
    table.complain(
        reversal & ~unknown & (day != file["date"]),
        "date",
        lambda row: say("events.reversal_on_other_date", date=iso(day[row])),
    )
    table.complain(
        reversal & np.isin(targets, np.setdiff1d(held["number"], reversible)),
        "reverses",
        say("events.reverses_tape_event"),
    )
    return targets
