"""`impact`."""

from pathlib import Path
from typing import Any

import click

from ledger.messages import say
from reports.terminal.help import command, option
from reports.terminal.options import (
    BOOK,
    CLUSTER,
    DAY,
    FORMAT,
    KNOWN_AT,
    LANG,
    PATH,
    PRINTING,
    flag,
    options,
)
from reports.terminal.printing import emit, open_book, with_progress


def _sizes(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """Read each `pd=25%`. The library judges the names and the sizes."""
    found: dict[str, str] = {}
    for item in given:
        name, equals, size = (part.strip() for part in item.partition("="))
        if not equals:
            raise click.BadParameter(say("what_if.not_a_shock", value=item))
        if name in found:
            raise click.BadParameter(say("what_if.shock_twice", name=name))
        found[name] = size
    return found


@command("impact bank.book --as-of 2026-03-31 --policy draft.toml --out impact")
@BOOK
@option("--as-of", type=DAY, required=True, multiple=True, help="what_if.help.as_of")
@option("--out", type=PATH, required=True, help="what_if.help.out")
@option("--policy", "policies", type=PATH, multiple=True, help="what_if.help.policies")
@option(
    "--shock",
    "shocks",
    metavar="NAME=SIZE",
    multiple=True,
    callback=_sizes,
    help="what_if.help.shock",
)
@flag("--no-sensitivities", "what_if.help.no_sensitivities")
@option("--parallel", type=PATH, help="parallel.help")
@options(FORMAT, LANG, KNOWN_AT, CLUSTER, PRINTING)
def impact(book_path: Path, form: str, cluster: str | None, **given: Any) -> None:
    """Write what the ECL would be under draft policies and other assumptions."""
    import pandas as pd

    from reports import write_impact

    written = with_progress(write_impact, open_book(book_path, cluster=cluster), **given)
    files = [str(path) for path in written.files]
    emit(form, pd.DataFrame({"file": files}), lambda _: click.echo("\n".join(files)))
