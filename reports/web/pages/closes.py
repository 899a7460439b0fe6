"""What was sealed, sealed again or recorded late, and how the policy changed."""

from typing import Any, NamedTuple

from ledger.core.dates import date_of, day_of, iso
from ledger.queries.records import (
    Commit,
    closes_table,
    differing_keys,
    identity_of,
    policy_changes,
    reopenings,
    seals,
    version_in_force,
)
from reports.notes.text import Phrase
from reports.web.cells import Shown, facts, shown
from reports.web.close.policy_difference import differences
from reports.web.listing import Listing
from reports.web.page import Page
from reports.web.pages.commits import policy_text
from reports.web.visit import Visit

_CLOSE = ("gross", "ecl", "commit", "time", "actor", "approver", "warnings", "reason")
_REOPENING = ("commit", "time", "actor", "approver", "reason")
_LATE = ("commit", "time", "actor", "late", "events", "earliest")
_CHANGES = ("effective", "key", "before", "after", "reason", "actor", "approver", "commit")


class Entry(NamedTuple):
    """A row of the list, and its links to comparisons."""

    cells: dict[str, Shown]
    comparisons: list[tuple[str, str]]
    """Each a date, and the address that shows what changed in it."""


def closes(visit: Visit) -> Page:
    """The page of closes, restatements, reopenings and late entries."""
    known = visit.known
    rows = visit.shelf.totals.get(("closes", known.head.hash), lambda: closes_table(known))
    before: dict[Any, dict[str, Any]] = {}
    sealed = []
    for row in rows.to_pylist():
        sealed.append(_close(visit, row, before.get(row["date"])))
        before[row["date"]] = row
    late = [_late(visit, commit) for commit in known.commits if commit.late_reason]
    values = {
        "sealed": sealed[::-1],
        "reopened": [_reopening(visit, commit) for commit in reversed(reopenings(known))],
        "late": [entry for entry in late[::-1] if entry],
    }
    return Page("closes", Phrase("web.closes.title"), values)


def _between(visit: Visit, day: int, then: int, now: int) -> tuple[str, str]:
    return iso(day), visit.link("/compare", visit.at(day, now), then=iso(day), then_known_at=then)


def _people(visit: Visit, commit: Commit) -> dict[str, Shown]:
    """The actor and any approver, each with whether they signed in or were only declared."""
    found = {}
    for role in ("actor", "approver"):
        if identity := identity_of(commit, role):
            blanks = {"name": getattr(commit, role), "identity": Phrase(f"web.identity.{identity}")}
            text = visit.words.say("web.person.with_identity", **blanks)
            found[role] = shown(visit, role, text)
    return found


def _close(visit: Visit, row: dict[str, Any], before: dict[str, Any] | None) -> Entry:
    day, number = day_of(row["date"]), row["commit"]
    row["time"] = visit.known.times[number - 1]
    status = "restated" if visit.known.commits[number - 1].action == "restate" else "sealed"
    if not row["current"]:
        status = "reopened" if row["reopened_by"] else "superseded"
    cells = {
        "date": Shown(iso(day), "date", visit.link("/", visit.at(day, number))),
        "version": shown(visit, "status", status),
        **{name: shown(visit, name, row[name]) for name in _CLOSE},
        **_people(visit, visit.known.commits[number - 1]),
    }
    return Entry(cells, [_between(visit, day, before["commit"], number)] if before else [])


def _reopening(visit: Visit, commit: Commit) -> Entry:
    """Its date leads to the close as it was sealed."""
    day, withdrawn = day_of(commit.detail["date"]), commit.detail["withdraws"][-1]
    values = (commit.id, visit.known.time_of(commit), commit.actor, commit.approver, commit.reason)
    cells = {
        "date": Shown(iso(day), "date", visit.link("/", visit.at(day, withdrawn))),
        **{name: shown(visit, name, value) for name, value in zip(_REOPENING, values, strict=True)},
        **_people(visit, commit),
    }
    return Entry(cells, [])


def _late(visit: Visit, commit: Commit) -> Entry | None:
    """With its effect on each date that was closed by then. A reason alone makes nothing late."""
    blocks = visit.known.stored_by(commit.id)
    if not blocks:
        return None
    first = min(block.first_day for block in blocks)
    days = {s.day for s in seals(visit.known) if s.commit.id < commit.id and s.day >= first}
    count = sum(block.row_count for block in blocks)
    time = visit.known.time_of(commit)
    values = (commit.id, time, commit.actor, commit.late_reason, count, date_of(first))
    cells = {name: shown(visit, name, value) for name, value in zip(_LATE, values, strict=True)}
    effects = [_between(visit, day, commit.id - 1, commit.id) for day in sorted(days)]
    return Entry(cells, effects) if effects else None


def policy(visit: Visit) -> Page:
    """The page of the policy in force, and of its changes."""
    version = version_in_force(visit.view.events, visit.day)
    values = {
        "date": date_of(visit.day),
        "text": version and policy_text(version.policy),
        "settings": version
        and differences(differing_keys(None, version.policy), [version.policy.as_written()]),
        "facts": version
        and facts(
            visit,
            {"effective": date_of(version.day), "reason": version.reason, "number": version.number},
        ),
    }
    listing = Listing(visit, policy_changes(visit.known), _CHANGES, order="-effective")
    return Page("policy", Phrase("web.policy.title"), values, listing)
