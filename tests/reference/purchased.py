"""Purchased or originated credit-impaired assets."""

from tests.reference.estimates import after_receipts, estimate_on, interest_settled
from tests.reference.facts import remembered
from tests.reference.interest import solve


def value_of(estimate, day, rate):
    return sum(
        weight * float(cash) * (1 + rate) ** (-(due - day).days / 365)
        for due, cash, _, weight in estimate
        if due > day
    )


def modification_gain(facts, position, rate):
    """The new estimate's value less the old one's, in which what is overdue counts in full."""
    day, eve = position.day, position.eve
    remeasured = position.today.get("modified") and facts.policy(day)["framework"] == "ifrs9"
    if not (
        remeasured and position.principal and position.estimated == day and eve and eve.estimate
    ):
        return 0
    old = after_receipts(facts, position.name, eve.estimate, eve.estimated, day)
    overdue = sum(flow.weight * float(flow.amount) for flow in old if flow.due <= day)
    return value_of(position.estimate, day, rate) - value_of(old, day, rate) - overdue


@remembered
def carried(facts, name, day):
    """The gross amount, the credit-adjusted rate, and what has left it other than as cash.

    That is by day and cause: `sale`, `modification`, `write_off`, or `left` by the last repayment.
    Cash beyond the gross amount is a negative amount left.
    """
    bought, *later = (position for position in facts.days(name) if position.day <= day)
    # A later tape may bring it with a part already sold or written off.
    lost, sold = (bought.today.get(kind, 0) for kind in ("write_off", "sale"))
    whole = bought.principal + lost + sold
    gross = float(whole + bought.accrued - bought.terms.get("fee", 0))
    rate = bought.terms.get("effective_rate")
    if rate is None:
        held = gross * float(1 - sold / whole) if sold else gross
        rate = solve(lambda rate: value_of(bought.estimate, bought.day, rate), held)
    last, gone = bought.day, {}
    for position in [bought, *later]:
        today, on, left = position.today, position.day, float(position.principal)
        gross *= (1 + rate) ** ((on - last).days / 365)
        if position is not bought:
            cash = sum(today.get(kind, 0) for kind in ("repayment", "foreclosure", "collection"))
            gross += float(today.get("drawdown", 0) - interest_settled(position)[1] - cash)
        lost, sold = (float(today.get(kind, 0)) for kind in ("write_off", "sale"))
        if sold:
            gone[on, "sale"] = max(gross, 0) * sold / (left + lost + sold)
            gross -= gone[on, "sale"]
        if gain := modification_gain(facts, position, rate):
            gone[on, "modification"] = min(-gain, max(gross, 0))
            gross -= gone[on, "modification"]
        if lost:
            # What is still expected to be recovered is not written off (5.4.4).
            whole, expected = max(gross, 0), value_of(estimate_on(facts, name, on), on, rate)
            kept = max(whole * left / (left + lost), min(whole, expected)) if left else 0
            gone[on, "write_off"] = whole - kept
            gross -= whole - kept
        if gross < 0 or not left:
            gone[on, "left"], gross = gross, 0
        last = on
    return gross * (1 + rate) ** ((day - last).days / 365), rate, gone
