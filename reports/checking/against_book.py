"""A pack against the same pack, built again from the book."""

import warnings
from collections.abc import Iterator
from itertools import islice

from ledger.core.dates import day_of
from ledger.core.errors import LedgerWarning, Refusal
from ledger.messages import listing, say, sentences
from ledger.queries.groups import GroupSession
from ledger.queries.records import Snapshot, current_seals
from ledger.queries.session import BookSession
from reports.checking import content, groups, release_1
from reports.checking.figures import MALFORMED, content_of, differences
from reports.edition import FILES, PDF, WORD, document_of, files_of
from reports.manifest import Manifest, software
from reports.render.fonts import not_covered
from reports.render.typesetting import why_no_pdf

_WORDING = {"ecl-ledger", "babel"}
"""The software that chooses a pack's words. Babel names its months and currencies."""
_COMPARED = {"pack.json": content.in_json, "pack.xlsx": content.in_workbook, WORD: content.in_word}


def against_the_book(
    book: BookSession | GroupSession,
    manifest: Manifest,
    files: dict[str, bytes],
    trusted: str | None,
) -> tuple[list[str], list[str]]:
    """The problems found, and the notes on what was proved."""
    if faults := [*groups.against_the_file(book, manifest, files)]:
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
        notes += groups.sealed_since(book, manifest)
    return problems, notes


def _is_of_release_1(snapshot: Snapshot, manifest: Manifest) -> bool:
    """That release cannot have read a commit of a later format, whatever a manifest claims."""
    last_read = max(manifest.edition.commit, manifest.edition.text_commit)
    return release_1.is_claimed_by(manifest) and snapshot.format_of(last_read) == 1


def _figure_by_figure(
    book: BookSession | GroupSession, manifest: Manifest, files: dict[str, bytes], vouched: bool
) -> tuple[list[str], list[str]]:
    due = content_of(FILES["pack.json"](document_of(book, manifest.edition, rulebook=1)))

    def faults() -> Iterator[str]:
        pack = content_of(files["pack.json"])
        yield from release_1.in_json(pack, due)
        if not vouched:
            yield from release_1.in_workbook(files["pack.xlsx"], pack)
            yield from release_1.in_pdf(files.get(PDF, b""), pack, manifest.edition)
        if WORD in files:
            yield say("pack_checks.not_of_release", release=release_1.RELEASE, name=WORD)

    if problems := _first_of(faults()):
        return problems, []
    made = say("pack_checks.of_release_1", release=release_1.RELEASE)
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
            faults = _first_of(content.in_pdf(files[name], html))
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
