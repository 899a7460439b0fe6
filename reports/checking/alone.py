"""What a pack proves with no book: its files against its manifest, and its signatures."""

import json
from collections.abc import Iterator
from hashlib import sha256

from ledger.messages import say, sentences
from ledger.queries.records import SEALING, is_signed_by
from reports.checking import groups
from reports.edition import PDF
from reports.manifest import Manifest


def of_files(manifest: Manifest, files: dict[str, bytes]) -> Iterator[str]:
    """Each file that is missing from the manifest, or differs from its hash there."""
    for name in sorted({*files, *manifest.files}):
        if name not in files:
            yield say("pack_checks.unknown_file", name=name)
        elif name not in manifest.files:
            yield say("pack_checks.unlisted_file", name=name)
        elif sha256(files[name]).hexdigest() != manifest.files[name]:
            yield say("pack_checks.file_altered", name=name)


def of_signatures(manifest: Manifest, trusted: str | None) -> Iterator[str]:
    """Faults in the commit's hash and in the signatures. `trusted` is the key that must sign."""
    commit = manifest.commit
    if commit.computed_hash() != commit.hash:
        yield say("pack_checks.commit_altered", commit=commit.id)
    for name, key, text, signature in (
        (
            say("pack_checks.commit", commit=commit.id),
            commit.public_key,
            commit.hash,
            commit.signature,
        ),
        (
            say("pack_checks.manifest"),
            manifest.public_key,
            manifest.signed_text,
            manifest.signature,
        ),
    ):
        if (key or signature) and not is_signed_by(key or "", text, signature):
            yield say("pack_checks.bad_signature", name=name)
    if trusted is not None and manifest.public_key != trusted:
        yield say("pack_checks.other_key")


def of_the_close(manifest: Manifest, pack_json: bytes) -> Iterator[str]:
    """Where the manifest, its commit and the pack's own heading disagree."""
    commit, edition = manifest.commit, manifest.edition
    try:
        sealed = commit.action in SEALING and commit.detail["date"] == edition.end.isoformat()
        pack = json.loads(pack_json)
        found = [pack[key] for key in ("entity", "from", "to", "draft", "commit", "hash")]
    except (ValueError, KeyError, TypeError):
        yield say("pack_checks.malformed")
        return
    if not (sealed or manifest.draft):
        yield say("pack_checks.not_a_close", commit=commit.id, date=edition.end)
    days = [edition.start.isoformat(), edition.end.isoformat()]
    if found != [manifest.entity, *days, manifest.draft, edition.commit, commit.hash]:
        yield say("pack_checks.disagree")
    yield from groups.of_the_books(manifest, pack.get("books", []))


def what_is_shown(manifest: Manifest, trusted: str | None, has_book: bool) -> Iterator[str]:
    """What a pack that has passed is known to be, and what stays unproved."""
    commit = manifest.commit
    if manifest.edition.books:
        yield from groups.what_is_shown(manifest)
    elif manifest.draft:
        yield say("pack_checks.of_a_draft", commit=commit.id, hash=commit.hash)
    else:
        yield say(
            "pack_checks.of_a_close", date=manifest.edition.end, commit=commit.id, hash=commit.hash
        )
    if PDF not in manifest.files:
        yield say("pack_checks.without_pdf")
    if manifest.public_key:
        unchecked = "" if trusted else say("pack_checks.compare_the_key")
        yield sentences(say("pack_checks.signed", key=manifest.public_key), unchecked)
    elif not has_book:
        yield say("pack_checks.unsigned")
