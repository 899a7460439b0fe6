"""What a page hands back, and the frame that every page is set in."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ledger.core.dates import date_of, iso
from ledger.queries.figures import View
from ledger.queries.records import EVENT_TABLES, SEALING, current_seals, withdrawals
from reports.notes.text import Phrase, Text
from reports.web.cells import in_utc, term
from reports.web.listing import Listing
from reports.web.visit import Visit

COMMITS_OFFERED = 60


@dataclass(frozen=True)
class Page:
    """A template, and what to fill it with."""

    template: str
    title: Text
    values: dict[str, Any] = field(default_factory=dict)
    listing: Listing | None = None
    status: int = 200


@dataclass(frozen=True)
class Download:
    """A file to be saved."""

    name: str
    mimetype: str
    content: bytes


class Bar(NamedTuple):
    """In percent of the room that it has."""

    left: float
    width: float
    style: str


def moments(visit: Visit, chosen: str | None) -> dict[str, str]:
    """What a known-at control offers: every close and late entry, and the latest commits."""
    words, commits = visit.words, visit.latest.commits
    offered = {"": words.say("web.control.sealed"), "latest": words.say("web.control.latest")}
    for commit in reversed(commits):
        marked = (
            commit.action in (*SEALING, "reopen") or commit.late_reason or str(commit.id) == chosen
        )
        if marked or commit.id > len(commits) - COMMITS_OFFERED:
            offered[str(commit.id)] = words.say(
                "web.control.commit",
                number=str(commit.id),
                time=in_utc(visit.latest.time_of(commit))[:-3],
                action=term(visit, f"web.action.{commit.action}"),
                date=commit.detail.get("date") or "",
            ).strip()
    return offered | ({chosen: chosen} if chosen and chosen not in offered else {})


def openings(visit: Visit) -> dict[str, str]:
    """The dates that the period may open from, as choices for the control."""
    days = {iso(day) for day in visit.closes if day < visit.day}
    days.update([iso(visit.start)] * ("from" in visit.asked))
    previous = {"": visit.words.say("web.control.previous_close")}
    return previous | {day: day for day in sorted(days, reverse=True)}


def standing(view: View) -> Phrase:
    """Which figures these are, in one sentence."""
    closed = view.day in current_seals(view.snapshot)
    return Phrase(
        "web.standing." + ("sealed" if view.seal else "reworked" if closed else "open"),
        date=date_of(view.day),
        commit=str(view.snapshot.head.id),
        time=in_utc(view.snapshot.time_of(view.snapshot.head)),
    )


def is_overtaken(visit: Visit) -> bool:
    """Whether the book has since learnt something about the view's date, or before it."""
    return any(
        block.commit_id > visit.view.snapshot.head.id and block.first_day <= visit.day
        for block in visit.latest.blocks
        if block.table_name in EVENT_TABLES
    )


def frame(visit: Visit, has_period: bool = False) -> dict[str, Any]:
    """The values of the header and the controls that every page shares."""
    earlier = [day for day in visit.closes if day < visit.day]
    later = [day for day in visit.closes if day > visit.day]
    since = {"known_at": "latest", "then": iso(visit.day), "then_known_at": visit.known_at}
    return {
        "as_of": iso(visit.day),
        "closes": [iso(day) for day in visit.closes],
        "moments": moments(visit, visit.known_at),
        "openings": openings(visit),
        "spans_closes": any(visit.start < day < visit.day for day in visit.closes),
        "movements": {
            "": visit.words.say("web.control.by_closes"),
            "point_to_point": visit.words.say("web.control.point_to_point"),
        },
        "point_to_point": visit.point_to_point,
        "earlier": earlier and visit.here(visit.at(earlier[-1], visit.known_at)),
        "later": later and visit.here(visit.at(later[0], visit.known_at)),
        "standing": standing(visit.view),
        "overtaken": is_overtaken(visit) and visit.link("/compare", since),
        "withdrawn_by": visit.view.seal
        and withdrawals(visit.latest).get(visit.view.seal.commit.id),
        "pinned": visit.latest is not visit.on_disk,
        **visit.more_frame(has_period),
    }
