"""All that moved the gross amount in a period, as debits to it, by instrument."""

from dataclasses import dataclass, replace

import numpy as np

from ledger.core.arrays import Floats, Ints, Mask, otherwise
from ledger.core.errors import Refusal
from ledger.core.money import round_half_up
from ledger.messages import say

Amounts = dict[str, Ints]

OF_THE_ADJUSTMENT = (
    *("loaded_adjustment", "modifications", "unwinding"),
    *("restated_adjustment", "written_off_adjustment", "sold_adjustment"),
)
OUTSIDE_THE_GROSS_AMOUNT = ("proceeds", "loaded_assets", "assets_sold")


@dataclass(frozen=True)
class GrossFlows:
    """A period's flows by name, between its opening and closing balances."""

    dated: Amounts
    """In the book's currency, each at the rate of its own day."""
    accrued: Amounts
    """In the instrument's currency, since the rate is the period's."""
    opening: Amounts
    closing: Amounts
    """As `Carrying.translated` gives them."""
    opening_class: Ints
    closing_class: Ints
    foreign: Mask

    def since(self, earlier: "GrossFlows") -> "GrossFlows":
        """What these add to the `earlier` ones, where both run from an empty book."""
        return GrossFlows(
            {name: amount - earlier.dated[name] for name, amount in self.dated.items()},
            {name: amount - earlier.accrued[name] for name, amount in self.accrued.items()},
            earlier.closing,
            self.closing,
            earlier.closing_class,
            otherwise(self.closing_class, earlier.closing_class),
            self.foreign | earlier.foreign,
        )

    def translated(self, where: Mask, rates: Floats) -> "GrossFlows":
        """The same flows, with what accrued on some instruments put in the book's currency now."""
        dated = {name: at_rates(rates, own * where) for name, own in self.accrued.items()}
        accrued = {name: own * ~where for name, own in self.accrued.items()}
        return replace(self, dated=self.dated | dated, accrued=accrued)

    def as_release_1_posted(self, rates: Floats) -> "GrossFlows":
        """It posted modification losses, but never their unwinding, nor a POCI asset's growth.

        Each loss was at its day's exchange rate. That stands, so only its own amount is compared.
        """
        none = np.zeros_like(self.closing["adjustment"])
        dated = self.dated | {"loaded_adjustment": none, "sold_adjustment": none}
        closing = self.closing | {
            "adjustment": sum((dated.get(name, none) for name in OF_THE_ADJUSTMENT), none),
            "serviced": self.closing["serviced"] - at_rates(rates, self.accrued["accretion"]),
        }
        del dated["modifications"]
        accrued = self.accrued | {"unwinding": none, "accretion": none}
        return replace(self, dated=dated, accrued=accrued, closing=closing)

    def at(self, rates: Floats) -> Amounts:
        """Every flow in the book's currency, with the retranslation that the rates leave."""
        found = self.dated | {
            name: self.dated.get(name, 0) + at_rates(rates, own)
            for name, own in self.accrued.items()
        }
        moved = {name: self.closing[name] - self.opening[name] for name in self.closing}
        for name, amount in found.items():
            if name not in OUTSIDE_THE_GROSS_AMOUNT:
                moved["adjustment" if name in OF_THE_ADJUSTMENT else "serviced"] -= amount
        for name in ["adjustment", "serviced"] if "lent" in found else ["adjustment"]:
            if moved[name][~self.foreign].any():
                raise Refusal(say("journal.does_not_tie"))
            found[f"retranslated_{name}"] = moved[name]
        return found | {name: moved[name] for name in ("unearned_fees", "credit_balances")}


def at_rates(rates: Floats, own: Ints) -> Ints:
    """Amounts in their own currencies, put in the book's."""
    return np.where(rates == 1, own, round_half_up(own * np.nan_to_num(rates)))
