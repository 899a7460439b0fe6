"""What keeps another site, open in the same browser, from reading the book."""

import re

from flask import Flask, Response, request

from ledger.messages import say

# Any port, so that an SSH tunnel works. A site that rebinds its name to loopback keeps its name.
_THIS_COMPUTER = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; font-src 'self'; img-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask) -> None:
    """Answer only under a local host name, and send the security headers."""
    app.before_request(_only_by_a_local_name)
    app.after_request(_with_headers)


def _only_by_a_local_name() -> Response | None:
    if _THIS_COMPUTER.fullmatch(request.headers.get("Host", "")):
        return None
    message = say("explorer.other_host")
    return Response(message, 421, mimetype="text/plain")


def _with_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    # Borrowers' figures stay out of the browser's disk cache, and are never shown stale.
    response.headers.setdefault("Cache-Control", "no-store")
    return response
