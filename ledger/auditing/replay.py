"""Working a close out again from its events: under the rules that sealed it, and under today's."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ledger.core.arrays import Ints
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.money import format_amount
from ledger.core.version import RULEBOOK
from ledger.events.columns import Values
from ledger.journal.postings import replayed_postings, sealed_postings
from ledger.projections.decimals import UnknownDecimals
from ledger.rollforward.lines import CELL, LINES, change, netted
from ledger.rollforward.period import Period, sealed_movements, since_the_last_close
from ledger.store.integrity import columns_in
from ledger.store.seals import Seal
from ledger.store.snapshot import Snapshot
from ledger.valuation.results import RESULT_COLUMNS, Results
from ledger.valuation.view import View

_EXACT = [name for name, column in RESULT_COLUMNS.items() if column.storage in ("int32", "int64")]


def named(seal: Seal) -> str:
    return f"the close of {iso(seal.day)} (commit {seal.commit.id})"


def replay_fault(book: Snapshot, seal: Seal) -> str | None:
    """Why a close is not what its events give under its own rulebook, if it is not."""
    if seal.rulebook > RULEBOOK:
        return f"was sealed under the rules of release {seal.engine}. Upgrade to check it"
    if seal.rulebook == 1 and book.format_of(seal.commit.id) > 1:
        return "claims the rules of release 1.0, which could not write to the book by then"
    try:
        difference = next(_differences(book, seal), None)
    except UnknownDecimals:
        raise
    except Refusal as refusal:
        difference = f"it cannot be valued ({refusal.problems[0]})"
    return difference and f"does not follow from its events: {difference}"


def by_todays_rules(book: Snapshot, seal: Seal) -> str | None:
    """A note, if a rule has since been corrected that changes a figure of this close."""
    if seal.rulebook == RULEBOOK:
        return None
    sound = f"{named(seal).capitalize()} is intact, and follows the rules of release {seal.engine}"
    today, sealed = View(book.at(seal.commit.id - 1), seal.day), View(book, seal.day, seal)
    try:
        differing = _differing(sealed.results, today.results)
    except Refusal as refusal:
        return f"{sound}. Today's rules cannot value it: {refusal.problems[0]}"
    if not len(differing):
        return None
    events = today.events
    then, now = (
        format_amount(view.results["ecl"].sum(), events.decimals) for view in (sealed, today)
    )
    return (
        f"{sound}. Today's rules value {events.names['instrument'].some_of(differing)} "
        f"differently: the ECL of the book is {then} as sealed, and would be {now}. The sealed "
        "figures stand. The first period closed under today's rules shows what is left of the "
        "difference under corrections."
    )


def _differing(sealed: Results, computed: Results) -> Ints:
    return np.unique(change(sealed, computed, "corrections")["instrument"])


def _differences(book: Snapshot, seal: Seal) -> Iterator[str]:
    before = replace(book.at(seal.commit.id - 1), rulebook=seal.rulebook, replays=seal.commit.id)
    view = View(before, seal.day)
    yield from _in_results(book, seal, view)
    period = since_the_last_close(view)
    opening = period.opening.seal if period else None
    if seal.opens_from != (opening.commit.id if opening else None):
        yield "it does not open from the close before it"
    if period:
        yield from _in_movements(book, seal, period)
        # Release 1.0 stored no journal: its own follows from the movements.
        if not view.events.as_release_1:
            yield from _in_journal(book, seal, period)
    elif book.stored_by(seal.commit.id, ["close_movement", "close_posting"]):
        yield "it holds movements or a journal, yet no close comes before it"


def _in_results(book: Snapshot, seal: Seal, view: View) -> Iterator[str]:
    computed, stored = view.results, View(book, seal.day, seal).results
    names, decimals = view.events.names["instrument"], view.events.decimals
    for instrument in _differing(stored, computed)[:1]:
        sealed, replayed = (
            format_amount(results["ecl"][results["instrument"] == instrument].sum(), decimals)
            for results in (stored, computed)
        )
        yield f"{names[instrument]} differs (ECL {sealed} as sealed, {replayed} as replayed)"
    if not np.array_equal(stored["instrument"], computed["instrument"]):
        yield "it lists other instruments than were open"
        return
    held = columns_in(book.format_of(seal.commit.id), "close_result")
    for name in (name for name in _EXACT if name in held):
        for instrument in stored["instrument"][stored[name] != computed[name]][:1]:
            yield f"the {name} of {names[instrument]} differs"


def _in_movements(book: Snapshot, seal: Seal, period: Period) -> Iterator[str]:
    held, replayed = sealed_movements(book, seal), period.movements
    if all(np.array_equal(held[name], replayed[name]) for name in held):
        return
    names = period.closing.events.names["instrument"]
    left = netted([held, replayed | {name: -replayed[name] for name in ("gross", "allowance")}])
    for instrument, line in zip(left["instrument"][:1], left[CELL[-1]], strict=False):
        yield f"the {LINES[line - 1]} of {names[instrument]} differs"


def _in_journal(book: Snapshot, seal: Seal, period: Period) -> Iterator[str]:
    events = period.closing.events
    held, replayed = map(_postings, (sealed_postings(book, seal), replayed_postings(period)))
    for extra, verb in ((held - replayed, "has"), (replayed - held, "lacks")):
        for group, account, amount, memo in extra:
            side = "debit" if amount > 0 else "credit"
            yield (
                f"its journal {verb} a {side} of {format_amount(abs(amount), events.decimals)} "
                f"to {account} for {events.words[group]} ({memo})"
            )


def _postings(rows: dict[str, Values]) -> Counter[tuple[int, str, int, str]]:
    """Without their entries' numbers, since the order of entries is no rule of accounting."""
    columns = (rows[name].tolist() for name in ("class", "account", "amount", "memo"))
    return Counter(zip(*columns, strict=True))
