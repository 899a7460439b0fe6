"""From numerals to amounts of money, rates and counts."""

from decimal import ROUND_HALF_UP, Decimal, localcontext

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NO_AMOUNT, NONE, Floats, Ints, Mask, Money
from ledger.core.money import LARGEST_AMOUNT
from ledger.messages import say
from ledger.readers.cells import (
    Cells,
    arrow_index,
    distinct,
    filled,
    matches,
)
from ledger.readers.complaints import Complain, complaint, offer_mapping
from ledger.readers.numerals import Numerals

HIGH_ANNUAL_RATE = 0.3

# In minor units. Below the first, a float is within a few thousandths of the true amount.
_FLOAT_IS_EXACT = 1e13
_LEAST_NOISE, _MOST_NOISE, _NOISE_SHARE = 1e-4, 0.02, 2e-15

_CURRENCIES_OF_SIGN = {
    "円": "JPY",
    "¥": "JPY CNY",
    "\\": "JPY KRW",
    "元": "CNY TWD",
    "€": "EUR",
    "£": "GBP EGP GIP FKP SHP",
    "₩": "KRW",
    "₹": "INR",
    "₽": "RUB",
    "₺": "TRY",
    "₪": "ILS",
    "₫": "VND",
    "₱": "PHP",
    "฿": "THB",
    "kr": "SEK NOK DKK ISK",
    "zł": "PLN",
    "Kč": "CZK",
    "Ft": "HUF",
    "Fr": "CHF",
    "lei": "RON",
    "R": "ZAR",
    "RM": "MYR",
    "Rp": "IDR",
    "Rs": "INR PKR LKR NPR MUR",
    "US$": "USD",
    "NT$": "TWD",
    "HK$": "HKD",
    "A$": "AUD",
    "C$": "CAD",
    "R$": "BRL",
    "S$": "SGD",
    "$": "USD AUD CAD NZD SGD HKD TWD MXN ARS CLP COP BRL",
}


def minor_units(numerals: Numerals, powers: Ints, rounding: bool, complain: Complain) -> Money:
    """Each number × 10 ** its power, exactly. Float noise goes; a real fraction is refused."""
    given = ~np.isnan(numerals.values)
    are_alike = (powers == powers[:1]).all()
    with np.errstate(over="ignore"):
        scaled = np.where(given, numerals.values, 0) * 10.0 ** (powers[:1] if are_alike else powers)
    if scaled.min(initial=0) > -_FLOAT_IS_EXACT and scaled.max(initial=0) < _FLOAT_IS_EXACT:
        amounts = scaled.astype(np.int64)
        if (amounts == scaled).all():
            return np.where(given, amounts, NO_AMOUNT)
    huge = np.abs(scaled) > 2 * LARGEST_AMOUNT
    scaled[huge] = 0
    size, whole = np.abs(scaled), np.rint(scaled)
    off = np.abs(scaled - whole)
    noise = np.minimum(_LEAST_NOISE + size * _NOISE_SHARE, _MOST_NOISE)
    amounts = whole.astype(np.int64)
    near_half = rounding & (off > 0.5 - 2 * _MOST_NOISE)
    exact = np.flatnonzero((size >= _FLOAT_IS_EXACT) | near_half)
    with localcontext(prec=200):
        texts = numerals.plain.take(arrow_index(exact)).to_pylist()
        for row, text in zip(exact, texts, strict=True):
            value = Decimal(text).scaleb(int(powers[row]))
            nudged = value + Decimal(noise[row]).copy_sign(value)
            amounts[row] = int(nudged.to_integral_value(ROUND_HALF_UP))
            off[row] = abs(value - int(amounts[row]))
    huge |= np.abs(amounts) >= LARGEST_AMOUNT
    fractional = (off > noise) & (not rounding)
    complain(huge, say("file_cells.amount_too_large"))
    complain(
        fractional,
        offer_mapping("file_cells.too_many_decimals"),
    )
    return np.where(given & ~huge & ~fractional, amounts, NO_AMOUNT)


def check_amounts(numerals: Numerals, cells: Cells, complain: Complain) -> None:
    """Reports percentages, and amounts that Excel has shortened to scientific notation."""
    complain(numerals.percents(), say("file_cells.percentage_for_amount"))
    # Excel shows 123456789012 as 1.23457E+11, and saves to CSV what it shows.
    suspect = (np.abs(numerals.values) >= 1e11) & ~cells.stored
    if suspect.any():
        complain(
            suspect & matches(cells.text, r"^-?\d([.,]\d{1,5})?E\+\d\d$"),
            say("file_cells.amount_shortened"),
        )


def foreign_signs(numerals: Numerals, currency: str | pa.Array | None) -> Mask:
    """Where a currency sign contradicts the row's currency or, lacking that, the first sign."""
    foreign = np.zeros(len(numerals.values), dtype=bool)
    if numerals.units is None:
        return foreign
    signs, sign_of = distinct(numerals.units)
    meant = [set(_CURRENCIES_OF_SIGN.get(sign, sign).split()) for sign in signs]
    if isinstance(currency, pa.Array):
        codes, code_of = distinct(currency)
        allowed = [{code} for code in codes]
    else:
        allowed, code_of = [{currency}] if currency else meant[:1], np.zeros_like(sign_of)
    for place, possible in enumerate(meant):
        clashes = np.array([not possible & codes for codes in allowed] + [False])
        foreign |= (sign_of == place) & clashes[code_of]
    return foreign


def counts(numerals: Numerals, complain: Complain) -> Ints:
    """The numbers as int32. Negative, fractional and huge ones are reported and left absent."""
    values = np.nan_to_num(numerals.values)
    whole = np.rint(values)
    negative = whole < 0
    odd = (np.abs(values - whole) > 1e-9) | (whole >= 2**31) | _has_unit(numerals)
    complain(odd, say("file_cells.not_a_whole_number"))
    complain(
        negative,
        say("file_cells.negative"),
    )
    return np.where(np.isnan(numerals.values) | negative | odd, NONE, whole).astype(np.int32)


def fractions(numerals: Numerals, in_percent: bool, complain: Complain) -> Floats:
    """The numbers, with percentages divided by 100."""
    signed = numerals.percents()
    divided = signed | in_percent
    # Dividing leaves noise, and 1.1% must be the same float as 0.011.
    values = np.where(divided, denoised(numerals.values / 100), numerals.values)
    if signed.any():
        bare = ~divided & (np.abs(values) > 1)
        complain(bare, say("file_cells.percent_sign_missing"))
    return values


def denoised(values: Floats) -> Floats:
    """Numbers below 10 rounded to 14 decimals, which removes the noise of float arithmetic."""
    small = np.abs(values) < 10
    return np.where(small, np.round(np.where(small, values, 0), 14), values)


def check_rates(
    numerals: Numerals, name: str, annual: bool, says_percent: bool, complain: Complain
) -> None:
    """Refuses what may be a percentage without its sign, where no mapping has said."""
    signed = numerals.percents()
    size = np.where(signed, 0, np.abs(denoised(numerals.values)))
    doubtful = size > 1
    if annual:
        # 1 is a usual probability or weight, but a rate a year is far more often 1% than 100%.
        doubtful |= (size == 1) | (signed.any() & (size > HIGH_ANNUAL_RATE))
    if says_percent:
        doubtful |= size > 0
    remedy = "file_cells.add_stated_percent_sign" if says_percent else "file_cells.add_percent_sign"
    fault = say("file_cells.may_be_percentage")
    complain(doubtful, complaint(fault, say(remedy, field=name), column_wide=True))


def check_no_currency(numerals: Numerals, complain: Complain) -> None:
    """Reports rates that were written with a currency sign."""
    complain(_has_unit(numerals) & ~numerals.percents(), say("file_cells.amount_for_rate"))


def _has_unit(numerals: Numerals) -> Mask:
    return (
        np.zeros(len(numerals.values), bool) if numerals.units is None else filled(numerals.units)
    )
