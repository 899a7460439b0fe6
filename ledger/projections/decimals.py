"""How many decimals a book holds each currency in.

Format 1 did not store those of a foreign currency: release 1.0 asked Babel, whose answer for a few
currencies depends on its version. For those, the book's closes tell, or else the user must.
"""

import numpy as np

from ledger.core.arrays import sums
from ledger.core.currencies import IN_DOUBT
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.money import decimals_of, format_amount
from ledger.events.choices import Stage
from ledger.events.currencies import OldClose
from ledger.events.log import Events
from ledger.messages import Message, listing, say, sentences
from ledger.projections.latest import as_of
from ledger.projections.positions import Positions

FEE_TOLERANCE = 0.5
"""A fee parts the gross amount from what is owed, but other decimals would do so a hundredfold."""


class UnknownDecimals(Refusal):
    """The book cannot be read further until it is told a currency's decimals."""


def decimals_in(events: Events, code: str) -> int:
    """The decimals of a currency in this book.

    `UnknownDecimals` is raised if nothing tells. A close of release 1.0 is replayed with the
    decimals that it used, right or wrong.
    """
    if events.as_release_1 and code in IN_DOUBT and code != events.currency:
        close = events.currencies.replayed
        if close and (shown := shown_by(close, code)) is not None:
            return shown
    if (decimals := settled(events, code)) is not None:
        return decimals
    if code in (told := events.currencies.told):
        return told[code]
    raise UnknownDecimals(question(events, code))


def settled(events: Events, code: str) -> int | None:
    """A currency's decimals by the book's own record.

    None if its closes are silent, or disagree.
    """
    if code == events.currency:
        return events.decimals
    if code in events.currencies.recorded:
        return events.currencies.recorded[code]
    if code not in IN_DOUBT or not events.currencies.used_in_format_1(code):
        return decimals_of(code)
    shown = closes_showing(events, code)
    return next(iter(shown)) if len(shown) == 1 else None


def closes_showing(events: Events, code: str) -> dict[int, OldClose]:
    """For each number of decimals that any close of format 1 used, the first to do so."""
    found: dict[int, OldClose] = {}
    for close in events.currencies.old_closes:
        if (decimals := shown_by(close, code)) is not None:
            found.setdefault(decimals, close)
    return found


def shown_by(close: OldClose, code: str) -> int | None:
    """The decimals that a close of release 1.0 used for a currency, or None if it cannot tell."""
    if code not in close.shown:
        close.shown[code] = _worked_out(close, code)
    return close.shown[code]


def _worked_out(close: OldClose, code: str) -> int | None:
    """The decimals at which what was owed, at that day's rate, gives the sealed amounts."""
    events = close.events()
    word = events.words.code(code)
    if word < 0 or not (rows := np.flatnonzero(close.result("currency") == word)).size:
        return None
    positions, instrument = Positions(events, close.day), close.result("instrument")[rows]
    gross, undrawn = (
        sums(instrument, close.result(name)[rows], events.size) for name in ("gross", "undrawn")
    )
    # A purchase at a discount, or a concession, can leave any share of what is owed.
    gross[instrument[close.result("stage")[rows] == Stage.POCI]] = 0
    gross[positions.latest("modification").found] = 0
    sealed = np.concatenate([gross, undrawn])
    owed = np.concatenate(
        [positions.balances.principal + positions.balances.interest, positions.balances.undrawn]
    )
    quoted = as_of(events, "exchange_rate", "currency", np.array([word]), np.array([close.day]))
    expected = owed[sealed > 0] * quoted["exchange_rate"][0] * 10.0**events.decimals
    fitting = [
        decimals
        for decimals in IN_DOUBT[code]
        if np.isclose(sealed[sealed > 0], expected / 10**decimals, FEE_TOLERANCE, 0.5).any()
    ]
    return fitting[0] if len(fitting) == 1 else None


def open_questions(events: Events) -> list[str]:
    """A question for each currency whose decimals the book has not settled."""
    return [question(events, code) for code in sorted(IN_DOUBT) if settled(events, code) is None]


def question(events: Events, code: str) -> Message:
    """Asks for the decimals, with an amount that the user can look up."""
    closes = [
        say("unknown_decimals.close_used", close=named(close), decimals=decimals)
        for decimals, close in closes_showing(events, code).items()
    ]
    fewer, more = IN_DOUBT[code]
    doubt = say(
        "unknown_decimals.closes_disagree" if closes else "unknown_decimals.no_close_shows",
        currency=code,
        fewer=fewer,
        more=more,
        closes=listing(closes, "common.and"),
    )
    return sentences(doubt, _example(events, code), say("unknown_decimals.remedy", currency=code))


def named(close: OldClose) -> Message:
    """A close by its date and commit, for use within a message."""
    return say("unknown_decimals.close", date=iso(close.day), commit=close.commit)


def _example(events: Events, code: str) -> str:
    made = events.rows("origination", "instrument", "currency", "amount")
    rows = np.flatnonzero((made["currency"] == events.words.code(code)) & (made["amount"] > 0))
    if not rows.size:
        return ""
    first = rows[np.argmin(made["number"][rows])]
    fewer, more = IN_DOUBT[code]
    return say(
        "unknown_decimals.example",
        instrument=events.names["instrument"][made["instrument"][first]],
        date=iso(made["date"][first]),
        fewer=fewer,
        with_fewer=format_amount(made["amount"][first], fewer),
        more=more,
        with_more=format_amount(made["amount"][first], more),
    )
