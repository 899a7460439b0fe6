"""Amounts are decimals in the major unit; the arithmetic in between is in floats."""

from decimal import ROUND_HALF_UP, Decimal

ZERO = Decimal(0)
UNITS = {"JPY": Decimal(1), "USD": Decimal("0.01"), "EUR": Decimal("0.01")}


def rounded(amount, currency):
    """Half up. Thirteen digits are kept first, so that float noise cannot decide a tie."""
    return Decimal(f"{amount:.13g}").quantize(UNITS[currency], ROUND_HALF_UP)


def shared_out(amount, weights, currency):
    """In proportion to the weights, with spare units going to the largest remainders."""
    unit, whole = UNITS[currency], sum(weights.values())
    units = abs(amount) / unit
    parts = {name: divmod(units * weight, whole) for name, weight in weights.items()}
    spare = int(units - sum(part for part, _ in parts.values()))
    lucky = sorted(parts, key=lambda name: (-parts[name][1], name))[:spare]
    step = unit.copy_sign(amount)
    return {name: (part + (name in lucky)) * step for name, (part, _) in parts.items()}
