"""The commands that make a book, set it up, and write starting files."""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from itertools import count
from pathlib import Path
from typing import Any

import click

import ledger
from ledger.core.files import check_free
from ledger.messages import say
from reports.terminal.help import argument, command, option
from reports.terminal.options import (
    APPROVER,
    FRAMEWORK,
    LANG,
    LAYOUT,
    PATH,
    REASON,
    WRITING,
    decimals_by_currency,
    flag,
    options,
    text,
)
from reports.terminal.printing import (
    emit_receipt,
    note,
    open_book,
    tell,
    with_progress,
)
from reports.terminal.start_up import is_starting, loading


@command("demo my-demo --framework asbj --lang ja")
@argument("folder", type=PATH, required=False)
@options(FRAMEWORK, LANG)
def demo(folder: Path | None, framework: str, lang: str) -> None:
    """Build a synthetic book, close it and write its pack."""
    from reports.render.typesetter import standing_by, while_typesetting

    folders = (Path(f"ecl-demo-{number}" if number > 1 else "ecl-demo") for number in count(1))
    folder = folder or next(name for name in folders if not name.exists())
    tell(say("terminal.demo.building", folder=folder))
    with standing_by() if is_starting() else nullcontext():
        with loading():
            from ledger.demo import LAST_YEAR, PARALLEL_DATES, build_demo
            from reports import write_pack
            from reports.render.typesetting import why_no_pdf
            from reports.terminal.summaries import show_parallel_run, show_rollforward

        chores: list[Callable[[], None]] = []
        book = with_progress(build_demo, folder, framework, lang, chores.append)
        start, end = LAST_YEAR
        if lacking := why_no_pdf():
            note(lacking)
        with while_typesetting(*chores):
            pack = with_progress(
                write_pack, book, start, end, folder / "pack", lang=lang, no_pdf=bool(lacking)
            )
    show_rollforward(book, start, end, by_closes=True)
    show_parallel_run(book, PARALLEL_DATES, folder / "inputs" / "parallel.toml")
    tell(say("terminal.demo.built", pack=pack.files[0], inputs=folder / "inputs"))
    _suggest_commands(folder, start, end)


def _suggest_commands(folder: Path, start: str, end: str) -> None:
    from shutil import which

    program = "ecl-ledger" if which("ecl-ledger") else sys.argv[0]
    book, inputs = folder / "demo.book", folder / "inputs"
    suggestions = {  # not a message
        say("terminal.demo.one_loan"): f"explain {book} EASED-1 --as-of {end}",
        say("terminal.demo.late_entry"): f"diff {book} --as-of {start}",
        say("terminal.demo.verify"): f"verify {book} --pack {folder / 'pack'}",
        say("terminal.demo.impact"): f"impact {book} --as-of {end} --policy {inputs / 'draft.toml'}"
        + f" --parallel {inputs / 'parallel.toml'} --out {folder / 'impact'}",
        say("terminal.demo.backtest"): f"model backtest-lgd {book}",
        say("terminal.demo.returns"): f"returns japan {book} --as-of {end}"
        + f" --out {folder / 'claims'}",
        say("terminal.demo.group"): f"rollforward {folder / 'group.toml'} --from {start}"
        + f" --to {end} --by-closes",
        say("terminal.demo.in_a_browser"): f"serve {book} --setup",
    }
    for purpose, arguments in suggestions.items():
        tell(purpose, f"  {program} {arguments}")


@command('init bank.book --currency JPY --entity "{entity}"')
@options(WRITING, text("--currency", "CODE", "option_help.init.currency", required=True))
@options(text("--entity", "NAME", "option_help.shared.entity"))
@flag("--second-approver", "option_help.init.second_approver")
def init(book_path: Path, form: str, **settings: Any) -> None:
    """Create an empty book."""
    first = with_progress(ledger.Book.create, book_path, **settings).log().iloc[0]
    emit_receipt(
        form, ledger.Receipt(1, hash=first["hash"]), say("terminal.receipt.created", path=book_path)
    )


@command("templates start --framework asbj")
@options(argument("folder", type=PATH), FRAMEWORK)
def templates(folder: Path, framework: str) -> None:
    """Write blank input files and a commented starting policy."""
    for path in ledger.write_templates(folder, framework):
        click.echo(path)


@command("suggest-map loans.xlsx --out loans.map.toml")
@options(argument("file", type=PATH), LAYOUT, flag("--events", "option_help.suggest_map.events"))
@text("--list", "KIND", "option_help.suggest_map.list")
@option("--out", type=PATH, help="option_help.suggest_map.out")
def suggest_map(file: Path, out: Path | None, **layout: Any) -> None:
    """Look at a file and write a starting mapping for it."""
    mapping = ledger.starting_mapping(file, **layout).encode()
    if out is None:
        sys.stdout.buffer.write(mapping)
    else:
        check_free(out)
        out.write_bytes(mapping)
        tell(say("terminal.wrote_mapping", path=out))


@command('configure bank.book --second-approver --reason "{new_control}"')
@options(WRITING, REASON, APPROVER, text("--entity", "NAME", "option_help.shared.entity"))
@option(
    "--second-approver/--no-second-approver",
    default=None,
    help="option_help.configure.second_approver",
)
@option(
    "--decimals",
    multiple=True,
    metavar="CODE=N",
    callback=decimals_by_currency,
    help="option_help.configure.decimals",
)
def configure(book_path: Path, actor: str | None, form: str, **settings: Any) -> None:
    """Rename the entity, or require a second approver."""
    receipt = open_book(book_path, actor).configure(**settings)
    emit_receipt(form, receipt, say("terminal.receipt.configured"))
