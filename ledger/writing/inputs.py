"""Recording settings, policies, events files and tapes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.fields import Field
from ledger.events.choices import POLICY_CHANGES
from ledger.events.log import Events
from ledger.intake.draft import Draft
from ledger.intake.events_file import EVENT_FIELDS
from ledger.intake.importing import record_events
from ledger.intake.lists.kinds import ListKind
from ledger.intake.mappings import mapping_from
from ledger.intake.policy_file import PolicySource, load_policy, policy_to_json
from ledger.intake.tapes.columns import TAPE_COLUMNS
from ledger.intake.tapes.options import TapeOptions
from ledger.intake.tapes.tape_file import record_tapes
from ledger.intake.validation import misspelt_segments, unknown_grades
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import say
from ledger.policy.cautions import cautions_in
from ledger.policy.policy import Policy
from ledger.projections.policies import policy_versions
from ledger.readers import Table, Vocabulary, read_table
from ledger.store.canonical import sha256
from ledger.store.currencies import DETAIL
from ledger.store.seals import last_close
from ledger.store.writer import CommitMetadata
from ledger.writing.approvals import require_approval, require_reason
from ledger.writing.attributes import check_attribute_names, unknown_attributes
from ledger.writing.decimals import contradicted_closes, new_answers
from ledger.writing.files import files_in
from ledger.writing.mistakes import (
    future_tapes,
    kept_from_replaced,
    policy_superseded,
    same_file_as_before,
)
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording


def configure(recording: Recording, metadata: CommitMetadata) -> Receipt:
    """Record the settings in `metadata.details` that are given and differ from the book's."""
    require_reason(metadata)
    snapshot, given = (
        recording.snapshot,
        {k: v for k, v in metadata.details.items() if v is not None},
    )
    answered = new_answers(snapshot, given.pop(DETAIL, {}))
    changes = {key: value for key, value in given.items() if value != snapshot.settings[key]}
    if answered:
        changes[DETAIL] = answered
        recording.draft.notices += contradicted_closes(snapshot, answered)
    if not changes:
        return recording.commit_events(metadata)
    require_approval(snapshot, metadata, "settings")
    return recording.commit(replace(metadata, details=changes))


def set_policy(
    recording: Recording,
    source: PolicySource,
    day: int,
    change: str | None,
    metadata: CommitMetadata,
) -> Receipt:
    """Record a policy from a day, unless that day's last policy is the same.

    The same policy is recorded again if that is to say what kind of `change` it is.
    """
    require_reason(metadata)
    if change not in (None, *POLICY_CHANGES):
        raise Refusal(say("values.unknown_policy_change", value=change))
    policy, draft = load_policy(source), recording.draft
    if isinstance(source, str | Path):
        metadata = replace(
            metadata, file_name=Path(source).name, file_sha256=sha256(Path(source).read_bytes())
        )
    add_policy(draft, policy, day, metadata.reason, change)
    draft.notices += policy_notices(draft.events, policy, day)
    draft.notices += policy_superseded(recording, policy, day)
    return recording.commit_events(metadata)


def add_policy(
    draft: Draft, policy: Policy, day: int, reason: str | None = None, change: str | None = None
) -> None:
    """Add the event that puts a policy in force from a day, if that would change anything."""
    same_day = [version for version in policy_versions(draft.events) if version.day == day]
    is_new = not same_day or same_day[-1].policy.as_written() != policy.as_written()
    if is_new or change not in (None, same_day[-1].change):
        event = {"date": day, "policy": policy_to_json(policy), "reason": reason}
        said = {"policy_change": POLICY_CHANGES.index(change) + 1} if change else {}
        draft.add("policy", 1, event | said)


def policy_notices(events: Events, policy: Policy, day: int) -> list[str]:
    """What looks like a slip in a policy, given events that already hold it."""
    return [
        *cautions_in(policy),
        *unknown_grades(events, policy, day),
        *unknown_attributes(events, policy),
        *misspelt_segments(events),
    ]


def read_events(file: Any, mapping: Any, sheet: str | None, encoding: str | None) -> Table:
    """An events file or frame as a typed table. Refuses a file or mapping that cannot be read."""
    return _read(file, EVENT_FIELDS, "amount", LOAN_VOCABULARY, mapping, sheet, encoding)


def read_tape(file: Any, mapping: Any, sheet: str | None, encoding: str | None) -> Table:
    """A tape file or frame as a typed table. Refuses a file or mapping that cannot be read."""
    fields = [*TAPE_COLUMNS.values()]
    return _read(file, fields, "balance", LOAN_VOCABULARY, mapping, sheet, encoding)


def read_list(
    kind: ListKind, file: Any, mapping: Any, sheet: str | None, encoding: str | None
) -> Table:
    """A list's file or frame as a typed table. Refuses a file or mapping that cannot be read."""
    total_of = "amount" if kind.value == "amount" else None
    return _read(file, kind.fields, total_of, kind.vocabulary, mapping, sheet, encoding)


def _read(
    file: Any,
    fields: Sequence[Field],
    total_of: str | None,
    vocabulary: Vocabulary,
    mapping: Any,
    sheet: str | None,
    encoding: str | None,
) -> Table:
    table = read_table(
        file,
        fields,
        mapping_from(mapping, vocabulary) if isinstance(mapping, dict) else mapping,
        sheet=sheet,
        encoding=encoding,
        total_of=total_of,
        vocabulary=vocabulary,
    )
    check_attribute_names(table)
    return table


def import_events(recording: Recording, table: Table, metadata: CommitMetadata) -> Receipt:
    """Record the events of a table that the book does not yet hold. Any bad row refuses all."""
    details = draft_events(recording, recording.draft, table, metadata, alone=True)
    return recording.commit_events(_with_file(table, metadata, details))


def draft_events(
    recording: Recording, draft: Draft, table: Table, metadata: CommitMetadata, alone: bool
) -> dict[str, Any]:
    """Add a table's new events to the draft, and return what the commit notes of the file."""
    undone, standing = recording.reversed_commits(), recording.standing_commits()
    seen = {f["content"]: c.id for c in standing for f in files_in(c) if "content" in f}
    closed_on = 0 if (metadata.late_reason or "").strip() else last_close(recording.snapshot)
    content = record_events(draft, table, recording.events_of(undone), seen, closed_on, alone)
    return {"content": content} if content else {}


def import_tape(
    recording: Recording,
    table: Table,
    day: int | None,
    source: str,
    exits: TapeOptions,
    metadata: CommitMetadata,
    stop_reading: Callable[[], None],
) -> Receipt:
    """Record the events that make the book agree with a source's tape, on each of its dates."""
    if not source.strip():
        raise Refusal(say("recording.no_source_name"))
    source = source.strip()
    kept = record_tapes(recording.draft, table, day, source, exits)
    stop_reading()  # A commit waits for every reader of the file.
    details = {"source": source, "dates": [iso(day) for day in kept]}
    if day is not None and "as_of" not in table:
        recording.draft.notices += same_file_as_before(recording, table, day)
    receipt = recording.commit_events(_with_file(table, metadata, details))
    # These notices name the new commit. They come first, as they can explain the others.
    first = future_tapes(recording, receipt, source, [*kept])
    first += kept_from_replaced(recording, receipt, source, kept)
    return replace(receipt, notices=(*first, *receipt.notices))


def _with_file(table: Table, metadata: CommitMetadata, details: dict) -> CommitMetadata:
    return replace(
        metadata, file_name=table.name, file_sha256=table.sha256 or None, details=details
    )
