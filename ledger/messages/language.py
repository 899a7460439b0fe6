"""Which language to speak."""

import locale
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

LANGUAGES = ("en", "ja")

# Our own setting, and then those of the locale in the order that POSIX gives them.
_SETTINGS = ("ECL_LEDGER_LANG", "LC_ALL", "LC_MESSAGES", "LANG")

_chosen: ContextVar[str | None] = ContextVar("language", default=None)


def language() -> str:
    """`ja` if `ECL_LEDGER_LANG`, or else the locale, is Japanese. Otherwise `en`."""
    if chosen := _chosen.get():
        return chosen
    # Windows sets none of the variables, and names its locale `Japanese_Japan`.
    named = next(filter(None, map(os.environ.get, _SETTINGS)), None) or locale.setlocale(
        locale.LC_CTYPE
    )
    return "ja" if named.lower().startswith(("ja", "jp")) else "en"


@contextmanager
def speaking(lang: str) -> Iterator[None]:
    """Use one of `LANGUAGES` within the block, as a web page does for its visitor."""
    token = _chosen.set(lang)
    try:
        yield
    finally:
        _chosen.reset(token)
