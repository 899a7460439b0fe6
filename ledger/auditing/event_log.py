"""The events as a table, filtered as an auditor asks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NO_AMOUNT, NONE, Ints, Mask, Rows, given, marked, picked
from ledger.core.dates import LATEST
from ledger.core.errors import Refusal
from ledger.events.attributes import own_attributes
from ledger.events.block import Block, gathered
from ledger.events.columns import Register, Values
from ledger.events.frames import amounts, readable
from ledger.events.kinds import COLUMNS, KINDS, TERM_KINDS
from ledger.events.log import Events
from ledger.messages import did_you_mean, listing, say, sentences
from ledger.projections.exchange import decimals_by_row
from ledger.projections.latest import order_of
from ledger.store.records import EVENT_TABLES
from ledger.store.snapshot import Snapshot

_TEXT, _WHOLE = pa.string(), pa.int64()


@dataclass(frozen=True)
class Search:
    """Which events to list. An event must meet every condition that is given."""

    instrument: str | None = None
    borrower: str | None = None
    kind: str | None = None
    actor: str | None = None
    commit: int | None = None
    first_day: int = 0
    last_day: int = LATEST
    numbers: range | None = None


def listed(events: Events, blocks: Sequence[Block]) -> pa.Table:
    """Events with their names, dates and amounts spelt out. Unused columns are left out."""
    used = {"ref", "date", "instrument", "amount"}.union(*(block.columns for block in blocks))
    names = [*(name for name in COLUMNS if name in used), *own_attributes(used)]
    shown = _readable(events, gathered(blocks, ["number", *names]))
    kinds = np.repeat(np.arange(len(blocks)), [block.rows for block in blocks])
    first = {name: shown.pop(name) for name in ("ref", "date")}
    return pa.table(
        first | {"event": pa.array([b.kind for b in blocks], _TEXT).take(kinds)} | shown
    )


def events_table(snapshot: Snapshot, search: Search) -> pa.Table:
    """The events found, in the order of recording, with who recorded each and when.

    Reversed events are included. An unknown kind, instrument or borrower is refused.
    """
    blocks = list(_found(snapshot, search))
    numbers, shown = gathered(blocks, ["number"])["number"], listed(snapshot.events, blocks)
    commit, reversed_by = snapshot.commits_of(numbers), _reversed_by(snapshot, numbers)
    return pa.table(
        {
            "number": numbers,
            "commit": commit,
            "recorded": pa.array(snapshot.times).take(commit - 1),
            "actor": pa.array([c.actor for c in snapshot.commits]).take(commit - 1),
            **dict(zip(shown.column_names, shown.columns, strict=True)),
            "reversed_by": pa.array(reversed_by, mask=reversed_by == NONE),
        }
    )


def _found(snapshot: Snapshot, search: Search) -> Iterator[Block]:
    events = snapshot.events
    if search.kind is not None and search.kind not in KINDS:
        hint = did_you_mean(search.kind, KINDS) or say("audit.event_kinds", kinds=listing(KINDS))
        raise Refusal(sentences(say("audit.unknown_event_kind", kind=search.kind), hint))
    subjects, run = _subjects(events, search), search.numbers
    stored = [block for block in snapshot.blocks if block.table_name in EVENT_TABLES]
    numbers = [np.zeros(0, dtype=np.int64)]
    for record, block in zip(stored, events.recorded, strict=True):
        actor = snapshot.commits[record.commit_id - 1].actor
        wanted = search.kind in (None, block.kind) and search.actor in (None, actor)
        wanted &= search.commit in (None, record.commit_id)
        wanted &= run is None or (run.start <= record.last_id and record.first_id < run.stop)
        if not wanted and subjects is None:
            continue
        where = (block["date"] >= search.first_day) & (block["date"] <= search.last_day)
        if subjects is not None:
            if block.kind == "reversal":
                where &= np.isin(block["target"], np.concatenate(numbers))
            else:
                instruments, borrowers = subjects
                about = (
                    np.where(
                        given(block["instrument"]),
                        instruments[block["instrument"]],
                        borrowers[block["borrower"]],
                    )
                    if "borrower" in block.columns
                    else instruments[block["instrument"]]
                )
                where &= about
            numbers.append(block["number"][where])
        if run is not None:
            where &= (block["number"] >= run.start) & (block["number"] < run.stop)
        if wanted and where.any():
            yield block if where.all() else block.take(np.flatnonzero(where))


def _subjects(events: Events, search: Search) -> tuple[Mask, Mask] | None:
    """Masks of the instruments and borrowers whose events are wanted, or None for all.

    An instrument's events include its borrower's, and a borrower's include its instruments'.
    """
    if search.instrument is None and search.borrower is None:
        return None
    terms = [b for b in events.recorded if b.kind in TERM_KINDS and "borrower" in b.columns]
    pairs = gathered(terms, ["instrument", "borrower"])
    linked = given(pairs["borrower"])
    registers: tuple[Register, Register] = ("instrument", "borrower")
    for register in registers:
        if (name := getattr(search, register)) is not None:
            if (code := events.names[register].code(name)) == NONE:
                raise Refusal(say(f"audit.unknown_{register}", name=name))
            linked &= pairs[register] == code
    masks = [marked(pairs[r][linked], len(events.names[r]) + 1) for r in registers]
    if search.instrument is None:
        masks[1][code] = True
    return masks[0], masks[1]


def _readable(events: Events, rows: dict[str, Values]) -> dict[str, pa.Array]:
    """The columns as a reader sees them.

    An amount is in its instrument's currency, except that an overlay is in the book's.
    """
    currency = _currencies(events, rows["instrument"], rows.pop("number"))
    if "overlay" in rows:
        currency[given(rows["overlay"])] = NONE
    decimals = decimals_by_row(events, currency)
    most = int(decimals.max(initial=events.decimals))
    shown = {}
    for name, values in rows.items():
        if name in COLUMNS and COLUMNS[name].type == "money":
            scaled = np.where(given(values), values * 10 ** (most - decimals), NO_AMOUNT)
            shown[name] = amounts(scaled, most)
        elif name in COLUMNS:
            shown[name] = readable(events, COLUMNS[name], values)
    return shown


def _currencies(events: Events, instrument: Rows, number: Ints) -> Ints:
    """The instrument's currency as of each event.

    An origination may be reversed, and its identifier used again in another currency.
    """
    blocks = [block for block in events.recorded if block.kind == "origination"]
    if not any("currency" in block.columns for block in blocks):
        return np.full(len(number), NONE, dtype=np.int32)
    made = gathered(blocks, ["instrument", "number", "currency"])
    keys = order_of(made["instrument"], made["number"])
    order = np.argsort(keys)
    first = np.searchsorted(keys[order], order_of(instrument, np.zeros_like(number)))
    place = np.maximum(
        np.searchsorted(keys[order], order_of(instrument, number), "right") - 1, first
    )
    return picked(
        made["currency"][order], np.where(given(instrument), np.minimum(place, len(keys) - 1), NONE)
    )


def _reversed_by(snapshot: Snapshot, numbers: Ints) -> Ints:
    """The commit that reversed each event, or NONE if the event stands."""
    events = snapshot.events
    rows = gathered([b for b in events.recorded if b.kind == "reversal"], ["number", "target"])
    standing = ~np.isin(rows["number"], events.reversed)
    place = pc.index_in(pa.array(numbers), pa.array(rows["target"][standing], _WHOLE))
    commits = np.append(snapshot.commits_of(rows["number"][standing]), NONE)
    return commits[place.fill_null(NONE).to_numpy()]
