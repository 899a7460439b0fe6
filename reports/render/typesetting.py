"""HTML to tagged PDF/A, with the same bytes each time and nothing fetched from outside."""

import gc
import os
import pickle
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from datetime import UTC, datetime
from functools import cache
from hashlib import sha256
from importlib import import_module
from io import StringIO
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ledger.core.errors import LedgerWarning, Refusal
from ledger.messages import say
from reports.render.fonts import font_files, not_covered
from reports.render.typesetter import typesetter

_ONE_AT_A_TIME = threading.Lock()
_DATE_OR_AMOUNT = re.compile(r"(\d{4}年\d\d?月\d\d?日|△?[\d,.]{1,25}(?:百万|千|円)円?)")
_FRAME = (  # not a message
    '<svg xmlns="http://www.w3.org/2000/svg" width="{1}pt" height="{2}pt" viewBox="0 0 {1} {2}">'
    '<image href="asset:{0}" width="{1}" height="{2}"/></svg>'
)
_INSTALL = {  # not a message
    "darwin": "brew install pango",
    "win32": "in MSYS2, pacman -S mingw-w64-x86_64-pango",
}
_INSTALL_ON_LINUX = (  # not a message
    "apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0, or dnf install pango"
)


def why_no_pdf() -> str | None:
    """What has to be installed before a PDF can be written, if anything."""
    if typesetter():
        return None
    try:
        # On failure it prints advice of its own to standard output, where results belong.
        with redirect_stdout(StringIO()), warnings.catch_warnings():
            # Without HarfBuzz's subsetter it uses that of fontTools, which does as well.
            warnings.filterwarnings("ignore", "HarfBuzz-Subset")
            import_module("weasyprint")
    except OSError:
        return say("output.no_pango", command=_INSTALL.get(sys.platform, _INSTALL_ON_LINUX))
    return None


def libraries() -> dict[str, str]:
    """The system's libraries that shape a PDF. There are none if Pango is missing."""
    if aside := typesetter():
        return aside.libraries
    if why_no_pdf():
        return {}
    from weasyprint.text.ffi import harfbuzz, harfbuzz_subset, pango

    # WeasyPrint declares no call that gives HarfBuzz's version outright.
    release = [0, 0, 0]
    for place in range(3):
        while harfbuzz.hb_version_atleast(*release):
            release[place] += 1
        release[place] -= 1
    return {
        "pango": str(pango.pango_version()),
        "harfbuzz": ".".join(map(str, release)),
        "subsetter": "harfbuzz" if harfbuzz_subset else "fonttools",
    }


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["around_figures"] = _DATE_OR_AMOUNT.split
    return templates


def html_of(template: str, time: datetime, **values: Any) -> str:
    """The template, filled in."""
    html = _templates().get_template(template).render(time=time, **values)
    # Control characters have no glyph, and XML, in which PDF/A keeps the title, forbids them.
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", " ", html)


def typeset(html: str, charts: Mapping[str, bytes], time: datetime) -> bytes:
    """The page may name `asset:` and a font or one of `charts`. Any other address is an error.

    PDF/A forbids the box that stands for a missing character, and much that a machine's own
    fonts may hold. So it is claimed only if the embedded fonts have every character.
    """
    if lacking := why_no_pdf():
        raise Refusal(lacking)
    if aside := typesetter():
        aside.send((html, time))
    drawn = dict(charts)
    if aside:
        aside.send(drawn)
    if missing := not_covered(html):
        shown = "".join(c if c.isprintable() else f"<U+{ord(c):04X}>" for c in missing[:20])
        warnings.warn(say("output.missing_glyphs", characters=shown), LedgerWarning, stacklevel=2)
    while aside and aside.chores:
        aside.chores.pop()()
    return (aside and aside.receive()) or _set(html, drawn.__getitem__, time)


def serve() -> None:
    """Be the process of `typesetter.py`: take a page and then its charts, and answer with a PDF."""
    gc.disable()
    requests, answers = sys.stdin.buffer, sys.stdout.buffer

    def answer(found: object) -> None:
        pickle.dump(found, answers)
        answers.flush()

    answer(libraries())
    from weasyprint.text.fonts import FontConfiguration

    # While the command is still reading the book, a page of one letter loads the fonts.
    fonts, now = FontConfiguration(), datetime.now(UTC)
    _set(html_of("page.html", now, lang="en") + "é", lambda _: b"", now, fonts)
    html, time = pickle.load(requests)
    charts = cache(lambda: pickle.load(requests))
    pdf = _set(html, lambda name: charts()[name], time, fonts)
    charts()
    answer(pdf)


def _set(html: str, chart: Callable[[str], bytes], time: datetime, fonts: Any = None) -> bytes:
    from weasyprint import HTML

    from reports.render.finishing import finish

    with _dated(time), _uncollected():
        page = HTML(string=html, url_fetcher=fetcher_of(chart))
        identifier = sha256(html.encode()).hexdigest()[:32].encode()
        variant = None if not_covered(html) else "pdf/a-3a"
        options = {"pdf_variant": variant, "pdf_identifier": identifier, "pdf_tags": True}
        return bytes(page.write_pdf(finisher=finish, font_config=fonts, **options))


def fetcher_of(chart: Callable[[str], bytes]) -> Any:
    """A fetcher that serves the fonts, and charts by their names, and no other address.

    `asset:NAME?493x170` is a frame of that many points. WeasyPrint lays it out, and fetches the
    chart within it only when it draws the page.
    """
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    fonts = {f"asset:{name}": path for name, path in font_files().items()}

    class OnlyAssets(URLFetcher):
        def fetch(self, url: str, headers: Any = None) -> URLFetcherResponse:
            if url in fonts:
                return URLFetcherResponse(url, fonts[url].read_bytes())
            if not (asset := re.fullmatch(r"asset:([\w-]+)(?:\?([\d.]+)x([\d.]+))?", url)):
                raise KeyError(url)
            svg = _FRAME.format(*asset.groups()).encode() if asset[2] else chart(asset[1])
            return URLFetcherResponse(url, svg, {"Content-Type": "image/svg+xml"})

    return OnlyAssets(fail_on_errors=True)


@contextmanager
def _uncollected() -> Iterator[None]:
    """Layout makes millions of objects that live until it ends; searching them is wasted time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@contextmanager
def _dated(time: datetime) -> Iterator[None]:
    """A font's subset carries a time, which fontTools takes from the environment alone."""
    with _ONE_AT_A_TIME:
        before = os.environ.get("SOURCE_DATE_EPOCH")
        os.environ["SOURCE_DATE_EPOCH"] = str(int(time.timestamp()))
        try:
            yield
        finally:
            del os.environ["SOURCE_DATE_EPOCH"]
            if before is not None:
                os.environ["SOURCE_DATE_EPOCH"] = before
