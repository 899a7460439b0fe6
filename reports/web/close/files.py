"""Dropping in a month's files, and asking what they would change."""

from collections import Counter
from contextlib import suppress
from dataclasses import asdict, replace

from flask import Blueprint, g, redirect, request, url_for
from flask.typing import ResponseReturnValue
from wtforms import BooleanField

from ledger.core.dates import date_of, iso
from reports.notes.text import Phrase
from reports.web.access.gate import PREPARERS, allow
from reports.web.close.step import model_proposal, preview, step, visiting
from reports.web.desk.changes import Change
from reports.web.desk.surveys import recognised
from reports.web.desk.uploads import Upload, Uploads, unrecorded
from reports.web.forms import Form, paragraph
from reports.web.screen import site
from reports.web.visit import Unanswerable, Visit

pages = Blueprint("files", __name__)

_OPTIONS = ("allow_exits", "write_off_exits", "allow_withdrawals")


class FilesForm(Form):
    """The answers that a refusal may ask for."""

    allow_exits, write_off_exits, allow_withdrawals = BooleanField(), BooleanField(), BooleanField()
    reason = paragraph(required=False)
    late = paragraph(required=False)


def uploads_of(visit: Visit) -> Uploads:
    """The files of the date in hand."""
    return Uploads(site().papers, iso(visit.day))


def sources_of(visit: Visit) -> list[str]:
    """The sources that the book has had tapes from."""
    details = [of for c in visit.latest.commits for of in (c.detail, *c.detail.get("files", ()))]
    return sorted({detail["source"] for detail in details if "source" in detail})


def back_to_files(visit: Visit) -> ResponseReturnValue:
    """To the list of the date's files."""
    return redirect(url_for("files.files", as_of=iso(visit.day)))


@pages.route("/close/files", methods=["GET", "POST"])
@allow(PREPARERS, posting=PREPARERS)
def files() -> ResponseReturnValue:
    """The date's files. Sending the form drafts them as one commit."""
    visit, model = visiting(), model_proposal("files")
    form = FilesForm(obj=model.change, **model.change.values["options"]) if model else FilesForm()
    listed = _listed(visit)
    is_ready = bool(listed) and all(upload.matched for upload in listed)
    if is_ready and form.validate_on_submit():
        drafts = [
            p for p in site().proposals.all() if (p.status, p.change.kind) == ("draft", "files")
        ]
        earlier = [
            p for p in drafts if p.change.as_of == iso(visit.day) and p.is_by(g.account.name)
        ]
        return preview(_change(visit, listed, form), next(iter(earlier), None))
    values = {"uploads": listed, "is_ready": is_ready, "options": _OPTIONS}
    values["left_out"] = uploads_of(visit).left_out() if is_ready else []
    values["of_tapes"] = model.change.values["of_tapes"] if model else {}
    values["other_dates"] = sorted({day for day, _ in unrecorded(site().papers)} - {iso(visit.day)})
    values |= {"sources": sources_of(visit), "has_closes": bool(visit.closes)}
    return step(
        visit, "files", Phrase("web.files.title", date=date_of(visit.day)), form=form, **values
    )


def _listed(visit: Visit) -> list[Upload]:
    """Of two files that are named alike, either may be the one that was remembered."""
    listed = [_recognised(visit, upload) for upload in uploads_of(visit).all()]
    named = Counter(upload.series for upload in listed)
    for upload in listed:
        if upload.matched == "remembered" and named[upload.series] > 1:
            uploads_of(visit).save(replace(upload, matched=None), g.account.name)
    return uploads_of(visit).all()


def _recognised(visit: Visit, upload: Upload) -> Upload:
    """A file that nobody has looked at yet is compared with those of earlier months."""
    uploads = uploads_of(visit)
    remembered = uploads.remembered()
    ids = [earlier.id for earlier in remembered]
    if upload.headers or upload.mapping or upload.compared_with == ids:
        return upload
    found = site().work.answer(recognised, site().path, upload, remembered) if ids else upload
    if found == upload:
        others = (other for other in (*remembered, *uploads.all()) if other.id != upload.id)
        is_alone = all(other.kind != "tape" for other in others)
        first, *more = sources_of(visit) or ["default"]
        found = replace(upload, source=first if is_alone and not more else upload.series or first)
    found = replace(found, compared_with=ids)
    uploads.save(found, g.account.name)
    return found


def _change(visit: Visit, listed: list[Upload], form: FilesForm) -> Change:
    of_tapes = {
        upload.id: {"acquired": True}
        if how == "acquired"
        else {"moved_from": how.removeprefix("from ")}
        for upload in listed
        if (how := request.form.get(f"first {upload.id}"))
    }
    values = {
        "uploads": [asdict(upload) for upload in listed],
        "options": {name: form[name].data for name in _OPTIONS},
        "of_tapes": of_tapes,
    }
    names = ", ".join(upload.name for upload in listed)
    return Change("files", iso(visit.day), values, names, form.reason.data, form.late.data)


@pages.post("/close/files/add")
@allow((), posting=PREPARERS, uploads=True)
def add() -> ResponseReturnValue:
    """Keep the files that were sent. Nothing is recorded yet."""
    visit = visiting()
    for file in request.files.getlist("files"):
        if file.filename:
            uploads_of(visit).add(file.filename, file.stream, g.account.name)
    return back_to_files(visit)


def asked_upload(visit: Visit) -> Upload:
    """The file that the address names with `id`."""
    found = [upload for upload in uploads_of(visit).all() if upload.id == request.args.get("id")]
    if not found:
        raise Unanswerable(Phrase("web.files.gone"), 404)
    return found[0]


@pages.post("/close/files/remove")
@allow((), posting=PREPARERS)
def remove() -> ResponseReturnValue:
    """Delete a file that has not been recorded."""
    visit = visiting()
    with suppress(Unanswerable):
        uploads_of(visit).remove(asked_upload(visit))
    return back_to_files(visit)
