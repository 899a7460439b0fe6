"""When an instrument's period begins, and the exchange rate of its movements."""

from itertools import pairwise

from tests.reference.dates import DAY


def adoption_day(facts):
    return next((event["date"] for event in facts.of_book["adoption"]), None)


def is_loaded(facts, name):
    """On a first tape, and not made since the last close before that tape."""
    first = facts.days(name)[0]
    closed = [day for day in facts.closed if day < first.day]
    return first.loaded and not (closed and first.terms.get("start", max(closed)) > max(closed))


def opening_day(facts, name, start):
    """The period's start, or the later day on which the instrument's balances are brought in."""
    loaded = facts.days(name)[0].day if is_loaded(facts, name) else start
    return max(start, loaded, adoption_day(facts) or start)


def average_rate(facts, position, start, end):
    """Over time, of the rates known by the end, joined by straight lines."""
    currency = facts.currency_of(position)
    quotes = {
        event["date"]: event["exchange_rate"]
        for event in facts.of_book["exchange_rate"]
        if event["currency"] == currency and event["date"] <= end
    }

    def on(day):
        for earlier, later in pairwise(quotes):
            if earlier <= day < later:
                part = (day - earlier) / (later - earlier)
                return quotes[earlier] + (quotes[later] - quotes[earlier]) * part
        return quotes[min(quotes) if day < min(quotes) else max(quotes)]

    days = [start, *(day for day in quotes if start < day < end), end]
    return (
        sum((on(a) + on(b)) / 2 * ((b - a) / DAY) for a, b in pairwise(days)) / (end - start).days
    )


def period_rate(facts, name, start, end):
    last, start = facts.position(name, end), opening_day(facts, name, start)
    if facts.currency_of(last) == facts.currency:
        return 1
    emptied = [p for p in facts.days(name) if start < p.day <= end and p.eve and p.eve.principal]
    if emptied and not last.is_open(end) and {"write_off", "sale"} & emptied[-1].today.keys():
        return facts.exchange_rate(last, emptied[-1].day)
    if facts.settings(last.segment, end).translation == "average" and start < end:
        return average_rate(facts, last, start, end)
    return facts.exchange_rate(last, end)
