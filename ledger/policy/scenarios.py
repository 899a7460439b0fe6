"""The futures over which losses are weighted (ASBJ ¶43)."""

from ledger.policy.base import Multiplier, Number, OneOrMore, Section, Share


class Scenario(Section):
    name: str
    weight: Share
    pd_multiplier: OneOrMore[Multiplier] = (1.0,)
    lgd_multiplier: OneOrMore[Multiplier] = (1.0,)
    loss_multiplier: Multiplier = 1.0
    collateral_haircut: Share = 0.0
    macro: dict[str, OneOrMore[Number]] = {}
    z: tuple[Number, ...] = ()


NEUTRAL = Scenario(name="neutral", weight=1.0)
