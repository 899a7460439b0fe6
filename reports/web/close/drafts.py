"""Bringing in a file for a what-if, and removing it."""

from pathlib import Path
from typing import Any

from flask import Blueprint, abort, g, redirect, request
from flask.typing import ResponseReturnValue

from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.queries.drafts import load_policy
from ledger.queries.parallel import load_parallel
from reports.web.access.gate import READERS, allow
from reports.web.close.step import visiting
from reports.web.desk.drafts import Kind
from reports.web.pages.impact import address_with
from reports.web.screen import site

pages = Blueprint("drafts", __name__)


@pages.post("/impact/drafts")
@allow((), posting=READERS)
def drafts() -> ResponseReturnValue:
    """An auditor may too, since nothing reaches the book. The address holds the what-if's own."""
    asked, action = request.args.to_dict(), request.form.get("do", "")
    if removed := request.form.get("remove"):
        if not site().drafts.remove(removed, g.account.name):
            abort(404)
        return redirect(address_with({n: v for n, v in asked.items() if v != removed}))
    if action not in ("policy", "parallel"):
        abort(400)
    kind: Kind = "policy" if action == "policy" else "parallel"
    name, content = uploaded(kind)
    return redirect(
        address_with(asked, kind, site().drafts.add(kind, name, content, g.account.name))
    )


def uploaded(kind: Kind) -> tuple[str, dict[str, Any]]:
    """The name and the checked content of the form's file, which is not itself kept."""
    file, papers = request.files.get("file"), site().papers
    if not file or not file.filename:
        raise Refusal(say("proposals.no_policy_file" if kind == "policy" else "what_if.no_file"))
    handle = papers.keep_file(file.filename, file.stream)
    try:
        path: Path = papers.file(handle)
        if kind == "policy":
            return path.stem, load_policy(path).as_written()
        run = load_parallel(path, visiting().latest.events)
        return path.stem, run.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    finally:
        papers.discard_file(handle)
