"""Balances and figures that look wrong."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close, Finding
from ledger.core.arrays import given, marked
from ledger.core.dates import iso
from ledger.events.choices import InstrumentKind, Stage
from ledger.events.kinds import TERM_KINDS
from ledger.impairment.staging.rules import open_in_default
from ledger.journal.late_entries import loaded_late
from ledger.projections.arrivals import EXITS_REPAID, tapes
from ledger.rollforward import flows
from ledger.rollforward.derecognition import rises
from ledger.rollforward.lines import line_code
from ledger.store.seals import outdated_openings


def past_maturity(close: Close) -> Iterator[Finding]:
    positions = close.positions
    matured = given(positions.terms.maturity) & (positions.terms.maturity < close.day)
    matured &= ~np.isin(
        positions.terms.kind, [InstrumentKind.TRADE_RECEIVABLE, InstrumentKind.CONTRACT_ASSET]
    )
    yield from close.warn("past_maturity", matured, "still owed after maturity")


def over_limits(close: Close) -> Iterator[Finding]:
    """A tape with no `undrawn` column keeps the last one, though its balance may have used it."""
    if close.events.blocks("undrawn"):
        book = close.positions
        limit = book.terms.stated("limit")
        yield from close.warn(
            "over_limit",
            given(limit)
            & (book.balances.undrawn > 0)
            & (book.balances.principal + book.balances.undrawn > limit),
            "principal and the undrawn amount together exceed the limit (give the undrawn anew)",
        )


def losses_above_exposure(close: Close) -> Iterator[Finding]:
    results = close.results
    above = (results["overlay"] > 0) & (results["ecl"] > results["gross"] + results["undrawn"])
    where = marked(results["instrument"][above], close.events.size)
    yield from close.warn("excess_overlay", where, "an overlay takes the ECL above the exposure")


def impaired_shortfalls(close: Close) -> Iterator[Finding]:
    """Interest that was received but not recorded would be charged as a loss."""
    if close.events.blocks(TERM_KINDS, "poci"):
        found = flows.impaired_shortfalls(close.events, close.since, close.day)
        yield from close.warn_of(
            "poci_shortfall",
            found["instrument"][found["amount"] > 0],
            "repaid short of its gross amount, and the rest is a loss (record any collection)",
        )


def simplified_scope(close: Close) -> Iterator[Finding]:
    results = close.results
    outside = (results["stage"] == Stage.SIMPLIFIED) & ~np.isin(
        results["kind"],
        [InstrumentKind.TRADE_RECEIVABLE, InstrumentKind.CONTRACT_ASSET, InstrumentKind.LEASE],
    )
    where = marked(results["instrument"][outside], close.events.size)
    yield from close.warn(
        "simplified_scope",
        where,
        "simplified, but not a trade or lease receivable, or a contract asset",
    )


def vanished_defaults(close: Close) -> Iterator[Finding]:
    """A policy or an event recorded after a tape can put what it dropped in stage 3."""
    events, rows = close.events, close.events.rows("exit", "instrument", "source")
    last: dict[int, int] = {}
    for mark in tapes(events):
        seen, last[mark.source] = last.get(mark.source, mark.day), mark.day
        if close.since < mark.day <= close.day and EXITS_REPAID not in mark.columns:
            gone = rows["instrument"][(rows["date"] == mark.day) & (rows["source"] == mark.source)]
            gone = np.setdiff1d(gone, rises(events, "write_off", mark.day - 1, mark.day).instrument)
            if len(gone):
                part, maturity = events.only(gone), close.positions.terms.maturity[gone]
                # One that has matured since it was last listed is judged as it was then.
                matured = (maturity >= seen) & (maturity < mark.day)
                then, now = (open_in_default(part, day) for day in (seen, mark.day - 1))
                yield from close.warn_of(
                    "vanished_default",
                    gone[np.where(matured, then, now)],
                    f"in stage 3, but taken as repaid by the tape of {iso(mark.day)} (load it "
                    "again with --write-off-exits or --allow-exits)",
                )


def opening_loads(close: Close) -> Iterator[Finding]:
    """A book that is already closing seldom has a reason to charge equity again."""
    if close.period is None or close.period.adopted_on:
        return
    table = close.period.table
    loaded = table["allowance"][table["line"] == line_code("opening_load")].sum()
    if loaded := int(loaded + sum(loaded_late(close.period).values())):
        yield Finding(
            "warning",
            "opening_load",
            f"an ECL of {close.money(loaded)} on a source's first tape goes to opening equity, not "
            "to impairment. If these instruments were made since the last close, give their start; "
            "if they were bought, load the tape again with --acquired.",
        )


def the_book(close: Close) -> Iterator[Finding]:
    if not close.is_open.any():
        yield Finding("warning", "empty_book", f"nothing is open on {iso(close.day)}.")
    for day, message in outdated_openings(close.view.snapshot).items():
        if day < close.day:
            yield Finding("warning", "outdated_opening", message)


def swings(close: Close) -> Iterator[Finding]:
    if close.previous is None:
        return
    for column, label in (("gross", "gross amount"), ("ecl", "ECL")):
        before, after = close.by_class(close.previous, column), close.by_class(close.view, column)
        for code in np.flatnonzero(
            (np.abs(after - before) > close.limits.swing * before) & (before > 0)
        ):
            yield Finding(
                "warning",
                "swing",
                f"the {label} of {close.events.words[code]} moved "
                f"{after[code] / before[code] - 1:+.0%}, from {close.money(before[code])} to "
                f"{close.money(after[code])}.",
            )


CHECKS = (
    past_maturity,
    over_limits,
    losses_above_exposure,
    impaired_shortfalls,
    simplified_scope,
    vanished_defaults,
    opening_loads,
    the_book,
    swings,
)
