"""The commands that serve a book to browsers, and say who may sign in."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import reports
from ledger.messages import say
from reports.terminal.help import Command, Group, argument, command, option
from reports.terminal.options import BOOK, FORMAT, PATH, flag, options, text
from reports.terminal.printing import emit_table, tell

if TYPE_CHECKING:
    from reports.web.desk.accounts import Account

_USER = options(BOOK, argument("name"))
_ROLE = option(
    "--role",
    type=click.Choice(["preparer", "approver", "auditor", "admin"]),
    required=True,
    help="option_help.user.role",
)
_STDIN = flag("--password-stdin", "option_help.user.password_stdin")


@command("serve bank.book --setup")
@options(BOOK, flag("--setup", "option_help.serve.setup"))
@option("--port", type=click.IntRange(0, 65535), default=8350, help="option_help.serve.port")
@option("--oidc", type=PATH, help="option_help.serve.oidc")
@options(text("--public-url", "ADDRESS", "option_help.serve.public_url"))
@options(text("--host", "ADDRESS", "option_help.serve.host"))
@options(text("--proxy", "ADDRESS", "option_help.serve.proxy"))
@option("--largest-upload-mb", type=click.IntRange(1), help="option_help.serve.largest_upload")
def serve(book_path: Path, **given: Any) -> None:
    """Explore the book in a browser, or do the close there."""

    def announce(url: str) -> None:
        tell(say("terminal.setting_up" if given["setup"] else "terminal.serving", url=url))

    settings = {name: value for name, value in given.items() if value is not None}
    reports.serve(book_path, on_ready=announce, **settings)


user = Group("user", example="user list bank.book")  # not a message


def _user_command(example: str) -> Callable[[Callable[..., None]], Command]:
    def define(function: Callable[..., None]) -> Command:
        made = command(example)(function)
        made.help, made.example = f"command_help.summary.user_{made.name}", f"user {example}"
        user.add_command(made)
        return made

    return define


def _password(from_stdin: bool) -> str:
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    prompt, again = say("accounts.password_prompt"), say("accounts.password_again")
    return str(click.prompt(prompt, hide_input=True, confirmation_prompt=again, err=True))


def _tell_of(book_path: Path, account: "Account") -> None:
    folder = f"{book_path.name}.desk"
    code = "accounts.is_disabled" if account.disabled else "accounts.done"
    tell(say(code, name=account.name, role=account.role, folder=folder))


@_user_command("add bank.book preparer1 --role preparer")
@options(_USER, _ROLE, _STDIN, text("--identity", "TEXT", "option_help.user.identity"))
def add(book_path: Path, name: str, role: str, password_stdin: bool, identity: str | None) -> None:
    """Add a user."""
    password = _password(password_stdin) if password_stdin or not identity else None
    accounts = reports.Accounts(book_path)
    _tell_of(book_path, accounts.add(name, role, password=password, identity=identity))


@_user_command("list bank.book")
@options(BOOK, FORMAT)
def list_users(book_path: Path, form: str) -> None:
    """List the users."""
    import pandas as pd

    rows = [(a.name, a.role, a.disabled, a.identity) for a in reports.Accounts(book_path).all()]
    emit_table(form, pd.DataFrame(rows, columns=["name", "role", "disabled", "identity"]), "")


@_user_command("role bank.book preparer1 --role approver")
@options(_USER, _ROLE)
def set_role(book_path: Path, name: str, role: str) -> None:
    """Give a user another role."""
    _tell_of(book_path, reports.Accounts(book_path).set_role(name, role))


@_user_command("password bank.book preparer1")
@options(_USER, _STDIN)
def set_password(book_path: Path, name: str, password_stdin: bool) -> None:
    """Give a user a new password."""
    _tell_of(book_path, reports.Accounts(book_path).set_password(name, _password(password_stdin)))


@_user_command("disable bank.book preparer1")
@_USER
def disable(book_path: Path, name: str) -> None:
    """Stop a user from signing in."""
    _tell_of(book_path, reports.Accounts(book_path).disable(name))


@_user_command("enable bank.book preparer1")
@_USER
def enable(book_path: Path, name: str) -> None:
    """Let a disabled user sign in again."""
    _tell_of(book_path, reports.Accounts(book_path).enable(name))
