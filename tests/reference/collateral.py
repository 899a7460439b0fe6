"""An instrument's own collateral and its share of its borrower's, less what was foreclosed."""

from collections import defaultdict
from decimal import Decimal
from math import ceil

from tests.reference.dates import DAY
from tests.reference.facts import remembered
from tests.reference.money import UNITS


def less_taken(values, taken, day):
    """By type. A valuation on the day of a foreclosure, or later, already allows for it."""
    return {
        kind: max(
            float(value) - sum(t[kind] for on, t in taken if valued < on <= day and kind in t), 0
        )
        for kind, (value, valued) in values.items()
    }


def take(left, amount, kind):
    """From that type alone or, with none, from each in proportion."""
    left = {key: value for key, value in left.items() if kind in (None, key)}
    whole = sum(left.values())
    return {key: value * min(amount / whole, 1) for key, value in left.items() if whole}


@remembered
def foreclosed(facts):
    """By instrument and by borrower: pairs of a day and what was taken of each type."""
    own, shared = defaultdict(list), defaultdict(list)
    takings = [
        (position.day, order, name, amount, kind)
        for name in facts.names
        for position in facts.days(name)[facts.days(name)[0].on_tape :]
        for order, amount, kind in position.today.get("taken", ())
    ]
    for day, _, name, amount, kind in sorted(takings, key=lambda taking: taking[:3]):
        position, eve = facts.position(name, day), facts.position(name, day - DAY)
        values = (
            eve.collateral if eve else {},
            facts.borrower_collateral(position.borrower, day - DAY),
        )
        kind = kind if any(held.get(kind, (0,))[0] for held in values) else None
        first = take(less_taken(values[0], own[name], day), float(amount), kind)
        excess = max(float(amount) - sum(first.values()), 0) * facts.exchange_rate(position, day)
        own[name].append((day, first))
        taken = shared[position.borrower]
        taken.append((day, take(less_taken(values[1], taken, day), excess, kind)))
    return own, shared


def own_collateral(facts, position, day):
    return less_taken(position.collateral, foreclosed(facts)[0][position.name], day)


def share_of_borrowers(facts, position, day):
    """By what each one's own collateral leaves uncovered or, if nothing, by what each owes."""

    def claim(other, secured):
        owed = max(other.principal + other.accrued + other.undrawn(day) - secured, 0)
        return ceil(owed * Decimal(str(facts.exchange_rate(other, day))) / UNITS[facts.currency])

    def secured(other):
        return Decimal(f"{sum(own_collateral(facts, other, day).values()):.13g}")

    held = facts.borrower_collateral(position.borrower, day)
    family = facts.open_positions(day, position.borrower) if held else []
    claims = {other.name: claim(other, secured(other)) for other in family}
    if not any(claims.values()):
        claims = {other.name: claim(other, 0) for other in family}
    if position.name not in claims:
        return {}
    share = claims[position.name] / sum(claims.values()) / facts.exchange_rate(position, day)
    left = less_taken(held, foreclosed(facts)[1][position.borrower], day)
    return {kind: value * share for kind, value in left.items()}


def collateral_of(facts, position, day):
    """Pairs of a type and a value."""
    parts = own_collateral(facts, position, day), share_of_borrowers(facts, position, day)
    return [pair for part in parts for pair in part.items()]
