"""What a group's pack adds to an edition: where each book stood, and the group file itself."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.queries.groups import Consolidation, GroupFile, GroupPeriod, GroupSession, rates_up_to
from ledger.queries.records import Commit, KnownAt, Snapshot

GROUP_FILE = "pack.group.toml"


class BookEdition(BaseModel):
    """One book of the group file. `commit`, `as_sealed` and `text_commit` are as in `Edition`."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)

    entity: str
    commit: Commit
    as_sealed: bool
    text_commit: int
    """For the parent, also the rates that were recorded after its closes are as known at it."""
    status: Literal["closed", "open", "outside"]
    """The last is for a book that was not in the group during the period."""


def first_with(known: Snapshot, since: int, taken: Callable[[Snapshot], object]) -> int:
    """Words change no figure, so those supplied after the close count too.

    This is the first commit that has today's words, so that other commits change no byte.
    """
    wanted = taken(known)
    return next(n for n in range(since, known.head.id + 1) if taken(known.at(n)) == wanted)


def books_of(
    period: GroupPeriod, known_at: KnownAt, words: Callable[[Snapshot], object]
) -> tuple[BookEdition, ...]:
    """Where each book stood. `words` reads what the pack takes from the parent after its close."""
    group, end, found = period.closing.group, period.closing.day, list[BookEdition]()
    shares = {share.member: share for share in period.shares}
    currencies = {member.currency for member in group.members}
    for member in group.members:
        share, known = shares.get(member), member.book.at(known_at)
        view = share.period.closing if share else member.view(member.last_day(end))
        # One that left earlier may be in the comparative. One that joins later is in nothing.
        is_used = share or member.last_day(end) < end
        head = view.snapshot.head if is_used else known.commits[0]

        def taken(book: Snapshot) -> object:
            more = (words(book), rates_up_to(book, currencies, end)) if not found else None
            return book.settings["entity"], more

        found.append(
            BookEdition(
                entity=member.entity,
                commit=head,
                as_sealed=known_at is None or view.seal is not None,
                text_commit=first_with(known, head.id, taken),
                status="outside" if share is None else "closed" if share.close else "open",
            )
        )
    return tuple(found)


def as_it_stood(
    session: GroupSession, books: Sequence[BookEdition]
) -> tuple[Consolidation, Snapshot]:
    """The group at these commits, and its parent's book at the commit that has its words.

    Refuses a book that does not hold its commit.
    """
    file = GroupFile.read(session.path)
    latest = [book.snapshot() for book in session.books(file)]
    if len(latest) != len(books):
        raise Refusal(say("groups.pack.other_file", name=GROUP_FILE))
    for entry, book, own in zip(file.definition.books, latest, books, strict=True):
        if own.commit not in book.commits:
            raise Refusal(say("groups.pack.not_in_book", path=entry.path, hash=own.commit.hash))
    named = [book.at(own.text_commit) for book, own in zip(latest, books, strict=True)]
    group = Consolidation.of(file, named, session.engine)
    known = {
        member: (member.book.at(own.commit.id), None if own.as_sealed else "latest")
        for member, own in zip(group.members, books, strict=True)
    }
    return group.as_known(known), group.members[0].book


def names_in_a_pack(count: int) -> list[str]:
    """Of the group file, and then of each policy that it names."""
    return [GROUP_FILE, *(f"pack.policy-{number}.toml" for number in range(1, count))]


def definition_files(file: GroupFile) -> dict[str, bytes]:
    """The group file and its policies, byte for byte, by their names in a pack."""
    return dict(zip(names_in_a_pack(len(file.contents)), file.contents, strict=True))


def earlier_definitions(folder: Path) -> list[str]:
    """Those that an earlier pack left in the folder."""
    return [path.name for name in (GROUP_FILE, "pack.policy-*.toml") for path in folder.glob(name)]
