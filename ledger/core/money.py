"""Money is a whole number of minor units: yen, cents."""

from decimal import Decimal

import numpy as np

from ledger.core.arrays import Floats, Ints
from ledger.core.currencies import DECIMALS
from ledger.core.errors import Refusal
from ledger.words import did_you_mean

LARGEST_AMOUNT = 2**53
"""Above this a float no longer holds every minor unit."""


def decimals_of(currency: str) -> int:
    """How many decimals ISO 4217 gives a currency. A book keeps those that it first used."""
    if currency not in DECIMALS:
        raise Refusal(
            f"{currency!r} is not a currency. Use an ISO 4217 code such as JPY or USD."
            + did_you_mean(currency.upper(), DECIMALS)
        )
    return DECIMALS[currency]


def round_half_up(amounts: Floats) -> Ints:
    """To whole minor units, halves away from zero.

    375 × 0.036 is 13.499999999999998 as a float, so whatever is within float noise of a half
    counts as one.
    """
    size = np.abs(amounts)
    noise = np.minimum(1e-8 + size * 4e-15, 1e-3)
    whole = np.floor(size)
    return (np.sign(amounts) * (whole + (size - whole >= 0.5 - noise))).astype(np.int64)


def allocate(total: int, weights: Ints) -> Ints:
    """Share a total in proportion to weights so that the parts sum exactly.

    Spare units go to the largest remainders, and among equals to the earliest.
    """
    # Python's integers, since total × weight can pass 64 bits.
    scaled = weights.astype(object) * abs(total)
    whole = int(weights.sum())
    parts, remainders = (scaled // whole).astype(np.int64), (scaled % whole).astype(np.int64)
    parts[np.argsort(-remainders, kind="stable")[: abs(total) - int(parts.sum())]] += 1
    return parts if total >= 0 else -parts


def to_major(amount: int, decimals: int) -> Decimal:
    return Decimal(int(amount)).scaleb(-decimals)


def format_amount(amount: int, decimals: int) -> str:
    return f"{to_major(amount, decimals):,f}"
