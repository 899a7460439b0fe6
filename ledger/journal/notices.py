"""What a reader should know about a period's figures before comparing them with the ledger's."""

from ledger.core.dates import iso
from ledger.messages import say
from ledger.rollforward.period import Period
from ledger.store.seals import current_seals


def not_as_posted(period: Period, remedy: str) -> list[str]:
    """Point to point, a period that spans closes is not the sum of their journals."""
    start, end = period.opening.day, period.closing.day
    spanned = [day for day in current_seals(period.closing.snapshot) if start < day < end]
    if period.pieces or not spanned:
        return []
    return [
        say(
            "journal.not_as_posted",
            start=iso(start),
            end=iso(end),
            closes=len(spanned),
            remedy=remedy,
        )
    ]


def rollforward_notices(period: Period) -> list[str]:
    """Whether the roll-forward differs from what was posted."""
    return not_as_posted(period, say("journal.use_by_closes"))


def journal_notices(period: Period) -> list[str]:
    """Whether the journal differs from what was posted, or is only a draft."""
    found = not_as_posted(period, say("journal.leave_out_point_to_point"))
    if period.closing.seal is None:
        found.append(say("journal.draft", date=iso(period.closing.day)))
    return found
