"""Looking into an upload, in a worker: its columns, and the rows that were refused."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ledger.core.errors import LedgerError, Problem, Refusal
from ledger.queries.drafts import Survey, survey_of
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
    """The upload with the mapping of an earlier file that has the same headers, if there is one.

    Two systems may share a layout, so the source is taken as known only if the names agree too.
    """
    alike = []
    for earlier in remembered:
        trial = replace(earlier, handle=upload.handle, matched=None)
        with suppress(LedgerError):
            if {*survey(path, trial).headers} == {*earlier.headers}:
                alike.append((earlier.series == upload.series, trial))
    named = [trial for is_named_alike, trial in alike if is_named_alike]
    if len(named) == 1:
        return replace(named[0], matched="remembered")
    return alike[0][1] if alike else upload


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
