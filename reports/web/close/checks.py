"""Working through a date's checks, and putting the close forward once none is left."""

from dataclasses import asdict
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import tomli_w
from flask import Blueprint, abort, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from ledger.core.dates import date_of, iso
from ledger.core.errors import Refusal
from reports.notes.text import Phrase
from reports.web.access.gate import PREPARERS, READERS, allow
from reports.web.cells import term
from reports.web.close.files import uploads_of
from reports.web.close.matching import mapping_in
from reports.web.close.step import head_of, preview, step, visiting
from reports.web.desk.changes import Change
from reports.web.desk.proposals import lines_of
from reports.web.desk.reviews import CloseReview, review_close
from reports.web.desk.uploads import CONTROL_TOTALS, Upload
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


def _totals(visit: Visit) -> dict[str, Any]:
    """The handle of the general ledger's balances and their mapping, as a close holds them."""
    upload = uploads_of(visit).control_totals()
    return {
        "control_totals": upload and upload.handle,
        "totals_mapping": upload.mapping if upload else {},
    }


def acceptances(visit: Visit) -> dict[str, dict[str, Any]]:
    """By check: the `digest` of the warning that was accepted, the `reason`, `actor` and `time`."""
    return {
        name.removeprefix(_ACCEPTED): paper.content | {"actor": paper.actor, "time": paper.time}
        for name, paper in site().papers.of(iso(visit.day)).items()
        if name.startswith(_ACCEPTED)
    }


def _review(visit: Visit) -> CloseReview:
    arguments = site().path, head_of(visit), iso(visit.day), *_totals(visit).values()
    return site().work.answer(review_close, *arguments)


def _again(visit: Visit, anchor: str | None = None) -> ResponseReturnValue:
    return redirect(url_for(".checks", as_of=iso(visit.day), _anchor=anchor))


def _page(visit: Visit, form: SubmitForm) -> ResponseReturnValue:
    upload, accepted = uploads_of(visit).control_totals(), acceptances(visit)
    values = {"form": form, "accepted": accepted, "totals": upload}
    values["mapping"] = tomli_w.dumps(upload.mapping if upload else {})
    title = Phrase("web.checks.title", date=date_of(visit.day))
    try:
        review = _review(visit)
    except Refusal as refusal:
        _note_state(visit, refusal.total, 0)
        return step(visit, "checks", title, 422, review=None, said=lines_of(refusal), **values)
    unresolved = review.unresolved(accepted)
    errors = sum(check.level == "error" for check in unresolved)
    _note_state(visit, errors, len(unresolved) - errors)
    return step(visit, "checks", title, review=review, unresolved=unresolved, **values)


def _note_state(visit: Visit, errors: int, warnings: int) -> None:
    """For the checklist, which runs no check itself."""
    state = {"head": head_of(visit), "errors": errors, "open": warnings}
    noted = site().papers.of(iso(visit.day)).get("checks")
    if g.account.role == "preparer" and (noted is None or noted.content != state):
        site().papers.note(iso(visit.day), "checks", state, g.account.name)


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
    values = {"accepted": accepted, **_totals(visit)}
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
    """Take the general ledger's balances, change how they are read, or stop using them."""
    visit, papers, file = visiting(), site().papers, request.files.get("file")
    earlier, mapping = uploads_of(visit).control_totals(), mapping_in(request.form.get("rest", ""))
    handle = earlier.handle if earlier and "remove" not in request.form else None
    if file and file.filename:
        handle = papers.keep_file(file.filename, file.stream)
    if handle:
        upload = Upload(handle, CONTROL_TOTALS, mapping=mapping)
        papers.note(iso(visit.day), CONTROL_TOTALS, asdict(upload), g.account.name)
    else:
        papers.forget(iso(visit.day), CONTROL_TOTALS)
    site().proposals.release([earlier.handle] if earlier else [])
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
