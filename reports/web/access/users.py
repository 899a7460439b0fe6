"""The admin's page: who has an account, in which role."""

from flask import Blueprint, abort, flash, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from ledger.core.errors import Refusal
from reports.web.access.gate import ADMINS, allow
from reports.web.desk.accounts import ROLES, Accounts, key_of
from reports.web.desk.proposals import lines_of
from reports.web.forms import Form, choice, line
from reports.web.screen import screen, site

pages = Blueprint("users", __name__)


class UserForm(Form):
    """A new user. With an identity, the provider signs them in and no password is made."""

    name = line(autocomplete="off")
    role = choice("web.role", ROLES)
    identity = line(required=False, autocomplete="off")


def _page(
    form: UserForm, invited: str | None = None, said: list[str] | None = None
) -> ResponseReturnValue:
    accounts = Accounts(site().path, actor=g.account.name)
    # Shown in this one answer and kept nowhere, since only the token's hash is stored.
    link = invited and url_for("sign_in.invitation", token=accounts.invite(invited), _external=True)
    values = {"accounts": accounts.all(), "history": accounts.history(), "roles": ROLES}
    status = 422 if said else 200
    return screen(
        "access/users",
        "users.title",
        status,
        form=form,
        invited=invited,
        link=link,
        said=said,
        **values,
    )


def _form(sent: bool) -> UserForm:
    form = UserForm() if sent else UserForm(formdata=None)
    if site().provider is None:
        del form.identity
    return form


@pages.route("/users", methods=["GET", "POST"])
@allow(ADMINS, posting=ADMINS)
def users() -> ResponseReturnValue:
    """The accounts and their history, and the form for one more."""
    form = _form(sent=True)
    if not form.validate_on_submit():
        return _page(form)
    accounts, identity = Accounts(site().path, actor=g.account.name), form.data.get("identity")
    try:
        account = accounts.add(form.name.data, form.role.data, identity=identity)
    except Refusal as refusal:
        return _page(form, said=lines_of(refusal))
    return _page(_form(sent=False), None if identity else account.name)


@pages.post("/users/change")
@allow((), posting=ADMINS)
def change() -> ResponseReturnValue:
    """An admin may not change their own account, so that one admin is always left."""
    accounts, name = Accounts(site().path, actor=g.account.name), request.form["name"]
    if key_of(name) == key_of(g.account.name):
        abort(403)
    match request.form["do"]:
        case "invite":
            return _page(_form(sent=False), name)
        case "role":
            accounts.set_role(name, request.form["role"])
        case "disable":
            accounts.disable(name)
        case "enable":
            accounts.enable(name)
        case _:
            abort(400)
    flash("users.changed")
    return redirect(url_for(".users"))
