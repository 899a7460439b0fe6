"""The futures over which losses are weighted (IFRS 9 5.5.17(a), B5.5.42; ASBJ ¶43)."""

from ledger.policy.base import Multiplier, Number, OneOrMore, Section, Share


class Scenario(Section):
    """One forecast of the economy, with its probability.

    It moves the parameters directly, by multipliers, or through a model: `macro` holds the paths
    for a macro model, and `z` the credit cycle for a transition matrix.
    """

    name: str
    weight: Share
    pd_multiplier: OneOrMore[Multiplier] = (1.0,)
    lgd_multiplier: OneOrMore[Multiplier] = (1.0,)
    loss_multiplier: Multiplier = 1.0
    collateral_haircut: Share = 0.0
    macro: dict[str, OneOrMore[Number]] = {}
    z: tuple[Number, ...] = ()


NEUTRAL = Scenario(name="neutral", weight=1.0)
