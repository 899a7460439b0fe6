"""Signing in and out, by password or through an OpenID Connect provider."""

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.flask_client import OAuth
from flask import (
    Blueprint,
    Response,
    abort,
    current_app,
    flash,
    g,
    redirect,
    request,
    session,
    url_for,
)
from flask.blueprints import BlueprintSetupState
from flask.typing import ResponseReturnValue
from flask_login import logout_user
from joserfc.errors import JoseError
from limits import parse
from limits.storage import MemoryStorage
from limits.strategies import MovingWindowRateLimiter
from requests import RequestException
from wtforms import PasswordField
from wtforms.validators import EqualTo, InputRequired, Length

from reports.web.access.gate import EVERYONE, VISITORS, allow, sign_in
from reports.web.desk.accounts import SHORTEST_PASSWORD, Account, Accounts, key_of
from reports.web.forms import Form, line
from reports.web.screen import screen, site

pages = Blueprint("sign_in", __name__)

GUESSES_FOR_A_NAME, GUESSES_FROM_AN_ADDRESS = parse("5/15 minutes"), parse("50/15 minutes")
_SCOPES = "openid email profile"  # not a message
_LONGEST_WANTED_BYTES = 1_500
# The last three are how Authlib tells of settings that a provider does not publish.
_PROVIDER_FAULTS = AuthlibBaseError, JoseError, RequestException, KeyError, RuntimeError, ValueError


class LoginForm(Form):
    """A name and a password."""

    name = line(autocomplete="username", autofocus=True)
    password = PasswordField(
        validators=[InputRequired()], render_kw={"autocomplete": "current-password"}
    )


class NewPasswordForm(Form):
    """A password, typed twice."""

    new_password = PasswordField(
        validators=[InputRequired(), Length(SHORTEST_PASSWORD)],
        render_kw={"autocomplete": "new-password"},
    )
    again = PasswordField(
        validators=[InputRequired(), EqualTo("new_password", "passwords_differ")],
        render_kw={"autocomplete": "new-password"},
    )


class ChangePasswordForm(NewPasswordForm):
    """The old password too, since a signed-in browser may have been left open."""

    old_password = PasswordField(
        validators=[InputRequired()], render_kw={"autocomplete": "current-password"}
    )


@pages.record
def _prepare(state: BlueprintSetupState) -> None:
    app = state.app
    app.extensions["guesses"] = MovingWindowRateLimiter(MemoryStorage())
    if provider := app.extensions["site"].provider:
        app.extensions["provider"] = OAuth(app).register(
            "provider",
            client_id=provider.client_id,
            client_secret=provider.client_secret,
            server_metadata_url=f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration",
            client_kwargs={
                "scope": _SCOPES,
                "code_challenge_method": "S256",
                "default_timeout": 10,
            },
        )


def _guess(name: str, password: str) -> Account | None:
    """A guess counts before it is checked, so that many sent at once gain nothing."""
    guesses, address = current_app.extensions["guesses"], request.remote_addr or ""
    if not guesses.test(GUESSES_FROM_AN_ADDRESS, address):
        abort(429)
    if not guesses.hit(GUESSES_FOR_A_NAME, key_of(name)):
        abort(429)
    if account := site().accounts.with_password(name, password):
        guesses.clear(GUESSES_FOR_A_NAME, key_of(name))
    else:
        guesses.hit(GUESSES_FROM_AN_ADDRESS, address)
    return account


def _welcome(account: Account, wanted: str | None = None) -> ResponseReturnValue:
    """Only one of our own pages may be asked for, so that a link cannot lead to another site."""
    sign_in(account)
    if account.role == "admin":
        return redirect(url_for("users.users"))
    path, _, query = (wanted or "").partition("?")
    is_ours = any(
        r.rule == path and "GET" in (r.methods or ()) for r in current_app.url_map.iter_rules()
    )
    if is_ours and query.isprintable():
        return redirect(wanted or "")
    return redirect("/" if site().group else url_for("checklist.checklist"))


@pages.route("/login", methods=["GET", "POST"])
@allow(VISITORS, posting=VISITORS)
def login() -> ResponseReturnValue:
    """The form. A wrong name and a wrong password get the same answer."""
    form = LoginForm()
    if form.validate_on_submit():
        if account := _guess(form.name.data, form.password.data or ""):
            return _welcome(account, request.args.get("next"))
        return screen("access/login", "login.title", 401, form=form, failure="password")
    return screen("access/login", "login.title", form=form, failure=None)


def login_afresh() -> Response:
    """For a form that was left open beyond the idle limit, or over a restart."""
    return screen(
        "access/login", "login.title", 400, form=LoginForm(formdata=None), failure="stale"
    )


@pages.post("/logout")
@allow((), posting=EVERYONE)
def logout() -> ResponseReturnValue:
    """End this person's sessions, in every browser."""
    site().accounts.sign_out(g.account.name)
    logout_user()
    return redirect(url_for(".login"))


@pages.get("/login/provider")
@allow(VISITORS)
def to_provider() -> ResponseReturnValue:
    """Send the browser to the provider."""
    client = current_app.extensions.get("provider") or abort(404)
    # A browser drops a cookie of over 4 KB, and Authlib adds each unfinished attempt to ours.
    for attempt in [key for key in session if key.startswith("_state_")]:
        del session[attempt]
    wanted = request.args.get("next", "")
    session["wanted"] = wanted if len(wanted.encode()) <= _LONGEST_WANTED_BYTES else None
    try:
        return client.authorize_redirect(url_for(".from_provider", _external=True))
    except _PROVIDER_FAULTS:
        current_app.logger.exception(request.path)
        return screen("access/login", "login.title", 502, form=LoginForm(), failure="provider")


@pages.get("/login/callback")
@allow(VISITORS)
def from_provider() -> ResponseReturnValue:
    """Authlib checks the state, the nonce and the token's signature, issuer, audience and age."""
    client, provider = current_app.extensions.get("provider"), site().provider
    if not (client and provider):
        abort(404)
    try:
        token = client.authorize_access_token()
        claims = dict(token["userinfo"])
        if provider.claim not in claims:
            more = client.userinfo(token=token)
            claims |= more if more["sub"] == claims["sub"] else {}
    except _PROVIDER_FAULTS:
        current_app.logger.exception(request.path)
        return screen("access/login", "login.title", 401, form=LoginForm(), failure="provider")
    unverified = provider.claim == "email" and claims.get("email_verified") in (False, "false")
    identity, subject = str(claims.get(provider.claim, "")), f"{claims['iss']} {claims['sub']}"
    if not unverified and (account := site().accounts.with_identity(identity, subject)):
        return _welcome(account, session.get("wanted"))
    return screen("access/login", "login.title", 401, form=LoginForm(), failure="identity")


@pages.route("/invitation", methods=["GET", "POST"])
@allow(VISITORS, posting=VISITORS)
def invitation() -> ResponseReturnValue:
    """Where a new user chooses a password, which the admin therefore never knows."""
    account = site().accounts.invited(request.args.get("token", "")) or abort(410)
    form = NewPasswordForm()
    if form.validate_on_submit():
        accounts = Accounts(site().path, actor=account.name)
        return _welcome(accounts.set_password(account.name, form.new_password.data or ""))
    return screen("access/password", "password.choose", form=form, name=account.name)


@pages.route("/password", methods=["GET", "POST"])
@allow(EVERYONE, posting=EVERYONE)
def password() -> ResponseReturnValue:
    """Changing one's own password, which ends one's other sessions."""
    form, name = ChangePasswordForm(), g.account.name
    if form.validate_on_submit():
        if _guess(name, form.old_password.data or ""):
            accounts = Accounts(site().path, actor=name)
            answer = _welcome(accounts.set_password(name, form.new_password.data or ""))
            flash("password.changed")
            return answer
        form.old_password.errors = ["wrong_password"]
    return screen("access/password", "password.change", form=form, name=name)
