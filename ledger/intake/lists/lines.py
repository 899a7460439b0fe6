"""A list's lines as a frame, and how they are read back from the events that it recorded.

A frame has the column `by`, the place in `BY` of what a line is about, and `owner`, its number.
An asset that secures several instruments has a line for each, named in the column `instrument`.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ledger.core.arrays import NO_AMOUNT, NONE, Mask, given
from ledger.events.block import Block, gathered
from ledger.events.columns import absent, present
from ledger.events.kinds import COLUMNS
from ledger.events.log import Events
from ledger.events.names import Names
from ledger.intake.lists.kinds import ListKind

Lines: TypeAlias = pd.DataFrame

BY = ("currency", "borrower", "facility", "asset", "instrument")
"""In the order of recording, so that an instrument's own rating follows its borrower's."""
ASSET, INSTRUMENT = BY.index("asset"), BY.index("instrument")


class ListMark(NamedTuple):
    """The record that a list was loaded for a day."""

    day: int
    number: int


def list_marks(events: Events, kind: ListKind) -> dict[int, ListMark]:
    """The last version of the list for each of its days, earliest first."""
    rows = events.rows("list", "list")
    own = rows["list"] == events.words.code(kind.name)
    days, numbers = rows["date"][own].tolist(), rows["number"][own].tolist()
    return {day: ListMark(day, number) for day, number in zip(days, numbers, strict=True)}


def names_of(events: Events, by: str) -> Names:
    """The list of names in which an owner has its number."""
    return events.names[COLUMNS[by].register or "word"]


def no_lines(kind: ListKind) -> Lines:
    """A list with nothing in it."""
    columns = {name: absent(COLUMNS[name].storage, 0) for name in kind.values}
    none = np.zeros(0, dtype=np.int32)
    return pd.DataFrame({"by": none, "owner": none, **columns, "renewed": none.astype(bool)})


def joined_lines(kind: ListKind, parts: Sequence[Lines]) -> Lines:
    """The parts as one frame, in the types that the book keeps."""
    empty = no_lines(kind)
    filled = [part[empty.columns].astype(empty.dtypes) for part in parts if len(part)]
    return pd.concat(filled, ignore_index=True) if filled else empty


def is_pooled(kind: ListKind, lines: Lines) -> Mask:
    """The lines that are to be shared among instruments."""
    return np.isin(lines["by"], [BY.index(by) for by in kind.pooled])


def as_listed(lines: Lines) -> Lines:
    """The lines with the owners that their rows named: an asset's are its instruments."""
    if not (of_asset := lines["by"] == ASSET).any():
        return lines
    return lines.assign(
        by=lines["by"].mask(of_asset, INSTRUMENT),
        owner=lines["owner"].mask(of_asset, lines["instrument"]),
    )


def recorded_lines(events: Events, kind: ListKind) -> Lines:
    """Every event of the list, with its `date`, its `number` and whether it is a `list_line`."""
    code, frames = events.words.code(kind.name), []
    for event in (kind.event, "list_line"):
        blocks = [
            b.take(np.flatnonzero((b["list"] == code) & (code != NONE)))
            for b in events.blocks(event, "list")
        ]
        frames.append(_frame(kind, blocks).assign(list_line=event == "list_line"))
    return pd.concat(frames, ignore_index=True)


def _frame(kind: ListKind, blocks: Sequence[Block]) -> Lines:
    rows = gathered(blocks, ["date", "number", "reason", *BY, *kind.values])
    owners = np.stack([rows.pop(by) for by in BY])
    by = given(owners).argmax(axis=0).astype(np.int32)
    if "instrument" in kind.keys:
        rows["instrument"] = np.where(by == ASSET, owners[INSTRUMENT], NONE).astype(np.int32)
    renewed = present(rows.pop("reason"))
    return pd.DataFrame({"by": by, "owner": owners.max(axis=0), **rows, "renewed": renewed})


def standing(kind: ListKind, recorded: Lines, day: int) -> Lines:
    """The events that last stated each owner's lines, of the owners still listed on the day."""
    lines = recorded[recorded["date"] <= day]
    lines = lines[lines["date"] == lines.groupby(["by", "owner"])["date"].transform("max")]
    empty = ~given(lines[kind.value].to_numpy())
    unlisted = (lines["list_line"] & empty).groupby([lines["by"], lines["owner"]]).transform("any")
    return lines[~empty & ~unlisted.astype(bool)]


def read_back(events: Events, kind: ListKind, day: int) -> Lines:
    """What the list of a day said, before anything in it was shared."""
    lines = standing(kind, recorded_lines(events, kind), day)
    lines = lines.assign(renewed=lines["renewed"] & (lines["date"] == day))
    if kind.value != "amount" and kind.pooled:
        lines = lines[lines["shared"] == NO_AMOUNT]
    elif kind.pooled:
        has_share = lines["shared"] != NO_AMOUNT
        own = lines["amount"] - lines["shared"].where(has_share, 0)
        lines = lines.assign(amount=own, shared=NO_AMOUNT)[~has_share | (own != 0)]
    return joined_lines(kind, [lines])


def summed(kind: ListKind, lines: Lines) -> Lines:
    """One line for each owner and key, such as a due date, with the amounts added up."""
    has_share = lines["shared"] != NO_AMOUNT if kind.pooled else False
    shares = lines["shared"].where(has_share, 0) if kind.pooled else 0
    totals = (
        lines.assign(shared=shares, has_share=has_share)
        .groupby(["by", "owner", *kind.keys], dropna=False, as_index=False, sort=False)[
            ["amount", "shared", "has_share", "renewed"]
        ]
        .sum()
    )
    shares = totals["shared"].where(totals["has_share"] > 0, NO_AMOUNT)
    return joined_lines(kind, [totals.assign(shared=shares)])
