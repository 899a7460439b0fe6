"""Working a close out again from its events: under the rules that sealed it, and under today's."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ledger.core.arrays import Rows
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.money import format_amount
from ledger.core.version import RULEBOOK
from ledger.events.columns import Values
from ledger.journal.postings import replayed_postings, sealed_postings
from ledger.messages import Message, say
from ledger.projections.decimals import UnknownDecimals
from ledger.rollforward.lines import CELL, LINES, change, netted
from ledger.rollforward.period import Period, sealed_movements, since_the_last_close
from ledger.store.integrity import columns_in
from ledger.store.seals import Seal
from ledger.store.snapshot import Snapshot
from ledger.valuation.results import RESULT_COLUMNS, Results
from ledger.valuation.view import View

_EXACT = [name for name, column in RESULT_COLUMNS.items() if column.storage in ("int32", "int64")]


def about(seal: Seal, code: str, **values: object) -> Message:
    """A message about a close, which it names by its date and commit."""
    return say(code, date=iso(seal.day), commit=seal.commit.id, **values)


def replay_fault(snapshot: Snapshot, seal: Seal) -> Message | None:
    """The first way in which a close differs from its replay under its own rulebook, if any."""
    if seal.rulebook > RULEBOOK:
        return about(seal, "verify.newer_rules", release=seal.engine)
    if seal.rulebook == 1 and snapshot.format_of(seal.commit.id) > 1:
        return about(seal, "verify.impossible_rules")
    try:
        difference = next(_differences(snapshot, seal), None)
    except UnknownDecimals:
        raise
    except Refusal as refusal:
        difference = say("verify.difference.cannot_be_valued", problem=refusal.problems[0].placed)
    if difference is None:
        return None
    return about(seal, "verify.close_does_not_follow", difference=difference)


def by_todays_rules(snapshot: Snapshot, seal: Seal) -> Message | None:
    """A note, if a rule has since been corrected that changes a figure of this close."""
    if seal.rulebook == RULEBOOK:
        return None
    today, sealed = View(snapshot.at(seal.commit.id - 1), seal.day), View(snapshot, seal.day, seal)
    try:
        differing = _differing(sealed.results, today.results)
    except Refusal as refusal:
        problem = refusal.problems[0].placed
        return about(seal, "verify.not_valued_today", release=seal.engine, problem=problem)
    if not len(differing):
        return None
    events = today.events
    then, now = (
        format_amount(view.results["ecl"].sum(), events.decimals) for view in (sealed, today)
    )
    return about(
        seal,
        "verify.valued_differently_today",
        release=seal.engine,
        instruments=events.names["instrument"].some_of(differing),
        sealed=then,
        today=now,
    )


def _differing(sealed: Results, computed: Results) -> Rows:
    return np.unique(change(sealed, computed, "corrections")["instrument"])


def _differences(snapshot: Snapshot, seal: Seal) -> Iterator[Message]:
    before = replace(
        snapshot.at(seal.commit.id - 1), rulebook=seal.rulebook, replays=seal.commit.id
    )
    view = View(before, seal.day)
    period = since_the_last_close(view)
    if period:
        period.prepare()
    yield from _in_results(snapshot, seal, view)
    opening = period.opening.seal if period else None
    if seal.opens_from != (opening.commit.id if opening else None):
        yield say("verify.difference.wrong_opening")
    if period:
        yield from _in_movements(snapshot, seal, period)
        # Release 1.0 stored no journal: its journal follows from the movements.
        if not view.events.as_release_1:
            yield from _in_journal(snapshot, seal, period)
    elif snapshot.stored_by(seal.commit.id, ["close_movement", "close_posting"]):
        yield say("verify.difference.movements_without_opening")


def _in_results(snapshot: Snapshot, seal: Seal, view: View) -> Iterator[Message]:
    computed, stored = view.results, View(snapshot, seal.day, seal).results
    names, decimals = view.events.names["instrument"], view.events.decimals
    for instrument in _differing(stored, computed)[:1]:
        sealed, replayed = (
            format_amount(results["ecl"][results["instrument"] == instrument].sum(), decimals)
            for results in (stored, computed)
        )
        yield say(
            "verify.difference.ecl", instrument=names[instrument], sealed=sealed, replayed=replayed
        )
    if not np.array_equal(stored["instrument"], computed["instrument"]):
        yield say("verify.difference.instruments")
        return
    held = columns_in(snapshot.format_of(seal.commit.id), "close_result")
    for name in (name for name in _EXACT if name in held):
        for instrument in stored["instrument"][stored[name] != computed[name]][:1]:
            yield say("verify.difference.figure", figure=name, instrument=names[instrument])


def _in_movements(snapshot: Snapshot, seal: Seal, period: Period) -> Iterator[Message]:
    held, replayed = sealed_movements(snapshot, seal), period.movements
    if all(np.array_equal(held[name], replayed[name]) for name in held):
        return
    names = period.closing.events.names["instrument"]
    left = netted([held, replayed | {name: -replayed[name] for name in ("gross", "allowance")}])
    for instrument, line in zip(left["instrument"][:1], left[CELL[-1]], strict=False):
        yield say("verify.difference.figure", figure=LINES[line - 1], instrument=names[instrument])


def _in_journal(snapshot: Snapshot, seal: Seal, period: Period) -> Iterator[Message]:
    events = period.closing.events
    held, replayed = map(_postings, (sealed_postings(snapshot, seal), replayed_postings(period)))
    unmatched = {
        "verify.difference.extra_posting": held - replayed,
        "verify.difference.missing_posting": replayed - held,
    }
    for code, postings in unmatched.items():
        for of_class, account, amount, memo in postings:
            yield say(
                code,
                side=say("verify.debit" if amount > 0 else "verify.credit"),
                amount=format_amount(abs(amount), events.decimals),
                account=account,
                of_class=events.words[of_class],
                memo=memo,
            )


def _postings(rows: dict[str, Values]) -> Counter[tuple[int, str, int, str]]:
    """The postings without their entries' numbers, since the order of entries does not matter."""
    columns = (rows[name].tolist() for name in ("class", "account", "amount", "memo"))
    return Counter(zip(*columns, strict=True))
