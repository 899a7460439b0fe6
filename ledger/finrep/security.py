"""Collateral and guarantees received, as FINREP divides and caps them (¶86-87, ¶172-174, ¶239)."""

from typing import NamedTuple

import numpy as np

from ledger.core.arrays import Money, sums
from ledger.core.money import round_half_up
from ledger.events.log import Events
from ledger.finrep.year import Close, Year
from ledger.projections.collateral import collateral_held, collateral_types
from ledger.projections.exchange import exchange_rates
from ledger.projections.policies import policy_versions
from ledger.projections.positions import Positions


class Security(NamedTuple):
    """What each instrument holds, in the book's currency."""

    residential: Money
    commercial: Money
    other_collateral: Money
    guarantee: Money
    unclassified: Money
    """Of a type for which no policy has the key `finrep`, or of no type."""


def classified_types(year: Year) -> dict[str, str]:
    """What FINREP takes each type for. A later policy fills in what the close's left blank."""

    def said(events: Events, until: float) -> dict[str, str]:
        versions = [version for version in policy_versions(events) if version.day <= until]
        types = (item for version in versions for item in version.policy.collateral.items())
        return {name: own.finrep for name, own in types if own.finrep}

    return said(year.known.events, np.inf) | said(year.events, year.day)


def security_at(year: Year, close: Close) -> Security:
    """At its recorded value, before any haircut. What is not open has none."""
    events, day, kinds = close.view.events, close.view.day, classified_types(year)
    found = np.zeros((len(Security._fields), year.size))
    if close.results["collateral"].any():
        positions = Positions(events, day)
        rates = np.nan_to_num(exchange_rates(events, positions.terms.stated("currency"), day))
        held = collateral_held(positions, rates) * rates[:, None]
        for code, values in zip(collateral_types(events), held.T, strict=True):
            kind = kinds.get(events.words[code], "unclassified")
            found[Security._fields.index(kind), : events.size] += values
    return Security(*round_half_up(found * close.signs.is_open))


def cover(close: Close, security: Security) -> list[tuple[Money, Money]]:
    """The collateral and the guarantees that count: for what is drawn, then for what is not.

    Together they are capped at the carrying amount, or the nominal amount less the provision.
    Collateral counts first, and what is drawn is covered first.
    """
    results, found = close.results, []
    collateral = security.residential + security.commercial + security.other_collateral
    guarantees = security.guarantee
    for amount, loss in (("gross", "allowance"), ("undrawn", "provision")):
        cap = sums(results["instrument"], results[amount] - results[loss], len(collateral)).clip(0)
        pledged = np.minimum(collateral, cap)
        guaranteed = np.minimum(guarantees, cap - pledged)
        collateral, guarantees = collateral - pledged, guarantees - guaranteed
        found.append((pledged, guaranteed))
    return found
