"""Storing each foreign currency's decimals: on its first use, or as the answer to a doubt."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ledger.core.currencies import DECIMALS, IN_DOUBT
from ledger.core.errors import Refusal
from ledger.core.money import decimals_of
from ledger.events.block import Block, gathered
from ledger.events.currencies import OldClose, Supposed
from ledger.events.log import Events
from ledger.projections.decimals import closes_showing, named, settled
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
    """What is stored must read the same to someone who was not told."""
    for code, decimals in events.currencies.told.items():
        if settled(events, code) is None:
            raise Refusal(
                f"{VARIABLE} serves only for reading. Before writing to this book, record the "
                f"answer with `configure BOOK --decimals {code}={decimals} --reason TEXT`."
            )


def answers(book: Snapshot, given: Any) -> dict[str, int]:
    """Those of a user's answers that the book does not yet store. All must be possible."""
    if not isinstance(given, Mapping):
        raise Refusal(f"decimals cannot be {given!r}. Give them by currency, as {{'HUF': 2}}.")
    found = {}
    for name, answer in given.items():
        code, events = str(name).strip().upper(), book.events
        decimals_of(code)
        if not str(answer).strip().isdecimal():
            raise Refusal(f"{code} cannot have {answer!r} decimals. Give a whole number such as 2.")
        decimals, held = int(str(answer)), settled(events, code)
        in_doubt = code in IN_DOUBT and events.currencies.used_in_format_1(code)
        if in_doubt and code != events.currency:
            if decimals != events.currencies.recorded.get(code):
                _check_answer(book, code, decimals)
                found[code] = decimals
        elif decimals != held:
            raise Refusal(
                f"This book holds {code} with {held} decimals, which is not in doubt and cannot "
                f"change. Leave {code} out."
            )
    return found


def _check_answer(book: Snapshot, code: str, decimals: int) -> None:
    if decimals not in IN_DOUBT[code]:
        fewer, more = IN_DOUBT[code]
        raise Refusal(
            f"Release 1.0 never held {code} with {decimals} decimals. Give {fewer} or {more}."
        )
    shown = closes_showing(book.events, code) or _closes_replaying(book.events, code)
    if shown and decimals not in shown:
        ((used, close),) = shown.items()
        raise Refusal(
            f"{code} cannot have {decimals} decimals: {named(close)} was sealed with {used}. If "
            "the amounts are wrong, reverse the commits that brought them and load them again."
        )
    answered = [commit.id for commit in book.commits if code in commit.detail.get(DETAIL, {})]
    if answered and (since := _first_use(book, code, answered[-1])):
        raise Refusal(
            f"{code} cannot have {decimals} decimals: commit {since} rests on the earlier answer, "
            f"{book.events.currencies.recorded[code]}. If the amounts are wrong, reverse the "
            "commits that brought them and load them again."
        )


def _closes_replaying(book: Events, code: str) -> dict[int, OldClose]:
    """Like `closes_showing`, by valuing each close both ways: slow, but any instrument counts."""
    found: dict[int, OldClose] = {}
    for close in book.currencies.old_closes:
        events, word = close.events(), book.words.code(code)
        if sealed := close.result("gross")[close.result("currency") == word].sum():
            for decimals in IN_DOUBT[code]:
                supposing = replace(events, currencies=Supposed(DECIMALS | {code: decimals}))
                results = results_of(value(supposing, close.day))
                if results["gross"][results["currency"] == word].sum() == sealed:
                    found.setdefault(decimals, close)
    return found


def _first_use(book: Snapshot, code: str, since: int) -> int | None:
    """The first commit from `since` with an event or a result of an instrument in that currency."""
    made = gathered(
        [block for block in book.events.recorded if block.kind == "origination"],
        ["instrument", "currency"],
    )
    own = made["instrument"][made["currency"] == book.events.words.code(code)]
    uses = (
        block.commit_id
        for block in book.blocks
        if block.commit_id >= since
        and "instrument" in block.digests
        and np.isin(book.column(block, "instrument"), own).any()
    )
    return next(uses, None)


def warnings_on(book: Snapshot, answered: Mapping[str, int]) -> list[str]:
    """Where the closes disagree, one of them was wrong, and so may be what was loaded with it."""
    return [
        f"{code} now has {decimals} decimals, but {named(close)} was sealed with {used}. It stays "
        f"as sealed. Any {code} amounts loaded while release 1.0 used {used} now read "
        f"{10 ** abs(used - decimals):,} times too {'small' if used < decimals else 'large'}: "
        "check them with `log`, reverse those commits and load them again."
        for code, decimals in answered.items()
        for used, close in closes_showing(book.events, code).items()
        if used != decimals
    ]
