"""Units such as 千円 or "in thousands", in which a file may give its amounts."""

import math
import re
import unicodedata

_JAPANESE_MULTIPLE = r"[十百千万億]+(?:円|米?ドル|ユーロ)"
_ENGLISH_MULTIPLE = r"\b(?:thousands?|millions?|billions?)\b|(?<![\d,.])['’]?000s?\b"
UNIT_SUFFIX = re.compile(
    r"(?i)\s*(?:%|[(\[](?:単位:|in )?"
    rf"(?:%|円|日|jpy|usd|eur|{_JAPANESE_MULTIPLE}|{_ENGLISH_MULTIPLE})[)\]])$"
)
# A figure in front makes it an amount, as in 100万円以上, and not the unit.
_STATED_MULTIPLE = re.compile(
    rf"(?i)(?<![\d十百千万億])({_JAPANESE_MULTIPLE})"
    rf"|(?:\bin\b|\bunits?\b|[(\[])\D{{0,12}}?({_ENGLISH_MULTIPLE})"
)
_WORTH = {"十": 10, "百": 100, "千": 10**3, "万": 10**4, "億": 10**8}
_WORTH |= {"000": 10**3, "thousand": 10**3, "million": 10**6, "billion": 10**9}


def stated_multiple(text: str) -> str | None:
    """A unit such as 千円 or "in thousands", in a header, a title or a number format."""
    found = _STATED_MULTIPLE.search(unicodedata.normalize("NFKC", text))
    return (found[1] or found[2]) if found else None


def worth_of(multiple: str) -> int:
    """What one of a stated unit is worth: 1,000,000 for 百万円."""
    return math.prod(worth for word, worth in _WORTH.items() if word in multiple.lower())
