"""Balances and figures that look wrong."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close
from ledger.closing.findings import Finding
from ledger.core.arrays import given, marked
from ledger.core.dates import iso
from ledger.events.choices import InstrumentKind, Stage
from ledger.events.kinds import TERM_KINDS
from ledger.impairment.staging.rules import open_in_default
from ledger.journal.late_entries import loaded_late
from ledger.messages import say
from ledger.projections.arrivals import EXITS_REPAID, tapes
from ledger.rollforward import flows
from ledger.rollforward.derecognition import rises
from ledger.rollforward.lines import RollforwardLine
from ledger.store.records import EVENT_TABLES
from ledger.store.seals import current_seals, outdated_openings


def past_maturity(close: Close) -> Iterator[Finding]:
    """Warns of what is still owed after maturity. For an invoice, that is only arrears."""
    positions = close.positions
    matured = given(positions.terms.maturity) & (positions.terms.maturity < close.day)
    matured &= ~np.isin(
        positions.terms.kind, [InstrumentKind.TRADE_RECEIVABLE, InstrumentKind.CONTRACT_ASSET]
    )
    yield from close.warn("past_maturity", matured)


def over_limits(close: Close) -> Iterator[Finding]:
    """Warns where principal and the undrawn amount together exceed the limit.

    A tape with no `undrawn` column keeps the last undrawn amount, which may since have been drawn.
    """
    if close.events.blocks("undrawn"):
        positions = close.positions
        limit = positions.terms.stated("limit")
        yield from close.warn(
            "over_limit",
            given(limit)
            & (positions.balances.undrawn > 0)
            & (positions.balances.principal + positions.balances.undrawn > limit),
        )


def impaired_shortfalls(close: Close) -> Iterator[Finding]:
    """Warns of a POCI asset that was repaid short of its gross amount.

    Interest that was received but not recorded would be charged as a loss.
    """
    if close.events.blocks(TERM_KINDS, "poci"):
        found = flows.impaired_shortfalls(close.events, close.since, close.day)
        yield from close.warn_of("poci_shortfall", found["instrument"][found["amount"] > 0])


def simplified_scope(close: Close) -> Iterator[Finding]:
    """Warns of the simplified approach on a kind that may not use it (IFRS 9 5.5.15)."""
    results = close.results
    outside = (results["stage"] == Stage.SIMPLIFIED) & ~np.isin(
        results["kind"],
        [InstrumentKind.TRADE_RECEIVABLE, InstrumentKind.CONTRACT_ASSET, InstrumentKind.LEASE],
    )
    where = marked(results["instrument"][outside], close.events.size)
    yield from close.warn("simplified_scope", where)


def vanished_defaults(close: Close) -> Iterator[Finding]:
    """Warns of a stage 3 instrument that left a tape, and was taken as repaid.

    The import refuses this, but a policy or an event recorded later can put the instrument in
    stage 3 after all.
    """
    events, rows = close.events, close.events.rows("exit", "instrument", "source")
    last: dict[int, int] = {}
    for mark in tapes(events):
        seen, last[mark.source] = last.get(mark.source, mark.day), mark.day
        if close.since < mark.day <= close.day and EXITS_REPAID not in mark.columns:
            gone = rows["instrument"][(rows["date"] == mark.day) & (rows["source"] == mark.source)]
            gone = np.setdiff1d(gone, rises(events, "write_off", mark.day - 1, mark.day).instrument)
            if len(gone):
                part, maturity = events.only(gone), close.positions.terms.maturity[gone]
                # A loan that matured since it was last listed is judged as it was then.
                matured = (maturity >= seen) & (maturity < mark.day)
                then, now = (open_in_default(part, day) for day in (seen, mark.day - 1))
                yield from close.warn_of(
                    "vanished_default", gone[np.where(matured, then, now)], date=iso(mark.day)
                )


def opening_loads(close: Close) -> Iterator[Finding]:
    """Warns of an opening load after the first close, since its ECL is charged to equity."""
    if close.period is None or close.period.adopted_on:
        return
    table = close.period.table
    loaded = table["allowance"][table["line"] == RollforwardLine.OPENING_LOAD].sum()
    if loaded := int(loaded + sum(loaded_late(close.period).values())):
        message = say("findings.opening_load", amount=close.money(loaded))
        yield Finding("warning", "opening_load", message)


def empty_book(close: Close) -> Iterator[Finding]:
    """Warns if no instrument is open on the date."""
    if not close.is_open.any():
        yield Finding("warning", "empty_book", say("findings.empty_book", date=iso(close.day)))


def outdated_earlier_closes(close: Close) -> Iterator[Finding]:
    """Finds an earlier close whose opening has been restated since it was sealed.

    It is an error if this close would post again what the restatement took in. It cannot, if that
    was nothing, or if a close that release 1.0 let through has done so already.
    """
    snapshot, closed = close.view.snapshot, current_seals(close.view.snapshot)
    for day, message in outdated_openings(snapshot).items():
        if day < close.day:
            restated = closed[max(other for other in closed if other < day)]
            is_pending = restated.commit.id > closed[close.since].commit.id
            took_in = any(
                block.table_name in EVENT_TABLES and block.first_day <= restated.day
                for block in snapshot.blocks
                if (closed[day].opens_from or 0) < block.commit_id < restated.commit.id
            )
            yield Finding(
                "error" if is_pending and took_in else "warning", "outdated_opening", message
            )


def swings(close: Close) -> Iterator[Finding]:
    """Warns of a class whose gross amount or ECL moved by more than the policy's `swing`."""
    if close.previous is None:
        return
    for column, wording in (("gross", "findings.gross_swing"), ("ecl", "findings.ecl_swing")):
        before, after = close.by_class(close.previous, column), close.by_class(close.view, column)
        for code in np.flatnonzero(
            (np.abs(after - before) > close.limits.swing * before) & (before > 0)
        ):
            message = say(
                wording,
                name=close.events.words[code],
                change=after[code] / before[code] - 1,
                before=close.money(before[code]),
                after=close.money(after[code]),
            )
            of_class = [
                results["instrument"][results["class"] == code]
                for results in (close.previous.results, close.results)
            ]
            yield Finding("warning", "swing", message, np.union1d(*of_class))


CHECKS = (
    past_maturity,
    over_limits,
    impaired_shortfalls,
    simplified_scope,
    vanished_defaults,
    opening_loads,
    empty_book,
    outdated_earlier_closes,
    swings,
)
