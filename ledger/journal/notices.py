"""What a reader should know about a period's figures before comparing them with the ledger's."""

from ledger.core.dates import iso
from ledger.rollforward.period import Period
from ledger.store.seals import current_seals
from ledger.words import counted


def not_as_posted(period: Period, remedy: str) -> list[str]:
    """Point to point, a period that spans closes is not the sum of their journals."""
    start, end = period.opening.day, period.closing.day
    spanned = [day for day in current_seals(period.closing.snapshot) if start < day < end]
    if period.pieces or not spanned:
        return []
    return [
        f"This compares {iso(start)} with {iso(end)} point to point, across "
        f"{counted(len(spanned), 'close')}, so it is not what was posted: the opening and the "
        f"closing are the same, but the lines between can differ. {remedy}"
    ]


def rollforward_notices(period: Period) -> list[str]:
    return not_as_posted(period, "--by-closes gives the sum that the journal and the pack show.")


def journal_notices(period: Period) -> list[str]:
    found = not_as_posted(period, "Leave out --point-to-point for the entries of those closes.")
    if period.closing.seal is None:
        found.append(f"{iso(period.closing.day)} is not shown as sealed, so this is a draft.")
    return found
