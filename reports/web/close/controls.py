"""Messages as a browser's user needs them, with a control in place of each flag, command or key."""

import re
from collections.abc import Iterable

from ledger.messages import in_language
from reports.render.wording import Wording
from reports.web.desk.changes import JUDGEMENTS

# By phrase under `web.stands_for`: what a message writes, and the phrase under `web.on_screen`
# that says where the control is.
_CONTROLS = {  # not a message
    "late": (r"--late\b", "late"),
    "allow_exits": (r"--allow-exits\b", "exits"),
    "write_off_exits": (r"--write-off-exits\b", "exits"),
    "allow_withdrawals": (r"--allow-withdrawals\b", "exits"),
    "acquired": (r"--acquired\b", "first_tape"),
    "moved_from": (r"--moved-from\b", "first_tape"),
    "source": (r"--source\b", "mapping"),
    "sheet": (r"--sheet\b", "mapping"),
    "encoding": (r"--encoding\b", "mapping"),
    "suggest_map": (r"\bsuggest-map\b", "mapping"),
    "map": (r"--map\b", "mapping"),
    "percent": (r'\bpercent = \["\w+"\]', "mapping"),
    "amounts_in": (r"\bamounts_in = (?P<value>\d+)", "mapping"),
    "codes": (r"\[codes\.\w+\]", "mapping"),
    "as_of": (r"--as-of\b", "date"),
    "from": (r"--from\b", ""),
    "set_policy": (r"`ecl-ledger set-policy[^`]*`", "policy"),
    "collateral": (r"\[collateral\.(?P<value>[^]]+)\]", "policy"),
    "grades": (r"\[\[grades\]\]", "policy"),
    "staging": (r"\[staging\]", "policy"),
    "measurement": (r"\[measurement\]", "policy"),
    "close": (r"`close`", "sealing"),
    "restate": (r"`restate`", "sealing"),
    "reopen": (r"`reopen`", "sealing"),
    "check": (r"`check`", ""),
    "reverse": (r"`reverse --commit (?P<value>\d+)`", ""),
    "journal": (r"`journal [^`]*`", "journal"),
    "log": (r"`log\b[^`]*`", ""),
    "latest": (r"--known-at latest\b", ""),
    "confirm_date": (r"`ecl-ledger confirm-date`", "clock"),
    # A Japanese message calls an event by the word that an events file has for it.
    **{kind: (rf"(?<!\S){kind}(?= )", "") for kind in JUDGEMENTS},
}
_WITH_NO_PAGE = r"`(ecl-ledger )?(configure|verify|restore)\b"
_SPACED_JAPANESE = re.compile(r"(?<=[^\x00-\x7f]) (?=「)|(?<=」) (?=[^\x00-\x7f])")


def on_screen(message: str, words: Wording) -> str:
    """The message in the page's language, naming the page's controls."""
    text = str(in_language(message, words.lang))
    for name, (pattern, _) in _CONTROLS.items():
        for found in [*re.finditer(pattern, text)][::-1]:
            control = words.say(f"web.stands_for.{name}", **found.groupdict())
            text = text[: found.start()] + control + text[found.end() :]
    return _SPACED_JAPANESE.sub("", text)


def controls_named(messages: Iterable[str]) -> list[str]:
    """The phrases under `web.on_screen` that say where the messages' controls are."""
    text = " ".join(in_language(message, "en") for message in messages)
    places = [*_CONTROLS.values(), (_WITH_NO_PAGE, "terminal")]
    return [*{place: None for pattern, place in places if place and re.search(pattern, text)}]
