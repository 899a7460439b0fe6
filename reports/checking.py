"""Checking a pack: against its own manifest and, given the book, against the figures rebuilt."""

import json
import warnings
from collections.abc import Iterator
from hashlib import sha256
from itertools import islice
from pathlib import Path
from zipfile import is_zipfile

from pydantic import ValidationError

from ledger.book import Book
from ledger.core.dates import day_of
from ledger.core.errors import LedgerWarning, Refusal
from ledger.group import Group, reading_of
from ledger.messages import listing, say, sentences
from ledger.queries.groups import GroupSession
from ledger.queries.records import (
    SEALING,
    Snapshot,
    Verification,
    check_kept,
    current_seals,
    is_signed_by,
)
from ledger.queries.session import BookSession
from reports import group_checks, pack_content, release_1_packs
from reports.edition import FILES, PDF, WORD, document_of, files_of
from reports.manifest import NAME, Manifest, software
from reports.pack_figures import MALFORMED, content_of, differences
from reports.render.fonts import not_covered
from reports.render.typesetting import why_no_pdf

_WORDING = {"ecl-ledger", "babel"}
"""The software that chooses a pack's words. Babel names its months and currencies."""
_COMPARED = {
    "pack.json": pack_content.in_json,
    "pack.xlsx": pack_content.in_workbook,
    WORD: pack_content.in_word,
}


def verify_pack(
    folder: str | Path,
    book: Book | Group | None = None,
    *,
    hash: str | None = None,
    public_key: str | None = None,
) -> Verification:
    """Check the files' hashes, the close's hash and the signatures.

    With `public_key`, in hexadecimal, the manifest must be signed by that key. With the book,
    every file is built again and compared, so one edited along with the manifest is caught too.
    With `hash`, as printed on its pages, the pack must be of that commit.
    """
    check_kept(hash, public_key)
    folder = Path(folder)
    try:
        if fault := _why_no_pack(folder):
            return Verification((fault,))
        manifest = Manifest.model_validate_json((folder / NAME).read_bytes())
        optional = {PDF, WORD} if _claims_release_1(manifest) else {PDF}
        files = {
            name: (folder / name).read_bytes()
            for name in (*FILES, *group_checks.files_due(manifest))
            if name not in optional or name in manifest.files or (folder / name).exists()
        }
    except OSError as error:
        fault = say("pack_checks.unreadable", path=error.filename, error=error.strerror)
        return Verification((fault,))
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or say("pack_checks.whole_file")
        return Verification(
            (
                say(
                    "pack_checks.not_a_manifest",
                    path=folder / NAME,
                    where=where,
                    error=first["msg"],
                ),
            )
        )

    trusted = None if public_key is None else public_key.strip().lower()
    problems = [*_of_files(manifest, files), *_of_signatures(manifest, trusted)]
    problems = problems or [*_of_the_close(manifest, files["pack.json"])]
    hashes = group_checks.hashes_of(manifest)
    if hash is not None and not any(own.startswith(hash.lower()) for own in hashes):
        problems.append(say("pack_checks.other_hash", found=hashes[0], given=hash))
    notes = [] if problems else [*_what_is_shown(manifest, trusted, book is not None)]
    if hash is not None and not problems:
        notes.insert(1, say("pack_checks.hash_matches"))
    if book is not None and not problems:
        problems, more = _against_the_book(reading_of(book), manifest, files, trusted)
        notes += more
    commit = manifest.commit
    return Verification(
        tuple(problems), tuple(notes), commit.id, int(not manifest.draft), commit.hash
    )


def _why_no_pack(path: Path) -> str | None:
    by_hash = say("pack_checks.only_the_pdf")
    if (path / NAME).is_file():
        return None
    if inner := min(path.glob(f"*/{NAME}"), default=None):
        return say("pack_checks.in_a_subfolder", path=path, manifest=NAME, folder=inner.parent)
    if path.is_dir():
        return sentences(say("pack_checks.no_manifest", path=path, manifest=NAME), by_hash)
    if not path.exists():
        return say("pack_checks.no_folder", path=path)
    if (path.parent / NAME).is_file():
        return say("pack_checks.one_file", path=path, folder=path.parent)
    if is_zipfile(path) and path.suffix != ".xlsx":
        return say("pack_checks.archive", path=path, manifest=NAME)
    return sentences(say("pack_checks.not_a_folder", path=path, manifest=NAME), by_hash)


def _of_files(manifest: Manifest, files: dict[str, bytes]) -> Iterator[str]:
    for name in sorted({*files, *manifest.files}):
        if name not in files:
            yield say("pack_checks.unknown_file", name=name)
        elif name not in manifest.files:
            yield say("pack_checks.unlisted_file", name=name)
        elif sha256(files[name]).hexdigest() != manifest.files[name]:
            yield say("pack_checks.file_altered", name=name)


def _of_signatures(manifest: Manifest, trusted: str | None) -> Iterator[str]:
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


def _of_the_close(manifest: Manifest, content: bytes) -> Iterator[str]:
    commit, edition = manifest.commit, manifest.edition
    try:
        sealed = commit.action in SEALING and commit.detail["date"] == edition.end.isoformat()
        pack = json.loads(content)
        found = [pack[key] for key in ("entity", "from", "to", "draft", "commit", "hash")]
    except (ValueError, KeyError, TypeError):
        yield say("pack_checks.malformed")
        return
    if not (sealed or manifest.draft):
        yield say("pack_checks.not_a_close", commit=commit.id, date=edition.end)
    days = [edition.start.isoformat(), edition.end.isoformat()]
    if found != [manifest.entity, *days, manifest.draft, edition.commit, commit.hash]:
        yield say("pack_checks.disagree")
    yield from group_checks.of_the_books(manifest, pack.get("books", []))


def _what_is_shown(manifest: Manifest, trusted: str | None, has_book: bool) -> Iterator[str]:
    commit = manifest.commit
    if manifest.edition.books:
        yield from group_checks.what_is_shown(manifest)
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
        yield (say("pack_checks.unsigned"))


def _against_the_book(
    book: BookSession | GroupSession,
    manifest: Manifest,
    files: dict[str, bytes],
    trusted: str | None,
) -> tuple[list[str], list[str]]:
    if faults := [*group_checks.against_the_file(book, manifest, files)]:
        return faults, []
    files = {name: data for name, data in files.items() if name in FILES}
    commit, edition = manifest.commit, manifest.edition
    snapshot = book.snapshots()[0] if isinstance(book, GroupSession) else book.snapshot()
    if commit not in snapshot.commits or commit.id != edition.commit:
        problem = say("pack_checks.not_in_book", commit=commit.id)
        return [problem], []
    # Anyone can write other versions into a manifest, so only a known signature excuses its words.
    vouched = manifest.public_key is not None and manifest.public_key in (
        trusted,
        commit.public_key,
    )
    compare = _figure_by_figure if _is_of_release_1(snapshot, manifest) else _file_by_file
    try:
        problems, notes = compare(book, manifest, files, vouched)
    except Refusal as refusal:
        return [say("pack_checks.cannot_rebuild", problem=refusal.problems[0].placed)], []
    if not problems:
        notes.append(say("pack_checks.figures_agree"))
    latest = current_seals(snapshot).get(day_of(edition.end))
    if latest and latest.commit.id > commit.id:
        notes.append(say("pack_checks.sealed_since", date=edition.end, commit=latest.commit.id))
    if isinstance(book, GroupSession):
        notes += group_checks.sealed_since(book, manifest)
    return problems, notes


def _claims_release_1(manifest: Manifest) -> bool:
    return (
        manifest.software.get("ecl-ledger") == release_1_packs.RELEASE
        and not manifest.edition.books
    )


def _is_of_release_1(snapshot: Snapshot, manifest: Manifest) -> bool:
    """That release cannot have read a commit of a later format, whatever a manifest claims."""
    last_read = max(manifest.edition.commit, manifest.edition.text_commit)
    return _claims_release_1(manifest) and snapshot.format_of(last_read) == 1


def _figure_by_figure(
    book: BookSession | GroupSession, manifest: Manifest, files: dict[str, bytes], vouched: bool
) -> tuple[list[str], list[str]]:
    due = content_of(FILES["pack.json"](document_of(book, manifest.edition, rulebook=1)))

    def faults() -> Iterator[str]:
        pack = content_of(files["pack.json"])
        yield from release_1_packs.in_json(pack, due)
        if not vouched:
            yield from release_1_packs.in_workbook(files["pack.xlsx"], pack)
            yield from release_1_packs.in_pdf(files.get(PDF, b""), pack, manifest.edition)
        if WORD in files:
            yield say("pack_checks.not_of_release", release=release_1_packs.RELEASE, name=WORD)

    if problems := _first_of(faults()):
        return problems, []
    made = say("pack_checks.of_release_1", release=release_1_packs.RELEASE)
    rest = say("pack_checks.vouched") if vouched else say("pack_checks.not_vouched")
    return [], [sentences(made, rest)]


def _file_by_file(
    book: BookSession | GroupSession, manifest: Manifest, files: dict[str, bytes], vouched: bool
) -> tuple[list[str], list[str]]:
    """The same software must give the same bytes, and any software the same words and figures."""
    document = document_of(book, manifest.edition)
    here = software(PDF in files)
    others = {name: made for name, made in manifest.software.items() if here.get(name) != made}
    rebuilt = files_of(document, [name for name in files if name != PDF])
    given, due = (content_of(each["pack.json"]) for each in (files, rebuilt))
    problems, notes = _first_of(differences(given, due)), list[str]()
    if PDF in files and not why_no_pdf():
        with warnings.catch_warnings(action="ignore", category=LedgerWarning):
            rebuilt |= files_of(document, [PDF])
    for name in (name for name in files if files[name] != rebuilt.get(name)):
        causes: list[str] = [f"{library} {made}" for library, made in others.items()]
        if name == PDF:
            from reports.render.pdf import pack_page

            html = pack_page(document)[0]
            causes += [say("pack_checks.own_fonts")] if not_covered(html) else []
            faults = _first_of(pack_content.in_pdf(files[name], html))
        else:
            faults = _first_of(_COMPARED[name](files[name], rebuilt[name]))
        made = {"name": name, "software": listing(causes)}
        reworded = others.keys() & _WORDING
        if faults and reworded and vouched:
            notes.append(say("pack_checks.other_software_vouched", **made))
        elif faults and (reworded or (causes and name == PDF)):
            # Other software may also draw a PDF's text in an order that we do not foresee.
            problems += [*faults, say("pack_checks.other_software", **made)]
        elif faults:
            problems += [*faults, say("pack_checks.edited", name=name)]
        elif not causes:
            problems.append(say("pack_checks.other_bytes", name=name))
        else:
            rest = say("pack_checks.rest_vouched" if vouched else "pack_checks.rest_unchecked")
            notes.append(sentences(say("pack_checks.same_content", **made), rest))
    return problems, notes


def _first_of(faults: Iterator[str]) -> list[str]:
    try:
        return list(islice(faults, 1))
    except MALFORMED:
        return [say("pack_checks.against_schema")]
