"""Looking into an upload, in a worker: its columns, and the rows that were refused."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

from ledger.core.errors import LedgerError, Problem, Refusal
from ledger.queries.drafts import Survey, fields_of, survey_of
from reports.web.desk.folder import Desk
from reports.web.desk.papers import Papers
from reports.web.desk.uploads import Upload


class FaultyRows(NamedTuple):
    """One file's problems, beside the cells of the rows that they are on."""

    upload: Upload
    headers: list[str]
    cells: dict[int, list[str]]
    problems: list[Problem]


class FilesRefused(Refusal):
    """A refusal that can be shown on the files' rows."""

    files: Sequence[FaultyRows] = ()


def survey(path: Path, upload: Upload, rows: Sequence[int] = ()) -> Survey:
    """An upload's columns, read with its mapping. Refuses a file whose table cannot be found."""
    return survey_of(Papers(Desk(path)).file(upload.handle), upload.kind, upload.mapping, rows)


def recognised(path: Path, upload: Upload, remembered: list[Upload]) -> Upload:
    """The upload with the mapping of the earlier file that it most resembles, if there is one.

    Two systems may share a layout, so it needs no confirming only if one file alone had both its
    headers and its name, and that file's mapping holds for any month.
    """
    trials = [replace(earlier, handle=upload.handle, matched=None) for earlier in remembered]
    likeness = [
        (_has_its_headers(path, trial), earlier.series == upload.series)
        for earlier, trial in zip(remembered, trials, strict=True)
    ]
    if not any(map(any, likeness)):
        return upload
    nearness = [SequenceMatcher(None, earlier.name, upload.name).ratio() for earlier in remembered]
    best = trials[max(range(len(trials)), key=lambda place: (likeness[place], nearness[place]))]
    is_sure = likeness.count((True, True)) == 1 and _holds_for_any_month(best)
    return replace(best, matched="remembered") if is_sure else best


def _has_its_headers(path: Path, upload: Upload) -> bool:
    try:
        return {*survey(path, upload).headers} == {*upload.headers}
    except LedgerError:
        return False


def _holds_for_any_month(upload: Upload) -> bool:
    """A workbook may gain a sheet each month, and a date that was typed in was that month's."""
    dates = {field.name for field in fields_of(upload.kind) if field.type == "date"}
    tables = [upload.mapping, *upload.mapping.get("cases", ())]
    typed = {name for t in tables for key in ("constants", "fallbacks") for name in t.get(key, ())}
    return "sheet" not in upload.mapping and not dates & typed


def on_their_rows(path: Path, uploads: Sequence[Upload], refusal: Refusal) -> FilesRefused:
    """The same refusal, with the rows that its problems name."""
    files = []
    for upload in uploads:
        if problems := [p for p in refusal.problems if p.file == upload.name]:
            found = FaultyRows(upload, [], {}, problems)
            with suppress(LedgerError):
                seen = survey(path, upload, [p.row for p in problems if p.row is not None])
                found = found._replace(headers=seen.headers, cells=seen.rows)
            files.append(found)
    refused = FilesRefused(refusal.problems, refusal.total)
    refused.files = files
    return refused
