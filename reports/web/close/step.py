"""What every page of the close starts from: the date in hand, and the book as it stands."""

from datetime import date
from typing import Any

from flask import Response, abort, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from ledger.core.dates import MONTH_END, day_in, iso, month_of
from ledger.queries.records import current_seals
from ledger.queries.session import BookSession
from reports.notes.text import Text
from reports.web.desk.changes import Change
from reports.web.desk.proposals import Proposal, standing_hashes
from reports.web.screen import rendered, site
from reports.web.shelf import Shelf
from reports.web.visit import Visit


def visiting(as_of: str | None = None) -> Visit:
    """This request's visit, with a session of its own, so that it waits for no other page.

    It values nothing: all that takes time goes through `site().work`.
    """
    pinned = ("known_at", "head", "movements")
    asked = {name: value for name, value in request.args.items() if value and name not in pinned}
    asked["lang"] = g.lang
    g.visit = visit = Visit(BookSession(site().path), Shelf(), request.path, asked)
    asked["as_of"] = as_of or iso(visit.date("as_of") or _next_close(visit))
    return visit


def _next_close(visit: Visit) -> int:
    """The first open date that has a tape, else the month-end after the last close."""
    closed = max(current_seals(visit.latest), default=0)
    tapes = [b.last_day for b in visit.latest.blocks if b.kind == "tape" and b.last_day > closed]
    if tapes:
        return min(tapes)
    month = month_of(closed + 1) if closed else month_of(date.today().toordinal()) - 1
    return int(day_in(month, MONTH_END))


def head_of(visit: Visit) -> str:
    """The hash of the latest commit, which names the book as it is being shown."""
    return visit.latest.head.hash


def step(visit: Visit, template: str, title: Text, status: int = 200, /, **values: Any) -> Response:
    """A page of the close."""
    if status == 200 and values.get("form") and values["form"].errors:
        status = 422
    values |= {"as_of": iso(visit.day), "is_closed": visit.day in visit.closes}
    values |= {"may_prepare": g.account.role == "preparer", "head": head_of(visit)}
    section = "/proposals" if request.path.startswith("/proposal") else "/close"
    page = rendered(f"close/{template}", title, visit.words, visit, section, **values)
    return Response(page, status)


def model_proposal(*kinds: str) -> Proposal | None:
    """The proposal that a form starts from, if its address names one with `like`."""
    if (number := request.args.get("like", type=int)) is None:
        return None
    proposal = visible_proposal(number)
    return proposal if proposal.change.kind in kinds else abort(404)


def visible_proposal(number: int) -> Proposal:
    """A proposal that this person may see. One that was never submitted is its preparer's alone."""
    proposal = site().proposals.get(number) if 0 < number < 2**31 else None
    return proposal if proposal and is_visible(proposal) else abort(404)


def listed_proposals(visit: Visit) -> list[Proposal]:
    """What this person may see, newest first. A draft that was thrown away interests nobody."""
    standing = standing_hashes(visit.latest.commits)
    return [
        proposal.among(standing)
        for proposal in site().proposals.all()
        if is_visible(proposal) and (proposal.status != "withdrawn" or proposal.prepared_on)
    ]


def is_visible(proposal: Proposal) -> bool:
    """Whether this person may see a proposal."""
    is_shared = proposal.prepared_on or proposal.status == "recorded"
    return bool(is_shared or proposal.is_by(g.account.name))


def preview(change: Change, replacing: Proposal | None = None) -> ResponseReturnValue:
    """Keep a change as a draft, and lead to the page that shows its effect."""
    proposals, name = site().proposals, g.account.name
    if replacing and replacing.status == "draft" and replacing.is_by(name):
        proposals.withdraw(replacing)
    return redirect(url_for("proposals.proposal", number=proposals.draft(change, name)))
