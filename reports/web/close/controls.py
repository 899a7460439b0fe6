"""Where a browser's user finds what a message calls by its name on the command line."""

import re
from collections.abc import Iterable

from ledger.messages import in_language

_CONTROLS = {
    "late": r"--late\b",
    "exits": r"--(allow-exits|write-off-exits|allow-withdrawals)\b",
    "first_tape": r"--(acquired|moved-from)\b",
    "mapping": r"--(map|sheet|encoding|source)\b|suggest-map",
    "date": r"--as-of\b",
    "policy": r"\bset-policy\b",
    "sealing": r"`(close|restate|reopen)`",
    "reversal": r"`reverse --commit",
    "journal": r"`journal ",
    "terminal": r"`(ecl-ledger )?(confirm-date|configure|verify|restore)\b",
}


def controls_named(messages: Iterable[str]) -> list[str]:
    """The phrases under `web.on_screen` that say where the messages' flags and commands are."""
    text = " ".join(in_language(message, "en") for message in messages)
    return [control for control, pattern in _CONTROLS.items() if re.search(pattern, text)]
