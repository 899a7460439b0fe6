"""What a reader should know before relying on a group's figures."""

from collections.abc import Iterable, Iterator

from ledger.core.arrays import NONE
from ledger.core.dates import iso
from ledger.groups.consolidation import Consolidation
from ledger.groups.views import Part
from ledger.messages import Message, say


def about_parts(parts: Iterable[Part]) -> Iterator[Message]:
    """Each closing rate that is older than the parent's policy allows."""
    for part in parts:
        member, day = part.member, part.view.day
        is_translated = part.rates.is_foreign(member) and len(part.results["ecl"])
        if is_translated and (quote := part.rates.quote(member, day)).is_stale:
            dates = {"date": iso(day), "quoted": iso(quote.day)}
            yield say("groups.stale_rate", currency=member.currency, **dates)


def about_insiders(group: Consolidation) -> Iterator[Message]:
    """A borrower that one book eliminates, and that another has without saying who is inside."""
    inside = {own.borrower: None for member in group.members for own in member.entry.intragroup}
    for member in group.members:
        if "intragroup" not in member.entry.model_fields_set:
            names = member.book.events.names["borrower"]
            for name in (name for name in inside if names.code(name) != NONE):
                yield say("groups.not_eliminated", borrower=name, path=member.entry.path)


def about_closes(parts: Iterable[Part]) -> Iterator[Message]:
    """Each book that makes the figures a draft."""
    for part in parts:
        if part.member.known_at is None and not part.member.close_of(part.view):
            yield say("groups.not_closed", entity=part.member.entity, date=iso(part.view.day))
