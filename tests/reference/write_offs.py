"""The gross amount written off in a period, and the allowance that it uses."""

from itertools import pairwise

from tests.reference.dates import DAY, year_end_before
from tests.reference.interest import fee_left, stretch_on
from tests.reference.money import ZERO, rounded
from tests.reference.purchased import carried
from tests.reference.results import results_on


def gross_written_off(facts, before, position):
    """On one day, in its own currency. The last of the principal takes interest and fees along."""
    day, amount, currency = position.day, position.today["write_off"], facts.currency_of(position)
    if position.terms.get("poci"):
        return rounded(carried(facts, position.name, day)[2][day], currency)
    if position.principal or before is None:
        return amount
    just_before = before.next_day(day)
    just_before.balance = amount
    # A tape that shows the loan gone shows no fee either, so the day before gives it.
    seen = day - DAY if "fee" in position.today else day
    fee = fee_left(stretch_on(facts, position.name, day - DAY)[0], just_before, seen)
    return amount + position.today["interest_written_off"] - rounded(fee, currency)


def write_offs(facts, name, start, end):
    """By day, in the book's currency. What an opening load brings is history."""
    found = {}
    for before, position in pairwise([None, *facts.days(name)]):
        history = position.loaded and before is None
        if start < position.day <= end and "write_off" in position.today and not history:
            amount = float(gross_written_off(facts, before, position))
            rate = facts.exchange_rate(position, position.day)
            found[position.day] = rounded(amount * rate, facts.currency)
    return found


def allowance_used(facts, name, start, end):
    """Under ASBJ at most the previous year-end's allowance, over each fiscal year (¶67)."""
    used = ZERO
    for day, amount in write_offs(facts, name, start, end).items():
        position = facts.position(name, day)
        settings = facts.settings(position.segment, day)
        if settings.framework == "asbj":
            year_end = year_end_before(day, settings.year_end)
            then = max(year_end, position.entered) if position.loaded else year_end
            result = results_on(facts, then).get(name)
            earlier = sum(write_offs(facts, name, year_end, day - DAY).values())
            amount = min(amount, max((result.allowance if result else ZERO) - earlier, ZERO))
        used += amount
    return used
