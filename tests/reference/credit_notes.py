"""A customer's credit balances, set against its oldest invoices."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal

from tests.reference.arrears import unpaid_parts
from tests.reference.facts import remembered


def is_invoice(facts, position, day):
    settings = facts.settings(position.segment, day)
    in_matrix = settings.method == "provision_matrix" and position.kind != "contract_asset"
    invoice = position.kind == "trade_receivable" or in_matrix
    return invoice and not position.terms.get("poci")


def is_netted(facts, position, day):
    netted = facts.settings(position.segment, day).net_credit_balances
    return netted and is_invoice(facts, position, day)


def oldest_first(facts, owed, day):
    """Each part of the amounts that are paired with invoices, as (due, name, amount)."""
    debts = []
    for item, amount, left in owed:
        before = replace(item, balance=amount + left)
        parts = unpaid_parts(before, facts.settings(item.segment, day))
        for place, (due, part) in enumerate(parts or [(item.maturity or day, amount)]):
            part = min(Decimal(str(round(part, 4))), amount)
            amount -= part
            debts.append((due if place else min(due, item.due_since or due), item.name, part))
    return sorted(debts)


def credited(facts, position):
    """The part of the day's fall that is matched by a fall in the customer's credit balances."""
    day, currency = position.day, facts.currency_of(position)
    items = [
        item
        for item in facts.family(position.borrower, day)
        if item.day == day and facts.currency_of(item) == currency and is_invoice(facts, item, day)
    ]
    credit = sum(max(i.balance - i.eve.balance, 0) for i in items if i.eve and i.balance <= 0)
    covered, fallen = 0, [(item, item.repaid, item.principal) for item in items if item.repaid]
    for _, name, amount in oldest_first(facts, fallen, day):
        covered += min(amount, credit) * (name == position.name)
        credit -= min(amount, credit)
    return covered


@remembered
def set_off(facts, day):
    """By instrument, in its own currency."""
    items = [position for position in facts.positions(day) if is_netted(facts, position, day)]
    credit, covered = Counter(), Counter()
    for item in items:
        credit[item.borrower, facts.currency_of(item)] += item.principal - item.balance
    customer = {item.name: (item.borrower, facts.currency_of(item)) for item in items}
    for _, name, amount in oldest_first(facts, [(item, item.principal, 0) for item in items], day):
        part = min(amount, credit[customer[name]])
        covered[name] += part
        credit[customer[name]] -= part
    return covered
