"""Checking a pack: against its own manifest and, given the book, against the figures rebuilt."""

import json
from collections.abc import Iterator
from hashlib import sha256
from itertools import islice
from pathlib import Path
from zipfile import is_zipfile

from pydantic import ValidationError

from ledger.book import Book, session_of
from ledger.core.dates import day_of
from ledger.core.errors import Refusal
from ledger.queries.records import (
    SEALING,
    Snapshot,
    Verification,
    check_hash,
    current_seals,
    is_signed_by,
)
from ledger.queries.session import BookSession
from reports import release_1_packs
from reports.edition import FILES, document_of, files_of
from reports.manifest import NAME, Manifest, software
from reports.pack_figures import MALFORMED, content_of, differences


def verify_pack(
    folder: str | Path,
    book: Book | None = None,
    *,
    hash: str | None = None,
    public_key: str | None = None,
) -> Verification:
    """Check the files' hashes, the close's hash and the signatures.

    With `public_key`, in hexadecimal, the manifest must be signed by that key. With the book,
    every file is built again and compared, so one edited along with the manifest is caught too.
    With `hash`, as printed on its pages, the pack must be of that commit.
    """
    check_hash(hash)
    folder = Path(folder)
    try:
        if fault := _why_no_pack(folder):
            return Verification((f"{folder}: {fault}",))
        manifest = Manifest.model_validate_json((folder / NAME).read_bytes())
        files = {name: (folder / name).read_bytes() for name in FILES}
    except OSError as error:
        fault = f"cannot be read ({error.strerror}). Ask for the pack's whole folder again."
        return Verification((f"{error.filename}: {fault}",))
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or "the file"
        return Verification((f"{folder / NAME}: is not a manifest ({where}: {first['msg']})",))

    trusted = None if public_key is None else public_key.strip().lower()
    problems = [*_of_files(manifest, files), *_of_signatures(manifest, trusted)]
    problems = problems or [*_of_the_close(manifest, files["pack.json"])]
    if hash is not None and not manifest.commit.hash.startswith(hash.lower()):
        problems.append(
            f"the pack is of the commit whose hash is {manifest.commit.hash}, not {hash}: it shows "
            "another close or another book. Check the hash, or ask for the pack that bears it"
        )
    notes = [] if problems else [*_what_is_shown(manifest, trusted, book is not None)]
    if hash is not None and not problems:
        notes.insert(1, "That is the hash given.")
    if book is not None and not problems:
        problems, more = _against_the_book(session_of(book), manifest, files, trusted)
        notes += more
    commit = manifest.commit
    return Verification(
        tuple(problems), tuple(notes), commit.id, int(not manifest.draft), commit.hash
    )


def _why_no_pack(path: Path) -> str | None:
    by_hash = (
        "With only the PDF, run ecl-ledger verify BOOK --hash HASH with the hash on its cover: "
        "that shows the book holds its close, but not that the PDF is unedited."
    )
    if (path / NAME).is_file():
        return None
    if inner := min(path.glob(f"*/{NAME}"), default=None):
        return f"has no {NAME}, but a folder in it does: --pack {inner.parent}"
    if path.is_dir():
        return f"has no {NAME}. Give the folder that pack wrote, with all its files. {by_hash}"
    if not path.exists():
        return "there is no such folder. Give the one that pack wrote."
    if (path.parent / NAME).is_file():
        return f"is one file of a pack. Give its folder: --pack {path.parent}"
    if is_zipfile(path) and path.suffix != ".xlsx":
        return f"is an archive. Unpack it, and give the folder that holds {NAME}."
    return f"is a file, but a pack is a folder with a {NAME}. Ask for the whole folder. {by_hash}"


def _of_files(manifest: Manifest, files: dict[str, bytes]) -> Iterator[str]:
    for name in sorted({*files, *manifest.files}):
        if name not in files:
            yield f"the manifest lists {name!r}, which is no file of a pack"
        elif sha256(files[name]).hexdigest() != manifest.files.get(name):
            yield f"{name} was altered: it differs from its hash in the manifest"


def _of_signatures(manifest: Manifest, trusted: str | None) -> Iterator[str]:
    commit = manifest.commit
    if commit.computed_hash() != commit.hash:
        yield f"commit {commit.id} in the manifest was altered: it differs from its hash"
    for name, key, text, signature in (
        (f"commit {commit.id}", commit.public_key, commit.hash, commit.signature),
        ("the manifest", manifest.public_key, manifest.signed_text, manifest.signature),
    ):
        if (key or signature) and not is_signed_by(key or "", text, signature):
            yield f"the signature on {name} is not valid"
    if trusted is not None and manifest.public_key != trusted:
        yield "the manifest is not signed by that key"


def _of_the_close(manifest: Manifest, content: bytes) -> Iterator[str]:
    commit, edition = manifest.commit, manifest.edition
    try:
        sealed = commit.action in SEALING and commit.detail["date"] == edition.end.isoformat()
        pack = json.loads(content)
        found = [pack[key] for key in ("entity", "from", "to", "draft", "commit", "hash")]
    except (ValueError, KeyError, TypeError):
        yield "pack.json, or the commit in the manifest, is not as ecl-ledger writes it"
        return
    if not (sealed or manifest.draft):
        yield f"the pack is no draft, yet commit {commit.id} is not a close of {edition.end}"
    days = [edition.start.isoformat(), edition.end.isoformat()]
    if found != [manifest.entity, *days, manifest.draft, edition.commit, commit.hash]:
        yield "pack.json and the manifest name different entities, periods or closes"


def _what_is_shown(manifest: Manifest, trusted: str | None, has_book: bool) -> Iterator[str]:
    commit = manifest.commit
    what = "a draft, as known at" if manifest.draft else f"of the close of {manifest.edition.end},"
    yield f"The pack is {what} commit {commit.id}, whose hash is {commit.hash}."
    if manifest.public_key:
        unchecked = " Compare that key with one that you had from the entity." * (not trusted)
        yield f"The manifest is signed by {manifest.public_key}.{unchecked}"
    elif not has_book:
        yield (
            "The manifest is not signed, so without the book this shows only that the files "
            "match it, and not who wrote them."
        )


def _against_the_book(
    book: BookSession, manifest: Manifest, files: dict[str, bytes], trusted: str | None
) -> tuple[list[str], list[str]]:
    snapshot, commit, edition = book.snapshot(), manifest.commit, manifest.edition
    if commit not in snapshot.commits or commit.id != edition.commit:
        problem = (
            f"the book has no commit {commit.id} with the pack's hash: the book was cut short or "
            "rewritten, or the pack is another book's"
        )
        return [problem], []
    # Anyone can write other versions into a manifest, so only a known signature excuses a file.
    vouched = manifest.public_key is not None and manifest.public_key in (
        trusted,
        commit.public_key,
    )
    compare = _figure_by_figure if _is_of_release_1(snapshot, manifest) else _byte_by_byte
    try:
        problems, notes = compare(book, manifest, files, vouched)
    except Refusal as refusal:
        return [f"the pack cannot be built again from the book: {refusal.problems[0]}"], []
    if not problems:
        notes.append("Its figures are those that the book gives.")
    latest = current_seals(snapshot).get(day_of(edition.end))
    if latest and latest.commit.id > commit.id:
        notes.append(f"{edition.end} has since been sealed in commit {latest.commit.id}.")
    return problems, notes


def _is_of_release_1(snapshot: Snapshot, manifest: Manifest) -> bool:
    """That release cannot have read a commit of a later format, whatever a manifest claims."""
    last_read = max(manifest.edition.commit, manifest.edition.text_commit)
    claimed = manifest.software.get("ecl-ledger") == release_1_packs.RELEASE
    return claimed and snapshot.format_of(last_read) == 1


def _figure_by_figure(
    book: BookSession, manifest: Manifest, files: dict[str, bytes], vouched: bool
) -> tuple[list[str], list[str]]:
    due = content_of(FILES["pack.json"](document_of(book, manifest.edition, rulebook=1)))

    def faults() -> Iterator[str]:
        pack = content_of(files["pack.json"])
        yield from release_1_packs.in_json(pack, due)
        if not vouched:
            yield from release_1_packs.in_workbook(files["pack.xlsx"], pack)
            yield from release_1_packs.in_pdf(files["pack.pdf"], pack, manifest.edition)

    if problems := _first_of(faults()):
        return problems, []
    made = (
        f"The pack was made by release {release_1_packs.RELEASE}, so it was checked under that "
        "release's rules, figure by figure."
    )
    rest = (
        "Its signature vouches for the wording, the workbook and the PDF."
        if vouched
        else "With no known signature, that does not show that its wording and charts are "
        "unedited, or that nothing was left out."
    )
    return [], [f"{made} {rest}"]


def _byte_by_byte(
    book: BookSession, manifest: Manifest, files: dict[str, bytes], vouched: bool
) -> tuple[list[str], list[str]]:
    rebuilt, notes = files_of(document_of(book, manifest.edition)), []
    given, due = (content_of(each["pack.json"]) for each in (files, rebuilt))
    problems, here = _first_of(differences(given, due)), software()
    others = [f"{n} {v}" for n, v in manifest.software.items() if here.get(n) != v]
    for name in (name for name in files if files[name] != rebuilt[name]):
        if not others:
            problems.append(f"{name} is not what the book gives: it was edited")
        elif vouched:
            notes.append(f"{name} was made with {', '.join(others)}; its signature vouches for it.")
        else:
            problems.append(
                f"{name} is not what the book gives here. It was made with {', '.join(others)}, "
                "which may be why: check it with that software, or against the signer's key"
            )
    return problems, notes


def _first_of(faults: Iterator[str]) -> list[str]:
    try:
        return list(islice(faults, 1))
    except MALFORMED:
        return ["pack.json does not follow its schema"]
