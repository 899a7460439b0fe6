"""An instrument's life, cut into stretches over which its terms and schedule stand still."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ledger.arrays import Columns, Ints, Mask, given, otherwise, rounds, runs
from ledger.dates import Days
from ledger.events.choices import REVOLVING
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.events.terms import RESCHEDULING
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions


@dataclass(frozen=True, eq=False)
class Stretches(Columns):
    """Sorted by instrument and day. The other columns say what happened on `start`."""

    instrument: Ints
    start: Ints
    end: Ints
    first: Mask
    last: Mask
    rescheduled: Mask
    repriced: Mask
    modified: Mask
    drawn: Ints
    fee: Ints
    """The unamortised fee, if it was reported."""

    @classmethod
    def of(cls, events: Events, day: Days) -> "Stretches":
        now = Positions(events, day)
        kinds = (*TERM_KINDS, "instalment", "drawdown", "unamortised_fee")
        parts = []
        for block in events.blocks(kinds):
            owners, none = block["instrument"], np.zeros(block.rows, dtype=bool)
            stated = [given(block[name]) for name in block.columns & {*RESCHEDULING, "due"}]
            amount = block["amount"]
            row = {
                "rescheduled": np.logical_or.reduce([none, *stated]),
                "repriced": given(block["rate"]) & (block.kind != "modification"),
                "modified": none | (block.kind == "modification"),
                "drawn": otherwise(amount, 0) * (block.kind == "drawdown"),
                "fee": amount if block.kind == "unamortised_fee" else block["total"],
            }
            counts = row["rescheduled"] | row["repriced"] | row["modified"] | given(row["fee"])
            counts |= (row["drawn"] > 0) & (now.kind[owners] != REVOLVING)
            counts |= block.kind == "origination"
            counts &= block["date"] <= np.broadcast_to(day, now.size)[owners]
            row |= {"instrument": owners, "start": block["date"], "number": block["number"]}
            parts.append({name: values[counts] for name, values in row.items()})
        rows = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

        keys = order_of(rows["instrument"], rows["start"])
        order = np.lexsort((rows["number"], keys))
        rows = {name: values[order] for name, values in rows.items()}
        starts = np.flatnonzero(runs(keys[order])[0])
        instrument, start = rows["instrument"][starts], rows["start"][starts]
        first, last = runs(instrument)
        reports = np.where(given(rows["fee"]), np.arange(len(order)), 0)
        report = np.maximum(np.maximum.reduceat(reports, starts), starts)
        return cls(
            instrument=instrument,
            start=start,
            end=np.where(last, np.broadcast_to(day, now.size)[instrument], np.roll(start, -1)),
            first=first,
            last=last,
            rescheduled=np.logical_or.reduceat(rows["rescheduled"], starts),
            repriced=np.logical_or.reduceat(rows["repriced"], starts),
            modified=np.logical_or.reduceat(rows["modified"], starts) & ~first,
            drawn=np.add.reduceat(rows["drawn"], starts),
            fee=rows["fee"][report],
        )

    def in_turn(self, events: Events) -> Iterator[tuple[Ints, Positions]]:
        """Every instrument's first stretch, then every second, with the positions at its start."""
        for rows in rounds(self.instrument):
            whole = len(rows) == events.size
            part = events if whole else events.only(self.instrument[rows])
            yield rows, Positions(part, self.start[rows])
