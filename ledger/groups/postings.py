"""A group's journal: each book's entries, less those on what is eliminated, translated.

A close stores its entries by class, while the group eliminates and translates by instrument. So
all that the roll-forward tells is posted from the group's own lines, and agrees with them exactly.
Only the rest of a book's entries, such as recoveries, is translated by class.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ledger.events.names import Names
from ledger.groups.periods import GroupPeriod, Share
from ledger.groups.revisions import narrowed
from ledger.groups.steps import Step
from ledger.groups.views import translated
from ledger.journal.allowance_entries import ACCOUNT_OF
from ledger.journal.postings import Posting, postings, servicing_entries
from ledger.rollforward.lines import CELL, COMPONENTS, LINES, Movements, summed
from ledger.rollforward.period import Period

Debits = Counter[tuple[str, str, str]]
"""By the entry's memo, the class and the account's role."""

_NET_CHARGE = "net_charge", "impairment"
_AGAINST = {
    "opening_load": ("opening_load", "opening_equity"),
    "corrections": ("corrections", "impairment"),
    "reclassified": ("reclassification", None),
    "fx": ("exchange", "exchange"),
    "write_offs": ("write_offs", "direct_write_off"),
    "translation": ("translation", "translation_reserve"),
    "joined": ("joined", "net_assets"),
    "left": ("left", "net_assets"),
}
"""For a line that is not part of the net charge, its entry's memo and the other account."""
_OF_LOADS = ("previous_reserve", "loaded_adjustment", "opening_balances")
"""The memos of entries that bring in a balance, and so take the rate of its day."""


def group_postings(period: GroupPeriod) -> list[Posting]:
    """Dated at the close that posted them, in the group's currency and classes."""
    by_day: dict[int, Debits] = {}
    for share in period.shares:
        for day, debits in debits_of(share):
            by_day.setdefault(day, Counter()).update(debits)
    rows = [
        (day, memo, group, role, amount)
        for day in sorted(by_day)
        for (memo, group, role), amount in sorted(by_day[day].items())
        if amount
    ]
    return [
        Posting(day, number, role, amount, group, memo)
        for number, (_, entry) in enumerate(groupby(rows, lambda row: row[:2]), 1)
        for day, memo, group, role, amount in entry
    ]


def debits_of(share: Share) -> Iterator[tuple[int, Debits]]:
    """One book's entries, each with its day."""
    member, words = share.member, share.period.closing.events.words
    dated = [(day, _of_lines(own, words)) for day, own in share.changes_of_scope.items()]
    for step in share.steps:
        debits = _of_lines(step.movements, words)
        with member.named_in_refusals():
            debits.update(_translated(_beside_the_lines(step), step))
        dated.append((step.period.closing.day, debits))
    for day, debits in dated:
        renamed: Debits = Counter()
        for (memo, group, role), amount in debits.items():
            renamed[memo, member.entry.classes.get(group, group), role] += amount
        yield day, renamed


def serviced_otherwise(reported: Step, revalued: Step) -> Debits:
    """What another policy changes of the servicing system's entries, such as a fee's amortising.

    It is translated, and by the book's own classes.
    """
    debits: Debits = Counter()
    for step, sign in ((revalued, 1), (reported, -1)):
        words = step.period.closing.events.words
        with step.member.named_in_refusals():
            for entry in servicing_entries(step.period):
                for (code, role), amount in entry.debits.items():
                    debits[entry.memo, words[code], role] += amount * sign
    return _translated(debits, revalued)


def _of_lines(movements: Movements, words: Names) -> Debits:
    debits: Debits = Counter()
    cells = summed(movements, CELL)
    columns = (
        cells[name].tolist() for name in ("class", "component", "line", "gross", "allowance")
    )
    for code, component, line, gross, allowance in zip(*columns, strict=True):
        group, (memo, other) = words[code], _AGAINST.get(LINES[line - 1], _NET_CHARGE)
        debits[memo, group, ACCOUNT_OF[COMPONENTS[component - 1]]] -= allowance
        if other:
            debits[memo, group, other] += allowance
        if memo == "write_offs":
            debits[memo, group, "gross"] += gross
            debits[memo, group, "direct_write_off"] -= gross
    return debits


def _beside_the_lines(step: Step) -> Debits:
    """In the book's currency: what its journal posts beyond its lines, on what the group counts."""

    def beyond(period: Period) -> Debits:
        debits: Debits = Counter()
        for posting in postings(period):
            debits[posting.memo, posting.group, posting.role] += posting.amount
        debits.subtract(_of_lines(period.movements, period.closing.events.words))
        return debits

    period, debits = step.period, beyond(step.period)
    if step.eliminated.any():
        inside = narrowed(period.closing, np.flatnonzero(step.eliminated))
        own = beyond(Period.up_to(inside, period.opening.day, period.as_sealed))
        # A previous reserve is a whole class's, so any part of the book shows all of it.
        debits.subtract({k: v for k, v in own.items() if not k[0].startswith("previous_reserve")})
    return debits


def _translated(debits: Debits, step: Step) -> Debits:
    """Each entry still balances, and together they still leave each allowance as it is."""
    if not (any(debits.values()) and step.closing.rates.is_foreign(step.member)):
        return debits
    rates = np.array([step.rate_of_loads if key[0] in _OF_LOADS else step.rate for key in debits])
    amounts = translated(np.array([*debits.values()]), rates).tolist()
    found: Debits = Counter(dict(zip(debits, amounts, strict=True)))
    for _, entry in groupby(sorted(found), lambda key: key[0]):
        keys = [*entry]
        found[max(keys, key=lambda key: abs(found[key]))] -= sum(found[key] for key in keys)
    memo, charged = _NET_CHARGE
    for group, role in {key[1:] for key in found if key[2] in ACCOUNT_OF.values()}:
        odd = sum(amount for key, amount in found.items() if key[1:] == (group, role))
        found[memo, group, role] -= odd
        found[memo, group, charged] += odd
    return found
