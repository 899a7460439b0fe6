"""The pages that exist only for people who sign in, and what is said when one cannot be given."""

import time
from contextlib import ExitStack

from flask import Flask, Response, current_app, g, request
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException

from ledger.core.errors import LedgerError, Refusal
from ledger.messages import speaking
from reports.notes.text import Phrase
from reports.web.access import setup, sign_in, users
from reports.web.access.gate import install_gate
from reports.web.close import PAGES
from reports.web.close.controls import controls_named, on_screen
from reports.web.close.step import step
from reports.web.desk.proposals import lines_of
from reports.web.desk.work import StillWorking
from reports.web.screen import language_asked, screen
from reports.web.site import Site
from reports.web.visit import Unanswerable

_WORDED = (400, 403, 404, 405, 410, 413, 429, 500)


def install_pages(app: Flask, site: Site) -> None:
    """Add the gate, and the pages for signing in, for users and for the close."""
    install_gate(app, site)
    app.add_template_filter(controls_named)
    app.add_template_filter(on_screen)
    app.before_request(_speak)
    app.teardown_request(lambda _: g.pop("speaking", ExitStack()).close())
    for pages in (sign_in.pages, setup.pages, users.pages, *(() if site.group else PAGES)):
        app.register_blueprint(pages)
    app.register_error_handler(StillWorking, _progress)
    app.register_error_handler(LedgerError, _refused)
    app.register_error_handler(Unanswerable, _unanswerable)


def _speak() -> None:
    """The ledger's own messages follow the page, not the machine that serves it."""
    g.lang, g.speaking = language_asked(), ExitStack()
    g.speaking.enter_context(speaking(g.lang))


def _progress(working: StillWorking) -> Response:
    job = working.job
    seconds = int(time.monotonic() - job.started)
    if "visit" not in g:
        return screen("close/working", "working_page.title", 202, job=job, seconds=seconds)
    return step(g.visit, "working", Phrase("web.working_page.title"), 202, job=job, seconds=seconds)


def _stopped(status: int, why: Phrase, said: list[str]) -> Response:
    g.lang = language_asked()
    return screen("access/stopped", "stopped.title", status, why=why, said=said)


def _refused(error: LedgerError) -> Response:
    # Only those who have signed in may learn where the book is, or what is in it.
    said = lines_of(error) if g.get("account") else []
    if not said:
        current_app.logger.error(error)
    return _stopped(422 if isinstance(error, Refusal) else 500, Phrase("web.stopped.refused"), said)


def _unanswerable(problem: Unanswerable) -> Response:
    return _stopped(problem.status, problem.message, [])


def failed(error: HTTPException, site: Site) -> Response:
    """The page for an HTTP error, which shows nothing of the book."""
    if isinstance(error, CSRFError) and request.endpoint == "sign_in.login":
        g.lang = language_asked()
        return sign_in.login_afresh()
    status = error.code or 500
    key = "form" if isinstance(error, CSRFError) else str(status if status in _WORDED else 400)
    return _stopped(status, Phrase(f"web.stopped.{key}", size=site.largest_upload_mb), [])
