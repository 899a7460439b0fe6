"""What checking a group's pack adds: its books' closes, and the group file that it holds."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ledger.core.dates import day_of
from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.queries.drafts import load_policy
from ledger.queries.groups import GroupFile, GroupSession, definition_in
from ledger.queries.records import SEALING, current_seals, is_signed_by
from ledger.queries.session import BookSession
from reports.group_edition import GROUP_FILE, BookEdition, definition_files, names_in_a_pack
from reports.manifest import Manifest
from reports.render.document import hash_of_books


def _used(manifest: Manifest) -> list[BookEdition]:
    return [book for book in manifest.edition.books if book.status != "outside"]


def files_due(manifest: Manifest) -> list[str]:
    """The group file and its policies, for a group's pack."""
    count = sum(name.endswith(".toml") for name in manifest.files)
    return names_in_a_pack(count) if manifest.edition.books else []


def hashes_of(manifest: Manifest) -> list[str]:
    """The hash on the pack's pages and, for a group, then that of each book."""
    commits = [book.commit for book in _used(manifest)]
    if not commits:
        return [manifest.commit.hash]
    return [hash_of_books(commits), *(commit.hash for commit in commits)]


def of_the_books(manifest: Manifest, listed: Any) -> Iterator[str]:
    """Each book's commit against its own hash and signature, and against those in `pack.json`."""
    books = _used(manifest)
    for commit in (book.commit for book in books):
        if commit.computed_hash() != commit.hash:
            yield say("pack_checks.commit_altered", commit=commit.id)
        key = commit.public_key
        if (key or commit.signature) and not is_signed_by(key or "", commit.hash, commit.signature):
            yield say("pack_checks.bad_signature", name=say("pack_checks.commit", commit=commit.id))
    due = [
        {
            "entity": b.entity,
            "closed": b.status == "closed",
            "commit": b.commit.id,
            "hash": b.commit.hash,
        }
        for b in books
    ]
    unsealed = any(b.status == "closed" and b.commit.action not in SEALING for b in books)
    is_draft = any(book.status == "open" for book in books)
    if (
        listed != due
        or unsealed
        or (books and (manifest.draft, manifest.commit) != (is_draft, books[0].commit))
    ):
        yield say("groups.pack.other_books")


def what_is_shown(manifest: Manifest) -> Iterator[str]:
    """A sentence on each book's close."""
    for book in _used(manifest):
        about = {"entity": book.entity, "commit": book.commit.id, "hash": book.commit.hash}
        yield say(f"groups.pack.{book.status}", **about)


def against_the_file(
    session: BookSession | GroupSession, manifest: Manifest, files: dict[str, bytes]
) -> Iterator[str]:
    """The pack's copies must say what the group file and its policies say, comments apart."""
    if not isinstance(session, GroupSession):
        yield from [say("groups.pack.needs_the_group")] if manifest.edition.books else []
        return
    if not manifest.edition.books:
        yield say("groups.pack.needs_a_book")
        return
    file = GroupFile.read(session.path)
    own = definition_files(file)
    meanings = [
        (definition_in, file.definition),
        *((load_policy, p) for p in file.policies.values()),
    ]
    for name, path, (read, meaning) in zip(own, ["", *file.policies], meanings, strict=True):
        if files.get(name) != own[name] and _as_read(read, files.get(name, b"")) != meaning:
            code = "groups.pack.other_file" if name == GROUP_FILE else "groups.pack.other_policy"
            yield say(code, name=name, path=path)
            return


def _as_read(read: Any, content: bytes) -> object:
    with TemporaryDirectory() as folder:
        (path := Path(folder) / GROUP_FILE).write_bytes(content)
        try:
            return read(path)
        except Refusal:
            return None


def sealed_since(session: GroupSession, manifest: Manifest) -> Iterator[str]:
    """Each book but the parent's that has sealed the pack's date again."""
    end = manifest.edition.end
    for book, own in list(zip(session.snapshots(), manifest.edition.books, strict=False))[1:]:
        latest = current_seals(book).get(day_of(end))
        if own.status != "outside" and latest and latest.commit.id > own.commit.id:
            notice = say("pack_checks.sealed_since", date=end, commit=latest.commit.id)
            yield say("groups.of_entity", entity=own.entity, notice=notice)
