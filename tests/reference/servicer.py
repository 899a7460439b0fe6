"""A servicing system. It posts principal, contractual interest and fees, and knows no ECL.

It knows no modification loss either, and no interest on a POCI asset. What is written off, or
restated by a new policy, leaves its accounts without a posting, as the journal makes that one.
"""

from collections import Counter
from datetime import date
from decimal import Decimal

from tests.reference.cash import receipts
from tests.reference.cost import fees_on
from tests.reference.credit_notes import set_off
from tests.reference.dates import DAY
from tests.reference.exposure import exposure_of
from tests.reference.money import ZERO, rounded
from tests.reference.periods import opening_day, period_rate
from tests.reference.purchased import carried
from tests.reference.write_offs import days_written_off, gross_written_off, write_offs

INCEPTION = date(2021, 12, 31)


def owed(facts, name, day):
    """Its own balance, in the instrument's currency."""
    position = facts.position(name, day)
    if position is None or not position.is_open(day):
        return ZERO
    if position.terms.get("poci"):
        return exposure_of(facts, name, day).gross
    principal = position.principal - set_off(facts, day)[name]
    return principal + position.accrued - min(fees_on(facts, name, day)[1], principal)


def basis(settings):
    return settings.framework, settings.interest, settings.fees_deferred_from


def restated(facts, name, since, end):
    """By how much each new policy changes that balance on its eve."""
    total = ZERO
    for event in facts.of_book["policy"][1:]:
        eve = event["date"] - DAY
        if since <= eve < end and (position := facts.position(name, eve)):
            if position.terms.get("poci"):
                continue
            both = facts, facts.supposing(eve, event["policy"])
            if len({basis(f.settings(position.segment, eve)) for f in both}) == 1:
                continue  # A new life is an estimate, which only retimes the amortising.
            old, new = (fees_on(f, name, eve)[1] for f in both)
            total += facts.translated(old - new, position, eve)
    return total


def poci_shortfall(facts, position):
    """A day's cash short of the gross amount, in its own currency."""
    if not position.terms.get("poci") or position.dropped:
        return ZERO
    return Decimal(carried(facts, position.name, position.day)[2].get((position.day, "left"), 0))


def accreted(facts, name, start, end):
    """A POCI asset's interest and its modification gains, in its own currency."""
    since = opening_day(facts, name, start)
    if since > end or not (last := facts.position(name, end)) or not last.terms.get("poci"):
        return ZERO, ZERO
    days = [position for position in facts.days(name) if since < position.day <= end]
    currency, gone = facts.currency_of(facts.position(name, end)), carried(facts, name, end)[2]
    change = owed(facts, name, end) - owed(facts, name, since)
    change += sum(gross_written_off(facts, p) for p in days_written_off(facts, name, since, end))
    for position in days:
        cash = receipts(facts, position)
        cash |= {"recovery": ZERO, "sale": rounded(gone.get((position.day, "sale"), 0), currency)}
        change += sum(
            rounded(each, currency) for each in (*cash.values(), poci_shortfall(facts, position))
        )
    lost = sum(rounded(gone.get((position.day, "modification"), 0), currency) for position in days)
    return change + lost, -lost


def handed_over(facts, name, start, end):
    """What left its balance by write-off, as a POCI asset's shortfall, or by a new policy."""
    since = opening_day(facts, name, start)
    written_off = sum(write_offs(facts, name, since, end, servicers=True).values())
    days = [position for position in facts.days(name) if since < position.day <= end]
    lost = sum(facts.translated(poci_shortfall(facts, day), day) for day in days)
    return written_off + lost - restated(facts, name, since, end)


def held(facts, name, day):
    position = facts.position(name, day)
    if position is None or opening_day(facts, name, INCEPTION) > day:
        return ZERO
    return facts.translated(owed(facts, name, day), position, day)


def postings(sealed, known, start, end):
    """To the gross amount, by class: a period's, and what was learnt late of earlier ones.

    The balance that it last showed moves to the closing class, and all else is posted there.
    """
    posted = Counter()
    for name in {*sealed.names, *known.names}:
        first, last = sealed.position(name, start), known.position(name, end)
        if first:
            posted[first.class_name, "gross"] -= held(sealed, name, start)
        amount, late = ZERO, [ZERO, ZERO]
        for facts, sign in ((known, 1), (sealed, -1)):
            if facts.position(name, start):
                amount += sign * handed_over(facts, name, INCEPTION, start)
                earlier = accreted(facts, name, INCEPTION, start)
                late = [total + sign * own for total, own in zip(late, earlier, strict=True)]
        amount -= sum(known.translated(own, last or first, start) for own in late if own)
        if last:
            amount += held(known, name, end) + handed_over(known, name, start, end)
            for own in filter(None, accreted(known, name, start, end)):
                amount -= rounded(float(own) * period_rate(known, name, start, end), known.currency)
        if last or first:
            posted[(last or first).class_name, "gross"] += amount
    return posted
