"""What a header, a title or a note says its figures are in: 千円, $'000, USD or %."""

import math
import re
import unicodedata

_CURRENCIES = {"円": "JPY", "yen": "JPY", "米ドル": "USD", "ユーロ": "EUR", "euro": "EUR"}
_CURRENCIES |= {"us$": "USD", "£": "GBP", "€": "EUR"}
_CODE = (
    "jpy|usd|eur|gbp|chf|sek|nok|dkk|pln|czk|huf|cad|aud|nzd|cny|hkd|sgd|twd|krw|inr|zar|brl|mxn"
)
_MONEY = "yen|dollars|euros|pounds|francs|kron[eo]r"
_JAPANESE_MULTIPLE = r"[十百千万億]+(?:円|米?ドル|ユーロ)"
_TENS = r"(?:(?:tens?|hundreds?)(?: of)? )?"
_ENGLISH_MULTIPLE = (
    rf"\b{_TENS}(?:thousands?|millions?|billions?)\b|(?<![\d,.])['’]?000(?:[,.'’ ]?000)*s?\b"
)
_SHORT_MULTIPLES = {"k": 10**3, "t": 10**3, "bn": 10**9, "mrd": 10**9}
_SHORT_MULTIPLES |= dict.fromkeys(("m", "mm", "mn", "mio"), 10**6)
_WORTH = {"十": 10, "百": 100, "千": 10**3, "万": 10**4, "億": 10**8}
_WORTH |= {"ten": 10, "hundred": 100, "000": 10**3}
_WORTH |= {"thousand": 10**3, "million": 10**6, "billion": 10**9}
_WORTH |= dict.fromkeys(("tsd", "tausend", "milliers"), 10**3)

UNIT_SUFFIX = re.compile(
    r"(?i)\s*(?:%|[(\[](?:単位:|in )?"
    rf"(?:%|円|日|{_CODE}|{_JAPANESE_MULTIPLE}|{_ENGLISH_MULTIPLE})[)\]])$"
)
# A figure in front makes it an amount, as in 100万円以上, and not the unit.
_STATED_MULTIPLE = re.compile(
    rf"(?i)(?<![\d十百千万億])({_JAPANESE_MULTIPLE})"
    r"|単位:?\s*([十百千万億]+)(?=$|[\s)、,円米ドユ])"
    rf"|(?:\bin\b|\bunits?\b|[(\[])\D{{0,12}}?({_ENGLISH_MULTIPLE})"
    rf"|((?:[$¥€£]|\b(?:{_CODE}|yen))\s?(?:{_ENGLISH_MULTIPLE}|(?:k|m[mn]?|mio|bn)(?![\w&])))"
    rf"|\b({_TENS}(?:thousands|millions|billions) of (?:u\.?s\.? )?(?:{_CODE}|{_MONEY}))\b"
    rf"|\b((?:[kmt]|(?:mio|mrd)\.? ?)(?:(?:{_CODE})\b|[€$£]))"
    r"|\b(tsd|tausend|milliers)\b"
    r"|(?:\bx|×|単位|(?<!business )\bunits?|\bin)[: ]*(1(?:[,. ']?000)+)(?![\d,.]*\d)"
)
_STATED_CURRENCY = re.compile(
    rf"(?i)(?:[(\[]|単位:?\s*|\bin |(?:currency|通貨)[: ]+)"
    rf"[十百千万億]*({_CODE}|{'|'.join(map(re.escape, _CURRENCIES))})s?(?!\w)"
)
_STATED_WHOLE_UNIT = re.compile(r"(?:単位[: ]*|[(\[]|^unit )(円)(?=$|[\s)\]、,])")
_STATED_PERCENT = re.compile(r"(?i)単位[^\d]*%|\bin (?:%|per ?cent\b)|\(%\)")


def _found(pattern: re.Pattern[str], text: str) -> str | None:
    found = pattern.search(unicodedata.normalize("NFKC", text))
    return found[found.lastindex or 0] if found else None


def stated_multiple(text: str) -> str | None:
    """The multiple that a text states, such as 千円 or "in thousands", if any."""
    return _found(_STATED_MULTIPLE, text)


def stated_whole_unit(text: str) -> str | None:
    """円 if a text says 単位:円. A mere currency, as in "in USD", leaves the multiple open."""
    return _found(_STATED_WHOLE_UNIT, text)


def worth_of(multiple: str) -> int:
    """What one of a stated unit is worth: 1,000,000 for 百万円."""
    if multiple.startswith("1"):
        return int(re.sub(r"\D", "", multiple))
    short = _SHORT_MULTIPLES.get(re.sub(rf"{_CODE}|yen|\W", "", multiple.lower()))
    words = multiple.lower()
    return short or math.prod(worth ** words.count(word) for word, worth in _WORTH.items())


def stated_currency(text: str) -> str | None:
    """The code of the currency that a text states, as 残高(円) states JPY, if any."""
    word = _found(_STATED_CURRENCY, text)
    return _CURRENCIES.get(word.lower(), word.upper()) if word else None


def is_currency(cell: str) -> bool:
    """Whether a cell is the code of a common currency."""
    return re.fullmatch(_CODE.upper(), cell) is not None


def states_percent(text: str) -> bool:
    """Whether a title or a note says that the figures are percentages."""
    return _found(_STATED_PERCENT, text) is not None
