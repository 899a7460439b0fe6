"""Proposing to reopen a close, or to reverse a commit."""

from flask import Blueprint, abort
from flask.typing import ResponseReturnValue

from ledger.core.dates import date_of, iso
from reports.notes.text import Phrase
from reports.web.access.gate import PREPARERS, allow
from reports.web.close.step import model_proposal, preview, step, visiting
from reports.web.desk.changes import Change
from reports.web.forms import Form, paragraph

pages = Blueprint("withdrawals", __name__)


class ReasonForm(Form):
    """Why, and why so late."""

    reason = paragraph()
    late = paragraph(required=False)


@pages.route("/close/reopen", methods=["GET", "POST"])
@allow(PREPARERS, posting=PREPARERS)
def reopen() -> ResponseReturnValue:
    """The form for withdrawing the date's close."""
    visit, model = visiting(), model_proposal("reopen")
    form = ReasonForm(obj=model and model.change)
    del form.late
    if form.validate_on_submit():
        return preview(Change("reopen", iso(visit.day), reason=form.reason.data), model)
    title = Phrase("web.reopen.title", date=date_of(visit.day))
    return step(visit, "reasons", title, form=form, kind="reopen")


@pages.route("/close/reversal", methods=["GET", "POST"])
@allow(PREPARERS, posting=PREPARERS)
def reversal() -> ResponseReturnValue:
    """The form for reversing every event of the commit `commit`."""
    visit, model = visiting(), model_proposal("reversal")
    number = model.change.values["commit"] if model else visit.number("commit")
    if not 1 <= number <= visit.latest.head.id:
        abort(404)
    form = ReasonForm(obj=model and model.change)
    if not visit.closes:
        del form.late
    if form.validate_on_submit():
        why = form.reason.data, form.data.get("late")
        return preview(
            Change("reversal", iso(visit.day), {"commit": number}, f"#{number}", *why), model
        )
    title = Phrase("web.reversal.title", number=str(number))
    return step(visit, "reasons", title, form=form, kind="reversal")
