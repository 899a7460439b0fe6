"""A group as its books stood when they were read, and its view of any date or period."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import PurePath

from ledger.core.arrays import NONE
from ledger.core.dates import iso
from ledger.core.errors import Problem, Refusal
from ledger.events.log import Events
from ledger.groups.group_file import BookEntry, GroupFile
from ledger.groups.members import Member
from ledger.groups.numbering import joined_names
from ledger.groups.periods import GroupPeriod, Share, own_period
from ledger.groups.rates import Correction, Rates
from ledger.groups.revisions import under_policies
from ledger.groups.views import GroupView, Part
from ledger.messages import Message, did_you_mean, say, sentences
from ledger.projections.policies import policy_versions, version_in_force
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.valuation.engine import Engine
from ledger.valuation.view import View


@dataclass(frozen=True, eq=False)
class Consolidation:
    """What a `Snapshot` is to a book."""

    file: GroupFile
    names: Events
    members: tuple[Member, ...]
    """The parent first."""
    rates_known: Snapshot
    """The parent's book, as far as rates count that were recorded after its closes."""

    @classmethod
    def of(cls, file: GroupFile, books: Sequence[Snapshot], engine: Engine) -> "Consolidation":
        """Refuses a book that is listed twice, and a name that its book does not have."""
        entries, whole = file.definition.books, [book.whole.events for book in books]
        entities = _entities(entries, books)
        if faults := [*_repeated(entries, books, entities), *_unknown(file, whole)]:
            raise file.refusal(*faults)
        names, numberings = joined_names(whole, entries)
        members = []
        for entity, entry, numbering, book in zip(
            entities, entries, numberings, books, strict=True
        ):
            if entry.policy:
                book = under_policies(book, [(p, file.policies[p.path]) for p in entry.policy])
            members.append(Member(entity, entry, numbering, book, engine))
        return cls(file, names, tuple(members), books[0])

    @property
    def state(self) -> str:
        """Two that share this give the same figures."""
        books = [(member.book.head.hash, member.known_at) for member in self.members]
        return repr((self.file.hash, self.rates_known.head.hash, books))

    def known_at(self, known_at: KnownAt) -> "Consolidation":
        """As known at a time, or at `"latest"`. A commit's number is refused."""
        if known_at is None:
            return self
        if str(known_at).isdecimal():
            raise Refusal(say("groups.known_at_a_commit", number=known_at))
        members = tuple(replace(member, known_at=known_at) for member in self.members)
        return replace(self, members=members, rates_known=self.rates_known.at(known_at))

    def as_known(self, known: Mapping[Member, tuple[Snapshot, KnownAt]]) -> "Consolidation":
        """With some of its books cut short, each with the `known_at` to read it by."""
        members = (
            replace(own, book=known[own][0], known_at=known[own][1]) if own in known else own
            for own in self.members
        )
        return replace(self, members=tuple(members))

    def view(self, day: int) -> GroupView:
        """The group at the end of a day."""
        views = {}
        for member in (member for member in self.members if member.entry.holds(day)):
            with member.named_in_refusals():
                views[member] = member.view(day)
        rates = self._rates([views[self.members[0]]])
        return self._view([Part(member, view, rates) for member, view in views.items()])

    def period(self, start: int, end: int, by_closes: bool = False) -> GroupPeriod:
        """The days after `start` through `end`.

        Refuses an empty period, and one that would take a rate's correction to the reserve.
        """
        if start >= end:
            raise Refusal(say("rollforward.empty_period", start=iso(start), end=iso(end)))
        own = {m: found for m in self.members if (found := own_period(m, start, end, by_closes))}
        parent = own[self.members[0]]
        rates = self._rates([parent.opening, *(p.closing for p in parent.pieces or [parent])])
        shares = tuple(Share(member, period, rates, start) for member, period in own.items())
        if problems := [*_corrected_rates(shares)]:
            raise Refusal(problems)
        opening, closing = (
            self._view([share.parts[place] for share in shares if share.member.entry.holds(day)])
            for place, day in ((0, start), (-1, end))
        )
        if not all(share.close for share in shares):
            closing = replace(closing, seal=None)
        pieces = parent.pieces if by_closes else ()
        return GroupPeriod(
            opening=opening,
            closing=closing,
            pieces=pieces,
            as_sealed=parent.as_sealed,
            shares=shares,
        )

    def _rates(self, views: Sequence[View]) -> Rates:
        averages = self.file.definition.translation == "average"
        return Rates(self.members[0], views, self.rates_known.events, averages)

    def _view(self, parts: Sequence[Part]) -> GroupView:
        parent = parts[0].view
        versions = (version_in_force(part.view.events, parent.day) for part in parts)
        scales = [self.file.definition.grades, *(v.policy.grade_names for v in versions if v)]
        return GroupView(
            parent.snapshot,
            parent.day,
            parent.seal if all(part.view.seal for part in parts) else None,
            parent.engine,
            group=self,
            parent=parent,
            parts=tuple(parts),
            scale=tuple(next(filter(None, scales), ())),
        )


def _corrected_rates(shares: Sequence[Share]) -> Iterator[Problem]:
    """Each currency's earliest. Only a restatement translates a closed charge again (IAS 21.39)."""
    found: list[Correction] = []
    for share in (share for share in shares if share.rates.is_foreign(share.member)):
        joined, events = share.member.entry.joined, share.period.closing.events
        if days := [block.first_day for block in events.blocks("origination")]:
            since = max(min(days), joined.toordinal() if joined else 0)
            found += share.rates.corrections(share.member, since)
    for currency, own in groupby(sorted(found), lambda correction: correction.currency):
        first = next(own)
        values = {"currency": currency, "date": iso(first.day), "rate": f"{first.rate:.15g}"}
        yield Problem(say("groups.corrected_rate", **values), shares[0].member.entry.path)


def _entities(entries: Sequence[BookEntry], books: Sequence[Snapshot]) -> list[str]:
    """The group file's name for each, or else the book's own. Paths tell equal names apart."""
    names = [
        entry.entity or book.settings["entity"] or PurePath(book.path).stem
        for entry, book in zip(entries, books, strict=True)
    ]
    counts = Counter(names)
    return [
        name if counts[name] == 1 or entry.entity else f"{name} ({entry.path})"
        for name, entry in zip(names, entries, strict=True)
    ]


def _repeated(
    entries: Sequence[BookEntry], books: Sequence[Snapshot], entities: Sequence[str]
) -> Iterator[Message]:
    """A backup holds no commit that its book lacks, and would count the same loans again."""
    for place, (entry, book) in enumerate(zip(entries, books, strict=True)):
        for earlier, other in zip(entries[:place], books, strict=False):
            shared = min(len(book.whole.commits), len(other.whole.commits)) - 1
            is_copy = book.whole.commits[shared] == other.whole.commits[shared]
            has_loans = min(book.whole.events.size, other.whole.events.size) > 0
            if book.path.samefile(other.path) or (is_copy and (has_loans or not entry.entity)):
                yield say("groups.same_book", path=entry.path, other=earlier.path)
        if entities[place] in entities[:place]:
            yield say("groups.same_entity", entity=entities[place])


def _unknown(file: GroupFile, books: Sequence[Events]) -> Iterator[Message]:
    for entry, events in zip(file.definition.books, books, strict=True):
        borrowers = events.names["borrower"]
        for name in (own.borrower for own in entry.intragroup):
            if borrowers.code(name) == NONE:
                fault = say("groups.no_such_borrower", borrower=name, path=entry.path)
                yield sentences(fault, did_you_mean(name, borrowers.texts[:20_000].to_pylist()))
        for name in (name for name in entry.classes if events.words.code(name) == NONE):
            fault = say("groups.no_such_class", name=name, path=entry.path)
            yield sentences(fault, did_you_mean(name, events.words.listed))
        policies = [v.policy for v in policy_versions(events)] + [*file.policies.values()]
        grades = {*events.words.listed, *(name for own in policies for name in own.grade_names)}
        for name in (name for name in entry.grades if name not in grades):
            yield say("groups.no_such_grade", name=name, path=entry.path)
