"""Recording settings, policies, events files and tapes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.intake.cautions import misspelt_segments, unknown_grades
from ledger.intake.events_file import EVENT_FIELDS
from ledger.intake.importing import record_events
from ledger.intake.policy_file import PolicySource, load_policy, policy_to_json
from ledger.intake.tapes.columns import TAPE_COLUMNS
from ledger.intake.tapes.exits import Exits
from ledger.intake.tapes.tape_file import record_tapes
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.policy.consistency import cautions_in
from ledger.projections.policies import policy_versions
from ledger.readers import Mapping, Table, explain_invalid, read_table
from ledger.store.canonical import sha256
from ledger.store.currencies import DETAIL
from ledger.store.seals import last_close
from ledger.store.writer import CommitMetadata
from ledger.writing.decimals import answers, warnings_on
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording
from ledger.writing.slips import given_before, kept_from_replaced, superseded, tapes_ahead


def needs_reason(entry: CommitMetadata) -> None:
    if not (entry.reason or "").strip():
        raise Refusal("The reason is empty. Say why, for whoever reads the log.")


def configure(recording: Recording, entry: CommitMetadata) -> Receipt:
    needs_reason(entry)
    book, given = recording.snapshot, {k: v for k, v in entry.details.items() if v is not None}
    answered = answers(book, given.pop(DETAIL, {}))
    changes = {key: value for key, value in given.items() if value != book.settings[key]}
    if answered:
        changes[DETAIL] = answered
        recording.draft.notices += warnings_on(book, answered)
    if not changes:
        return recording.commit_events(entry)
    recording.require_approval(entry, "a change of settings")
    return recording.commit(replace(entry, details=changes))


def set_policy(
    recording: Recording, source: PolicySource, day: int, entry: CommitMetadata
) -> Receipt:
    needs_reason(entry)
    policy, draft = load_policy(source), recording.draft
    if isinstance(source, str | Path):
        entry = replace(
            entry, file_name=Path(source).name, file_sha256=sha256(Path(source).read_bytes())
        )
    same_day = [version for version in policy_versions(draft.events) if version.day == day]
    if not same_day or same_day[-1].policy.as_written() != policy.as_written():
        draft.add(
            "policy", 1, {"date": day, "policy": policy_to_json(policy), "reason": entry.reason}
        )
    draft.notices += cautions_in(policy) + unknown_grades(draft.events, policy, day)
    draft.notices += misspelt_segments(draft.events) + superseded(recording, policy, day)
    return recording.commit_events(entry)


def read_events(file: Any, mapping: Any, sheet: str | None, encoding: str | None) -> Table:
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


def import_events(recording: Recording, table: Table, entry: CommitMetadata) -> Receipt:
    undone, standing = recording.reversed_commits(), recording.standing_commits()
    seen = {c.detail["content"]: c.id for c in standing if "content" in c.detail}
    closed_on = 0 if (entry.late_reason or "").strip() else last_close(recording.snapshot)
    content = record_events(recording.draft, table, recording.events_of(undone), seen, closed_on)
    return recording.commit_events(_from(table, entry, {"content": content} if content else {}))


def import_tape(
    recording: Recording,
    table: Table,
    day: int | None,
    source: str,
    exits: Exits,
    entry: CommitMetadata,
) -> Receipt:
    if not source.strip():
        raise Refusal("The source's name is empty. Name the system, or leave the option out.")
    source = source.strip()
    kept = record_tapes(recording.draft, table, day, source, exits)
    details = {"source": source, "dates": [iso(day) for day in kept]}
    if day is not None and "as_of" not in table:
        recording.draft.notices += given_before(recording, table, day)
    receipt = recording.commit_events(_from(table, entry, details))
    # These name this commit, if there is one, and come first as they can explain the others.
    first = tapes_ahead(recording, receipt, source, [*kept])
    first += kept_from_replaced(recording, receipt, source, kept)
    return replace(receipt, notices=(*first, *receipt.notices))


def _from(table: Table, entry: CommitMetadata, details: dict) -> CommitMetadata:
    return replace(entry, file_name=table.name, file_sha256=table.sha256 or None, details=details)
