"""Options that commands share, so that each has one name and one meaning."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]


class Day(click.ParamType):
    name = "date"

    def convert(self, value: Any, param: Any, ctx: Any) -> date:
        try:
            return value if isinstance(value, date) else date.fromisoformat(value)
        except ValueError:
            self.fail(f"{value!r} is not a date. Write it as YYYY-MM-DD.", param, ctx)


DAY, PATH = Day(), click.Path(path_type=Path)


def options(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def flag(name: str, text: str) -> Decorator:
    return click.option(name, is_flag=True, help=text)


def text(name: str, metavar: str, meaning: str, required: bool = False) -> Decorator:
    return click.option(name, metavar=metavar, required=required, help=meaning)


def _opening(ctx: click.Context, param: click.Parameter, day: date) -> date:
    """Journals asked for from each month's first day would all miss that day."""
    if day.day == 1:
        click.echo(f"Note: --from is the previous period-end, so {day} is left out.", err=True)
    return day


def decimals_by_currency(
    ctx: click.Context, param: click.Parameter, given: tuple[str, ...]
) -> dict[str, int] | None:
    found: dict[str, int] = {}
    for item in given:
        code, _, number = (part.strip() for part in item.upper().partition("="))
        if not code or not number.isdecimal():
            raise click.BadParameter(f"{item!r} is not a currency and its decimals, as in HUF=2.")
        if found.setdefault(code, int(number)) != int(number):
            raise click.BadParameter(f"{code} is given twice. Give each currency once.")
    return found or None


BOOK = click.argument("book", type=PATH)
FORMAT = click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json", "excel-csv"]),
    default="table",
    help="A summary (the default), or everything as data.",
)
KNOWN_AT = text("--known-at", "WHEN", "A commit number, a time, or latest.")
AS_OF = click.option("--as-of", type=DAY, required=True, help="The end of this day.")
PERIOD = options(
    click.option(
        "--from",
        "start",
        type=DAY,
        required=True,
        callback=_opening,
        help="The previous period-end.",
    ),
    click.option("--to", "end", type=DAY, required=True, help="The period's last day."),
)
BY_CLOSES = flag("--by-closes", "Sum the closes in between, not point to point.")
POINT_TO_POINT = flag("--point-to-point", "Compare the two ends, which is not what was posted.")
CLUSTER = text("--cluster", "ADDRESS", "Measure on this Dask scheduler's workers.")
ACTOR = text("--actor", "NAME", "Who is recording; else ECL_LEDGER_ACTOR, else the login.")
APPROVER = text("--approver", "NAME", "The second person who approved it.")
REASON = text("--reason", "TEXT", "Why, for the log.", required=True)
NOTE = text("--reason", "TEXT", "Why, for the log.")
LATE = text("--late", "REASON", "Allow dates on or before the last close.")
KEY = click.option("--key", type=PATH, help="Sign with this Ed25519 key (see keygen).")
FRAMEWORK = click.option(
    "--framework", type=click.Choice(["ifrs9", "asbj"]), default="ifrs9", help="Default: ifrs9."
)
LANG = click.option("--lang", type=click.Choice(["en", "ja"]), default="en", help="Default: en.")
READING = options(BOOK, KNOWN_AT, FORMAT)
WRITING = options(BOOK, ACTOR, FORMAT)
LAYOUT = options(
    text("--sheet", "NAME", "The workbook's sheet."),
    text("--encoding", "NAME", "The text encoding, where it cannot be told."),
)
MAP = click.option("--map", "mapping", type=PATH, help="A mapping for your headers and codes.")
IMPORTING = options(
    click.argument("file", type=PATH),
    MAP,
    LAYOUT,
    NOTE,
    LATE,
    flag("--dry-run", "Show what would be recorded, and record nothing."),
)
TOTALS = click.option(
    "--control-totals", type=PATH, help="The general ledger's balances, by class or account."
)
SEALING = options(
    click.argument("date", type=DAY),
    TOTALS,
    APPROVER,
    KEY,
    CLUSTER,
    flag("--strict", "Stop on any warning that is not accepted by name."),
    click.option("--accept", multiple=True, metavar="CHECK", help="With --strict: let this pass."),
)


def example(command: str) -> str:
    return f"\b\nExample:\n  ecl-ledger {command}"
