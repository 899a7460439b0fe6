"""A part of a book as it is sent to another process, which needs no access to the book."""

import pickle
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ledger.core.currencies import IN_DOUBT
from ledger.core.errors import Refusal
from ledger.core.heap import reuse_freed_memory
from ledger.core.version import VERSION
from ledger.events.block import Block
from ledger.events.columns import Values
from ledger.events.currencies import Supposed
from ledger.events.log import SMALL_BLOCK_ROWS, Events
from ledger.events.names import Names
from ledger.messages import language, say
from ledger.parts.jobs import Task
from ledger.parts.runner import perform, release
from ledger.parts.split import Part, Split
from ledger.projections.decimals import UnknownDecimals, decimals_in


class _NotSent(Exception):
    """A worker needs something that no part had needed when its own was sent."""


class _Sent(dict[str, Values]):
    def __missing__(self, name: str) -> Values:
        raise _NotSent(name)


class _SentCurrencies(Supposed):
    def used_in_format_1(self, code: str) -> bool:
        raise _NotSent(code)


def is_sent_in_full(block: Block, events: Events) -> bool:
    """Of a large block, such as an old tape's balances, only the columns in use are sent."""
    return block.rows < max(SMALL_BLOCK_ROWS, events.size // 10) or not (
        block.columns & {"instrument", "borrower"}
    )


def parcel(split: Split, part: Part, tasks: Sequence[Task]) -> bytes:
    """A part's events, and the work to do on them."""
    events, recorded = split.events, []
    for whole, own in split.blocks_of(part.number).items():
        in_full = is_sent_in_full(whole, events)
        names = [n for n in {*own.columns, "number"} if in_full or split.was_read(whole, n)]
        recorded.append(replace(own, fetch=_Sent({n: own[n] for n in names}).__getitem__))
    decimals = dict(events.currencies.recorded)
    for code in (code for code in IN_DOUBT if events.words.code(code) >= 0):
        with suppress(UnknownDecimals):
            decimals[code] = decimals_in(events, code)
    texts = {register: names.texts for register, names in part.events.names.items()}
    sent = replace(part.events, recorded=recorded, names={}, currencies=_SentCurrencies(decimals))
    return pickle.dumps((sent, texts, tasks, language()), pickle.HIGHEST_PROTOCOL)


def on_a_worker(version: str, data: bytes) -> list[Any] | None:
    """The answers for a parcel, or None if it lacks something that the work turns out to need."""
    if version != VERSION:
        raise Refusal(say("cluster.other_release", found=VERSION, wanted=version))
    reuse_freed_memory()
    events, texts, tasks, lang = pickle.loads(data)
    names = {register: Names.of(own) for register, own in texts.items()}
    try:
        return perform(replace(events, names=names), tasks, lang)
    except _NotSent:
        return None
    finally:
        release(len(names["instrument"]))
