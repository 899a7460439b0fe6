"""What a commit notes of the files that it recorded."""

from typing import Any

from ledger.store.records import Commit


def files_in(commit: Commit) -> list[dict[str, Any]]:
    """The details of each file of a set, or of a commit's one file, with its `sha256`."""
    return list(commit.detail.get("files") or [commit.detail | {"sha256": commit.file_sha256}])


def snapshots_in(commit: Commit) -> set[tuple[str, str, str]]:
    """The kind, source and date of each tape and list of a commit. A list has no source."""
    return {
        (file.get("kind", "tape"), file.get("source", ""), day)
        for file in files_in(commit)
        for day in file.get("dates", ())
    }
