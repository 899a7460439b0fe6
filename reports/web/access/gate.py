"""The one check that stands before every page: a session, a role, and an honest form."""

import secrets
import time
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import timedelta
from typing import TypeVar

from flask import Flask, abort, g, redirect, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, UserMixin, current_user, login_user
from flask_wtf import CSRFProtect

from reports.web.desk.accounts import ROLES, Account
from reports.web.site import Site

View = TypeVar("View", bound=Callable)

READERS = ("preparer", "approver", "auditor")
PREPARERS, APPROVERS, ADMINS, EVERYONE = ("preparer",), ("approver",), ("admin",), ROLES
VISITORS = (*ROLES, None)
"""With those who have not signed in."""

IDLE_LIMIT, SESSION_LIMIT = timedelta(minutes=30), timedelta(hours=12)
_LARGEST_FORM = 2_000_000
_OPEN_ENDPOINTS = ("static", "font", "icon")


class Person(UserMixin):
    """An account, as Flask-Login wants it."""

    def __init__(self, account: Account) -> None:
        self.account, self.id = account, account.session


def allow(
    roles: Collection[str | None], *, posting: Collection[str | None] = (), uploads: bool = False
) -> Callable[[View], View]:
    """Name the roles that may see a page, and those that may send its form.

    A page that names none is the explorer's, which `READERS` see and nobody posts to.
    """

    def mark(view: View) -> View:
        vars(view).update(roles=roles, posting=posting, uploads=uploads)
        return view

    return mark


def sign_in(account: Account) -> None:
    """Begin a session that owes nothing to the one before, but for its language."""
    lang = session.get("lang")
    session.clear()
    session.update(lang=lang, since=time.time())
    session.permanent = True
    login_user(Person(account))


def install_gate(app: Flask, site: Site) -> None:
    """Sessions are signed with a key that lives as long as the process, and is stored nowhere."""
    app.secret_key = secrets.token_bytes(32)
    app.config.update(
        # Cookies ignore ports, so two books on one computer need two names.
        SESSION_COOKIE_NAME=f"ecl-ledger-{secrets.token_hex(4)}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=bool(site.public_url),
        PERMANENT_SESSION_LIFETIME=IDLE_LIMIT,
        MAX_CONTENT_LENGTH=_LARGEST_FORM,
        MAX_FORM_MEMORY_SIZE=_LARGEST_FORM,
        MAX_FORM_PARTS=10_000,
        WTF_CSRF_TIME_LIMIT=None,
    )

    def person_of(token: str) -> Person | None:
        is_fresh = time.time() - session.get("since", 0) < SESSION_LIMIT.total_seconds()
        account = site.accounts.with_session(token) if is_fresh else None
        return Person(account) if account else None

    def admit() -> ResponseReturnValue | None:
        if request.endpoint in _OPEN_ENDPOINTS:
            return None
        marks = vars(app.view_functions[request.endpoint]) if request.endpoint else {}
        g.signing_in = site.needs_sign_in() or request.blueprint == "setup"
        if not g.signing_in:
            has_no_book_yet = site.setup_token and not site.path.exists()
            return abort(404) if "roles" in marks or has_no_book_yet else None
        g.account = current_user.account if current_user.is_authenticated else None
        if site.group and g.account and g.account.role != "admin":
            # A group is only read, so its pages offer nobody more than they offer an auditor.
            g.account = replace(g.account, role="auditor")
        is_reading = request.method in ("GET", "HEAD", "OPTIONS")
        allowed = marks.get("roles", READERS) if is_reading else marks.get("posting", ())
        if (g.account and g.account.role) in allowed:
            if marks.get("uploads"):
                request.max_content_length = site.largest_upload_mb * 1_000_000
            return None
        if g.account is None:
            wanted = request.full_path.rstrip("?") if is_reading and request.path != "/" else None
            return redirect(url_for("sign_in.login", next=wanted, lang=request.args.get("lang")))
        if request.path == "/" and is_reading:
            return redirect(url_for("users.users"))
        return abort(403) if request.endpoint else None

    LoginManager(app, add_context_processor=False).user_loader(person_of)
    # First, so that no upload is read before its sender is known.
    app.before_request(admit)
    CSRFProtect(app)
