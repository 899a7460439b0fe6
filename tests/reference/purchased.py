"""Purchased or originated credit-impaired assets."""

from tests.reference.facts import remembered
from tests.reference.interest import solve
from tests.reference.position import REDUCTIONS


def value_of(estimate, day, rate):
    return sum(
        cash * (1 + rate) ** (-(due - day).days / 365) for due, cash in estimate if due > day
    )


@remembered
def carried(facts, name, day):
    """The gross amount, the credit-adjusted rate, and the gross amount written off by day."""
    bought, *later = (position for position in facts.days(name) if position.day <= day)
    gross = float(bought.principal + bought.accrued - bought.terms.get("fee", 0))
    rate = bought.terms.get("effective_rate")
    if rate is None:
        rate = solve(lambda rate: value_of(bought.estimate, bought.day, rate), gross)
    last, written_off = bought.day, {}
    for position in later:
        gross *= (1 + rate) ** ((position.day - last).days / 365)
        gross -= float(sum(position.today.get(kind, 0) for kind in (*REDUCTIONS, "collection")))
        if amount := position.today.get("write_off"):
            written_off[position.day] = gross * float(amount / (position.principal + amount))
            gross -= written_off[position.day]
        last = position.day
    return max(gross * (1 + rate) ** ((day - last).days / 365), 0), rate, written_off
