"""A user's words in hledger's journal format, which has no way to quote or escape them.

A character that hledger would read as syntax becomes its full-width form.
"""

import re

_FULL_WIDTH_OFFSET = 0xFEE0


def one_line(text: str) -> str:
    """Two spaces would end an account's name, and a line break would end the posting."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text).strip()


def _widened(text: str, pattern: str) -> str:
    return re.sub(pattern, lambda found: chr(ord(found[0]) + _FULL_WIDTH_OFFSET), text)


def account_name(text: str) -> str:
    """A first `;` starts a comment, `*` or `!` is a status, and brackets make a posting virtual."""
    name = one_line(text)
    if name[:1] + name[-1:] in ("()", "[]"):
        return _widened(name, r"^.|.$")
    return _widened(name, r"^[;*!]")


def description(text: str) -> str:
    """A transaction's description, in which `;` and `|` would have a meaning."""
    return _widened(one_line(text), r"[;|]")


def tag_value(text: str) -> str:
    """In a posting's comment, `date:` or a date in square brackets would move the posting."""
    return _widened(one_line(text), r"[:,\[\]]")
