"""One instrument's stage from day to day, with the reason for each change."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from ledger.core.arrays import NONE, given
from ledger.core.dates import MONTH_END, day_in, month_of, roll_day, year_end_before
from ledger.core.errors import Refusal
from ledger.events.block import gathered
from ledger.events.choices import STAGES, Stage
from ledger.events.kinds import KINDS, TERM_KINDS
from ledger.events.log import Events
from ledger.impairment.staging.batches import every_staging
from ledger.impairment.staging.concessions import concessions
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.forbearance import FORBEARANCE_PERIOD, period_ends
from ledger.impairment.staging.rules import RULES
from ledger.impairment.staging.stages import NO_RULE_FIRED, stage
from ledger.messages import did_you_mean, listing, say, sentences
from ledger.projections.arrivals import NEVER, arrivals
from ledger.projections.families import with_their_borrowers
from ledger.projections.latest import order_of
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions

_EVIDENCE = {rule.name: rule.evidence for rule in RULES} | {"judgement": ("judgement",)}


@dataclass(frozen=True)
class Change:
    """A day on which an instrument took a new stage, and why."""

    day: int
    stage: str
    share: float
    reason: str
    detail: str
    event: int
    """The number of the event behind it, or NONE."""


def alone(events: Events, instrument: str) -> tuple[Events, int, int]:
    """The events that bear on an instrument, its number among them, and its number in the book."""
    names = events.names["instrument"]
    code = names.code(instrument)
    if code == NONE or arrivals(events).day[code] == NEVER:
        hint = did_you_mean(instrument, names.listed) if len(names) < 20_000 else ""
        unknown = say("valuation.unknown_instrument", instrument=instrument)
        raise Refusal(sentences(unknown, hint, say("valuation.ecl_lists_them")))
    related = with_their_borrowers(events, np.array([code]))
    return events.only(related), int(np.searchsorted(related, code)), code


def stage_history(events: Events, row: int, end: int) -> list[Change]:
    """Days on which it is not open show nothing, but for the day that it was written off.

    Before the first policy, that one is used.
    """
    begins = int(arrivals(events).day[row])

    @cache
    def on(day: int) -> Change | None:
        context = StagingContext(Positions(events, day), nearest_policy(events, day))
        if (
            not context.positions.balances.is_open[row]
            and context.positions.balances.last_write_off[row] != day
        ):
            return None
        staged = stage(context)
        if context.gaps.among(np.array([row]))[0]:
            if day == end:
                context.gaps.refuse(events.names["instrument"], day)
            return None
        fired = staged.fired(row)
        return Change(
            day,
            STAGES[staged.stages.stage[row] - 1],
            float(staged.stages.share[row]),
            ";".join(verdict.reason for verdict in fired) or NO_RULE_FIRED,
            listing((verdict.because(row) for verdict in fired), "common.semicolon")
            or say("valuation.no_rule"),
            NONE,
        )

    def state(day: int) -> tuple[str, float] | None:
        return (found.stage, found.share) if (found := on(day)) else None

    def turns(low: int, high: int) -> Iterator[int]:
        """Between two turning points only time passes, which moves a stage one way at most."""
        if state(low) != state(high):
            middle = (low + high) // 2
            yield from [high] if middle == low else [*turns(low, middle), *turns(middle, high)]

    points = sorted(
        {begins, end} | {d for d in _turning_points(events, row, begins, end) if begins <= d <= end}
    )
    days = [day for low, high in pairwise(points) for day in turns(low, high)]
    changes: list[Change] = []
    for day in [begins, *days] if begins <= end else []:
        found, last = on(day), changes[-1] if changes else None
        if found and (last is None or (found.stage, found.share) != (last.stage, last.share)):
            eve = on(day - 1) if last else None
            reasons = set(found.reason.split(";")) ^ set(eve.reason.split(";") if eve else ())
            cause = _event_behind(
                events, row, day, reasons or set(found.reason.split(";")), last is None
            )
            changes.append(Change(day, found.stage, found.share, found.reason, found.detail, cause))
    return changes


def _turning_points(events: Events, row: int, begins: int, end: int) -> set[int]:
    """The days around which a stage may move against the passing of time."""
    stagings = every_staging(events)
    rules = {rule for staging in stagings for rule in staging.rules}
    days: set[int] = set(period_ends(events)[1].tolist())
    for block in events.blocks(KINDS.keys() - {"reversal", "tape", "overlay"}):
        days.update(block["date"].tolist())
        for name in block.columns & {"expires", "maturity", "draw_by", "irrevocable_from"}:
            days.update((block[name][given(block[name])] + (name != "irrevocable_from")).tolist())

    monthly = {1} if any(s.probation_months != 0 for s in stagings) else set()
    if rules & {"lifetime_pd", "quantile"}:
        terms = gathered(events.blocks(TERM_KINDS), ["start", "maturity", "irrevocable_from"])
        dated = np.concatenate([*terms.values(), arrivals(events).day])
        monthly |= {MONTH_END, *roll_day(dated[given(dated) & (dated != NEVER)]).tolist()}
    months = np.arange(month_of(begins), month_of(end) + 1)
    days.update(day for number in monthly for day in day_in(months, number).tolist())
    if "borrower_category" in rules:
        ends = {version.policy.fiscal_year_end for version in policy_versions(events)}
        days.update(
            year_end_before(d, e) + 1 for e in ends for d in [*range(begins, end, 180), end]
        )
    return days | {day - 1 for day in days}


def _latest_concession(events: Events, row: int, day: int) -> int:
    """Its event's place in the order of effect."""
    granted = concessions(events)
    latest = granted.latest(events, np.array([row]), np.array([day]), Stage.TWO)
    return int(order_of(granted.day, granted.event)[latest[0]])


def _event_behind(events: Events, row: int, day: int, reasons: set[str], first: bool) -> int:
    """The day's own event if there is one, else the one that time has been running from."""
    positions = Positions(events, day)
    if first and positions.arrivals.day[row] == day:
        return int(positions.latest("origination").number[row])
    kinds = {kind for reason in reasons for kind in _EVIDENCE.get(reason, ())}
    found = [
        positions.credit.covering(kind) if KINDS[kind].about == "either" else positions.latest(kind)
        for kind in kinds
    ]
    order = max((int(latest.order[row]) for latest in found), default=NONE)
    if FORBEARANCE_PERIOD in reasons:
        order = max(order, _latest_concession(events, row, day))
    if order >> 32 != day:
        for version in policy_versions(events):
            if version.day == day:
                return version.number
        if reasons & {"per_borrower", "default_spreads", "past_due", "judgement"}:
            today = gathered(
                events.blocks(KINDS.keys() - {"reversal", "tape", "overlay"}), ["date", "number"]
            )
            if order == NONE and (today["date"] == day).any():
                return int(today["number"][today["date"] == day].max())
    return NONE if order == NONE else order & 0xFFFFFFFF
