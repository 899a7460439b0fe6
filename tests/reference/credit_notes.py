"""A customer's credit balances, set against its oldest invoices."""

from collections import Counter

from tests.reference.facts import remembered


def is_invoice(facts, position, day):
    settings = facts.settings(position.segment, day)
    in_matrix = settings.method == "provision_matrix" and position.kind != "contract_asset"
    invoice = position.kind == "trade_receivable" or in_matrix
    return invoice and not position.terms.get("poci")


def is_netted(facts, position, day):
    netted = facts.settings(position.segment, day).net_credit_balances
    return netted and is_invoice(facts, position, day)


def oldest_first(items):
    return sorted(items, key=lambda i: (i.maturity or i.due_since or i.start, i.name))


def credited(facts, position):
    """The part of the day's fall that is matched by a fall in the customer's credit balances."""
    day, currency = position.day, facts.currency_of(position)
    items = [
        item
        for item in facts.family(position.borrower, day)
        if item.day == day and facts.currency_of(item) == currency and is_invoice(facts, item, day)
    ]
    credit = sum(max(i.balance - i.eve.balance, 0) for i in items if i.eve and i.balance <= 0)
    for item in oldest_first(items):
        if item.name == position.name:
            return min(item.repaid, credit)
        credit -= min(item.repaid, credit)
    return 0


@remembered
def set_off(facts, day):
    """By instrument, in its own currency."""
    items = [position for position in facts.positions(day) if is_netted(facts, position, day)]
    credit, covered = Counter(), Counter()
    for item in items:
        credit[item.borrower, facts.currency_of(item)] += item.principal - item.balance
    for item in oldest_first(items):
        customer = item.borrower, facts.currency_of(item)
        covered[item.name] = min(item.principal, credit[customer])
        credit[customer] -= covered[item.name]
    return covered
