"""A close's working papers: what was accepted, checked or downloaded, and the files dropped in."""

import hashlib
import json
import secrets
import shutil
from pathlib import Path, PureWindowsPath
from typing import IO, Any, NamedTuple

from reports.web.desk.folder import Desk, now

_UNSAFE_IN_NAMES = str.maketrans(dict.fromkeys([*'<>:"|?*', *map(chr, range(32))], "_"))
_LONGEST_STEM_BYTES = 120


class Paper(NamedTuple):
    """Something noted, with who noted it and when."""

    content: Any
    actor: str
    time: str


class Papers:
    """Notes by topic and name. A topic is a close's date, or a word such as `mappings`."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def of(self, topic: str) -> dict[str, Paper]:
        """Every note under a topic, by name."""
        with self._desk.database() as database:
            rows = database.table("paper").rows_where("topic = ?", [topic], order_by="name")
            return {row["name"]: _paper(row) for row in rows}

    def named(self, beginning: str) -> list[tuple[str, Paper]]:
        """The topic and note of every name that begins so."""
        with self._desk.database() as database:
            rows = database.table("paper").rows_where(
                "instr(name, ?) = 1", [beginning], order_by="topic, name"
            )
            return [(row["topic"], _paper(row)) for row in rows]

    def note(self, topic: str, name: str, content: Any, actor: str) -> None:
        """Keep any JSON value, in place of an earlier note of that name."""
        text = json.dumps(content, default=str)
        row = {"topic": topic, "name": name, "content": text, "actor": actor}
        with self._desk.database() as database:
            database.table("paper").insert(row | {"time": now()}, replace=True)

    def forget(self, topic: str, name: str) -> None:
        """Remove a note, if it is there."""
        with self._desk.database() as database:
            database.table("paper").delete_where("topic = ? AND name = ?", [topic, name])

    def keep_file(self, name: str, content: IO[bytes]) -> str:
        """Store an upload under its own name, which commits record. Returns its handle."""
        handle = f"{secrets.token_hex(8)}/{_safe(name)}"
        path = self.file(handle)
        try:
            path.parent.mkdir(parents=True)
            with path.open("wb") as kept:
                shutil.copyfileobj(content, kept)
        except OSError as error:
            self.discard_file(handle)
            raise self._desk.unusable(error) from error
        return handle

    def handles(self) -> list[str]:
        """Of every upload on the disk."""
        return [f"{path.parent.name}/{path.name}" for path in self._desk.folder.glob("files/*/*")]

    def file(self, handle: str) -> Path:
        """Where an upload is. A handle comes from `keep_file` by way of a note, never a request."""
        return self._desk.folder / "files" / handle

    def discard_file(self, handle: str) -> None:
        """Delete an upload, which may hold columns that the book never stores."""
        shutil.rmtree(self.file(handle).parent, ignore_errors=True)


def _paper(row: dict[str, Any]) -> Paper:
    return Paper(json.loads(row["content"]), row["actor"], row["time"])


def _safe(name: str) -> str:
    """A name that any disk takes. Long names that differ stay different, since a name replaces."""
    given = PureWindowsPath(PureWindowsPath(name).name.translate(_UNSAFE_IN_NAMES))
    stem = given.stem.encode()
    if len(stem) > _LONGEST_STEM_BYTES:
        stem = stem[:_LONGEST_STEM_BYTES] + f"~{hashlib.sha256(stem).hexdigest()[:8]}".encode()
    return (stem.decode(errors="ignore").strip(". ") or "_") + given.suffix[:10]
