"""Storing each foreign currency's decimals: on its first use, or as the answer to a doubt."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ledger.core.currencies import DECIMALS, IN_DOUBT
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.money import decimals_of
from ledger.events.block import Block, gathered
from ledger.events.currencies import OldClose, Supposed
from ledger.events.log import Events
from ledger.messages import Message, say
from ledger.projections.decimals import closes_showing, settled
from ledger.store.currencies import DETAIL, VARIABLE
from ledger.store.snapshot import Snapshot
from ledger.valuation.results import results_of
from ledger.valuation.valuation import value


def not_yet_stored(events: Events, blocks: Iterable[Block]) -> dict[str, int]:
    """The decimals of the foreign currencies that these blocks lend in, unless still in doubt."""
    used = {
        events.words[word]
        for block in blocks
        if block.kind == "origination" and "currency" in block.columns
        for word in np.unique(block["currency"])
    }
    new = used - {"", events.currency, *events.currencies.recorded}
    return {code: found for code in new if (found := settled(events, code)) is not None}


def check_nothing_rests_on_the_environment(events: Events) -> None:
    """Refuse to write while a currency's decimals are known only from an environment variable.

    What is stored must read the same to someone who has not set the variable.
    """
    for code, decimals in events.currencies.told.items():
        if settled(events, code) is None:
            raise Refusal(
                say(
                    "stated_decimals.only_in_environment",
                    variable=VARIABLE,
                    currency=code,
                    decimals=decimals,
                )
            )


def new_answers(snapshot: Snapshot, given: Any) -> dict[str, int]:
    """The decimals that a user states, by currency, without those that the book already stores.

    Refuses a number that release 1.0 never used, or that a close or a later commit contradicts.
    """
    if not isinstance(given, Mapping):
        raise Refusal(say("stated_decimals.not_by_currency", value=given))
    found = {}
    for name, answer in given.items():
        code, events = str(name).strip().upper(), snapshot.events
        decimals_of(code)
        if not str(answer).strip().isdecimal():
            raise Refusal(say("stated_decimals.not_whole", currency=code, value=answer))
        decimals, held = int(str(answer)), settled(events, code)
        in_doubt = code in IN_DOUBT and events.currencies.used_in_format_1(code)
        if in_doubt and code != events.currency:
            if decimals != events.currencies.recorded.get(code):
                _check_answer(snapshot, code, decimals)
                found[code] = decimals
        elif decimals != held:
            raise Refusal(say("stated_decimals.not_in_doubt", currency=code, decimals=held))
    return found


def _check_answer(snapshot: Snapshot, code: str, decimals: int) -> None:
    if decimals not in IN_DOUBT[code]:
        fewer, more = IN_DOUBT[code]
        raise Refusal(
            say(
                "stated_decimals.never_used",
                currency=code,
                decimals=decimals,
                fewer=fewer,
                more=more,
            )
        )
    shown = closes_showing(snapshot.events, code) or _closes_replaying(snapshot.events, code)
    if shown and decimals not in shown:
        ((used, close),) = shown.items()
        raise Refusal(
            _against_close("stated_decimals.contradicts_close", code, decimals, close, used)
        )
    answered = [commit.id for commit in snapshot.commits if code in commit.detail.get(DETAIL, {})]
    if answered and (since := _first_use(snapshot, code, answered[-1])):
        raise Refusal(
            say(
                "stated_decimals.contradicts_commit",
                currency=code,
                decimals=decimals,
                commit=since,
                used=snapshot.events.currencies.recorded[code],
            )
        )


def _closes_replaying(events: Events, code: str) -> dict[int, OldClose]:
    """Like `closes_showing`, by valuing each close both ways: slow, but any instrument counts."""
    found: dict[int, OldClose] = {}
    for close in events.currencies.old_closes:
        as_sealed, word = close.events(), events.words.code(code)
        if sealed := close.result("gross")[close.result("currency") == word].sum():
            for decimals in IN_DOUBT[code]:
                supposing = replace(as_sealed, currencies=Supposed(DECIMALS | {code: decimals}))
                results = results_of(value(supposing, close.day))
                if results["gross"][results["currency"] == word].sum() == sealed:
                    found.setdefault(decimals, close)
    return found


def _first_use(snapshot: Snapshot, code: str, since: int) -> int | None:
    """The first commit from `since` with an event or a result of an instrument in that currency."""
    made = gathered(
        [block for block in snapshot.events.recorded if block.kind == "origination"],
        ["instrument", "currency"],
    )
    own = made["instrument"][made["currency"] == snapshot.events.words.code(code)]
    uses = (
        block.commit_id
        for block in snapshot.blocks
        if block.commit_id >= since
        and "instrument" in block.digests
        and np.isin(snapshot.column(block, "instrument"), own).any()
    )
    return next(uses, None)


def contradicted_closes(snapshot: Snapshot, answered: Mapping[str, int]) -> list[str]:
    """A notice for each close that was sealed with other decimals than those now stated.

    That close was wrong, and so may be the amounts that were loaded with it.
    """
    return [
        _against_close(
            "stated_decimals.amounts_too_small"
            if used < decimals
            else "stated_decimals.amounts_too_large",
            code,
            decimals,
            close,
            used,
        )
        for code, decimals in answered.items()
        for used, close in closes_showing(snapshot.events, code).items()
        if used != decimals
    ]


def _against_close(code: str, currency: str, decimals: int, close: OldClose, used: int) -> Message:
    return say(
        code,
        currency=currency,
        decimals=decimals,
        date=iso(close.day),
        commit=close.commit,
        used=used,
        times=10 ** abs(used - decimals),
    )
