"""Listening on this computer alone, until Ctrl-C."""

import errno
import logging
import socket
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec

from ledger.book import Book
from ledger.core.errors import Refusal
from ledger.messages import listing, say, sentences

LOOPBACK = "127.0.0.1"


def serve(book: Book, *, port: int = 8350, on_ready: Callable[[str], object] | None = None) -> None:
    """Port 0 picks a free one. `on_ready` is given the address once it is listening."""
    if missing := [name for name in ("flask", "waitress") if find_spec(name) is None]:
        raise Refusal(say("explorer.not_installed", packages=listing(missing, "common.and")))
    from waitress.server import create_server

    from reports.web.app import create_app

    app = create_app(book)
    # Pages wait for each other by design, so a queue is nothing to warn of.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with _listening(port) as listener:
        server = create_server(app, sockets=[listener], ident="ecl-ledger")
        try:
            with suppress(KeyboardInterrupt):
                if on_ready:
                    on_ready(f"http://{LOOPBACK}:{listener.getsockname()[1]}/")
                server.run()
        finally:
            server.task_dispatcher.shutdown()
            server.close()


def _listening(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise Refusal(say("explorer.not_a_port", port=port))
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        why = (
            say("explorer.port_in_use", port=port)
            if error.errno == errno.EADDRINUSE
            else say("explorer.port_refused", port=port, error=error)
        )
        raise Refusal(sentences(why, say("explorer.choose_a_port"))) from None
