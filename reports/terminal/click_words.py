"""Click's own words, such as "Usage:" and "Missing option", from the catalogue.

Click passes them through gettext, which would choose a language by rules of its own and would need
compiled files. So while a command runs, click's modules are given a translator that reads
`catalogue/click.toml`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from click import core, decorators, exceptions, formatting, parser, types

from ledger.messages import language
from ledger.messages.phrase_files import CATALOGUE, phrases_in, templates_of

_MODULES = (core, decorators, exceptions, formatting, parser, types)


@cache
def _codes_by_english() -> dict[str, str]:
    phrases = phrases_in((CATALOGUE / "click.toml",))
    return {texts["en"]: f"click.{key}" for key, texts in phrases.items()}


def _gettext(english: str) -> str:
    """The template in the user's language, for click to fill. An unknown one stays English."""
    code = _codes_by_english().get(english)
    return templates_of(code)[language()] if code else english


def _ngettext(singular: str, plural: str, count: int) -> str:
    return _gettext(singular if count == 1 else plural)


@contextmanager
def click_translated() -> Iterator[None]:
    """Translate click's words within the block, and leave click as it was afterwards."""
    translators = {"_": _gettext, "ngettext": _ngettext}
    replaced = [
        (module, name, getattr(module, name))
        for module in _MODULES
        for name in translators
        if hasattr(module, name)
    ]
    for module, name, _ in replaced:
        setattr(module, name, translators[name])
    try:
        yield
    finally:
        for module, name, original in replaced:
            setattr(module, name, original)
