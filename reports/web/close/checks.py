"""Working through a date's checks, and putting the close forward once none is left."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from flask import Blueprint, abort, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from ledger.core.dates import date_of, iso
from ledger.core.errors import Refusal
from reports.notes.text import Phrase
from reports.web.access.gate import PREPARERS, READERS, allow
from reports.web.cells import term
from reports.web.close.step import head_of, preview, step, visiting
from reports.web.desk.changes import Change
from reports.web.desk.proposals import lines_of
from reports.web.desk.reviews import CloseReview, review_close
from reports.web.forms import Form, paragraph
from reports.web.listing import Listing
from reports.web.pages.instruments import with_stage_reason
from reports.web.screen import site
from reports.web.visit import Visit

pages = Blueprint("checks", __name__)

_ACCEPTED = "accepted "
_COLUMNS = ("instrument", "borrower", "class", "stage", "stage_reason", "grade", "gross", "ecl")


class SubmitForm(Form):
    """A restatement must say why. A close may."""

    reason = paragraph(required=False)


def control_totals(visit: Visit) -> str | None:
    """The handle of the general ledger's balances for the date, if they were dropped in."""
    paper = site().papers.of(iso(visit.day)).get("control_totals")
    return paper.content if paper else None


def acceptances(visit: Visit) -> dict[str, dict[str, Any]]:
    """By check: the `digest` of the warning that was accepted, the `reason`, `actor` and `time`."""
    return {
        name.removeprefix(_ACCEPTED): paper.content | {"actor": paper.actor, "time": paper.time}
        for name, paper in site().papers.of(iso(visit.day)).items()
        if name.startswith(_ACCEPTED)
    }


def _review(visit: Visit) -> CloseReview:
    arguments = site().path, head_of(visit), iso(visit.day), control_totals(visit)
    return site().work.answer(review_close, *arguments)


def _again(visit: Visit, anchor: str | None = None) -> ResponseReturnValue:
    return redirect(url_for(".checks", as_of=iso(visit.day), _anchor=anchor))


def _page(visit: Visit, form: SubmitForm) -> ResponseReturnValue:
    handle, accepted = control_totals(visit), acceptances(visit)
    values = {"form": form, "accepted": accepted, "totals": handle and handle.partition("/")[2]}
    title = Phrase("web.checks.title", date=date_of(visit.day))
    try:
        review = _review(visit)
    except Refusal as refusal:
        return step(visit, "checks", title, 422, review=None, said=lines_of(refusal), **values)
    unresolved = review.unresolved(accepted)
    errors = sum(check.level == "error" for check in unresolved)
    state = {"head": head_of(visit), "errors": errors, "open": len(unresolved) - errors}
    noted = site().papers.of(iso(visit.day)).get("checks")
    if g.account.role == "preparer" and (noted is None or noted.content != state):
        site().papers.note(iso(visit.day), "checks", state, g.account.name)
    return step(visit, "checks", title, review=review, unresolved=unresolved, **values)


@pages.route("/close/checks", methods=["GET", "POST"])
@allow(READERS, posting=PREPARERS)
def checks() -> ResponseReturnValue:
    """The findings, and the form that drafts the close or the restatement."""
    visit, form = visiting(), SubmitForm()
    if not form.validate_on_submit():
        return _page(visit, form)
    kind = "restate" if visit.day in visit.closes else "close"
    if kind == "restate" and not form.reason.data:
        form.reason.errors = ["reason_needed"]
        return _page(visit, form)
    current = {check.digest for check in _review(visit).checks}
    accepted = {name: why for name, why in acceptances(visit).items() if why["digest"] in current}
    values = {"accepted": accepted, "control_totals": control_totals(visit)}
    return preview(Change(kind, iso(visit.day), values, reason=form.reason.data))


@pages.post("/close/checks/accept")
@allow((), posting=PREPARERS)
def accept() -> ResponseReturnValue:
    """Accept one warning as it was shown, with a reason. An empty reason takes that back."""
    visit, check = visiting(), request.form["check"]
    note = iso(visit.day), _ACCEPTED + check
    if reason := request.form.get("reason", "").strip():
        why = {"digest": request.form["digest"], "reason": reason}
        site().papers.note(*note, why, g.account.name)
    else:
        site().papers.forget(*note)
    return _again(visit, check)


@pages.post("/close/checks/totals")
@allow((), posting=PREPARERS, uploads=True)
def totals() -> ResponseReturnValue:
    """Take the general ledger's balances or, with no file, stop using them."""
    visit, papers, file = visiting(), site().papers, request.files.get("file")
    if file and file.filename:
        handle = papers.keep_file(file.filename, file.stream)
        papers.note(iso(visit.day), "control_totals", handle, g.account.name)
    else:
        papers.forget(iso(visit.day), "control_totals")
    return _again(visit)


@pages.get("/close/check")
@allow(READERS)
def check() -> ResponseReturnValue:
    """Every instrument that one check names, with its figures if the date can be valued."""
    visit, name = visiting(), request.args.get("check")
    review = _review(visit)
    found = [check for check in review.checks if check.name == name] or abort(404)
    table = pa.table({"instrument": pc.unique(pa.concat_arrays([c.instruments for c in found]))})
    where = {"known_at": "latest"}
    summed: tuple[str, ...] = ()
    if review.results is not None:
        figures = with_stage_reason(review.results).select(_COLUMNS)
        table, summed = table.join(figures, "instrument").sort_by("instrument"), _COLUMNS[-2:]
    listing = Listing(visit, table, table.column_names, where=where, summed=summed, saves=False)
    messages = [message for check in found for message in check.messages]
    return step(
        visit, "check", term(visit, f"web.check.{name}"), listing=listing, messages=messages
    )
