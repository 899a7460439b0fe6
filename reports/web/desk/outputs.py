"""The journal and the pack as single files, made in a worker."""

import io
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from ledger.book import Book
from ledger.core.errors import LedgerWarning
from ledger.group import Group
from ledger.messages import speaking
from reports.render.data import write_csv


class Output(NamedTuple):
    """A file, and what its reader should know."""

    name: str
    mimetype: str
    content: bytes
    notices: list[str]


def zipped_pack(book: Book | Group, start: str, end: str, lang: str, **options: Any) -> Output:
    """The pack's files in one archive. The options are those of `write_pack`."""
    # Imported late, so that the first page does not wait for the typesetter.
    from reports.pack import write_pack

    archive = io.BytesIO()
    with TemporaryDirectory() as folder, ZipFile(archive, "w", ZIP_DEFLATED) as zipped:
        made = write_pack(book, start, end, Path(folder) / "pack", lang=lang, **options)
        for file in made.files:
            zipped.write(file, file.name)
    return Output(f"pack-{start}-{end}-{lang}.zip", "application/zip", archive.getvalue(), [])


def _journal(
    book: Book, start: str, end: str, layout: str, complete: bool, known_at: str | None
) -> Output:
    name = f"journal-{start}-{end}" + (f"-commit-{known_at}" if known_at else "")
    if layout == "csv":
        entries = book.journal(start, end, complete=complete, known_at=known_at)
        content, notices = io.BytesIO(), [*entries.attrs.get("notices", ())]
        write_csv(entries, content, for_excel=True)
        return Output(f"{name}.csv", "text/csv", content.getvalue(), notices)
    file = book.journal_file(start, end, layout, complete=complete, known_at=known_at)
    ending = ".journal" if layout == "hledger" else f"-{layout}.csv"
    return Output(name + ending, "application/octet-stream", file.content, [*file.notices])


def output(path: Path, head: str, what: str, lang: str, options: dict[str, Any]) -> Output:
    """The `journal` or the `pack`, with its warnings. `head` only tells one job from another."""
    with warnings.catch_warnings(record=True) as raised, speaking(lang):
        warnings.simplefilter("always", LedgerWarning)
        book = Book(path)
        made = (
            zipped_pack(book, lang=lang, **options) if what == "pack" else _journal(book, **options)
        )
    ours = [w.message.message for w in raised if isinstance(w.message, LedgerWarning)]
    return made._replace(notices=[*dict.fromkeys([*made.notices, *ours])])
