"""A customer's credit balances, set against its oldest invoices."""

from collections import Counter

from tests.reference.facts import remembered


def is_netted(facts, position, day):
    settings = facts.settings(position.segment, day)
    in_matrix = settings.method == "provision_matrix" and position.kind != "contract_asset"
    invoice = position.kind == "trade_receivable" or in_matrix
    return settings.net_credit_balances and invoice and not position.terms.get("poci")


@remembered
def set_off(facts, day):
    """By instrument, in its own currency."""
    items = [position for position in facts.positions(day) if is_netted(facts, position, day)]
    credit, covered = Counter(), Counter()
    for item in items:
        credit[item.borrower, facts.currency_of(item)] += item.principal - item.balance
    for item in sorted(items, key=lambda i: (i.maturity or i.due_since or i.start, i.name)):
        customer = item.borrower, facts.currency_of(item)
        covered[item.name] = min(item.principal, credit[customer])
        credit[customer] -= covered[item.name]
    return covered
