"""What is looked at before a date is sealed. An error stops the close; a warning is recorded."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ledger.arrays import Ints, Mask, given, marked, sums
from ledger.closing.overlays import overlays_by, overlays_in_force
from ledger.closing.period import Period
from ledger.closing.seals import current_seals, outdated_openings
from ledger.closing.view import View
from ledger.closing.write_offs import rises
from ledger.dates import add_months, iso
from ledger.errors import Refusal
from ledger.events.choices import LEASE, SIMPLIFIED, TRADE_RECEIVABLE
from ledger.impairment.staging.rules import open_in_default
from ledger.money import format_amount
from ledger.policy.closing import Checks
from ledger.projections.arrivals import EXITS_REPAID, tapes
from ledger.projections.cash_flows import estimates
from ledger.projections.changes import last_change
from ledger.projections.collateral import taken_but_counted
from ledger.projections.exchange import is_foreign
from ledger.projections.latest import as_of
from ledger.projections.policies import policy_in_force
from ledger.projections.positions import Positions
from ledger.words import some_of

ControlTotals = dict[str, int]
"""The general ledger's gross amount for each class, in minor units. "" is the whole book."""


@dataclass(frozen=True)
class Finding:
    level: Literal["error", "warning"]
    check: str
    message: str


class _Close:
    def __init__(self, view: View, period: Period | None, totals: ControlTotals | None) -> None:
        previous = period.opening if period else None
        self.view, self.previous, self.totals = view, previous, totals
        self.events, self.day, self.results = view.events, view.day, view.results
        self.positions = Positions(view.events, view.day)
        self.is_open = marked(self.results["instrument"], view.events.size)
        self.limits = view.policy.checks if view.policy else Checks()
        self.since = previous.day if previous else 0

    def warn(self, check: str, where: Mask, what: str) -> Iterator[Finding]:
        yield from self.warn_of(check, np.flatnonzero(where & self.is_open), what)

    def warn_of(self, check: str, rows: Ints, what: str) -> Iterator[Finding]:
        if len(rows):
            names = (self.events.names["instrument"][row] for row in rows)
            yield Finding("warning", check, f"{what}: {some_of(names, len(rows))}.")

    def money(self, amount: int) -> str:
        return format_amount(amount, self.events.decimals)

    def by_class(self, view: View, column: str) -> Ints:
        return sums(view.results["class"], view.results[column], len(self.events.words))


def _control_totals(close: _Close) -> Iterator[Finding]:
    totals = close.totals or {}
    gross = close.by_class(close.view, "gross")
    book = {close.events.words[code]: int(gross[code]) for code in np.flatnonzero(gross)}
    unlisted = dict.fromkeys(book, 0) if totals.keys() - {""} else {}
    for name, expected in (unlisted | totals).items():
        held = book.get(name, 0) if name else sum(book.values())
        if held != expected:
            yield Finding(
                "error",
                "control_totals",
                f"the gross amount of {name or 'the book'} is {close.money(held)}, but the general "
                f"ledger has {close.money(expected)}: {close.money(held - expected)} apart. "
                "Correct the tape or the total.",
            )


def _stale_tapes(close: _Close) -> Iterator[Finding]:
    last = {mark.source: mark.day for mark in tapes(close.events) if mark.day <= close.day}
    for source, day in last.items():
        if day < close.day:
            yield from close.warn(
                "stale_tape",
                close.positions.stated("source") == source,
                f"the last tape of {close.events.words[source]} is of {iso(day)}",
            )


def _stale_collateral(close: _Close) -> Iterator[Finding]:
    if close.events.blocks("collateral"):
        months, valued = close.limits.collateral_age_months, close.positions.covering("collateral")
        secured = marked(
            close.results["instrument"][close.results["collateral"] > 0], close.events.size
        )
        stale = secured & (valued.day < add_months(close.day, -months))
        yield from close.warn(
            "stale_collateral", stale, f"collateral not revalued in {months} months"
        )
        yield from close.warn(
            "foreclosed_collateral",
            taken_but_counted(close.positions),
            "collateral not revalued since a foreclosure, so the asset taken still counts",
        )


def _stale_exchange_rates(close: _Close) -> Iterator[Finding]:
    used = np.unique(close.results["currency"])
    used = used[is_foreign(close.events, used)]
    quoted = as_of(close.events, "exchange_rate", "currency", used, np.full(len(used), close.day))
    for code, day in zip(used, quoted.day, strict=True):
        if close.day - day > close.limits.exchange_rate_age_days:
            message = f"the last rate for {close.events.words[code]} is of {iso(day)}."
            yield Finding("warning", "stale_exchange_rate", message)


def _overlays(close: _Close) -> Iterator[Finding]:
    for overlay in overlays_by(close.events, close.day):
        if close.since <= overlay.expires < close.day:
            message = f"{overlay.name} expired on {iso(overlay.expires)} and no longer counts."
            yield Finding("warning", "expired_overlay", message)
    for overlay in overlays_in_force(close.events, close.day):
        if (overlay.amount or overlay.percentage) and len(overlay.rows_in(close.results)) == 0:
            yield Finding(
                "error" if overlay.amount else "warning",
                "empty_overlay",
                f"{overlay.name} picks no open instrument. Record it again, corrected or as 0.",
            )


def _expired_judgements(close: _Close) -> Iterator[Finding]:
    for kind in ("judgement", "rebuttal"):
        expires = close.positions.covering(kind)["expires"]
        lapsed = given(expires) & (expires >= close.since) & (expires < close.day)
        yield from close.warn("expired_judgement", lapsed, f"a {kind} has expired")


def _past_maturity(close: _Close) -> Iterator[Finding]:
    positions = close.positions
    matured = given(positions.maturity) & (positions.maturity < close.day)
    matured &= positions.kind != TRADE_RECEIVABLE
    yield from close.warn("past_maturity", matured, "still owed after maturity")


def _lapsed_estimates(close: _Close) -> Iterator[Finding]:
    flows = estimates(close.positions)
    rows = np.flatnonzero(flows.count)
    if len(rows):
        lapsed = marked(rows[flows.take(rows).padded("due")[:, -1] <= close.day], close.events.size)
        yield from close.warn("lapsed_estimate", lapsed, "every expected recovery is in the past")


def _estimated_on(book: Positions) -> Ints:
    made = [last_change(book.events, t, book.day) for t in ("recovery_amount", "recovery_date")]
    return np.maximum.reduce([book.latest("estimate").day, *made])


def _old_estimates(close: _Close) -> Iterator[Finding]:
    """An estimate outlasts a cure, and would decide the loss of the next default."""

    def impaired(view: View) -> Mask:
        stage, pd = view.results["stage"], view.results["pd"]
        rows = (stage == 3) | ((stage == SIMPLIFIED) & (pd == 1))
        return marked(view.results["instrument"][rows], close.events.size)

    if (estimated := estimates(close.positions).count > 0).any():
        made = _estimated_on(close.positions)
        old = made < add_months(close.day, -12)
        if close.previous:
            old |= (made <= close.since) & ~impaired(close.previous)
        yield from close.warn(
            "old_estimate",
            estimated & impaired(close.view) & old,
            "measured by an estimate from before this default, or over a year old (renew or "
            "withdraw it)",
        )


def _overtaken_estimates(close: _Close) -> Iterator[Finding]:
    """Cash that came early would be counted twice: once received, and once still to come."""
    flows = estimates(close.positions)
    if len(rows := np.flatnonzero(flows.count)):
        part, flows = close.events.only(rows), flows.take(rows)
        now = Positions(part, close.day)
        then = Positions(part, _estimated_on(now))
        paid = then.principal - now.principal - now.total("written_off") + then.total("written_off")
        due = flows.padded("due")
        expected = (flows.expected() * ((due > then.day[:, None]) & (due <= close.day))).sum(axis=1)
        early = (paid > expected + 0.5) & (due[:, -1] > close.day)
        yield from close.warn(
            "overtaken_estimate",
            marked(rows[early], close.events.size),
            "more was repaid than its estimate expected by now, and the rest of it still counts",
        )


def _simplified_scope(close: _Close) -> Iterator[Finding]:
    results = close.results
    outside = (results["stage"] == SIMPLIFIED) & ~np.isin(
        results["kind"], [TRADE_RECEIVABLE, LEASE]
    )
    where = marked(results["instrument"][outside], close.events.size)
    yield from close.warn(
        "simplified_scope", where, "simplified, but not a trade or lease receivable"
    )


def _vanished_defaults(close: _Close) -> Iterator[Finding]:
    """A policy or an event recorded after a tape can put what it dropped in stage 3."""
    events, rows = close.events, close.events.rows("exit", "instrument", "source")
    last: dict[int, int] = {}
    for mark in tapes(events):
        seen, last[mark.source] = last.get(mark.source, mark.day), mark.day
        if close.since < mark.day <= close.day and EXITS_REPAID not in mark.columns:
            gone = rows["instrument"][(rows["date"] == mark.day) & (rows["source"] == mark.source)]
            gone = np.setdiff1d(gone, rises(events, "write_off", mark.day - 1, mark.day).instrument)
            if len(gone):
                part, maturity = events.only(gone), close.positions.maturity[gone]
                # One that has matured since it was last listed is judged as it was then.
                matured = (maturity >= seen) & (maturity < mark.day)
                then, now = (open_in_default(part, day) for day in (seen, mark.day - 1))
                yield from close.warn_of(
                    "vanished_default",
                    gone[np.where(matured, then, now)],
                    f"in stage 3, but taken as repaid by the tape of {iso(mark.day)} (load it "
                    "again with --write-off-exits or --allow-exits)",
                )


def _the_book(close: _Close) -> Iterator[Finding]:
    if not close.is_open.any():
        yield Finding("warning", "empty_book", f"nothing is open on {iso(close.day)}.")
    for day, message in outdated_openings(close.view.snapshot).items():
        if day < close.day:
            yield Finding("warning", "outdated_opening", message)


def _swings(close: _Close) -> Iterator[Finding]:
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


CHECKS: tuple[Callable[[_Close], Iterator[Finding]], ...] = (
    _control_totals,
    _stale_tapes,
    _stale_collateral,
    _stale_exchange_rates,
    _overlays,
    _expired_judgements,
    _past_maturity,
    _lapsed_estimates,
    _old_estimates,
    _overtaken_estimates,
    _simplified_scope,
    _vanished_defaults,
    _the_book,
    _swings,
)


def since_the_last_close(view: View) -> Period | None:
    earlier = [day for day in current_seals(view.snapshot) if day < view.day]
    return Period.up_to(view, earlier[-1]) if earlier else None


def run_checks(view: View, period: Period | None, totals: ControlTotals | None) -> list[Finding]:
    """The period is rolled forward too, as a late entry can leave its opening without a value."""
    try:
        policy_in_force(view.events, view.day)
        close = _Close(view, period, totals)
        if period:
            period.table  # noqa: B018
    except Refusal as refusal:
        return [Finding("error", "missing_input", line) for line in str(refusal).splitlines()]
    return [finding for check in CHECKS for finding in check(close)]
