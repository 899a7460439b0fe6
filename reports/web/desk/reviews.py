"""What a person is shown before confirming: the checks of a date, and the effect of a change.

These take long, so they run in a worker. Each is of one commit, named by its hash.
"""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.book import Book, session_of
from ledger.core.dates import day_of
from ledger.core.errors import Refusal
from ledger.core.people import SignedIn
from ledger.messages import in_language, say
from ledger.policy.policy import Policy
from ledger.queries.drafts import totals_file
from ledger.queries.figures import Period, View, ecl_table
from ledger.queries.records import (
    Finding,
    Snapshot,
    current_seals,
    differing_keys,
    findings_on,
    version_in_force,
)
from ledger.queries.rehearsal import Effect, totals_by_stage
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.rollforward import rollforward_tables
from reports.notes.table import Table
from reports.web.desk.changes import Change
from reports.web.desk.folder import Desk
from reports.web.desk.papers import Papers
from reports.web.desk.surveys import on_their_rows


@dataclass(frozen=True)
class Check:
    """All that one check found, at one level."""

    name: str
    level: str
    messages: list[str]
    instruments: pa.Array
    digest: str
    """An acceptance is of exactly this finding. It lapses if the finding changes."""


@dataclass(frozen=True)
class CloseReview:
    """A date as it would be sealed."""

    checks: list[Check]
    results: pa.Table | None = None
    """The rows of `ecl` that the checks name. There are none if the date cannot be valued."""
    totals: pa.Table | None = None
    """By class and stage, beside the previous close or else the version that is to be replaced."""
    compared_with: int | None = None
    movements: list[Table] = field(default_factory=list)

    def unresolved(self, accepted: dict[str, Any]) -> list[Check]:
        """The errors, and the warnings that were not accepted as they now stand."""
        digests = {why["digest"] for why in accepted.values()}
        return [c for c in self.checks if c.level == "error" or c.digest not in digests]


@dataclass(frozen=True)
class ChangeReview:
    """A change other than a close, as it would be recorded."""

    effect: Effect
    policy_keys: list[dict[str, str | None]]
    """For a policy, what differs from the one that is in force on its first day."""
    policies: list[dict[str, Any]] = field(default_factory=list)
    """The policies that were compared, as written."""


def review_close(
    path: Path, head: str, as_of: str, control_totals: str | None, mapping: dict[str, Any]
) -> CloseReview:
    """The checks, figures and movements of a date. `control_totals` is an upload's handle."""
    snapshot, day = _still_at(Book(path), head), day_of(as_of)
    view = View(snapshot, day)
    file = Papers(Desk(path)).file(control_totals) if control_totals else None
    checks = _by_check(view, findings_on(view, totals_file(file, mapping, None, None)))
    if any(check.name == "missing_input" for check in checks):
        return CloseReview(checks)
    results = ecl_table(view.events, view.results)
    named = pa.concat_arrays([pa.array([], pa.string()), *(c.instruments for c in checks)])
    results = results.filter(pc.is_in(results["instrument"], named))
    closed = [other for other in current_seals(snapshot) if other <= day]
    sides = {"before": View.of(snapshot, closed[-1], None).results} if closed else {}
    totals = totals_by_stage(view.events, sides | {"after": view.results})
    movements = []
    if earlier := [other for other in closed if other < day]:
        disclosure = DisclosurePeriod(Period.up_to(view, earlier[-1]))
        movements = [table for table in rollforward_tables(disclosure) if table]
    return CloseReview(checks, results, totals, closed[-1] if closed else None, movements)


def review_change(path: Path, head: str, change: Change, preparer: str) -> ChangeReview:
    """Rehearse a change. Refuses all that recording it would refuse."""
    book = Book(path, actor=SignedIn(preparer)).unchanged_since(head)
    # The approver is not known yet, and no figure depends on the name.
    approver = SignedIn("…") if change.needs_approval else None
    try:
        effect = book.rehearse(lambda trial: change.record(trial, approver), change.as_of)
    except Refusal as refusal:
        raise on_their_rows(path, change.uploads, refusal) from None
    preview = effect.receipt.preview
    if change.kind != "policy" or preview is None or preview.empty:
        return ChangeReview(effect, [])
    before = version_in_force(_still_at(book, head).events, day_of(change.values["effective"]))
    after = Policy.model_validate_json(preview["policy"].iloc[0])
    compared = [before.policy, after] if before else [after]
    keys = differing_keys(before.policy if before else None, after)
    return ChangeReview(effect, keys, [policy.as_written() for policy in compared])


def _still_at(book: Book, head: str) -> Snapshot:
    snapshot = session_of(book).snapshot()
    if snapshot.head.hash != head:
        raise Refusal(say("recording.changed_since", commit=snapshot.head.id))
    return snapshot


def _by_check(view: View, findings: list[Finding]) -> list[Check]:
    checks = []
    for level, name in sorted({(finding.level, finding.check) for finding in findings}):
        own = [f for f in findings if (f.level, f.check) == (level, name)]
        rows = [f.instruments for f in own if f.instruments is not None]
        codes = np.unique(np.concatenate([np.zeros(0, np.int64), *rows]))
        said = json.dumps([name, *(in_language(f.message, "en") for f in own)])
        checks.append(
            Check(
                name,
                level,
                [finding.message for finding in own],
                view.events.names["instrument"].decode(codes),
                hashlib.sha256(said.encode() + codes.tobytes()).hexdigest(),
            )
        )
    return checks
