"""A change on its way into the book: drafted, submitted, and then approved or sent back."""

import json
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

from ledger.book import Book, session_of
from ledger.core.errors import LedgerError, Refusal
from ledger.core.people import SignedIn
from ledger.messages import LANGUAGES, Message, in_language, say
from ledger.queries.records import Commit, identity_of
from reports.web.desk.accounts import key_of
from reports.web.desk.changes import SEALS, Change
from reports.web.desk.folder import Desk, now
from reports.web.desk.papers import Papers
from reports.web.desk.uploads import CONTROL_TOTALS, Uploads, unrecorded

Status = Literal["draft", "waiting", "recording", "recorded", "returned", "withdrawn", "undone"]
OPEN = ("draft", "waiting", "recording")


@dataclass(frozen=True)
class Proposal:
    """A change and its history. The change itself is never edited: a new proposal replaces it."""

    number: int
    change: Change
    status: Status
    preparer: str
    prepared: str
    prepared_on: str | None
    """The hash of the book's latest commit, as the preparer was shown it."""
    approver: str | None
    """Who approved it or sent it back."""
    decided: str | None
    decided_on: str | None
    """The hash of the commit on top of which it was confirmed."""
    comment: str | None
    recorded_as: int | None
    """Its commit, unless the book held all of it already."""
    recorded_hash: str | None
    outcome: Sequence[str]
    """The notices of its commit, or why it was refused."""

    def is_by(self, name: str) -> bool:
        """Whether this person prepared it."""
        return key_of(name) == key_of(self.preparer)

    def holds_work_of(self, name: str) -> bool:
        """Whether this person prepared it, or accepted one of its warnings."""
        accepted = self.change.values.get("accepted", {}).values()
        return self.is_by(name) or any(key_of(why["actor"]) == key_of(name) for why in accepted)

    def among(self, standing: Collection[str]) -> "Proposal":
        """As `undone`, if it was recorded and its commit is not one of these hashes."""
        is_undone = self.recorded_hash and self.recorded_hash not in standing
        return replace(self, status="undone") if is_undone else self


class Proposals:
    """Every step is one conditional update, so that of two people who act at once, one is told."""

    def __init__(self, desk: Desk) -> None:
        self._desk, self._papers = desk, Papers(desk)

    def all(self) -> list[Proposal]:
        """Every proposal, newest first."""
        return self._found("1")

    def get(self, number: int) -> Proposal | None:
        """The proposal of this number, if there is one."""
        return next(iter(self._found("number = ?", number)), None)

    def recording(self) -> list[Proposal]:
        """Those that were confirmed, and are not yet known to be in the book."""
        return self._found("status = 'recording'")

    def waiting(self) -> int:
        """How many wait for an approver."""
        with self._desk.database() as database:
            return database.table("proposal").count_where("status = 'waiting'")

    def draft(self, change: Change, preparer: str) -> int:
        """Keep a change for its preparer to look at, and return its number."""
        row = {"change": json.dumps(asdict(change), default=str), "status": "draft"}
        with self._desk.database() as database:
            inserted = database.table("proposal").insert(
                row | {"preparer": preparer, "prepared": now()}
            )
            return int(inserted.last_rowid or 0)

    def submit(self, proposal: Proposal, head: str) -> None:
        """Put a draft before the approvers."""
        self._move(proposal, ["draft"], status="waiting", prepared=now(), prepared_on=head)

    def withdraw(self, proposal: Proposal) -> None:
        """Take back what has not been approved."""
        self._move(proposal, ["draft", "waiting"], status="withdrawn", decided=now())
        self.release(_totals_of(proposal))

    def send_back(self, proposal: Proposal, approver: str, comment: str) -> None:
        """Return a proposal to its preparer."""
        decision = {"approver": approver, "decided": now(), "comment": comment}
        self._move(proposal, ["waiting"], status="returned", **decision)
        self.release(_totals_of(proposal))

    def confirm(self, proposal: Proposal, head: str, approver: str | None) -> None:
        """Release a proposal for `record`. Refuses an approver whose own work it is.

        One is recorded at a time, so that `settle` cannot take one's commit for another's.
        """
        if approver and proposal.holds_work_of(approver):
            raise Refusal(say("proposals.own_work"))
        if any(other.number != proposal.number for other in self.recording()):
            raise Refusal(say("proposals.busy"))
        decision = {"approver": approver, "decided": now(), "decided_on": head, "outcome": None}
        self._move(proposal, [_before_confirming(proposal)], status="recording", **decision)

    def settle(self, proposal: Proposal, book: Book) -> None:
        """Find out from the book what became of a proposal whose recording was cut short."""
        for commit in session_of(book).snapshot().commits:
            people = (commit.actor, commit.approver) == (proposal.preparer, proposal.approver)
            is_next = people and commit.previous_hash == proposal.decided_on
            is_ours = is_next and identity_of(commit, "actor") == "signed_in"
            if is_ours and not self._found("recorded_hash = ?", commit.hash):
                return self.recorded(proposal, commit.id, commit.hash, [])
        return self.refused(proposal, [say("proposals.interrupted")])

    def recorded(
        self, proposal: Proposal, commit: int | None, hash: str | None, notices: Sequence[str]
    ) -> None:
        """Note that the book has taken a proposal, and delete the files that it was made from."""
        taken = {
            "recorded_as": commit,
            "recorded_hash": hash,
            "outcome": _in_both_languages(notices),
        }
        self._move(proposal, ["recording"], status="recorded", **taken)
        change = proposal.change
        uploads = Uploads(self._papers, change.as_of)
        uploads.recorded(change.uploads, proposal.preparer)
        if change.kind in SEALS:
            latest = uploads.control_totals()
            self._papers.forget(change.as_of, CONTROL_TOTALS)
            self.release([*_totals_of(proposal), *([latest.handle] if latest else [])])

    def release(self, handles: Sequence[str]) -> None:
        """Delete these uploads, but for any that a date or an open proposal still needs."""
        needed = {note.content.handle for _, note in unrecorded(self._papers)}
        needed |= {note.content["handle"] for _, note in self._papers.named(CONTROL_TOTALS)}
        needed |= {h for other in self.all() if other.status in OPEN for h in _totals_of(other)}
        for handle in {*handles} - needed:
            self._papers.discard_file(handle)

    def refused(self, proposal: Proposal, problems: Sequence[str]) -> None:
        """Put a proposal that the book did not take back where it was."""
        undone = {"approver": None, "decided": None, "outcome": _in_both_languages(problems)}
        self._move(proposal, ["recording"], status=_before_confirming(proposal), **undone)

    def _move(self, proposal: Proposal, allowed: Sequence[str], **values: Any) -> None:
        changes, marks = ", ".join(f"{n} = ?" for n in values), ", ".join("?" for _ in allowed)
        with self._desk.database() as database:
            moved = database.execute(
                f"UPDATE proposal SET {changes} WHERE number = ? AND status IN ({marks})",
                [*values.values(), proposal.number, *allowed],
            )
            if moved.rowcount != 1:
                raise Refusal(say("proposals.moved_on", number=proposal.number))

    def _found(self, where: str, *values: Any) -> list[Proposal]:
        with self._desk.database() as database:
            rows = list(
                database.table("proposal").rows_where(where, values, order_by="number DESC")
            )
        for row in rows:
            row["change"] = Change(**json.loads(row["change"]))
            row["outcome"] = [Message("", texts) for texts in json.loads(row["outcome"] or "[]")]
        return [Proposal(**row) for row in rows]


def record(path: Path, number: int, decided: str) -> None:
    """Record a proposal that was confirmed at a time, on top of the commit that was shown."""
    proposals = Proposals(Desk(path))
    proposal = proposals.get(number)
    if proposal is None or (proposal.status, proposal.decided) != ("recording", decided):
        return
    approver = proposal.approver and SignedIn(proposal.approver)
    try:
        book = Book(path, actor=SignedIn(proposal.preparer))
        receipt = proposal.change.record(book.unchanged_since(proposal.decided_on or ""), approver)
    except LedgerError as refusal:
        proposals.refused(proposal, lines_of(refusal))
    else:
        is_new = receipt.hash != proposal.decided_on
        commit, hash = (receipt.commit, receipt.hash) if is_new else (None, None)
        proposals.recorded(proposal, commit, hash, receipt.notices)


def lines_of(error: LedgerError) -> list[str]:
    """A line for each problem, which still knows both languages."""
    texts = {lang: in_language(error.message, lang).split("\n") for lang in LANGUAGES}
    if len({len(lines) for lines in texts.values()}) > 1:
        return [error.message]
    return [
        Message(error.code, dict(zip(texts, line, strict=True)))
        for line in zip(*texts.values(), strict=True)
    ]


def standing_hashes(commits: Sequence[Commit]) -> set[str]:
    """Of the commits that have not been reversed whole, by a commit that itself stands."""
    undone: set[int | None] = set()
    for commit in reversed(commits):
        if commit.id not in undone:
            undone.add(commit.detail.get("reverses"))
    return {commit.hash for commit in commits if commit.id not in undone}


def _totals_of(proposal: Proposal) -> list[str]:
    handle = proposal.change.values.get("control_totals")
    return [handle] if handle else []


def _before_confirming(proposal: Proposal) -> Status:
    return "waiting" if proposal.change.needs_approval else "draft"


def _in_both_languages(messages: Sequence[str]) -> str:
    return json.dumps([{lang: in_language(m, lang) for lang in LANGUAGES} for m in messages])
