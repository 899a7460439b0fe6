"""A change on its way into the book: drafted, submitted, and then approved or sent back."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from ledger.book import Book, session_of
from ledger.core.errors import LedgerError, Refusal
from ledger.core.people import SignedIn
from ledger.messages import LANGUAGES, Message, in_language, say
from reports.web.desk.accounts import key_of
from reports.web.desk.changes import Change
from reports.web.desk.folder import Desk, now
from reports.web.desk.papers import Papers
from reports.web.desk.uploads import Uploads

Status = Literal["draft", "waiting", "recording", "recorded", "returned", "withdrawn"]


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
    outcome: Sequence[str]
    """The notices of its commit, or why it was refused."""

    def is_by(self, name: str) -> bool:
        """Whether this person prepared it."""
        return key_of(name) == key_of(self.preparer)


class Proposals:
    """Every step is one conditional update, so that of two people who act at once, one is told."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def all(self) -> list[Proposal]:
        """Every proposal, newest first."""
        return self._found("1")

    def get(self, number: int) -> Proposal | None:
        """The proposal of this number, if there is one."""
        return next(iter(self._found("number = ?", number)), None)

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

    def send_back(self, proposal: Proposal, approver: str, comment: str) -> None:
        """Return a proposal to its preparer."""
        decision = {"approver": approver, "decided": now(), "comment": comment}
        self._move(proposal, ["waiting"], status="returned", **decision)

    def confirm(self, proposal: Proposal, head: str, approver: str | None) -> None:
        """Release a proposal for `record`. Refuses its own preparer as the approver."""
        if approver and proposal.is_by(approver):
            raise Refusal(say("proposals.own_work"))
        decision = {"approver": approver, "decided": now(), "decided_on": head, "outcome": None}
        self._move(proposal, [_before_confirming(proposal)], status="recording", **decision)

    def settle(self, proposal: Proposal, book: Book) -> None:
        """Find out from the book what became of a proposal whose recording was cut short."""
        for commit in session_of(book).snapshot().commits:
            people = (commit.actor, commit.approver) == (proposal.preparer, proposal.approver)
            if people and commit.previous_hash == proposal.decided_on:
                return self.recorded(proposal, commit.id, [])
        return self.refused(proposal, [say("proposals.interrupted")])

    def recorded(self, proposal: Proposal, commit: int | None, notices: Sequence[str]) -> None:
        """Note that the book has taken a proposal."""
        outcome = _in_both_languages(notices)
        self._move(proposal, ["recording"], status="recorded", recorded_as=commit, outcome=outcome)
        for upload in proposal.change.uploads:
            Uploads(Papers(self._desk), proposal.change.as_of).recorded(upload, proposal.preparer)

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
        proposals.recorded(proposal, receipt.commit if is_new else None, receipt.notices)


def lines_of(error: LedgerError) -> list[str]:
    """A line for each problem, which still knows both languages."""
    texts = {lang: in_language(error.message, lang).split("\n") for lang in LANGUAGES}
    if len({len(lines) for lines in texts.values()}) > 1:
        return [error.message]
    return [
        Message(error.code, dict(zip(texts, line, strict=True)))
        for line in zip(*texts.values(), strict=True)
    ]


def _before_confirming(proposal: Proposal) -> Status:
    return "waiting" if proposal.change.needs_approval else "draft"


def _in_both_languages(messages: Sequence[str]) -> str:
    return json.dumps([{lang: in_language(m, lang) for lang in LANGUAGES} for m in messages])
