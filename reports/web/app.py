"""The addresses, and what is said when one cannot be answered."""

import io
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from flask import Flask, Response, g, request, send_file, session
from flask_wtf.csrf import generate_csrf
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from ledger.book import Book
from ledger.core.dates import iso
from ledger.core.errors import LedgerError, Refusal
from ledger.events.frames import frame_of
from ledger.group import Group, reading_of
from ledger.messages import LANGUAGES, in_language, language, speaking
from ledger.queries.session import reusing_connections
from reports.notes.text import Phrase
from reports.render.data import write_csv
from reports.render.fonts import font_files
from reports.render.wording import Wording
from reports.web import listing, signed_in, slices
from reports.web.group_visit import GroupVisit, MemberVisit, visit_to
from reports.web.guards import guard
from reports.web.lanes import Lanes
from reports.web.page import Download, Page, frame
from reports.web.pages import (
    backtests,
    closes,
    commits,
    comparison,
    groups,
    impact,
    instrument,
    instruments,
    notes,
    overview,
    pack,
    returns,
)
from reports.web.screen import language_asked, rendered
from reports.web.site import Site
from reports.web.visit import PHRASES, Unanswerable, Visit


class Route(NamedTuple):
    """What answers an address, and the parameters that it takes."""

    answer: Callable[[Visit], Page | Download]
    section: str
    """The path of the tab that it stands under."""
    takes: Sequence[str] = ()
    has_period: bool = False


_LIST = listing.PARAMETERS
ROUTES = {
    "/": Route(overview.overview, "/", (), True),
    "/rollforward": Route(notes.rollforward, "/rollforward", ("class", "layout"), True),
    "/exposure": Route(notes.exposure, "/exposure", ("class", "by"), True),
    "/cell": Route(notes.cell, "", (*slices.PARAMETERS, *_LIST), True),
    "/instruments": Route(instruments.instruments, "/instruments", _LIST),
    "/instrument": Route(instrument.instrument, "/instruments", ("id", *_LIST)),
    "/borrower": Route(instruments.borrower, "/instruments", ("id", *_LIST)),
    "/closes": Route(closes.closes, "/closes"),
    "/commits": Route(commits.commits, "/commits", _LIST),
    "/commit": Route(commits.commit, "/commits", ("number", *_LIST)),
    "/event": Route(commits.event, "/commits", ("number",)),
    "/policy": Route(closes.policy, "/policy", _LIST),
    "/compare": Route(comparison.comparison, "/compare", ("then", "then_known_at", *_LIST)),
    "/impact": Route(impact.impact, "/impact", impact.PARAMETERS),
    "/pack": Route(pack.pack, "/pack", ("download", "written_in"), True),
    "/returns": Route(returns.returns, "/returns", (*returns.PARAMETERS, *_LIST)),
    "/backtests": Route(backtests.backtests, "/backtests", (*backtests.PARAMETERS, *_LIST)),
}
_GROUP_ROUTES = ROUTES | {
    "/instrument": ROUTES["/instrument"]._replace(takes=("id", "policy", *_LIST)),
    "/consolidation": Route(groups.consolidation, "/consolidation", (), True),
}
_AN_HOUR = 3600


def create_app(book: Book | Group | Site) -> Flask:
    """A book or a group as a Flask application. Until the book has a user, it never writes."""
    site = book if isinstance(book, Site) else Site(book.path)
    if isinstance(book, Book):
        site.book = book
    app = Flask(__name__)
    app.extensions["site"] = site
    app.extensions["tabs"] = [path for path, route in ROUTES.items() if route.section == path]
    app.config["SEND_FILE_MAX_AGE_DEFAULT"] = _AN_HOUR
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True, "undefined": StrictUndefined}
    app.add_template_filter(lambda address: parse_qsl(urlsplit(address).query), "parameters")
    app.add_template_filter(lambda message: in_language(message, language()), "spoken")
    guard(app, site.public_url)
    signed_in.install_pages(app, site)
    lanes = Lanes(lambda: reading_of(site.group or site.book))

    def respond(answer: Callable[[Visit], Response]) -> Response:
        asked = {name: value for name, value in request.args.items() if value}
        lang = language_asked()
        if g.get("signing_in"):
            asked.setdefault("lang", lang)
        view = tuple(asked.get(name) for name in ("as_of", "known_at", "head"))
        # The ledger's own messages follow the page, not the machine that serves it.
        with lanes.taken(view) as lane, speaking(lang), reusing_connections():
            visit = visit_to(lane.session, lane.shelf, request.path, asked)
            try:
                return answer(visit)
            except (Unanswerable, LedgerError) as problem:
                return _explained(visit, problem)

    def explore() -> Response:
        # Scripts read a book that has no users, and expect the page itself however long it takes.
        if not g.get("account"):
            return respond(_answered)
        # A page holds its reader's own token, which must be in the session before it is sent.
        generate_csrf()
        state = reading_of(site.group or site.book).another().state()
        question = session["csrf_token"], request.full_path, g.lang, state
        made = lanes.answer(question, lambda: respond(_answered))
        return Response(made.get_data(), made.status, [*made.headers])

    def work_out(address: str) -> None:
        with app.test_request_context(address):
            respond(_answered)

    def failed(error: HTTPException) -> Response:
        # The explorer's own page names the entity, so it is for those who may read the book.
        if g.get("signing_in", True) or site.setup_token:
            return signed_in.failed(error, site)
        status = error.code or 500
        key = {404: "page", 405: "method", 500: "fault"}.get(status, "request")
        problem = Unanswerable(Phrase(f"web.wrong.{key}"), status)
        response = respond(lambda visit: _explained(visit, problem))
        if status == 405:
            response.headers["Allow"] = "GET, HEAD"
        return response

    for path in _GROUP_ROUTES if site.group else ROUTES:
        app.add_url_rule(path, path, explore)
    app.add_url_rule(
        "/japanese.ttf", "font", lambda: send_file(font_files()["japanese"], "font/ttf")
    )
    app.add_url_rule("/favicon.ico", "icon", lambda: Response(status=204))
    app.register_error_handler(HTTPException, failed)
    app.extensions["work_out"] = work_out
    return app


def _routes(visit: Visit) -> dict[str, Route]:
    return _GROUP_ROUTES if isinstance(visit, GroupVisit | MemberVisit) else ROUTES


def _answered(visit: Visit) -> Response:
    route = _routes(visit)[visit.path]
    # A misspelt `known_at` that was passed over would show another view's figures.
    for name in request.args:
        if name not in (taken := (*visit.carried, *route.takes)):
            raise Unanswerable(Phrase("web.wrong.parameter", name=name, choices=", ".join(taken)))
        if len(request.args.getlist(name)) > 1:
            raise Unanswerable(Phrase("web.wrong.twice", name=name))
    around = frame(visit, route.has_period)
    found = groups.answer_for(visit, route.answer)
    if isinstance(found, Page) and found.listing and visit.choice("download", ["csv"]):
        content = io.BytesIO()
        write_csv(frame_of(found.listing.whole), content, for_excel=True)
        name = f"{visit.path[1:]}-{iso(visit.day)}-commit-{visit.view.snapshot.head.id}.csv"
        found = Download(name, "text/csv", content.getvalue())
    if isinstance(found, Download):
        headers = {"Content-Disposition": f'attachment; filename="{found.name}"'}
        return Response(found.content, mimetype=found.mimetype, headers=headers)
    return Response(_rendered(visit, visit.words, found, around), found.status)


def _rendered(visit: Visit, words: Wording, page: Page, around: dict[str, object] | None) -> str:
    route = _routes(visit).get(visit.path)
    values = {"listing": page.listing, "frame": around, "route": route, **page.values}
    values["answered"] = page.template != "problem"
    if around is None:
        return rendered(page.template, page.title, words, None, "", **values)
    other = next(lang for lang in LANGUAGES if lang != words.lang)
    values["translated"] = visit.link(visit.path, visit.asked, lang=other)
    return rendered(
        page.template, page.title, words, visit, route.section if route else "", **values
    )


def _explained(visit: Visit, problem: Unanswerable | LedgerError) -> Response:
    """The controls are kept if they can be, so that the reader can put the question right."""
    if isinstance(problem, Unanswerable):
        status, messages, instead = problem.status, [problem.message], problem.instead
    else:
        status, instead = 422 if isinstance(problem, Refusal) else 500, ()
        messages = [Phrase("web.wrong.refused")]
    said = [] if isinstance(problem, Unanswerable) else str(problem).splitlines()
    values = {"messages": messages, "said": said, "instead": instead}
    page = Page("problem", Phrase("web.wrong.title"), values)

    route = _routes(visit).get(visit.path)
    lang = language_asked()
    own = {n: v for n, v in visit.asked.items() if route and n in route.takes and n != "download"}
    carried = {name: value for name, value in visit.asked.items() if name in visit.carried}
    for kept in (carried, {}):
        usable = replace(
            visit, path=visit.path if route else "/", asked=own | kept | {"lang": lang}
        )
        try:
            return Response(_rendered(usable, usable.words, page, frame(usable)), status)
        except (Unanswerable, LedgerError):
            continue
    return Response(_rendered(visit, Wording(lang, more_phrases=PHRASES), page, None), status)
