"""Listening until Ctrl-C: on this computer alone, unless a TLS proxy stands in front."""

import errno
import logging
import secrets
import socket
from collections.abc import Callable
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ledger.book import Book
from ledger.core.errors import Refusal
from ledger.core.files import check_free
from ledger.group import Group, reading_of
from ledger.messages import say, sentences
from reports.web.access.provider import LOOPBACK_NAMES, Provider
from reports.web.extra import PACKAGES, require_packages
from reports.web.site import LARGEST_UPLOAD_MB, Site

LOOPBACK = "127.0.0.1"
_THREADS = 12


def serve(
    book: Book | Group | str | Path,
    *,
    port: int = 8350,
    on_ready: Callable[[str], object] | None = None,
    setup: bool = False,
    oidc: str | Path | None = None,
    public_url: str | None = None,
    host: str = LOOPBACK,
    proxy: str = LOOPBACK,
    largest_upload_mb: int = LARGEST_UPLOAD_MB,
) -> None:
    """Serve a book: read-only until it has users, and then for the whole close.

    A group is always read-only, and its parent's users are those who may sign in.
    Port 0 picks a free one. `on_ready` is given the address once it is listening. With `setup`,
    that is a one-time address at which the first admin is made, and the book if there is none.
    `oidc` is a TOML file that names an OpenID Connect provider. `public_url` is the `https` address
    of a proxy, which connects from the IP address `proxy`. Any `host` but loopback needs one.

    Long work runs in other processes, so a script calls this under `if __name__ == "__main__"`.
    """
    require_packages(*PACKAGES)
    from waitress.server import create_server

    from reports.web.app import create_app
    from reports.web.warming import kept_warm

    site = Site(
        book.path if isinstance(book, Book | Group) else Path(book),
        public_url and public_url.rstrip("/"),
        Provider.read(oidc) if oidc else None,
        secrets.token_urlsafe() if setup else None,
        largest_upload_mb,
    )
    if setup and not site.path.exists():
        check_free(site.path)
    else:
        site.book = book if isinstance(book, Book) else Book(site.path)
    _check_access(site, host, proxy)
    if site.group:
        reading_of(site.group).consolidation()
    # Pages wait for a free lane by design, so a queue is nothing to warn of.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with _listening(host, port) as listener:
        # A server that was killed may have left an upload that nothing refers to.
        if left := site.papers.handles():
            site.proposals.release(left)
        app = create_app(site)
        server = create_server(app, sockets=[listener], **_settings(site, proxy))
        local = f"[{host}]" if ":" in host else host
        address = site.public_url or f"http://{local}:{listener.getsockname()[1]}"
        try:
            with suppress(KeyboardInterrupt), kept_warm(site, app.extensions["work_out"]):
                if on_ready:
                    on_ready(
                        f"{address}/setup?token={site.setup_token}" if setup else f"{address}/"
                    )
                server.run()
        finally:
            server.task_dispatcher.shutdown()
            server.close()
            site.work.stop()


def _check_access(site: Site, host: str, proxy: str) -> None:
    if site.group and site.setup_token:
        raise Refusal(say("groups.option_of_a_book", option="--setup"))
    if (guarded := site.books_with_users()) and not site.accounts.all():
        raise Refusal(say("groups.parent_needs_users", path=guarded[0], parent=site.path))
    if site.setup_token and site.has_admin():
        raise Refusal(say("explorer.already_set_up"))
    if site.public_url:
        address = urlsplit(site.public_url)
        if address.scheme != "https" or site.public_url != f"https://{address.netloc}":
            raise Refusal(say("explorer.not_https", url=site.public_url))
    elif host not in LOOPBACK_NAMES:
        raise Refusal(say("explorer.needs_tls", host=host))
    if (site.public_url or site.provider) and not (site.accounts.all() or site.setup_token):
        raise Refusal(say("explorer.needs_users"))
    try:
        ip_address(proxy)
    except ValueError:
        raise Refusal(say("explorer.proxy_by_name", proxy=proxy)) from None


def _settings(site: Site, proxy: str) -> dict[str, Any]:
    """Waitress's limit has room to spare, so that a file just over ours gets our own page."""
    settings: dict[str, Any] = {"ident": "ecl-ledger", "threads": _THREADS}
    settings["max_request_body_size"] = 2 * (site.largest_upload_mb + 2) * 1_000_000
    if site.public_url:
        forwarded = {"x-forwarded-for", "x-forwarded-proto", "x-forwarded-host"}
        settings |= {"trusted_proxy": proxy, "trusted_proxy_headers": forwarded}
    return settings


def _listening(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise Refusal(say("explorer.not_a_port", port=port))
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        why = (
            say("explorer.port_in_use", port=port)
            if error.errno == errno.EADDRINUSE
            else say("explorer.port_refused", port=port, error=error)
        )
        raise Refusal(sentences(why, say("explorer.choose_a_port"))) from None
