"""Interest that fell due and is neither accrued nor in arrears, and so was paid unseen."""

from datetime import date
from decimal import Decimal
from itertools import pairwise

from tests.reference.dates import DAY, add_months
from tests.reference.money import ZERO


def charged(position):
    """The day's rise in all that is owed as interest, or was added to the principal."""
    today, eve = position.today, position.eve
    gone = sum(today.get(kind, ZERO) for kind in ("write_off", "foreclosure", "sale"))
    accrued = position.accrued - eve.accrued + today.get("interest_lost", ZERO)
    return max(accrued + max(position.balance - eve.balance + gone, ZERO), ZERO)


def unseen_interest(facts, name, since, due, now):
    """Of the payment dates after `since` and up to `due`, as things stand on the day `now`."""
    last = facts.position(name, now)
    if last.kind == "revolving" or last.terms.get("poci"):
        return ZERO
    months, anchor = last.terms.get("frequency", 1), last.maturity or last.start
    until = min(due, last.maturity or due, (last.due_since or date.max) - DAY)
    dates = [add_months(anchor, months * n) for n in range(-600, 600)]
    total, paid_to = ZERO, since
    for previous, day in pairwise(dates):
        if since < day <= until:
            eve = facts.position(name, day - DAY)
            rate = eve.terms.get("rate", 0) * (eve.relief.holiday_until < day)
            if eve.relief.rate_until == day - DAY:
                rate = (eve.relief.later_rate or 0) * (eve.relief.holiday_until < day)
            coupon = eve.principal * Decimal(rate) * months / 12
            if previous <= since:
                earned = coupon * (since - previous).days / (day - previous).days
                coupon -= min(facts.position(name, since).accrued, earned)
            total, paid_to = total + coupon, day
    return total - sum(charged(p) for p in facts.days(name) if since < p.day <= paid_to)


def less_coupons(facts, name, flows, since, now):
    """Such interest meets the recoveries that have fallen due, each up to its own due date."""
    used, left = {flow.scenario: ZERO for flow in flows}, []
    for flow in sorted(flows, key=lambda flow: flow.due):
        paid = unseen_interest(facts, name, since, flow.due, now) if flow.due <= now else ZERO
        met = max(min(paid - used[flow.scenario], flow.amount), ZERO)
        used[flow.scenario] += met
        left.append(flow._replace(amount=flow.amount - met))
    return left
