"""The search of a long list finds what a dictionary finds."""

import pyarrow as pa
import pytest

from ledger.core import text_search
from ledger.core.text_search import TextSearch, places_in

# The last differ only in bytes that no fingerprint takes in.
FORMS = ["{}", "L{:08}", "貸付{}", "x" * 9 + "{:03}" + "x" * 40]
KNOWN = ["", *(form.format(n) for form in FORMS for n in range(0, 90, 2)), "4", "4\0"]
TEXTS = [None, "", "4\0", "4\0\0", *(form.format(n) for n in range(99, 0, -1) for form in FORMS)]


@pytest.mark.parametrize("texts", [TEXTS, TEXTS[::20], TEXTS[:3], [], [None] * 30, KNOWN])
def test_each_text_is_found_at_its_first_place_or_not_at_all(monkeypatch, texts):
    monkeypatch.setattr(text_search, "_LONG_LIST", 10)
    monkeypatch.setattr(text_search, "_RUN", 16)
    known, sought = (pa.array(["cut off", *own], pa.string())[1:] for own in (KNOWN, texts))
    wanted = [KNOWN.index(text) if text in KNOWN else -1 for text in texts]

    assert TextSearch(known).places(sought).tolist() == wanted
    assert places_in(known, sought).tolist() == wanted
