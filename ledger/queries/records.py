"""The record that reports may read: commits, closes, events, policies and signatures."""

from ledger.auditing.answers import Explanation
from ledger.auditing.commit_log import closes_table, commits_table, identity_of
from ledger.auditing.comparison import compare
from ledger.auditing.event_log import Search, events_table
from ledger.auditing.policy_log import differing_keys, policy_changes
from ledger.auditing.verification import Verification, check_kept
from ledger.closing.checks.running import findings_on
from ledger.closing.findings import Finding, accepted_warnings
from ledger.projections.policies import (
    nearest_policy,
    policy_in_force,
    policy_versions,
    version_in_force,
)
from ledger.store.records import EVENT_TABLES, Commit
from ledger.store.seals import SEALING, Seal, current_seals, reopenings, seals, withdrawals
from ledger.store.signing import SigningKey, is_signed_by
from ledger.store.snapshot import KnownAt, Snapshot

__all__ = [
    "EVENT_TABLES",
    "SEALING",
    "Commit",
    "Explanation",
    "Finding",
    "KnownAt",
    "Seal",
    "Search",
    "SigningKey",
    "Snapshot",
    "Verification",
    "accepted_warnings",
    "check_kept",
    "closes_table",
    "commits_table",
    "compare",
    "current_seals",
    "differing_keys",
    "events_table",
    "findings_on",
    "identity_of",
    "is_signed_by",
    "nearest_policy",
    "policy_changes",
    "policy_in_force",
    "policy_versions",
    "reopenings",
    "seals",
    "version_in_force",
    "withdrawals",
]
