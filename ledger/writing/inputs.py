"""Recording settings, policies, events files and tapes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.intake.events_file import EVENT_FIELDS
from ledger.intake.importing import record_events
from ledger.intake.policy_file import PolicySource, load_policy, policy_to_json
from ledger.intake.tapes.columns import TAPE_COLUMNS
from ledger.intake.tapes.options import TapeOptions
from ledger.intake.tapes.tape_file import record_tapes
from ledger.intake.validation import misspelt_segments, unknown_grades
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import say
from ledger.policy.cautions import cautions_in
from ledger.projections.policies import policy_versions
from ledger.readers import Mapping, Table, explain_invalid, read_table
from ledger.store.canonical import sha256
from ledger.store.currencies import DETAIL
from ledger.store.seals import last_close
from ledger.store.writer import CommitMetadata
from ledger.writing.approvals import require_approval, require_reason
from ledger.writing.decimals import contradicted_closes, new_answers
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
    recording: Recording, source: PolicySource, day: int, metadata: CommitMetadata
) -> Receipt:
    """Record a policy from a day, unless that day's last policy is the same."""
    require_reason(metadata)
    policy, draft = load_policy(source), recording.draft
    if isinstance(source, str | Path):
        metadata = replace(
            metadata, file_name=Path(source).name, file_sha256=sha256(Path(source).read_bytes())
        )
    same_day = [version for version in policy_versions(draft.events) if version.day == day]
    if not same_day or same_day[-1].policy.as_written() != policy.as_written():
        draft.add(
            "policy", 1, {"date": day, "policy": policy_to_json(policy), "reason": metadata.reason}
        )
    draft.notices += cautions_in(policy) + unknown_grades(draft.events, policy, day)
    draft.notices += misspelt_segments(draft.events) + policy_superseded(recording, policy, day)
    return recording.commit_events(metadata)


def read_events(file: Any, mapping: Any, sheet: str | None, encoding: str | None) -> Table:
    """An events file or frame as a typed table. Refuses a file or mapping that cannot be read."""
    mapping = _mapping(mapping)
    return read_table(
        file,
        EVENT_FIELDS,
        mapping,
        sheet=sheet,
        encoding=encoding,
        total_of="amount",
        vocabulary=LOAN_VOCABULARY,
    )


def read_tape(file: Any, mapping: Any, sheet: str | None, encoding: str | None) -> Table:
    """A tape file or frame as a typed table. Refuses a file or mapping that cannot be read."""
    fields, mapping = [*TAPE_COLUMNS.values()], _mapping(mapping)
    return read_table(
        file,
        fields,
        mapping,
        sheet=sheet,
        encoding=encoding,
        total_of="balance",
        vocabulary=LOAN_VOCABULARY,
    )


def _mapping(given: Any) -> Any:
    try:
        return Mapping.model_validate(given) if isinstance(given, dict) else given
    except ValidationError as error:
        raise explain_invalid(error, "mapping", Mapping) from None


def import_events(recording: Recording, table: Table, metadata: CommitMetadata) -> Receipt:
    """Record the events of a table that the book does not yet hold. Any bad row refuses all."""
    undone, standing = recording.reversed_commits(), recording.standing_commits()
    seen = {c.detail["content"]: c.id for c in standing if "content" in c.detail}
    closed_on = 0 if (metadata.late_reason or "").strip() else last_close(recording.snapshot)
    content = record_events(recording.draft, table, recording.events_of(undone), seen, closed_on)
    return recording.commit_events(
        _with_file(table, metadata, {"content": content} if content else {})
    )


def import_tape(
    recording: Recording,
    table: Table,
    day: int | None,
    source: str,
    exits: TapeOptions,
    metadata: CommitMetadata,
) -> Receipt:
    """Record the events that make the book agree with a source's tape, on each of its dates."""
    if not source.strip():
        raise Refusal(say("recording.no_source_name"))
    source = source.strip()
    kept = record_tapes(recording.draft, table, day, source, exits)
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
