"""Options that the `model` commands share."""

from collections.abc import Callable
from typing import Any

import click

from ledger.messages import say
from reports.terminal.commands.recording import CHANGE
from reports.terminal.help import Decorator, argument, option
from reports.terminal.options import (
    ACTOR,
    APPROVER,
    DAY,
    FORMAT,
    KNOWN_AT,
    LATE,
    OPTIONAL_REASON,
    PATH,
    flag,
    options,
    text,
)


def listed(ctx: click.Context, param: click.Parameter, value: str | None) -> list[str]:
    """The items of `A,B,...`, without blank ones."""
    return [item.strip() for item in (value or "").split(",") if item.strip()]


def pairs(kind: Callable[[str], Any]) -> Callable[..., dict[str, Any] | None]:
    """A reader of `NAME=VALUE,...` that converts each value by `kind`."""

    def parse(
        ctx: click.Context, param: click.Parameter, value: str | None
    ) -> dict[str, Any] | None:
        try:
            split = (item.split("=") for item in listed(ctx, param, value))
            return {name.strip(): kind(given.strip()) for name, given in split} or None
        except ValueError:
            raise click.BadParameter(say("usage.not_pairs", form=param.make_metavar(ctx))) from None

    return parse


def file_or_shares(ctx: click.Context, param: click.Parameter, value: str) -> list[float] | str:
    """Shares such as `0.4,0.3` or `40%`, as fractions. Any other text is a file's name."""
    try:
        items = listed(ctx, param, value)
        return [float(item[:-1]) / 100 if item[-1] in "%％" else float(item) for item in items]
    except ValueError:
        return value


def number(name: str, help_code: str, kind: Any = float, required: bool = False) -> Decorator:
    """An option that takes a number of the given `kind`."""
    return option(name, type=kind, required=required, help=help_code)


def names(name: str, help_code: str, required: bool = False) -> Decorator:
    """An option that takes a list, typed with commas."""
    return option(name, metavar="A,B,...", callback=listed, required=required, help=help_code)


def by_name(name: str, help_code: str, kind: Callable[[str], Any] = float) -> Decorator:
    """An option that takes a value of the given `kind` for each of several names."""
    return option(name, metavar="NAME=VALUE,...", callback=pairs(kind), help=help_code)


FITTING = options(
    FORMAT,
    text("--table", "NAME", "model_help.shared.table"),
    option("--report", type=PATH, help="model_help.shared.report"),
)
SEGMENT = text("--segment", "NAME", "model_help.shared.segment")
ADOPTING = options(
    FITTING,
    option("--adopt", type=PATH, metavar="BOOK", help="model_help.shared.adopt"),
    option("--effective", type=DAY, help="model_help.shared.effective"),
    flag("--dry-run", "model_help.shared.dry_run"),
    flag("--replace-scenarios", "model_help.shared.replace_scenarios"),
    SEGMENT,
    OPTIONAL_REASON,
    CHANGE,
    LATE,
    APPROVER,
    ACTOR,
)
LAYOUT = options(
    option("--map", "mapping", metavar="[FILE=]PATH", multiple=True, help="model_help.shared.map"),
    option("--sheet", metavar="[FILE=]NAME", multiple=True, help="model_help.shared.sheet"),
    option("--encoding", metavar="[FILE=]NAME", multiple=True, help="model_help.shared.encoding"),
)
MATRIX = options(
    LAYOUT,
    names("--grades", "model_help.shared.grades"),
    text("--default-from", "GRADE", "model_help.shared.default_from"),
    option(
        "--unit",
        type=click.Choice(["fractions", "percents", "counts"]),
        help="model_help.shared.unit",
    ),
    number("--months", "model_help.shared.months", int),
    number("--tenor", "model_help.shared.tenor", int),
    names("--withdrawn", "model_help.shared.withdrawn"),
)
MATRIX_KEYS = ("grades", "default_from", "unit", "months", "tenor", "withdrawn")
WINDOW = options(
    KNOWN_AT,
    option("--from", "start", type=DAY, help="model_help.shared.from"),
    option("--to", "end", type=DAY, help="model_help.shared.to"),
)
FROM_BOOK = option("--book", type=PATH, help="model_help.shared.book")
RHO = number("--rho", "model_help.shared.rho")
INDICATORS = options(
    option("--indicators", type=PATH, multiple=True, help="model_help.shared.indicators"),
    names("--using", "model_help.shared.using"),
)
FILE, OPTIONAL_FILE = (
    argument("file", type=PATH),
    argument("file", type=PATH, required=False),
)
ADOPTION_KEYS = (
    "adopt",
    "effective",
    "dry_run",
    "replace_scenarios",
    "reason",
    "change",
    "late",
    "approver",
    "actor",
)
MONTHS_BETWEEN = number("--months", "model_help.shared.months_between", int)
