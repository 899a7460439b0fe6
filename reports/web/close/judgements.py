"""The forms for a judgement, a rebuttal, an overlay and a recovery estimate."""

import secrets
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from flask import Blueprint, abort, request
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import MultiDict
from wtforms import FieldList, FormField

from ledger.core.dates import date_of, iso
from ledger.events.attributes import attributes_of, shown_as
from ledger.events.choices import INSTRUMENT_KINDS, PRESUMPTIONS, STAGES
from ledger.events.terms import OVERLAY_PICKS
from reports.notes.text import Phrase
from reports.web.access.gate import PREPARERS, allow
from reports.web.close.step import model_proposal, preview, step, visiting
from reports.web.desk.changes import Change
from reports.web.forms import Form, choice, day, line, number, paragraph

pages = Blueprint("judgements", __name__)

_PERCENTAGES = ("percentage", "weight")
_RECOVERIES_OFFERED, _MOST_RECOVERIES = 4, 200


class Decision(Form):
    """What all four share. `late` is asked for only where the date is closed."""

    date = day()
    reason = paragraph()
    late = paragraph(required=False)

    def rows(self) -> list[Mapping[str, Any]]:
        """The columns of each event."""
        return [{name: value for name, value in self.data.items() if name != "late"}]


class Judgement(Decision):
    """A stage set for an instrument, or for all of a borrower's."""

    instrument, borrower = line(required=False), line(required=False)
    stage = choice("web.stage", STAGES[:3])
    expires = day()


class Rebuttal(Decision):
    """A presumption set aside for an instrument, or for all of a borrower's."""

    instrument, borrower = line(required=False), line(required=False)
    presumption = choice("web.presumption", PRESUMPTIONS)
    expires = day()


class Overlay(Decision):
    """An amount or a percentage, and the part of the book that carries it."""

    overlay = line()
    amount, percentage = number(), number()
    stage = choice("web.stage", ("", *STAGES))
    kind = choice("web.kind", ("", *INSTRUMENT_KINDS))
    expires = day()


def _with_picks(picks: Sequence[str]) -> type[Decision]:
    """The overlay's form for one book, whose user may have attributes of their own."""
    fields = {
        pick: line(required=False, label=shown_as(pick))
        for pick in picks
        if not hasattr(Overlay, pick)
    }
    return type(Overlay.__name__, (Overlay,), fields)


class Recovery(Form):
    """One expected receipt."""

    due, amount = day(required=False), number()
    scenario, weight = line(required=False), number()


class Estimate(Decision):
    """The expected receipts of one instrument. With none, its estimate is withdrawn."""

    instrument = line()
    recoveries = FieldList(
        FormField(Recovery), min_entries=_RECOVERIES_OFFERED, max_entries=_MOST_RECOVERIES
    )

    def rows(self) -> list[Mapping[str, Any]]:
        """An event for each line that is filled in."""
        shared = {name: self.data[name] for name in ("date", "instrument", "reason")}
        lines = [r for r in self.recoveries.data if any(v is not None for v in r.values())]
        return [shared | recovery for recovery in lines or [{}]]


FORMS = {"judgement": Judgement, "rebuttal": Rebuttal, "overlay": Overlay, "estimate": Estimate}


@pages.route("/close/judgement", methods=["GET", "POST"])
@allow(PREPARERS, posting=PREPARERS)
def judgement() -> ResponseReturnValue:
    """The form that `kind` names. The book's own validation speaks when the effect is shown."""
    visit, kind = visiting(), request.args.get("kind", "judgement")
    made, model = FORMS.get(kind) or abort(404), model_proposal(kind)
    picks = [*dict.fromkeys([*OVERLAY_PICKS, *attributes_of(visit.latest.events)])]
    if made is Overlay:
        made = _with_picks(picks)
    if request.method == "POST":
        form = made()
    elif model:
        form = made(MultiDict(model.change.values["form"]))
    else:
        about = {name: request.args.get(name) for name in ("instrument", "borrower")}
        form = made(date=date_of(visit.day), **about)
    if isinstance(form, Estimate) and "more" in request.form:
        for _ in range(min(_RECOVERIES_OFFERED, _MOST_RECOVERIES - len(form.recoveries))):
            form.recoveries.append_entry()
    elif form.validate_on_submit():
        return preview(_change(kind, form, iso(visit.day)), model)
    title = Phrase(f"web.change.{kind}")
    values = {"kind": kind, "picks": picks, "has_closes": bool(visit.closes)}
    return step(visit, "judgement", title, form=form, **values)


def _change(kind: str, form: Decision, as_of: str) -> Change:
    # The refs make a second recording of the same proposal a repeat, which stores nothing.
    batch = f"{kind}-{secrets.token_hex(4)}"
    events = [
        {"ref": f"{batch}-{place}", "event": kind}
        | {name: _cell(name, value) for name, value in row.items() if value not in (None, "")}
        for place, row in enumerate(form.rows(), 1)
    ]
    about = next(filter(None, map(events[0].get, ("overlay", "instrument", "borrower"))), "")
    typed = {name: value for name, value in request.form.items() if name != "csrf_token"}
    values = {"events": events, "form": typed}
    # On a day when it does not apply, its effect would seem to be nothing.
    first, last = str(form.date.data), str(form.data.get("expires") or as_of)
    as_of = as_of if first <= as_of <= last else first
    return Change(kind, as_of, values, about, form.reason.data, form.late.data)


def _cell(name: str, value: str | date | Decimal) -> str:
    text = f"{value:f}" if isinstance(value, Decimal) else str(value)
    return f"{text}%" if name in _PERCENTAGES else text
