"""The gross amount written off in a period, and the allowance that it uses."""

from tests.reference.cost import fees_written_off
from tests.reference.dates import DAY, year_end_before
from tests.reference.money import ZERO, rounded
from tests.reference.purchased import carried
from tests.reference.results import results_on


def gross_written_off(facts, position, servicers=False, as_on=None):
    """On one day, in its own currency. It is net of its share of the fee, by that day's policy."""
    day, currency = position.day, facts.currency_of(position)
    amount = position.today.get("write_off", ZERO)
    if position.terms.get("poci"):
        return rounded(carried(facts, position.name, day)[2].get((day, "write_off"), 0), currency)
    fee = fees_written_off(facts, position.name, day, as_on or day)[servicers]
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
