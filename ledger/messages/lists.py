"""Several things in one message: sentences, lists of names, and the nearest known word."""

import difflib
from collections.abc import Iterable
from itertools import islice

from ledger.messages.language import LANGUAGES
from ledger.messages.message import Message, in_language, say
from ledger.messages.phrase_files import templates_of


def listing(items: Iterable[object], between: str = "common.comma") -> Message:
    """Items joined by the separator whose code is given. It takes the first message's code."""
    items, separator = list(items), templates_of(between)
    code = next((item.code for item in items if isinstance(item, Message)), between)
    texts = {
        lang: separator[lang].join(str(in_language(item, lang)) for item in items)
        for lang in LANGUAGES
    }
    return Message(code, texts)


def sentences(*parts: str) -> Message:
    """Whole sentences, one after another, under the first one's code. Empty ones are left out."""
    return listing(filter(None, parts), "common.between_sentences")


def some_of(names: Iterable[str], count: int) -> Message:
    """The first three of `count` names, and how many more there are."""
    first = listing(islice(names, 3))
    return say("common.and_more", first=first, more=count - 3) if count > 3 else first


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or empty text if none is near."""
    nearest = difflib.get_close_matches(word, list(known), n=1, cutoff=0.7)
    return say("common.did_you_mean", word=nearest[0]) if nearest else ""
