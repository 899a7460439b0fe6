"""Each thing that can be recorded from the browser, as the one `Book` call that records it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ledger import Book, Receipt
from reports.web.desk.folder import Desk
from reports.web.desk.papers import Papers
from reports.web.desk.uploads import Upload

SEALS = ("close", "restate")
JUDGEMENTS = ("judgement", "rebuttal", "overlay", "estimate")
WITHOUT_APPROVAL = ("estimate", "files")
"""Facts rather than decisions. The approver sees them in the figures of the close."""


@dataclass(frozen=True)
class Change:
    """A writing call that has not been made. It is plain data, so that it survives a restart."""

    kind: str
    as_of: str
    """The close that it is for, on whose date its effect is shown."""
    values: dict[str, Any] = field(default_factory=dict)
    subject: str = ""
    """What it is about, such as an instrument's name, for lists."""
    reason: str | None = None
    late: str | None = None

    @property
    def needs_approval(self) -> bool:
        """Whether a second person must approve it."""
        return self.kind not in WITHOUT_APPROVAL

    @property
    def uploads(self) -> list[Upload]:
        """The files that it records."""
        return [Upload(**upload) for upload in self.values.get("uploads", ())]

    def record(self, book: Book, approver: str | None) -> Receipt:
        """Make the call."""
        return _CALLS[self.kind](book, self, approver)


def _seal(book: Book, change: Change, approver: str | None) -> Receipt:
    handle = change.values["control_totals"]
    call: Callable[..., Receipt] = book.close if change.kind == "close" else book.restate
    return call(
        change.as_of,
        reason=change.reason,
        control_totals=handle and Papers(Desk(book.path)).file(handle),
        mapping=change.values["totals_mapping"],
        strict=True,
        accept={check: why["reason"] for check, why in change.values["accepted"].items()},
        approver=approver,
    )


def _reopen(book: Book, change: Change, approver: str | None) -> Receipt:
    return book.reopen(change.as_of, change.reason or "", approver=approver)


def _clock(book: Book, change: Change, approver: str | None) -> Receipt:
    return book.confirm_date(change.values["today"], change.reason or "", approver=approver)


def _policy(book: Book, change: Change, approver: str | None) -> Receipt:
    policy, effective = change.values["policy"], change.values["effective"]
    reason, kind = change.reason or "", change.values.get("change")
    return book.set_policy(
        policy, effective, reason, change=kind, late=change.late, approver=approver
    )


def _events(book: Book, change: Change, approver: str | None) -> Receipt:
    rows = pd.DataFrame(change.values["events"], dtype="string")
    if approver:
        rows["approver"] = str(approver)
    return book.import_events(
        rows, mapping={"decimal": "."}, reason=change.reason, late=change.late, approver=approver
    )


def _reversal(book: Book, change: Change, approver: str | None) -> Receipt:
    number, reason = change.values["commit"], change.reason or ""
    return book.reverse_commit(number, reason, late=change.late, approver=approver)


def _files(book: Book, change: Change, approver: str | None) -> Receipt:
    papers = Papers(Desk(book.path))
    files = [
        {"kind": upload.kind, "file": papers.file(upload.handle), "map": upload.mapping}
        | (
            change.values["of_tapes"].get(upload.id, {}) | {"source": upload.source}
            if upload.kind == "tape"
            else {}
        )
        for upload in change.uploads
    ]
    options = change.values["options"]
    return book.import_set(files, change.as_of, reason=change.reason, late=change.late, **options)


_CALLS: dict[str, Callable[[Book, Change, str | None], Receipt]] = {
    **dict.fromkeys(SEALS, _seal),
    **dict.fromkeys(JUDGEMENTS, _events),
    "files": _files,
    "reopen": _reopen,
    "clock": _clock,
    "policy": _policy,
    "reversal": _reversal,
}
