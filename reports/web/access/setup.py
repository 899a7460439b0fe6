"""The one-time page at which the first admin is made, and a new book with them."""

import secrets
from threading import Lock
from unicodedata import normalize

from flask import Blueprint, abort, redirect, request, url_for
from flask.typing import ResponseReturnValue

from ledger.book import Book
from ledger.core.errors import Refusal
from ledger.core.people import SignedIn
from reports.web.access.gate import VISITORS, allow, sign_in
from reports.web.access.sign_in import NewPasswordForm
from reports.web.desk.accounts import Accounts, checked_name
from reports.web.desk.proposals import lines_of
from reports.web.forms import choice, line
from reports.web.screen import screen, site

pages = Blueprint("setup", __name__)

_ONE_AT_A_TIME = Lock()


class SetupForm(NewPasswordForm):
    """The first admin and, if the file does not exist yet, the book."""

    entity = line()
    currency = line(maxlength=3, size=4, placeholder="JPY")
    framework = choice("web.framework", ("ifrs9", "asbj"))
    name = line(autocomplete="username")


@pages.route("/setup", methods=["GET", "POST"])
@allow(VISITORS, posting=VISITORS)
def setup() -> ResponseReturnValue:
    """The template's policy is only a draft: like any other, it waits for approval."""
    with _ONE_AT_A_TIME:
        token, given = site().setup_token, request.args.get("token", "")
        if not token or not secrets.compare_digest(token.encode(), given.encode()):
            abort(410)
        # The first admin may have been added by command meanwhile.
        if site().has_admin():
            site().setup_token = None
            abort(410)
        form, is_new, said = SetupForm(), not site().path.exists(), None
        if not is_new:
            del form.entity, form.currency, form.framework
        if form.validate_on_submit():
            try:
                _set_up(form, is_new)
                return redirect(url_for("users.users"))
            except Refusal as refusal:
                said = lines_of(refusal)
        status = 422 if said else 200
        return screen("access/setup", "setup.title", status, form=form, is_new=is_new, said=said)


def _set_up(form: SetupForm, is_new: bool) -> None:
    name, path = checked_name(form.name.data), site().path
    if is_new:
        settings = {"entity": form.entity.data, "second_approver": True}
        currency = normalize("NFKC", form.currency.data)
        Book.create(path, currency, actor=SignedIn(name), **settings)
        site().papers.note("book", "framework", form.framework.data, name)
    sign_in(Accounts(path, actor=name).add(name, "admin", password=form.new_password.data))
    site().setup_token = None
