"""Proposing to confirm today's date, without which a book that doubts the clock takes no commit."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from ledger.core.dates import iso
from reports.notes.text import Phrase
from reports.web.access.gate import PREPARERS, allow
from reports.web.close.step import model_proposal, preview, step, visiting
from reports.web.desk.changes import Change
from reports.web.forms import Form, day, paragraph

pages = Blueprint("clock", __name__)


class ClockForm(Form):
    """The date starts empty, since the clock cannot vouch for itself."""

    today = day()
    reason = paragraph()


@pages.route("/close/clock", methods=["GET", "POST"])
@allow(PREPARERS, posting=PREPARERS)
def clock() -> ResponseReturnValue:
    """The form for `confirm-date`."""
    visit, model = visiting(), model_proposal("clock")
    form = ClockForm(obj=model and model.change)
    if form.validate_on_submit():
        today = str(form.today.data)
        change = Change("clock", iso(visit.day), {"today": today}, today, form.reason.data)
        return preview(change, model)
    return step(visit, "reasons", Phrase("web.change.clock"), form=form, kind="clock")
