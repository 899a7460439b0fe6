"""The cash that an instrument brought in or took out, counted from its history alone."""

from decimal import Decimal

from tests.reference.estimates import interest_settled
from tests.reference.money import ZERO, rounded
from tests.reference.periods import opening_day
from tests.reference.purchased import carried


def receipts(facts, position):
    """A day's amounts in its own currency. An asset that is foreclosed is cash in kind."""
    today = position.today
    amounts = {kind: today.get(kind, ZERO) for kind in ("repayment", "foreclosure", "recovery")}
    amounts["sale"] = today.get("proceeds", today.get("sale", ZERO))
    amounts["lent"] = -today.get("drawdown", ZERO)
    if position.eve is None:
        amounts["fee"] = today.get("fee", position.terms.get("fee", ZERO))
    elif "later_fee" in today:
        amounts["later_fee"] = today["later_fee"]
    if position.terms.get("poci"):
        gone, currency = carried(facts, position.name, position.day)[2], facts.currency_of(position)
        amounts["collection"] = today.get("collection", ZERO)
        amounts["lent"] += interest_settled(position)[1]
        if position.eve is None:
            amounts["fee"] -= position.accrued  # The price is the principal less this discount.
        if "proceeds" not in today:
            amounts["sale"] = rounded(gone.get((position.day, "sale"), 0), currency)
        if position.dropped:
            amounts["assumed"] = Decimal(gone.get((position.day, "left"), 0))
    return amounts


def cash_of(facts, name, start, end):
    """Each amount at the exchange rate of its day, with the assets in kind of an opening load."""
    since = opening_day(facts, name, start)
    cash = sum(
        facts.translated(amount, position)
        for position in facts.days(name)
        if since < position.day <= end
        for amount in receipts(facts, position).values()
    )
    if start < since <= end and (loaded := facts.position(name, since)):
        held = loaded.totals.get("foreclosure", ZERO) - loaded.totals.get("disposal", ZERO)
        cash += facts.translated(held, loaded, since)
    return cash
