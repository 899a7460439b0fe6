"""What changed from each policy to the next."""

import json
from itertools import pairwise
from typing import Any

import pyarrow as pa

from ledger.core.dates import date_of
from ledger.policy.policy import Policy
from ledger.projections.policies import policy_versions
from ledger.store.snapshot import Snapshot

_TEXT, _WHOLE = pa.string(), pa.int64()


def _flat(data: Any, path: str = "") -> dict[str, str]:
    """Keys by their dotted path. A table in a list goes by its name, if it has one."""
    if isinstance(data, list) and data and all(isinstance(item, dict) for item in data):
        data = {
            item.get("name", place): {key: value for key, value in item.items() if key != "name"}
            for place, item in enumerate(data, 1)
        }
    if not isinstance(data, dict):
        data = data[0] if isinstance(data, list) and len(data) == 1 else data
        return {path: data if isinstance(data, str) else json.dumps(data, ensure_ascii=False)}
    flat = (_flat(value, f"{path}.{key}".lstrip(".")) for key, value in data.items())
    return {key: value for part in flat for key, value in part.items()}


def _keys(policy: Policy) -> dict[str, str]:
    """The order of the grades counts, and so does a type of collateral that sets no key."""
    listed = {"grades": policy.grade_names, "collateral": sorted(policy.collateral)}
    return _flat(policy.as_written()) | {key: ", ".join(own) for key, own in listed.items() if own}


def differing_keys(before: Policy | None, after: Policy) -> list[dict[str, str | None]]:
    """The `key`, `before` and `after` of each value that differs, as text."""
    old, new = (_keys(policy) if policy else {} for policy in (before, after))
    return [
        {"key": key, "before": old.get(key), "after": new.get(key)}
        for key in old | new
        if old.get(key) != new.get(key)
    ]


def policy_changes(snapshot: Snapshot) -> pa.Table:
    """A row for each key that differs from the policy before."""
    rows = []
    for before, after in pairwise(policy_versions(snapshot.events)):
        commit = snapshot.commits[snapshot.commits_of([after.number])[0] - 1]
        rows += [
            {
                "effective": date_of(after.day),
                "commit": commit.id,
                **difference,
                "reason": after.reason,
                "actor": commit.actor,
                "approver": commit.approver,
            }
            for difference in differing_keys(before.policy, after.policy)
        ]
    texts = [(name, _TEXT) for name in ("key", "before", "after", "reason", "actor", "approver")]
    return pa.Table.from_pylist(
        rows, pa.schema([("effective", pa.date32()), ("commit", _WHOLE), *texts])
    )
