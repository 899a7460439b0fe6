"""From the books' own figures to the group's: the consolidation entries (IFRS 10.B86-B87).

No ledger carries such entries from one period to the next, so each period brings its opening
difference forward against equity.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ledger.events.frames import amounts, dates
from ledger.groups.members import Member
from ledger.groups.periods import GroupPeriod, Share, own_period
from ledger.groups.postings import debits_of, serviced_otherwise
from ledger.groups.views import Part
from ledger.journal.accounts import account_of, balances
from ledger.journal.entry import memo_text
from ledger.policy.closing import Account
from ledger.rollforward.lines import summed

_Debits = Counter[tuple[str, str]]
"""By class and role."""
_GROUPS_OWN = {  # not a message
    "translation_reserve": Account(name="Translation reserve"),
    "net_assets": Account(name="Net assets acquired or disposed of"),
}


class Layers(NamedTuple):
    """One book's share of a period at each stage of its consolidation, all translated."""

    reported: Share
    revalued: Share
    """Under the group's policy."""
    consolidated: Share
    """Less what is inside the group."""


class Entry(NamedTuple):
    """One balanced entry. A debit is positive."""

    day: int
    entity: str
    memo: str
    debits: _Debits

    @property
    def lines(self) -> list[tuple[tuple[str, str], int]]:
        """Each class and role with its amount, the debits first."""
        found = (line for line in self.debits.items() if line[1])
        return sorted(found, key=lambda line: (line[1] < 0, line[0]))


def layers_of(period: GroupPeriod, share: Share) -> Layers:
    """A stage that changes nothing is the very same share as the next."""

    def as_if(member: Member) -> Share:
        own = own_period(member, share.start, period.closing.day, bool(period.pieces))
        return replace(share, member=member, period=own or share.period)

    member = share.member
    revalued = as_if(member.without_eliminations()) if member.entry.intragroup else share
    reported = as_if(revalued.member.under_its_own_policy()) if member.entry.policy else revalued
    return Layers(reported, revalued, share)


def consolidation_entries(period: GroupPeriod, layers: Layers) -> Iterator[Entry]:
    """What the group posts on top of one book's translated journal."""
    member, start, end = layers.consolidated.member, period.opening.day, period.closing.day
    for memo, before, after in (("revaluation", *layers[:2]), ("elimination", *layers[1:])):
        if before is after:
            continue
        forward, moved = _balances(after.parts[0], start), _posted(after)
        forward.subtract(_balances(before.parts[0], start))
        moved.subtract(_posted(before))
        if memo == "revaluation":
            moved.update(_rest_of_the_gross(before, after))
            if after.rates.is_foreign(member):
                due = _balances(after.parts[-1], end)
                due.subtract(_balances(before.parts[-1], end))
                moved.update(_translation_of_the_gross(due, forward, moved))
        for (group, role), amount in [*forward.items()]:
            # The debt itself is set against the borrower's liability, which no book holds.
            if memo == "elimination" and role == "gross":
                del forward[group, role]
            else:
                forward[group, "opening_equity"] -= amount
        for day, code, debits in ((start, f"{memo}_brought_forward", forward), (end, memo, moved)):
            if any(debits.values()):
                yield Entry(day, member.entity, code, debits)


def _rest_of_the_gross(reported: Share, revalued: Share) -> _Debits:
    """How the policies' gross amounts come apart beyond the journals: in servicing and in scope."""
    found: _Debits = Counter()
    classes, words = revalued.member.entry.classes, revalued.period.closing.events.words
    for steps in zip(reported.steps, revalued.steps, strict=True):
        for (_, group, role), amount in serviced_otherwise(*steps).items():
            found[classes.get(group, group), role] += amount
    for share, sign in ((revalued, 1), (reported, -1)):
        for lines in share.changes_of_scope.values():
            own = summed(lines, ("class",))
            for code, gross in zip(own["class"].tolist(), own["gross"].tolist(), strict=True):
                group = classes.get(words[code], words[code])
                found[group, "gross"] += gross * sign
                found[group, "net_assets"] -= gross * sign
    return found


def _translation_of_the_gross(due: _Debits, forward: _Debits, moved: _Debits) -> _Debits:
    """What is left of the closing difference in the gross amount (IAS 21.41)."""
    found: _Debits = Counter()
    for key in {key for key in (*due, *forward, *moved) if key[1] == "gross"}:
        found[key] = due[key] - forward[key] - moved[key]
        found[key[0], "translation_reserve"] = -found[key]
    return found


def _balances(part: Part, day: int) -> _Debits:
    found: _Debits = Counter()
    if part.member.entry.holds(day):
        for (role, group), amount in balances(part.results, part.view.events).items():
            found[part.member.entry.classes.get(group, group), role] += amount
    return found


def _posted(share: Share) -> _Debits:
    found: _Debits = Counter()
    for _, debits in debits_of(share):
        for (_, group, role), amount in debits.items():
            found[group, role] += amount
    return found


def journal_table(period: GroupPeriod) -> pa.Table:
    """The columns of `Book.journal` after `entity`, in the accounts of the parent's policy."""
    entries = [
        e for s in period.shares for e in consolidation_entries(period, layers_of(period, s))
    ]
    policy = period.closing.policy
    rows = [
        (number, entry, group, _GROUPS_OWN.get(role) or account_of(policy, role, group), amount)
        for number, entry in enumerate(sorted(entries, key=lambda entry: entry.day), 1)
        for (group, role), amount in entry.lines
    ]
    numbers, entered, classes, accounts, signed = zip(*rows, strict=True) if rows else [()] * 5
    debits, decimals = np.array(signed, dtype=np.int64), period.closing.events.decimals
    return pa.table(
        {
            "entity": pa.array([entry.entity for entry in entered], pa.string()),
            "date": dates(np.array([entry.day for entry in entered])),
            "entry": pa.array(numbers, pa.int64()),
            "account": pa.array([account.name for account in accounts], pa.string()),
            "debit": amounts(np.maximum(debits, 0), decimals),
            "credit": amounts(np.maximum(-debits, 0), decimals),
            "code": pa.array([account.code or None for account in accounts], pa.string()),
            "class": pa.array(classes, pa.string()),
            "memo": pa.array([memo_text(entry.memo) for entry in entered], pa.string()),
        }
    )
