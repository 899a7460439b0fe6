"""The recoveries that a credit-impaired asset is still expected to bring."""

from ledger.impairment.staging.risk import Risk
from ledger.projections.cash_flows import CashFlows, estimates


def estimates_in_force(risk: Risk) -> CashFlows:
    return estimates(risk.positions)
