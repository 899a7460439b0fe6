"""The journal and the pack of a close."""

import io
from typing import Any

from flask import Blueprint, g, send_file
from flask.typing import ResponseReturnValue

from ledger.core.dates import date_of, iso
from ledger.queries.records import SEALING, current_seals
from reports.notes.text import Phrase
from reports.render.wording import LANGUAGES, ROUNDINGS, UNITS
from reports.web.access.gate import READERS, allow
from reports.web.close.step import head_of, step, visiting
from reports.web.desk.outputs import output
from reports.web.screen import site

pages = Blueprint("downloads", __name__)

LAYOUTS = ("csv", "hledger", "money-forward", "xero")


@pages.get("/close/downloads")
@allow(READERS)
def downloads() -> ResponseReturnValue:
    """The two forms or, with `what`, the file: first a page that says it is ready, then itself."""
    visit = visiting()
    title = Phrase("web.downloads.title", date=date_of(visit.day))
    values: dict[str, Any] = {"start": iso(visit.start), "layouts": LAYOUTS, "units": UNITS}
    values |= {"closes": [iso(day) for day in visit.closes if day < visit.day], "ready": None}
    values["roundings"] = ROUNDINGS
    seal = current_seals(visit.latest).get(visit.day)
    # A journal that was posted from a replaced or withdrawn version has to be reversed.
    values["versions"] = [
        str(commit.id)
        for commit in visit.latest.commits
        if commit.action in SEALING and commit.detail["date"] == iso(visit.day)
        if not seal or commit.id != seal.commit.id
    ]
    if (what := visit.choice("what", ["journal", "pack"])) is None:
        return step(visit, "downloads", title, **values)

    options: dict[str, Any] = {"start": iso(visit.start), "end": iso(visit.day)}
    if what == "pack":
        options["units"] = visit.choice("units", [*UNITS]) or "units"
        options["rounding"] = visit.choice("rounding", [*ROUNDINGS]) or "round"
        options["known_at"] = visit.moment("version")
        options["point_to_point"] = visit.choice("ends_only", ["yes"]) is not None
    else:
        options["layout"] = visit.choice("layout", LAYOUTS) or LAYOUTS[0]
        options["complete"] = visit.choice("complete", ["yes"]) is not None
        options["known_at"] = visit.choice("version", values["versions"])
    lang = visit.choice("written_in", LANGUAGES) or visit.lang
    made = site().work.answer(output, site().path, head_of(visit), what, lang, options)
    if visit.choice("save", ["yes"]) is None:
        return step(visit, "downloads", title, **values | {"ready": made})
    if seal and g.account.role != "auditor" and not options.get("known_at"):
        site().papers.note(iso(visit.day), what, seal.commit.hash, g.account.name)
    saved = send_file(io.BytesIO(made.content), made.mimetype, True, made.name)
    saved.headers["Cache-Control"] = "no-store"
    return saved
