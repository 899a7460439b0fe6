"""What every `model` command does around its fit: read, report, adopt and print."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ledger.messages import Message, listing, say
from reports.terminal.commands.models.files import with_layouts
from reports.terminal.commands.models.options import ADOPTION_KEYS, MATRIX_KEYS
from reports.terminal.help import Command, Decorator
from reports.terminal.options import options
from reports.terminal.printing import emit, note, open_book, tell, with_progress

if TYPE_CHECKING:
    import pandas as pd

    from ledger.calibration import Fit


def fitting(example: str, *decorators: Decorator) -> Decorator:
    """A `model` command. Its function takes `ledger.calibration` and the options given."""

    def register(fit: Callable[..., "Fit"]) -> Any:
        @wraps(fit)
        def run(form: str, table: str | None, report: Path | None, **given: Any) -> None:
            from ledger import calibration

            if form not in ("csv", "excel-csv"):
                leave_out({"table": table}, ["table"], "usage.when.no_csv")
            adoption = {name: given.pop(name, None) for name in ADOPTION_KEYS}
            if adoption["adopt"] and not (
                adoption["effective"] and (adoption["reason"] or adoption["dry_run"])
            ):
                raise click.UsageError(say("usage.adoption_incomplete"))
            if not adoption["adopt"]:
                leave_out(adoption, ADOPTION_KEYS, "usage.when.no_adopt")
            given = {name: value for name, value in given.items() if value not in (None, [], ())}
            segment = given.get("segment")
            _check_file_is_no_book(given)
            if not (adoption["adopt"] or "book" in given):
                when = "usage.when.no_adopt" if "adopt" in _flags() else "usage.when.no_book"
                leave_out(given, ["segment"], when)
            given = with_layouts(calibration, given)
            if "book" in given:
                given["book"] = open_book(given["book"])
            else:
                given.pop("segment", None)
            found = with_progress(fit, calibration, **given)
            _finish(found, form, table, report, segment, **adoption)

        named = click.command(example.split()[0], cls=Command, example=f"model {example}")
        return named(options(*decorators)(run))

    return register


def _finish(
    fit: "Fit",
    form: str,
    table: str | None,
    report: Path | None,
    segment: str | None,
    adopt: Path | None,
    actor: str | None,
    dry_run: bool,
    effective: date,
    replace_scenarios: bool,
    **entry: Any,
) -> None:
    """Write the report, adopt the fit or try it on the book, and print the result."""
    from ledger import calibration

    tell(*(say("terminal.warning", text=warning) for warning in fit.warnings))
    if not dry_run:
        _chosen(fit, table)
    if report:
        from reports import write_model_report

        with_progress(write_model_report, fit, report)
    how: dict[str, Any] = {"segment": segment, "replace_scenarios": replace_scenarios}
    recorded = {}
    if adopt and dry_run:
        fit = with_progress(calibration.what_if, open_book(adopt), effective, policy=fit, **how)
        note(*fit.warnings)
    elif adopt:
        receipt = calibration.adopt(open_book(adopt, actor), fit, effective, **how, **entry)
        recorded = {"commit": receipt.commit, "events": receipt.events}
        note(*receipt.notices)
        tell(
            say("terminal.fit.adopted", commit=receipt.commit)
            if receipt.events
            else say("terminal.fit.already_adopted", day=effective)
        )
    whole = fit.summary | recorded
    emit(form, _chosen(fit, table), lambda summaries: summaries.show_fit(fit), whole)


def _chosen(fit: "Fit", table: str | None) -> "pd.DataFrame":
    """The table that `--table` names, or else the main one."""
    if table is not None and table not in fit.tables:
        raise click.UsageError(say("usage.no_such_table", name=table, known=listing(fit.tables)))
    return fit.tables[table] if table else fit.table


def matrices_in(calibration: Any, file: Path, given: dict[str, Any]) -> Any:
    """The file's transition matrices. Takes the options that describe the file out of `given`."""
    layout = {name: given.pop(name) for name in MATRIX_KEYS if name in given}
    return calibration.read_matrices(file, **layout)


def fit_with(
    function: Callable[..., "Fit"],
    *arguments: Any,
    passes_on_to: Callable[..., "Fit"] | None = None,
    **given: Any,
) -> "Fit":
    """Call a calibration, refusing options that it does not take and any that it lacks.

    Where a command serves both files and books, not every option suits both.
    `passes_on_to` is the function that receives `function`'s further keywords.
    """
    from inspect import signature

    taken = [*signature(function).parameters.values()][len(arguments) :]
    named = {p.name: p.default is p.empty for p in taken if p.kind != p.VAR_KEYWORD}
    known = {*named, *(signature(passes_on_to).parameters if passes_on_to else ())}
    when = "usage.when.book" if "book" in given else "usage.when.file"
    leave_out(dict.fromkeys(given, True), [n for n in given if n not in known], when)
    if missing := [name for name, required in named.items() if required and name not in given]:
        raise click.UsageError(
            say("usage.missing_options", when=say(when), options=_as_typed(missing))
        )
    return function(*arguments, **given)


def leave_out(given: dict[str, Any], names: Iterable[str], when: str) -> None:
    """Refuse the named options, which would have no effect. `when` is the code of the reason."""
    if idle := [n for n in names if given.get(n) is not None and given[n] is not False]:
        raise click.UsageError(say("usage.idle_options", when=say(when), options=_as_typed(idle)))


def note_unless_adopting(given: dict[str, Any], *names: str) -> None:
    """Say that the named options matter only with --adopt.

    They are not refused, since a fit is looked at first and then adopted by the same command.
    """
    adopting = click.get_current_context().params["adopt"]
    if not adopting and (idle := [name for name in names if name in given]):
        note(say("terminal.fit.only_for_adopting", options=_as_typed(idle)))


def _flags() -> dict[str | None, str]:
    return {option.name: option.opts[0] for option in click.get_current_context().command.params}


def _as_typed(names: list[str]) -> Message:
    return listing(_flags().get(name, name) for name in names)


def _check_file_is_no_book(given: dict[str, Any]) -> None:
    """Other commands take their book first, so it is easily given in the FILE's place."""
    if (file := given.get("file")) and "book" in _flags() and file.is_file():
        with file.open("rb") as content:
            if content.read(15) == b"SQLite format 3":
                raise click.UsageError(say("usage.file_is_a_book", file=file))


def one_source(file: Path | None, given: dict[str, Any]) -> None:
    """Refuse both a FILE and --book, or neither."""
    if (file is None) == ("book" not in given):
        raise click.UsageError(say("usage.file_or_book"))
