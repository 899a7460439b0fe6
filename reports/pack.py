"""The disclosure pack: PDF, Word, Excel and JSON, and a manifest that ties them to the close."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ledger.book import Book
from ledger.core.dates import DateLike, date_of, iso
from ledger.core.errors import LedgerWarning, Refusal
from ledger.core.file_sets import write_together
from ledger.group import Group, reading_of
from ledger.messages import say, sentences
from ledger.queries.by_book import periods_behind
from ledger.queries.figures import Period
from ledger.queries.groups import GroupPeriod
from ledger.queries.records import KnownAt, SigningKey, withdrawals
from reports import manifest
from reports.edition import FILES, PDF, Edition, commits_of, document_of, files_of
from reports.group_edition import definition_files, earlier_definitions
from reports.render.document import hash_of_books
from reports.render.typesetting import why_no_pdf
from reports.saving import check_destination


@dataclass(frozen=True)
class Pack:
    """What `write_pack` wrote."""

    files: tuple[Path, ...]
    draft: bool
    """Whether the figures are other than a close's."""
    hash: str
    """The close's or, for a draft, that of the last commit known. A group's covers its books'."""
    to_supply: tuple[str, ...]
    """What the standard asks for and the book does not hold, in the pack's language."""


def write_pack(
    book: Book | Group,
    start: DateLike,
    end: DateLike,
    out: str | Path,
    *,
    lang: str = "en",
    known_at: KnownAt = None,
    by_closes: bool = False,
    point_to_point: bool = False,
    units: str = "units",
    rounding: str = "round",
    name_borrowers: bool = False,
    key: str | Path | None = None,
    no_pdf: bool = False,
) -> Pack:
    """Write the pack for the days after `start`, through `end`, into the folder `out`.

    `lang` is `en` or `ja`. The PDF and the Word file show `units`, `thousands` or `millions`, to
    which `rounding` may `round` or `truncate`. `key`, an Ed25519 key's file, signs the manifest.
    With `no_pdf` the rest is written, which needs no Pango, and an earlier `pack.pdf` is removed.

    Movements are the sum of what the closes in the period posted, as `by_closes` also asks.
    With `point_to_point` they compare the two ends alone, and the pack says so.
    """
    if by_closes and point_to_point:
        raise Refusal(say("pack.two_methods"))
    folder, names = Path(out), [*FILES, manifest.NAME]
    for name in names:
        check_destination(folder / name)
    signer = SigningKey(key) if key else None
    if not no_pdf and (lacking := why_no_pdf()):
        raise Refusal(sentences(lacking, say("output.leave_out_the_pdf")))

    own = reading_of(book)
    period = own.period(start, end, known_at, by_closes=not point_to_point)
    closing = period.closing
    edition = Edition(
        start=date_of(period.opening.day),
        end=date_of(closing.day),
        by_closes=not point_to_point,
        lang=lang,
        units=str(units),
        rounding=rounding,
        name_borrowers=bool(name_borrowers),
        **commits_of(period, known_at, lang),
    )
    document = document_of(own, edition)
    files = files_of(document, [name for name in FILES if name != PDF or not no_pdf])
    if isinstance(period, GroupPeriod):
        files |= definition_files(period.closing.group.file)
    files[manifest.NAME] = manifest.manifest_of(document, edition, files, signer).as_bytes()
    write_together(
        folder,
        dict.fromkeys([*names, *earlier_definitions(folder)]) | files,
        like=closing.snapshot.path,
    )
    # Not in the pack, whose bytes must not change when another close is restated.
    for doubt in [*own.opening_warnings(period), *_withdrawn_since(period)]:
        warnings.warn(doubt, LedgerWarning, stacklevel=2)
    listed = dict.fromkeys([*reversed(FILES), *files])
    written = tuple(folder / name for name in listed if name in files)
    stamped = (
        hash_of_books(b.commit for b in document.books) if document.books else document.commit.hash
    )
    return Pack(written, document.draft, stamped, tuple(document.to_supply))


def _withdrawn_since(period: Period) -> Iterator[str]:
    """Only `known_at` still reaches a close that was reopened."""
    for view in (book.period.closing for book in periods_behind(period)):
        if view.seal and (reopening := withdrawals(view.snapshot.whole).get(view.seal.commit.id)):
            yield say("pack.withdrawn_since", date=iso(view.day), commit=reopening.id)
