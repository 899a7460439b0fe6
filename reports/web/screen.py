"""Rendering a page in the frame that all pages share: language, person and tabs."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import urlencode

from flask import Response, current_app, g, render_template, request, session

from ledger.messages import LANGUAGES
from reports.notes.text import Text
from reports.render.wording import PHRASE_FILES, Wording, phrases_in
from reports.web.cells import heading, in_utc
from reports.web.site import Site
from reports.web.visit import PHRASES, Visit


class Tab(NamedTuple):
    """One section in the header."""

    name: str
    href: str
    is_current: bool
    waiting: int = 0


def site() -> Site:
    """What this server holds."""
    found: Site = current_app.extensions["site"]
    return found


def language_asked() -> str:
    """The address's language. Those who sign in keep theirs, and begin with their browser's."""
    asked = request.args.get("lang")
    if not g.get("signing_in"):
        return asked if asked in LANGUAGES else LANGUAGES[0]
    if asked not in LANGUAGES:
        return session.get("lang") or request.accept_languages.best_match(LANGUAGES) or LANGUAGES[0]
    session["lang"] = asked
    return asked


def _tabs(link: Callable[[str], str], section: str, explorer: Sequence[str]) -> list[Tab]:
    account = g.get("account")
    if account and account.role == "admin":
        return [Tab("users", "/users", section == "/users")]
    account = None if site().group else account
    paths = ("/close", "/proposals", *explorer) if account else explorer
    waiting = {"/proposals": site().proposals.waiting()} if account else {}
    return [
        Tab(path[1:] or "overview", link(path), path == section, waiting.get(path, 0))
        for path in paths
    ]


def rendered(
    template: str, title: Text, words: Wording, visit: Visit | None, section: str, **values: Any
) -> str:
    """A template in the frame. With no visit, the page shows nothing of the book."""
    known, other = phrases_in(PHRASE_FILES + PHRASES), next(x for x in LANGUAGES if x != words.lang)
    explorer = (visit and visit.tabs) or current_app.extensions["tabs"]

    def first(*keys: str) -> str:
        return next((words.say(key) for key in keys if key in known), "")

    def link(path: str) -> str:
        # The close is always of the book as it stands.
        if visit and path not in explorer:
            return f"{path}?{urlencode({n: v for n, v in visit.asked.items() if n == 'as_of'})}"
        return visit.link(path) if visit else path

    translated = {**request.args, "lang": other}
    return render_template(
        f"{template}.html",
        title=words(title),
        visit=visit,
        words=words,
        t=lambda key, /, **blanks: words.say(f"web.{key}", **blanks),
        first=first,
        heading=visit and partial(heading, visit),
        in_utc=in_utc,
        entity=visit and visit.entity,
        account=g.get("account"),
        tabs=_tabs(link, section, explorer) if visit or g.get("account") else [],
        other_language=(other, values.pop("translated", None) or f"?{urlencode(translated)}"),
        **values,
    )


def screen(template: str, title: str, status: int = 200, /, **values: Any) -> Response:
    """A page that needs no book, whose title is the phrase `web.TITLE`."""
    words = Wording(g.lang, more_phrases=PHRASES)
    if status == 200 and values.get("form") and values["form"].errors:
        status = 422
    values["has_provider"] = site().provider is not None
    shown = rendered(template, words.say(f"web.{title}"), words, None, request.path, **values)
    return Response(shown, status)
