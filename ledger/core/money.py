"""Money is a whole number of minor units: yen, cents."""

from decimal import Decimal

import numpy as np

from ledger.core.arrays import Floats, Ints, Money
from ledger.core.currencies import DECIMALS
from ledger.core.errors import Refusal
from ledger.core.limits import LARGEST_SUM, check_sum
from ledger.messages import did_you_mean, say, sentences

LARGEST_AMOUNT = 2**53
"""Above this a float no longer holds every minor unit."""


def decimals_of(currency: str) -> int:
    """How many decimals ISO 4217 gives a currency. An unknown code is refused.

    A book keeps the decimals with which it first used the currency, whatever ISO does later.
    """
    if currency not in DECIMALS:
        hint = did_you_mean(currency.upper(), DECIMALS)
        raise Refusal(sentences(say("money.not_a_currency", currency=currency), hint))
    return DECIMALS[currency]


def round_half_up(amounts: Floats) -> Money:
    """To whole minor units, halves away from zero.

    375 × 0.036 is 13.499999999999998 as a float, so whatever is within float noise of a half
    counts as a half. Refuses an amount that 64 bits cannot hold.
    """
    if (np.abs(amounts) >= LARGEST_SUM).any():
        raise Refusal(say("money.figure_too_large", limit=LARGEST_SUM))
    rounded = np.asarray(np.round(amounts))
    if (near_a_half := np.abs(amounts - rounded) > 0.498).any():
        halves = np.asarray(amounts)[near_a_half]
        size = np.abs(halves)
        whole, noise = np.floor(size), np.minimum(1e-8 + size * 4e-15, 1e-3)
        rounded[near_a_half] = np.sign(halves) * (whole + (size - whole >= 0.5 - noise))
    return rounded.astype(np.int64)[()]


def allocate(total: int, weights: Ints) -> Money:
    """Share a total in proportion to weights so that the parts sum exactly.

    Spare units go to the largest remainders, and among equals to the earliest.
    """
    # Python's integers, since total × weight can pass 64 bits.
    scaled = weights.astype(object) * abs(total)
    check_sum(weights)
    whole = int(weights.sum())
    parts, remainders = (scaled // whole).astype(np.int64), (scaled % whole).astype(np.int64)
    parts[np.argsort(-remainders, kind="stable")[: abs(total) - int(parts.sum())]] += 1
    return parts if total >= 0 else -parts


def to_major(amount: int, decimals: int) -> Decimal:
    """Minor units as an exact amount of the currency: 12345 with 2 decimals is 123.45."""
    return Decimal(int(amount)).scaleb(-decimals)


def format_amount(amount: int, decimals: int) -> str:
    """Minor units as text for a reader: 123456 with 2 decimals is `1,234.56`."""
    return f"{to_major(amount, decimals):,f}"
