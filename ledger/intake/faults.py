"""A fault that shows only against the book, and how it is traced to the row that caused it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import Dates, Mask, Rows
from ledger.core.dates import LATEST, iso
from ledger.core.errors import Problem
from ledger.core.money import format_amount
from ledger.events.block import Block
from ledger.events.log import Events
from ledger.messages import Message, say, sentences
from ledger.projections.exchange import decimals_by_row
from ledger.projections.latest import reported
from ledger.projections.positions import Positions


class Fault(NamedTuple):
    """One rule, broken by some instruments on some days.

    `kinds` and `column` say which input is the likely cause. `message(k)` is about the instrument
    in place k.
    """

    instruments: Rows
    days: Dates
    kinds: tuple[str, ...]
    column: str
    message: Callable[[int], str]

    def without_a_row(self, k: int, events: Events, file: str | None) -> Problem:
        """The fault in place k, after its instrument's name and still under its own code."""
        name, fault = events.names["instrument"][self.instruments[k]], self.message(k)
        named = say("history.of_instrument", instrument=name, fault=fault)
        return Problem(
            Message(Problem(fault).code or named.code, named.texts), file, instrument=name
        )


Blame = Callable[[Fault], None]
"""Lays a fault at the input that caused it."""


def money_of(events: Events, instrument: int, amount: int) -> str:
    """An amount in minor units, written out in the instrument's currency."""
    currency = events.memo("currencies", lambda: Positions(events, LATEST).terms.stated("currency"))
    return format_amount(amount, int(decimals_by_row(events, currency[[instrument]])[0]))


def recorded_as_events(events: Events, kinds: tuple[str, ...], touched: Mask) -> list[Block]:
    """Events of touched instruments that did not come from a tape."""
    blocks = [b for b in events.blocks(kinds, "instrument") if "source" not in b.complete]
    wanted = np.append(touched, False)
    return [b.take(np.flatnonzero(wanted[b["instrument"]] & reported(b))) for b in blocks]


def total_falls(
    events: Events, column: str, instrument: int, day: int, to: int, before: int
) -> str:
    """The message for a total to date that a tape would lower."""
    falls = say(
        "history.total_falls",
        column=column,
        instrument=events.names["instrument"][instrument],
        before=money_of(events, instrument, before),
        after=money_of(events, instrument, to),
        date=iso(day),
    )
    return sentences(falls, say("history.reverse_a_recovery") if column == "recovered" else "")
