"""Options that the `model` commands share."""

from collections.abc import Callable
from typing import Any

import click

from reports.terminal.options import (
    ACTOR,
    APPROVER,
    DAY,
    FORMAT,
    KNOWN_AT,
    LATE,
    LAYOUT,
    NOTE,
    PATH,
    Decorator,
    flag,
    options,
    text,
)


def listed(ctx: click.Context, param: click.Parameter, value: str | None) -> list[str]:
    return [item.strip() for item in (value or "").split(",") if item.strip()]


def pairs(kind: Callable[[str], Any]) -> Callable[..., dict[str, Any] | None]:
    def parse(
        ctx: click.Context, param: click.Parameter, value: str | None
    ) -> dict[str, Any] | None:
        try:
            split = (item.split("=") for item in listed(ctx, param, value))
            return {name.strip(): kind(given.strip()) for name, given in split} or None
        except ValueError:
            raise click.BadParameter(f"write it as {param.metavar}") from None

    return parse


def file_or_shares(ctx: click.Context, param: click.Parameter, value: str) -> list[float] | str:
    """Whatever is not a number or a list of them, as fractions or with signs, names a file."""
    try:
        items = listed(ctx, param, value)
        return [float(item[:-1]) / 100 if item[-1] in "%％" else float(item) for item in items]
    except ValueError:
        return value


def number(name: str, meaning: str, kind: Any = float, required: bool = False) -> Decorator:
    return click.option(name, type=kind, required=required, help=meaning)


def names(name: str, meaning: str, required: bool = False) -> Decorator:
    return click.option(name, metavar="A,B,...", callback=listed, required=required, help=meaning)


def by_name(name: str, meaning: str, kind: Callable[[str], Any] = float) -> Decorator:
    return click.option(name, metavar="NAME=VALUE,...", callback=pairs(kind), help=meaning)


FITTING = options(FORMAT, click.option("--report", type=PATH, help="Also write a PDF with charts."))
SEGMENT = text("--segment", "NAME", "For this segment alone.")
ADOPTING = options(
    FITTING,
    click.option("--adopt", type=PATH, metavar="BOOK", help="Record it in this book's policy."),
    click.option("--effective", type=DAY, help="With --adopt: its first day in force."),
    flag("--dry-run", "With --adopt: show the ECL that it would give, and record nothing."),
    flag("--replace-scenarios", "With --adopt: drop scenarios that the fit lacks."),
    SEGMENT,
    NOTE,
    LATE,
    APPROVER,
    ACTOR,
)
MATRIX = options(
    LAYOUT,
    names("--grades", "New names for the matrix's grades, best first."),
    text("--default-from", "GRADE", "The first of several default grades."),
    click.option(
        "--unit", type=click.Choice(["fractions", "percents", "counts"]), help="If unclear."
    ),
    number("--months", "The length of a period; else 12.", int),
    number("--tenor", "Which of several stacked matrices, in years.", int),
)
MATRIX_KEYS = ("grades", "default_from", "unit", "months", "tenor")
WINDOW = options(
    KNOWN_AT,
    click.option("--from", "start", type=DAY, help="The first period opens after this day."),
    click.option("--to", "end", type=DAY, help="The last period's last day."),
)
FROM_BOOK = click.option("--book", type=PATH, help="Use this book's own history, not a file.")
RHO = number("--rho", "The correlation; else it is fitted.")
INDICATORS = options(
    click.option("--indicators", type=PATH, multiple=True, help="A file of business indicators."),
    names("--using", "Its columns to forecast with."),
)
FILE, OPTIONAL_FILE = (
    click.argument("file", type=PATH),
    click.argument("file", type=PATH, required=False),
)
ADOPTION_KEYS = "adopt effective dry_run replace_scenarios reason late approver actor"
