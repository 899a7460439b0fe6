"""Who may sign in to a book, and in which role."""

import hashlib
import secrets
import unicodedata
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ledger.core.errors import Refusal
from ledger.messages import did_you_mean, listing, say, sentences
from reports.web.desk.folder import Desk, now
from reports.web.extra import require_packages

if TYPE_CHECKING:
    from argon2 import PasswordHasher

ROLES = ("preparer", "approver", "auditor", "admin")
SHORTEST_PASSWORD, LONGEST_NAME = 8, 80
INVITATION_LIFE = timedelta(days=3)


@dataclass(frozen=True)
class Account:
    """One person. An account is disabled rather than deleted, so that its name is never reused."""

    name: str
    role: str
    disabled: bool
    identity: str | None
    """What the OpenID Connect provider calls this person, such as an email address."""
    has_password: bool
    session: str = field(repr=False)
    """What this person's session cookies hold. A new one ends them all."""


def key_of(name: str) -> str:
    """Names that differ only in case, width or spacing are one name."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Accounts:
    """The accounts of the book at `book`. `actor` is who changes them, for their history."""

    def __init__(self, book: str | Path, *, actor: str | None = None) -> None:
        self._desk, self._actor = Desk(book), actor

    def all(self) -> list[Account]:
        """Every account, by name."""
        return [_account(row) for row in self._rows("1")]

    def history(self) -> list[dict[str, Any]]:
        """Each change to an account, newest first: `time`, `actor`, `name`, `change` and `role`."""
        if not self._desk.exists():
            return []
        with self._desk.database() as database:
            return list(database.table("account_change").rows_where(order_by="rowid DESC"))

    def add(
        self, name: str, role: str, *, password: str | None = None, identity: str | None = None
    ) -> Account:
        """Make an account. With no password or identity, it needs an invitation to sign in.

        Refuses a name or identity that is taken, an unknown role, and a short password.
        """
        if not self._desk.book.is_file():
            raise Refusal(say("store.no_such_book", path=self._desk.book))
        name, identity = checked_name(name), key_of(identity or "") or None
        if self._rows("key = ?", key_of(name)):
            raise Refusal(say("accounts.name_taken", name=name))
        if self._rows("identity = ?", identity):
            raise Refusal(say("accounts.identity_taken", identity=identity))
        row = {"key": key_of(name), "name": name, "role": _checked_role(role), "disabled": False}
        row |= {"password": None if password is None else _hashed(password), "identity": identity}
        with self._desk.database() as database:
            database.table("account").insert(row | {"session": secrets.token_urlsafe()})
        return self._change(name, "added")

    def set_role(self, name: str, role: str) -> Account:
        """Give an account another role, and end its sessions."""
        return self._change(name, "role", role=_checked_role(role))

    def set_password(self, name: str, password: str) -> Account:
        """Give an account a new password, and end its sessions. Refuses a short one."""
        return self._change(name, "password", password=_hashed(password), invitation=None)

    def disable(self, name: str) -> Account:
        """Stop an account from signing in, and end its sessions at once."""
        return self._change(name, "disabled", disabled=True, invitation=None)

    def enable(self, name: str) -> Account:
        """Let a disabled account sign in again. A provider's `subject` is then fixed afresh."""
        return self._change(name, "enabled", disabled=False, subject=None)

    def invite(self, name: str) -> str:
        """A one-time token with which the person chooses a password. The old one stops working."""
        token = secrets.token_urlsafe()
        self._change(name, "invited", invitation=_digest(token), invited=now(), password=None)
        return token

    def invited(self, token: str) -> Account | None:
        """The account that a token invites, unless the token is used or too old."""
        earliest = (datetime.now(UTC) - INVITATION_LIFE).isoformat()
        return self._enabled("invitation = ? AND invited > ?", _digest(token), earliest)

    def with_password(self, name: str, password: str) -> Account | None:
        """The enabled account of this name, if this is its password."""
        from argon2.exceptions import VerificationError

        rows = self._rows("key = ? AND NOT disabled AND password IS NOT NULL", key_of(name))
        try:
            # An unknown name costs as much time as a known one, so that timing gives none away.
            _hasher().verify(rows[0]["password"] if rows else _decoy(), _normal(password))
        except VerificationError:
            return None
        return _account(rows[0]) if rows else None

    def with_identity(self, identity: str, subject: str) -> Account | None:
        """The enabled account that a provider vouches for.

        The first sign-in fixes the provider's `subject`, since an address can pass to someone else.
        """
        with self._desk.database() as database:
            database.execute(
                "UPDATE account SET subject = ? WHERE identity = ? AND subject IS NULL",
                [subject, key_of(identity)],
            )
        return self._enabled("identity = ? AND subject = ?", key_of(identity), subject)

    def with_session(self, session: str) -> Account | None:
        """The enabled account whose cookies hold this."""
        return self._enabled("session = ?", session)

    def sign_out(self, name: str) -> None:
        """End every session of an account, so that a copied cookie is worthless too."""
        with self._desk.database() as database:
            database.table("account").update(key_of(name), {"session": secrets.token_urlsafe()})

    def _change(self, name: str, change: str, **values: Any) -> Account:
        if not self._rows("key = ?", key_of(name)):
            near = did_you_mean(name, [account.name for account in self.all()])
            raise Refusal(sentences(say("accounts.no_such_user", name=name), near))
        with self._desk.database() as database:
            accounts = database.table("account")
            accounts.update(key_of(name), values | {"session": secrets.token_urlsafe()})
            (account,) = map(_account, accounts.rows_where("key = ?", [key_of(name)]))
            entry = {"time": now(), "actor": self._actor, "name": account.name, "change": change}
            database.table("account_change").insert(entry | {"role": account.role})
        return account

    def _enabled(self, where: str, *values: Any) -> Account | None:
        return next(map(_account, self._rows(f"{where} AND NOT disabled", *values)), None)

    def _rows(self, where: str, *values: Any) -> list[dict[str, Any]]:
        if not self._desk.exists():
            return []
        with self._desk.database() as database:
            return list(database.table("account").rows_where(where, values, order_by="key"))


def checked_name(name: str) -> str:
    """A person's name as commits will record it. Refuses one that is empty or cannot be printed."""
    name = " ".join(str(name).split())
    if not (name.isprintable() and 0 < len(name) <= LONGEST_NAME):
        raise Refusal(say("accounts.bad_name", longest=LONGEST_NAME))
    return name


def check_password(password: str) -> None:
    """Refuse a password that is too short."""
    if len(password) < SHORTEST_PASSWORD:
        raise Refusal(say("accounts.short_password", shortest=SHORTEST_PASSWORD))


def _checked_role(role: str) -> str:
    if role not in ROLES:
        raise Refusal(say("accounts.unknown_role", role=role, roles=listing(ROLES)))
    return role


def _account(row: dict[str, Any]) -> Account:
    disabled, has_password = bool(row["disabled"]), bool(row["password"])
    return Account(
        row["name"], row["role"], disabled, row["identity"], has_password, row["session"]
    )


@cache
def _hasher() -> "PasswordHasher":
    require_packages("argon2")
    from argon2 import PasswordHasher

    return PasswordHasher()


@cache
def _decoy() -> str:
    return _hasher().hash(secrets.token_urlsafe())


def _normal(password: str) -> str:
    """A Japanese keyboard may type the same letters at full width."""
    return unicodedata.normalize("NFKC", password)


def _hashed(password: str) -> str:
    check_password(password)
    return _hasher().hash(_normal(password))


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
