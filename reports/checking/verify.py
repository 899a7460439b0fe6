"""`verify_pack`: reading a pack's folder, and running each check on it."""

from pathlib import Path
from zipfile import is_zipfile

from pydantic import ValidationError

from ledger.book import Book
from ledger.group import Group, reading_of
from ledger.messages import say, sentences
from ledger.queries.records import Verification, check_kept
from reports.checking import groups, release_1
from reports.checking.against_book import against_the_book
from reports.checking.alone import of_files, of_signatures, of_the_close, what_is_shown
from reports.edition import FILES, PDF, WORD
from reports.manifest import NAME, Manifest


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
        optional = {PDF, WORD} if release_1.is_claimed_by(manifest) else {PDF}
        files = {
            name: (folder / name).read_bytes()
            for name in (*FILES, *groups.files_due(manifest))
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
    problems = [*of_files(manifest, files), *of_signatures(manifest, trusted)]
    problems = problems or [*of_the_close(manifest, files["pack.json"])]
    hashes = groups.hashes_of(manifest)
    if hash is not None and not any(own.startswith(hash.lower()) for own in hashes):
        problems.append(say("pack_checks.other_hash", found=hashes[0], given=hash))
    notes = [] if problems else [*what_is_shown(manifest, trusted, book is not None)]
    if hash is not None and not problems:
        notes.insert(1, say("pack_checks.hash_matches"))
    if book is not None and not problems:
        problems, more = against_the_book(reading_of(book), manifest, files, trusted)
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
