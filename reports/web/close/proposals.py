"""A proposal's page: what it would do, and the decision on exactly that."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from threading import Lock
from typing import Any

import pyarrow as pa
from flask import Blueprint, abort, current_app, flash, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from ledger.book import Book
from ledger.core.dates import date_of, day_of, iso
from ledger.core.errors import LedgerError, Refusal
from ledger.messages import say
from reports.notes.text import Phrase
from reports.web.access.gate import APPROVERS, PREPARERS, READERS, allow
from reports.web.cells import heading
from reports.web.close.effects import close_shown, effect_shown
from reports.web.close.step import head_of, listed_proposals, step, visible_proposal, visiting
from reports.web.desk.changes import JUDGEMENTS, SEALS, Change
from reports.web.desk.proposals import OPEN, Proposal, lines_of, record, standing_hashes
from reports.web.desk.reviews import review_change, review_close
from reports.web.desk.surveys import FilesRefused
from reports.web.desk.uploads import Uploads, unrecorded
from reports.web.desk.work import StillWorking
from reports.web.listing import PlainTable
from reports.web.screen import site
from reports.web.visit import Visit

pages = Blueprint("proposals", __name__)

_FORMS = {
    **dict.fromkeys(SEALS, "/close/checks"),
    **dict.fromkeys(JUDGEMENTS, "/close/judgement"),
}
_DECIDED_SHOWN = 200
_CONFIRMING = Lock()
"""Held until a confirmed proposal has its job, so that no page takes the job for lost."""


@pages.get("/proposals")
@allow(READERS)
def proposals() -> ResponseReturnValue:
    """What waits for approval, and what became of the rest."""
    visit = visiting()
    listed = listed_proposals(visit)
    waiting = [proposal for proposal in listed if proposal.status in OPEN]
    decided = [proposal for proposal in listed if proposal.status not in OPEN]
    values = {"waiting": waiting, "decided": decided[:_DECIDED_SHOWN]}
    return step(visit, "proposals", Phrase("web.proposals.title"), **values)


@pages.get("/proposal")
@allow(READERS)
def proposal() -> ResponseReturnValue:
    """An open proposal is always shown against the book as it now stands."""
    found = visible_proposal(request.args.get("number", 0, type=int))
    change = found.change
    # The first visit frames the progress page. The second sees what was recorded meanwhile.
    visiting(change.as_of)
    found, visit = _settled(found), visiting(change.as_of)
    found = found.among(standing_hashes(visit.latest.commits))
    values: dict[str, Any] = {"proposal": found, "change": change, "said": [], "shown": None}
    values |= {"faulty": (), "more": 0}
    if found.status in ("draft", "waiting"):
        try:
            values["shown"] = _shown(visit, found)
        except LedgerError as refusal:
            values |= _refusal_shown(visit, change, refusal)
    hashes = [commit.hash for commit in visit.latest.commits]
    since = hashes.index(found.prepared_on) + 1 if found.prepared_on in hashes else len(hashes)
    values["since"] = visit.latest.commits[since:] if found.status == "waiting" else []
    values["left_out"] = _left_out(visit) if change.kind in SEALS else []
    values["entered"] = _entered(visit, change)
    values["approvers"] = [
        account.name
        for account in site().accounts.all()
        if account.role == "approver"
        and not (account.disabled or found.holds_work_of(account.name))
    ]
    values["edit"] = visit.link(
        _FORMS.get(change.kind, f"/close/{change.kind}"),
        kind=change.kind if change.kind in JUDGEMENTS else None,
        like=found.number,
    )
    title = Phrase(
        "web.proposal.title",
        change=Phrase(f"web.change.{change.kind}"),
        date=date_of(day_of(change.values.get("today", change.as_of))),
    )
    return step(visit, "proposal", title, **values)


def _left_out(visit: Visit) -> list[tuple[str, str]]:
    """The names and addresses of what is on its way into the date's figures, but is not in them."""
    as_of, words = iso(visit.day), visit.words
    files = [(day, note) for day, note in unrecorded(site().papers) if day <= as_of]
    found = [(note.content.name, f"/close?as_of={day}#files") for day, note in files]
    for other in listed_proposals(visit):
        change = other.change
        if other.status == "waiting" and change.kind not in SEALS and change.as_of <= as_of:
            kind = Phrase(f"web.change.{change.kind}")
            name = words.say("web.checklist.about", change=kind, subject=change.subject)
            found.append((name, f"/proposal?number={other.number}"))
    return found


def _refusal_shown(visit: Visit, change: Change, refusal: LedgerError) -> dict[str, Any]:
    """The problems of a file are shown on its rows, and those of a form by their fields."""
    if isinstance(refusal, Refusal) and (events := change.values.get("events")):
        typed = [
            replace(
                problem,
                file=None,
                row=problem.row if len(events) > 1 else None,
                column=problem.column and heading(visit, problem.column),
            )
            for problem in refusal.problems
        ]
        return {"said": lines_of(Refusal(typed, refusal.total))}
    if not (isinstance(refusal, FilesRefused) and refusal.files):
        return {"said": lines_of(refusal)}
    placed = [problem for file in refusal.files for problem in file.problems]
    said = [problem.placed for problem in refusal.problems if problem not in placed]
    return {"said": said, "faulty": refusal.files, "more": refusal.total - len(refusal.problems)}


def _entered(visit: Visit, change: Change) -> PlainTable | None:
    """The events as they were typed, which stay readable after a proposal is sent back."""
    if not (events := change.values.get("events")):
        return None
    names = [
        n
        for n in dict.fromkeys(n for e in events for n in e)
        if n not in ("ref", "event", "reason")
    ]
    typed = [e | {"amount": Decimal(e["amount"])} if "amount" in e else e for e in events]
    table = pa.table({name: [event.get(name) for event in typed] for name in names})
    return PlainTable(visit, table, names, where={"known_at": "latest"})


def _shown(visit: Visit, proposal: Proposal) -> dict[str, Any]:
    change, book = proposal.change, (site().path, head_of(visit))
    at_hand = Uploads(site().papers, change.as_of).all()
    if any(upload not in at_hand for upload in change.uploads):
        raise Refusal(say("proposals.files_changed"))
    if change.kind not in SEALS:
        return effect_shown(
            visit, site().work.answer(review_change, *book, change, proposal.preparer)
        )
    latest, is_closed = max(visit.closes, default=0), visit.day in visit.closes
    if change.kind == "close" and visit.day <= latest:
        raise Refusal(say("proposals.no_longer_open", date=change.as_of))
    if change.kind == "restate" and not is_closed:
        raise Refusal(say("closes.nothing_to_restate", date=change.as_of))
    totals = change.values["control_totals"], change.values["totals_mapping"]
    review = site().work.answer(review_close, *book, change.as_of, *totals)
    return close_shown(visit, change, review)


def _settled(proposal: Proposal) -> Proposal:
    """Wait for a proposal that is being recorded. If its job is lost, ask the book."""
    if proposal.status != "recording":
        return proposal
    call = record, site().path, proposal.number, proposal.decided
    with _CONFIRMING:
        job = site().work.find(*call)
    try:
        if job:
            site().work.answer(*call)
    except StillWorking:
        raise
    except Exception:
        current_app.logger.exception(request.path)
    with _CONFIRMING:
        if proposal in site().proposals.recording():
            site().proposals.settle(proposal, Book(site().path))
    return site().proposals.get(proposal.number) or proposal


def _as_shown(proposal: Proposal) -> str:
    """The hash that the form was shown with. Refuses a form that is stale, or a stopped change."""
    if proposal.status not in ("draft", "waiting"):
        raise Refusal(say("proposals.moved_on", number=proposal.number))
    visit = visiting(proposal.change.as_of)
    if request.form["head"] != head_of(visit):
        raise Refusal(say("recording.changed_since", commit=visit.latest.head.id))
    if _shown(visit, proposal)["unresolved"]:
        raise Refusal(say("proposals.checks_open"))
    return head_of(visit)


def _confirm(proposal: Proposal, approver: str | None) -> None:
    for other in site().proposals.recording():
        with suppress(StillWorking):
            _settled(other)
    head = _as_shown(proposal)
    with _CONFIRMING:
        site().proposals.confirm(proposal, head, approver)
        confirmed = visible_proposal(proposal.number)
        site().work.start(record, site().path, proposal.number, confirmed.decided)


def _decided(proposal: Proposal, decide: Callable[[], None]) -> ResponseReturnValue:
    """Whatever happens, the proposal is shown again, as it then stands."""
    try:
        decide()
    except LedgerError as refusal:
        flash(lines_of(refusal)[0], "problem")
    except StillWorking:
        flash(say("proposals.shown_again"), "problem")
    return redirect(url_for(".proposal", number=proposal.number), 303)


@pages.post("/proposal/prepare")
@allow((), posting=PREPARERS)
def prepare() -> ResponseReturnValue:
    """Submit, record or withdraw one's own proposal."""
    found, kept = visible_proposal(request.args.get("number", 0, type=int)), site().proposals
    if not found.is_by(g.account.name):
        abort(403)
    if request.form["do"] == "withdraw":
        return _decided(found, lambda: kept.withdraw(found))
    if found.change.needs_approval:
        return _decided(found, lambda: kept.submit(found, _as_shown(found)))
    return _decided(found, lambda: _confirm(found, None))


@pages.post("/proposal/decide")
@allow((), posting=APPROVERS)
def decide() -> ResponseReturnValue:
    """Approve another person's proposal, or send it back with a comment."""
    found, name = visible_proposal(request.args.get("number", 0, type=int)), g.account.name
    if found.is_by(name) or not found.change.needs_approval:
        abort(403)
    if request.form["do"] == "approve":
        return _decided(found, lambda: _confirm(found, name))
    if not (comment := request.form.get("comment", "").strip()):
        flash(say("proposals.no_comment"), "problem")
        return redirect(url_for(".proposal", number=found.number), 303)
    return _decided(found, lambda: site().proposals.send_back(found, name, comment))
