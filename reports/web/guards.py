"""What keeps another site, open in the same browser, from reading the book."""

import re
from urllib.parse import urlsplit

from flask import Flask, Response, g, request

from ledger.messages import say

# Any port, so that an SSH tunnel works. A site that rebinds its name to loopback keeps its name.
_THIS_COMPUTER = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:[0-9]{1,5})?", re.IGNORECASE)

_POLICY = (
    "default-src 'none'; style-src 'self'; font-src 'self'; img-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
# Progress is polled by a script of ours, and under TLS a form must show where it came from.
_FOR_SIGNING_IN = {
    "Content-Security-Policy": f"{_POLICY}; script-src 'self'; connect-src 'self'",
    "Referrer-Policy": "same-origin",
}


def guard(app: Flask, public_url: str | None) -> None:
    """Answer only under a local host name, or else only at `public_url`. Send security headers."""

    def only_by_our_name() -> Response | None:
        if public_url is None:
            if _THIS_COMPUTER.fullmatch(request.headers.get("Host", "")):
                return None
            return Response(say("explorer.other_host"), 421, mimetype="text/plain")
        host = urlsplit(public_url).netloc.lower().removesuffix(":443")
        if request.is_secure and request.host.lower() == host:
            return None
        return Response(say("explorer.not_by_proxy", url=public_url), 421, mimetype="text/plain")

    def with_headers(response: Response) -> Response:
        response.headers.update(HEADERS)
        if g.get("signing_in"):
            response.headers.update(_FOR_SIGNING_IN)
        if public_url:
            response.headers["Strict-Transport-Security"] = "max-age=31536000"
        # Borrowers' figures stay out of the browser's disk cache, and are never shown stale.
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    app.before_request(only_by_our_name)
    app.after_request(with_headers)
