"""The close of one date, as six steps: where each stands, and who did it when."""

from typing import NamedTuple

from flask import Blueprint
from flask.typing import ResponseReturnValue

from ledger.core.dates import date_of, iso
from ledger.queries.records import Commit, current_seals, policy_versions, version_in_force
from reports.notes.text import Phrase, Text
from reports.web.access.gate import READERS, allow
from reports.web.close.step import head_of, listed_proposals, step, visiting
from reports.web.desk.changes import JUDGEMENTS, SEALS
from reports.web.desk.papers import Paper
from reports.web.desk.proposals import Proposal, standing_hashes
from reports.web.desk.uploads import unrecorded
from reports.web.page import is_overtaken
from reports.web.screen import site
from reports.web.visit import Visit

pages = Blueprint("checklist", __name__)


class Done(NamedTuple):
    """Something that was done for a step."""

    what: Text
    actor: str
    time: str
    href: str | None = None
    status: str | None = None
    approver: str | None = None


class Step(NamedTuple):
    """One line of the checklist."""

    name: str
    state: str
    """`to_do`, `optional`, `attention`, `waiting` or `done`."""
    entries: list[Done]


@pages.get("/close")
@allow(READERS)
def checklist() -> ResponseReturnValue:
    """The checklist. It values nothing, so it is quick on a book of any size."""
    visit = visiting()
    papers, seal = site().papers.of(iso(visit.day)), current_seals(visit.latest).get(visit.day)
    own = [p for p in listed_proposals(visit) if p.change.as_of == iso(visit.day)]
    steps = [
        _files(visit),
        _checks(visit, papers.get("checks"), seal.commit if seal else None),
        _of_proposals("judgements", own, (*JUDGEMENTS, "reversal"), "optional"),
        _policy(visit, own),
        _sealing(visit, own, seal.commit if seal else None),
        _downloads(papers, seal.commit if seal else None),
    ]
    values = {
        "steps": steps,
        "closes": [iso(day) for day in reversed(visit.closes)],
        "is_latest_close": visit.day == max(visit.closes, default=0),
        "is_passed": not seal and visit.day < max(visit.closes, default=0),
        "has_no_policy": not policy_versions(visit.latest.events),
        "overtaken": bool(seal) and is_overtaken(visit),
    }
    return step(
        visit, "checklist", Phrase("web.checklist.title", date=date_of(visit.day)), **values
    )


def _of_commit(visit: Visit, commit: Commit, what: Text) -> Done:
    href = visit.link("/commit", number=commit.id, known_at="latest")
    return Done(what, commit.actor, commit.time, href, None, commit.approver)


def _of_proposals(name: str, proposals: list[Proposal], kinds: tuple[str, ...], idle: str) -> Step:
    own = [proposal for proposal in reversed(proposals) if proposal.change.kind in kinds]
    entries = [
        Done(
            Phrase(
                "web.checklist.about",
                change=Phrase(f"web.change.{p.change.kind}"),
                subject=p.change.subject,
            ),
            p.preparer,
            p.decided or p.prepared,
            f"/proposal?number={p.number}",
            p.status,
            p.approver if p.status == "recorded" else None,
        )
        for p in own
    ]
    statuses = [proposal.status for proposal in own]
    if {"waiting", "recording"} & {*statuses}:
        return Step(name, "waiting", entries)
    if statuses[-1:] == ["returned"]:
        return Step(name, "attention", entries)
    return Step(name, "done" if "recorded" in statuses else idle, entries)


def _files(visit: Visit) -> Step:
    """The commits that brought a file for this date, or events of its period, and what waits."""
    book, opening = visit.latest, max((day for day in visit.closes if day < visit.day), default=0)
    standing = standing_hashes(book.commits)
    in_period = {
        b.commit_id for b in book.blocks if b.first_day <= visit.day and b.last_day > opening
    }
    commits = [
        commit
        for commit in book.commits
        if commit.action.startswith("import") and commit.hash in standing
        if iso(visit.day) in commit.detail.get("dates", ())
        or (commit.file_sha256 and "dates" not in commit.detail and commit.id in in_period)
    ]
    entries = [_of_commit(visit, commit, commit.file_name or f"#{commit.id}") for commit in commits]
    waiting = [
        Done(note.content.name, note.actor, note.time, None, "unrecorded")
        for day, note in unrecorded(site().papers)
        if day == iso(visit.day)
    ]
    return Step(
        "files", "attention" if waiting else "done" if entries else "to_do", entries + waiting
    )


def _checks(visit: Visit, noted: Paper | None, seal: Commit | None) -> Step:
    if seal:
        what = Phrase("web.checklist.sealed_with", count=len(seal.detail["warnings"]))
        return Step("checks", "done", [_of_commit(visit, seal, what)._replace(approver=None)])
    if noted is None:
        return Step("checks", "to_do", [])
    found = noted.content
    if found["head"] != head_of(visit):
        state, what = "to_do", Phrase("web.checklist.checks_outdated")
    elif found["errors"] or found["open"]:
        counts = {"errors": found["errors"], "warnings": found["open"]}
        state, what = "attention", Phrase("web.checklist.checks_open", **counts)
    else:
        state, what = "done", Phrase("web.checklist.checks_clear")
    return Step("checks", state, [Done(what, noted.actor, noted.time)])


def _policy(visit: Visit, proposals: list[Proposal]) -> Step:
    found = _of_proposals(
        "policy", [p for p in proposals if p.status != "recorded"], ("policy",), "to_do"
    )
    book = visit.latest
    if (version := version_in_force(book.events, visit.day)) is None:
        return found
    commit = book.commits[book.commits_of([version.number])[0] - 1]
    in_force = _of_commit(
        visit, commit, Phrase("web.checklist.in_force", date=date_of(version.day))
    )
    later = [entry for entry in found.entries if entry.time > commit.time]
    return Step(
        "policy", found.state if later and found.state != "to_do" else "done", [in_force, *later]
    )


def _sealing(visit: Visit, proposals: list[Proposal], seal: Commit | None) -> Step:
    found = _of_proposals("sealing", proposals, (*SEALS, "reopen"), "to_do")
    if found.state in ("waiting", "attention"):
        return found
    entries = found.entries
    if seal and all(proposal.recorded_as != seal.id for proposal in proposals):
        entries = [*entries, _of_commit(visit, seal, Phrase(f"web.action.{seal.action}"))]
    return Step("sealing", "done" if seal else "to_do", entries)


def _downloads(papers: dict[str, Paper], seal: Commit | None) -> Step:
    """What was downloaded from an earlier version of the close does not count."""
    entries = [
        Done(Phrase(f"web.downloads.{name}"), paper.actor, paper.time)
        for name in ("journal", "pack")
        if seal and (paper := papers.get(name)) and paper.content == seal.hash
    ]
    return Step("downloads", "done" if len(entries) == 2 else "to_do", entries)
