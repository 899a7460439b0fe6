"""One instrument's roll-forward, as a chain of valuations that differ in one input each."""

from collections import defaultdict
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from tests.reference.dates import years_between
from tests.reference.exposure import exposure_of
from tests.reference.money import ZERO, rounded
from tests.reference.results import results_on, valued
from tests.reference.schedule import Contract
from tests.reference.staging import staged
from tests.reference.write_offs import allowance_used, write_offs

CREDIT_TERMS = ("pd", "lgd")


class Amounts(NamedTuple):
    gross: Decimal = ZERO
    undrawn: Decimal = ZERO
    ecl: Decimal = ZERO

    @classmethod
    def of(cls, result):
        """Without overlays, which move on their own line."""
        rows = result.rows if result else ()
        return sum((cls(*row.exposed, sum(row.modelled)) for row in rows), cls())

    def __add__(self, other):
        return Amounts(*(ours + theirs for ours, theirs in zip(self, other, strict=True)))

    def __neg__(self):
        return Amounts(*(-amount for amount in self))

    def __sub__(self, other):
        return self + -other


def with_credit_of(earlier, later):
    """The later date and balances, with the earlier grade, arrears, collateral and estimate."""
    terms = {key: value for key, value in later.position.terms.items() if key not in CREDIT_TERMS}
    terms |= {key: value for key, value in earlier.position.terms.items() if key in CREDIT_TERMS}
    held = {"terms": terms, "estimate": earlier.position.estimate}
    return replace(
        later,
        position=replace(later.position, **held),
        grade=earlier.grade,
        overdue=earlier.overdue,
        collateral=earlier.collateral,
    )


def unwinding(facts, name, start, end):
    exposure, formula = exposure_of(facts, name, start), staged(facts, name, start)[1]
    settings, result = exposure.settings, results_on(facts, start)[name]
    discounted = settings.discount != "none" and (formula == 3 or settings.method == "pd_lgd")
    if not discounted and result.stage != "poci":
        return ZERO
    growth = (1 + exposure.rate) ** years_between(start, end) - 1
    parts = [part for row in result.rows for part in row.modelled]
    return sum(rounded(float(part) * growth, facts.currency) for part in parts)


def measured_lines(facts, name, start, end, gone):
    """Of an instrument that was open at the start. `gone` is added back until the write-off."""
    opening, closing = results_on(facts, start)[name], results_on(facts, end).get(name)
    before, after = facts.policy(start), facts.policy(end)
    old_policy = facts.supposing(end, before)
    old_scenarios = facts.supposing(end, after | {"scenarios": before.get("scenarios")})
    exchange_rate = facts.exchange_rate(facts.position(name, start), start)

    def value(exposure, staging):
        result = closing and valued(exposure, staging, exchange_rate, facts.currency)
        return Amounts.of(result) + gone

    aged = with_credit_of(exposure_of(facts, name, start), exposure_of(old_policy, name, end))
    staging, unwound = staged(facts, name, start), Amounts(ecl=unwinding(facts, name, start, end))
    chain = {"opening": Amounts.of(opening), "exposure": value(aged, staging)}
    credit = (
        "credit_risk"
        if opening.stage == closing_stage(facts, name, start, end)
        else "remeasurement"
    )
    for line, world in ((credit, old_policy), ("parameters", old_scenarios), ("scenarios", facts)):
        chain[line] = value(exposure_of(world, name, end), staged(world, name, end))
    chain["fx"] = Amounts.of(closing) + gone
    lines = defaultdict(Amounts, unwind=unwound)
    for (_, previous), (line, amounts) in pairwise(chain.items()):
        lines[line] = amounts - previous
    # In stage 3 with no estimate, recoveries come no nearer, so the unwinding goes back out.
    waiting = staging[1] == 3 and aged.position.estimate is None
    lines["credit_risk" if waiting else "exposure"] -= unwound
    return lines


def closing_stage(facts, name, start, end):
    stage = staged(facts, name, end)[0]
    gone = name not in results_on(facts, end) and write_offs(facts, name, start, end)
    return "3" if gone and stage in ("1", "2") else stage


def opening_day(facts, name, start):
    first = facts.days(name)[0]
    return max(first.day, start) if first.loaded else start


def _carries(facts, name, day):
    """The settings that decide what a write-off takes off the book beside principal."""
    settings = facts.settings(facts.days(name)[-1].segment, day)
    return settings.framework, settings.interest, settings.fees_deferred_from


def undivided(facts, name, start, end):
    """The lines of which the interface fixes only the sum. The model has no `modifications`."""
    since, lines = opening_day(facts, name, start), set()
    first = facts.position(name, since)
    if write_offs(facts, name, start, end):
        lines |= {"new", "exposure", "remeasurement", "credit_risk"}
        if first is None or facts.currency_of(first) != facts.currency:
            lines.add("fx")
        if _carries(facts, name, since) != _carries(facts, name, end):
            lines.add("parameters")
    if first and since <= end:
        settings = facts.settings(first.segment, since)
        later = [position for position in facts.days(name) if since < position.day <= end]
        if any(Contract.of(each, settings) != Contract.of(first, settings) for each in later):
            lines |= {"modifications", "exposure"}
        segments = first.segment, facts.position(name, end).segment
        if facts.settings(segments[0], since) != facts.settings(segments[1], since):
            lines |= {"exposure", "remeasurement", "credit_risk", "parameters"}
    return lines


def lines_of(facts, name, start, end):
    """By class, stage and line."""
    lines, last = defaultdict(Amounts), facts.position(name, end)
    if last is None:
        return lines
    since, stage = opening_day(facts, name, start), closing_stage(facts, name, start, end)
    first, closing = results_on(facts, since).get(name), results_on(facts, end).get(name)
    written_off = write_offs(facts, name, start, end)
    gone = Amounts(sum(written_off.values()), ZERO, allowance_used(facts, name, start, end))
    here, opening = (last.class_name, stage), Amounts.of(first)
    if first:
        there = facts.position(name, since).class_name, first.stage
        overlay = Amounts(ecl=first.overlay if since == start else ZERO)
        lines[*there, "opening" if since == start else "opening_load"] += opening + overlay
        lines[*there, "overlays"] -= overlay
    if first is None:
        lines[*here, "new"] += Amounts.of(closing) + gone
    elif closing is None and not written_off:
        lines[*there, "derecognised"] -= opening
    else:
        between = last.class_name, first.stage
        moves = ("reclassified", there, between), (f"transfer_to_{stage}", between, here)
        for line, old, new in moves:
            lines[*old, line] -= opening
            lines[*new, line] += opening
        for line, amounts in measured_lines(facts, name, since, end, gone).items():
            lines[*here, line] += amounts
    lines[*here, "write_offs"] -= gone
    if closing:
        lines[*here, "overlays"] += Amounts(ecl=closing.overlay)
        lines[*here, "closing"] += Amounts.of(closing) + Amounts(ecl=closing.overlay)
    return lines
