"""Draft policies and parallel runs that were brought in for a what-if. None enters the book."""

import secrets
from typing import Any, Literal, NamedTuple

from reports.web.desk.accounts import key_of
from reports.web.desk.papers import Papers

Kind = Literal["policy", "parallel"]

_TOPIC = "what-if"


class Draft(NamedTuple):
    """One file's checked content, which never changes."""

    id: str
    """What an address calls it. It cannot be guessed, so a draft is seen only by a shared link."""
    kind: Kind
    name: str
    content: dict[str, Any]
    owner: str
    time: str


class Drafts:
    """Everybody's drafts, each listed only for the person who brought it."""

    def __init__(self, papers: Papers) -> None:
        self._papers = papers

    def all(self) -> list[Draft]:
        """Newest first."""
        notes = self._papers.of(_TOPIC).items()
        found = [Draft(id, **note.content, owner=note.actor, time=note.time) for id, note in notes]
        return sorted(found, key=lambda draft: draft.time, reverse=True)

    def of(self, owner: str) -> list[Draft]:
        """One person's own."""
        return [draft for draft in self.all() if key_of(draft.owner) == key_of(owner)]

    def add(self, kind: Kind, name: str, content: dict[str, Any], owner: str) -> str:
        """Keep a draft, and return its id."""
        id = secrets.token_hex(12)
        self._papers.note(_TOPIC, id, {"kind": kind, "name": name, "content": content}, owner)
        return id

    def remove(self, id: str, owner: str) -> bool:
        """Delete one of a person's own drafts. False if they have none with this id."""
        if is_theirs := any(draft.id == id for draft in self.of(owner)):
            self._papers.forget(_TOPIC, id)
        return is_theirs
