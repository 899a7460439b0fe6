"""The disclosure pack: PDF, Word, Excel and JSON, and a manifest that ties them to the close."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ledger.book import Book, session_of
from ledger.core.dates import DateLike, date_of, iso
from ledger.core.errors import LedgerWarning, Refusal
from ledger.core.file_sets import write_together
from ledger.messages import say, sentences
from ledger.queries.figures import Period
from ledger.queries.records import KnownAt, SigningKey, Snapshot, withdrawals
from reports import manifest
from reports.edition import FILES, PDF, Edition, document_of, files_of, text_commit
from reports.render.typesetting import why_no_pdf
from reports.saving import check_destination


@dataclass(frozen=True)
class Pack:
    """What `write_pack` wrote."""

    files: tuple[Path, ...]
    draft: bool
    """Whether the figures are other than a close's."""
    hash: str
    """The close's or, for a draft, that of the last commit known."""
    to_supply: tuple[str, ...]
    """What the standard asks for and the book does not hold, in the pack's language."""


def write_pack(
    book: Book,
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

    own = session_of(book)
    period = own.period(start, end, known_at, by_closes=not point_to_point)
    closing = period.closing
    edition = Edition(
        start=date_of(period.opening.day),
        end=date_of(closing.day),
        commit=closing.snapshot.head.id,
        as_sealed=known_at is None or closing.seal is not None,
        text_commit=text_commit(own.snapshot(known_at), closing, lang),
        by_closes=not point_to_point,
        lang=lang,
        units=str(units),
        rounding=rounding,
        name_borrowers=bool(name_borrowers),
    )
    document = document_of(own, edition)
    files = files_of(document, [name for name in FILES if name != PDF or not no_pdf])
    files[manifest.NAME] = manifest.manifest_of(document, edition, files, signer).as_bytes()
    write_together(folder, {name: files.get(name) for name in names}, like=own.path)
    # Not in the pack, whose bytes must not change when another close is restated.
    for doubt in [*own.opening_warnings(period), *_withdrawn_since(own.snapshot(), period)]:
        warnings.warn(doubt, LedgerWarning, stacklevel=2)
    listed = [*reversed(FILES), manifest.NAME]
    written = tuple(folder / name for name in listed if name in files)
    return Pack(written, document.draft, document.commit.hash, tuple(document.to_supply))


def _withdrawn_since(book: Snapshot, period: Period) -> Iterator[str]:
    """Only `known_at` still reaches a close that was reopened."""
    seal = period.closing.seal
    if seal and (reopening := withdrawals(book).get(seal.commit.id)):
        yield (say("pack.withdrawn_since", date=iso(seal.day), commit=reopening.id))
