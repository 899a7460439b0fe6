"""The gross amount written off in a period, and the allowance that it uses."""

from tests.reference.cost import cost_on, fees_left, fees_on
from tests.reference.dates import DAY, year_end_before
from tests.reference.money import ZERO, rounded
from tests.reference.purchased import carried
from tests.reference.results import results_on


def gross_written_off(facts, position, servicers=False):
    """On one day, in its own currency. It is net of what the principal left cannot carry."""
    day, before, currency = position.day, position.eve, facts.currency_of(position)
    amount = position.today.get("write_off", ZERO)
    if position.terms.get("poci"):
        return rounded(carried(facts, position.name, day)[2].get((day, "write_off"), 0), currency)
    if before is None:
        return amount + position.today["interest_lost"]
    cost = cost_on(facts, position.name, day - DAY)
    just_before = before.next_day(day)
    just_before.balance = position.principal + amount
    # What can no longer be drawn leaves its share of the fee to the principal.
    just_before.reported_undrawn, just_before.drawn_since_report = position.undrawn(day), ZERO
    # A tape that shows the loan gone shows no fee either, so the day before gives it.
    seen = day - DAY if "fee" in position.today else day
    whole = "fee" in position.today and not position.principal
    fees = fees_left(cost, before if whole else just_before, seen)
    fee = min(rounded(fees[servicers], currency), just_before.balance)
    if fees[0] < 0 and cost_on(facts, position.name, day).remeasured_on != day:
        fee -= fees_on(facts, position.name, day)[servicers]
    elif position.principal:
        fee -= min(fee, position.principal)
    return amount + position.today["interest_lost"] - fee


def days_written_off(facts, name, start, end):
    return [p for p in facts.days(name) if start < p.day <= end and "interest_lost" in p.today]


def write_offs(facts, name, start, end, servicers=False):
    """By day, in the book's currency."""
    return {
        position.day: facts.translated(gross_written_off(facts, position, servicers), position)
        for position in days_written_off(facts, name, start, end)
    }


def allowance_used(facts, name, start, end):
    """By day. Under ASBJ at most the previous year-end's allowance, over each fiscal year (¶67)."""
    used = {}
    for day, amount in write_offs(facts, name, start, end).items():
        position = facts.position(name, day)
        settings = facts.settings(position.segment, day)
        if settings.framework == "asbj":
            year_end = year_end_before(day, settings.year_end)
            then = max(year_end, position.entered) if position.loaded else year_end
            result = results_on(facts, then).get(name)
            earlier = sum(write_offs(facts, name, year_end, day - DAY).values())
            amount = min(amount, max((result.allowance if result else ZERO) - earlier, ZERO))
        used[day] = amount
    return used
