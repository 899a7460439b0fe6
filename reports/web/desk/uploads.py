"""The files that were dropped in for a date, and the mappings that are remembered for next time."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import PurePosixPath
from typing import IO, Any

from reports.web.desk.papers import Paper, Papers

_FILE, _MAPPINGS = "file ", "mappings"
CONTROL_TOTALS = "control_totals"
"""The name of a date's note that holds the general ledger's balances, as an `Upload`."""


@dataclass(frozen=True)
class Upload:
    """One file, and how it is to be read."""

    handle: str
    kind: str = "tape"
    source: str = "default"
    mapping: dict[str, Any] = field(default_factory=dict)
    headers: list[str] = field(default_factory=list)
    matched: str | None = None
    """`confirmed` by the preparer, or `remembered` from a file that was named and headed alike."""
    compared_with: list[str] | None = None
    """The ids of the earlier files that it has been compared with, once it has been."""
    recorded_for: str = ""
    """The date that a remembered file was recorded for."""

    @property
    def id(self) -> str:
        """What an address calls it."""
        return self.handle.partition("/")[0]

    @property
    def name(self) -> str:
        """The file's own name."""
        return self.handle.partition("/")[2]

    @property
    def series(self) -> str:
        """Its name without the digits that change from month to month."""
        return (
            re.sub(r"\d+年|\d+月|\d+日|[\d\W_]+", " ", PurePosixPath(self.name).stem)
            .strip()
            .casefold()
        )

    @property
    def line(self) -> tuple[str, str]:
        """What it shares with the file that takes its place next month."""
        return self.kind, self.source if self.kind == "tape" else self.series


class Uploads:
    """The files of one date that have not been recorded yet."""

    def __init__(self, papers: Papers, as_of: str) -> None:
        self._papers, self._as_of = papers, as_of

    def all(self) -> list[Upload]:
        """By name."""
        notes = self._papers.of(self._as_of).items()
        found = [Upload(**note.content) for name, note in notes if name.startswith(_FILE)]
        return sorted(found, key=lambda upload: upload.name)

    def add(self, name: str, content: IO[bytes], actor: str) -> None:
        """Keep a file, in place of any of the same name, whose matching it takes over."""
        upload = Upload(self._papers.keep_file(name, content))
        for old in (old for old in self.all() if old.name == upload.name):
            self.remove(old)
            upload = replace(old, handle=upload.handle, matched=None)
        self.save(upload, actor)

    def save(self, upload: Upload, actor: str) -> None:
        """Note how a file is to be read."""
        self._papers.note(self._as_of, _FILE + upload.id, asdict(upload), actor)

    def remove(self, upload: Upload) -> None:
        """Forget a file, and delete it."""
        self._papers.forget(self._as_of, _FILE + upload.id)
        self._papers.discard_file(upload.handle)

    def remembered(self) -> list[Upload]:
        """The last file that was recorded of each source or list. Only its name is left."""
        return [Upload(**note.content) for note in self._papers.of(_MAPPINGS).values()]

    def left_out(self) -> list[Upload]:
        """The files of the date before for which this date has no successor yet."""
        earlier = [u for u in self.remembered() if "" < u.recorded_for < self._as_of]
        last = max((upload.recorded_for for upload in earlier), default="")
        waiting = {upload.line for upload in self.all()}
        return [u for u in earlier if u.recorded_for == last and u.line not in waiting]

    def recorded(self, uploads: Sequence[Upload], actor: str) -> None:
        """Remember how some files were read, and delete them."""
        lines = {upload.line for upload in uploads}
        for earlier in self.remembered():
            if earlier.line in lines:
                self._papers.forget(_MAPPINGS, _remembered_as(earlier))
        for upload in uploads:
            kept = asdict(replace(upload, recorded_for=self._as_of))
            self._papers.note(_MAPPINGS, _remembered_as(upload), kept, actor)
            self.remove(upload)

    def control_totals(self) -> Upload | None:
        """The general ledger's balances for the date, if they were dropped in."""
        paper = self._papers.of(self._as_of).get(CONTROL_TOTALS)
        return Upload(**paper.content) if paper else None


def unrecorded(papers: Papers) -> list[tuple[str, Paper]]:
    """Every file that waits to be recorded: its date, and a note whose content is its `Upload`."""
    return [
        (day, note._replace(content=Upload(**note.content))) for day, note in papers.named(_FILE)
    ]


def _remembered_as(upload: Upload) -> str:
    return f"{upload.kind} {upload.source if upload.kind == 'tape' else upload.name}"
