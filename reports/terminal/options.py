"""Options that commands share, so that each has one name and one meaning."""

import os
import re
import sys
from datetime import date
from pathlib import Path
from typing import Any

import click

from ledger.messages import say
from reports.terminal.help import Decorator, argument, option
from reports.terminal.printing import note


class Day(click.ParamType):
    """A date, typed as YYYY-MM-DD."""

    name = "date"

    def convert(self, value: Any, param: Any, ctx: Any) -> date:
        """The date that was typed. Other text is a usage error."""
        try:
            return value if isinstance(value, date) else date.fromisoformat(value)
        except ValueError:
            self.fail(say("dates.not_a_date", value=value), param, ctx)


class TypedPath(click.Path):
    """A path. Windows' shells leave `~` and variables in it for the program to expand."""

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        """The path that was meant. One that exists as it was typed is left alone."""
        if sys.platform == "win32" and isinstance(value, str) and not Path(value).exists():
            if value == "~" or value.startswith(("~/", "~\\")):
                value = f"{Path.home()}{value[1:]}"
            value = re.sub(r"%(\w+)%", lambda name: os.environ.get(name[1], name[0]), value)
        return super().convert(value, param, ctx)


DAY, PATH = Day(), TypedPath(path_type=Path)


def with_wildcards(ctx: click.Context, param: click.Parameter, paths: tuple[Path, ...]) -> tuple:
    """Windows' shells leave `*.csv` for the program to expand."""
    if sys.platform != "win32":
        return paths
    matches = ([p] if p.exists() else sorted(p.parent.glob(p.name)) or [p] for p in paths)
    return tuple(path for found in matches for path in found)


def options(*decorators: Decorator) -> Decorator:
    """Several options and arguments as one decorator, in the order that `--help` lists them."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def flag(name: str, help_code: str) -> Decorator:
    """An option that takes no value."""
    return option(name, is_flag=True, help=help_code)


def text(name: str, metavar: str, help_code: str, required: bool = False) -> Decorator:
    """An option that takes any text, shown in `--help` as `metavar`."""
    return option(name, metavar=metavar, required=required, help=help_code)


def _note_first_of_month(ctx: click.Context, param: click.Parameter, day: date) -> date:
    """Journals asked for from each month's first day would all miss that day."""
    if day.day == 1:
        note(say("terminal.first_day_left_out", day=day))
    return day


def decimals_by_currency(
    ctx: click.Context, param: click.Parameter, given: tuple[str, ...]
) -> dict[str, int] | None:
    """Read each `HUF=2`. Refuses any other form, and two numbers for one currency."""
    found: dict[str, int] = {}
    for item in given:
        code, _, number = (part.strip() for part in item.upper().partition("="))
        if not code or not number.isdecimal():
            raise click.BadParameter(say("usage.not_currency_decimals", item=item))
        if found.setdefault(code, int(number)) != int(number):
            raise click.BadParameter(say("usage.currency_twice", currency=code))
    return found or None


BOOK = argument("book", type=PATH)
FORMAT = option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json", "excel-csv"]),
    default="table",
    help="option_help.shared.format",
)
KNOWN_AT = text("--known-at", "WHEN", "option_help.shared.known_at")
AS_OF = option("--as-of", type=DAY, required=True, help="option_help.shared.as_of")
PERIOD = options(
    option(
        "--from",
        "start",
        type=DAY,
        required=True,
        callback=_note_first_of_month,
        help="option_help.shared.from",
    ),
    option("--to", "end", type=DAY, required=True, help="option_help.shared.to"),
)
BY_CLOSES = flag("--by-closes", "option_help.shared.by_closes")
POINT_TO_POINT = flag("--point-to-point", "option_help.shared.point_to_point")
CLUSTER = text("--cluster", "ADDRESS", "option_help.shared.cluster")
ACTOR = text("--actor", "NAME", "option_help.shared.actor")
APPROVER = text("--approver", "NAME", "option_help.shared.approver")
REASON = text("--reason", "TEXT", "option_help.shared.reason", required=True)
OPTIONAL_REASON = text("--reason", "TEXT", "option_help.shared.reason")
LATE = text("--late", "REASON", "option_help.shared.late")
KEY = option("--key", type=PATH, help="option_help.shared.key")
FRAMEWORK = option(
    "--framework",
    type=click.Choice(["ifrs9", "asbj"]),
    default="ifrs9",
    help="option_help.shared.framework",
)
LANG = option(
    "--lang", type=click.Choice(["en", "ja"]), default="en", help="option_help.shared.lang"
)
PRINTING = options(
    flag("--no-pdf", "option_help.pack.no_pdf"),
    option(
        "--units",
        type=click.Choice(["units", "thousands", "millions"]),
        default="units",
        help="option_help.pack.units",
    ),
    option(
        "--rounding",
        type=click.Choice(["round", "truncate"]),
        default="round",
        help="option_help.pack.rounding",
    ),
)
READING = options(BOOK, KNOWN_AT, FORMAT)
WRITING = options(BOOK, ACTOR, FORMAT)
LAYOUT = options(
    text("--sheet", "NAME", "option_help.shared.sheet"),
    text("--encoding", "NAME", "option_help.shared.encoding"),
)
MAP = option("--map", "mapping", type=PATH, help="option_help.shared.map")
IMPORTING = options(
    argument("file", type=PATH),
    MAP,
    LAYOUT,
    OPTIONAL_REASON,
    LATE,
    flag("--dry-run", "option_help.shared.dry_run"),
)
TOTALS = option("--control-totals", type=PATH, help="option_help.shared.control_totals")
SEALING = options(
    argument("date", type=DAY),
    TOTALS,
    APPROVER,
    KEY,
    CLUSTER,
    flag("--strict", "option_help.shared.strict"),
    option("--accept", multiple=True, metavar="CHECK", help="option_help.shared.accept"),
)
