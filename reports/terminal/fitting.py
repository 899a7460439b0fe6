"""What every `model` command does around its fit: read, report, adopt and print."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from reports.terminal.model_options import ADOPTION_KEYS, MATRIX_KEYS
from reports.terminal.options import Decorator, example, options
from reports.terminal.printing import emit, opened, tell, work

if TYPE_CHECKING:
    from ledger.calibration import Fit


@click.group()
def model() -> None:
    """Fit PDs and thresholds to history and forecasts."""


def fitting(usage: str, *decorators: Decorator) -> Decorator:
    """A `model` command. Its function takes `ledger.calibration` and the options given."""

    def register(fit: Callable[..., "Fit"]) -> Any:
        @wraps(fit)
        def run(form: str, report: Path | None, **given: Any) -> None:
            from ledger import calibration

            adoption = {name: given.pop(name, None) for name in ADOPTION_KEYS.split()}
            if adoption["adopt"] and not (
                adoption["effective"] and (adoption["reason"] or adoption["dry_run"])
            ):
                raise click.UsageError("--adopt needs --effective and --reason.")
            if not adoption["adopt"]:
                leave_out(adoption, ADOPTION_KEYS, "Without --adopt BOOK")
            given = {name: value for name, value in given.items() if value not in (None, [], ())}
            segment = given.get("segment")
            _check_file_is_no_book(given)
            if not (adoption["adopt"] or "book" in given):
                adopts = "adopt" in _flags()
                leave_out(given, "segment", "Without --adopt BOOK" if adopts else "Without --book")
            if "book" in given:
                given["book"] = opened(given["book"])
            else:
                given.pop("segment", None)
            finish_fit(work(fit, calibration, **given), form, report, segment, **adoption)

        return model.command(epilog=example(f"model {usage}"))(options(*decorators)(run))

    return register


def finish_fit(
    fit: "Fit",
    form: str,
    report: Path | None,
    segment: str | None,
    adopt: Path | None,
    actor: str | None,
    dry_run: bool,
    effective: date,
    replace_scenarios: bool,
    **entry: Any,
) -> None:
    from ledger import calibration

    tell(*(f"Warning: {warning}" for warning in fit.warnings))
    if report:
        from reports import write_model_report

        work(write_model_report, fit, report)
    how: dict[str, Any] = {"segment": segment, "replace_scenarios": replace_scenarios}
    recorded = {}
    if adopt and dry_run:
        fit = work(calibration.what_if, opened(adopt), effective, policy=fit, **how)
        tell(*(f"Note: {warning}" for warning in fit.warnings))
    elif adopt:
        receipt = calibration.adopt(opened(adopt, actor), fit, effective, **how, **entry)
        recorded = {"commit": receipt.commit, "events": receipt.events}
        tell(
            *(f"Note: {notice}" for notice in receipt.notices),
            f"Adopted by commit {receipt.commit}."
            if receipt.events
            else f"The policy of {effective} already holds this fit, so nothing was recorded.",
        )
    emit(form, fit.table, lambda screen: screen.show_fit(fit), fit.summary | recorded)


def data_file(models: Any, file: Path, given: dict[str, Any]) -> Any:
    layout = {name: given.pop(name) for name in ("sheet", "encoding") if name in given}
    return models.read_file(file, **layout) if layout else file


def matrices(models: Any, file: Path, given: dict[str, Any]) -> Any:
    layout = {name: given.pop(name) for name in MATRIX_KEYS if name in given}
    return models.read_matrices(data_file(models, file, given), **layout)


def fit_with(
    function: Callable[..., "Fit"],
    *arguments: Any,
    passes_on_to: Callable[..., "Fit"] | None = None,
    **given: Any,
) -> "Fit":
    """Where a command serves both files and books, not every option suits both.

    `passes_on_to` is the function that receives `function`'s further keywords.
    """
    from inspect import signature

    taken = [*signature(function).parameters.values()][len(arguments) :]
    named = {p.name: p.default is p.empty for p in taken if p.kind != p.VAR_KEYWORD}
    known = {*named, *(signature(passes_on_to).parameters if passes_on_to else ())}
    source = "With --book" if "book" in given else "With a FILE"
    leave_out(dict.fromkeys(given, True), " ".join(n for n in given if n not in known), source)
    if missing := [name for name, required in named.items() if required and name not in given]:
        raise click.UsageError(f"{source}, also give {_as_typed(missing)}.")
    return function(*arguments, **given)


def leave_out(given: dict[str, Any], names: str, when: str) -> None:
    """An option that can have no effect would let the user believe that it had one."""
    if idle := [n for n in names.split() if given.get(n) is not None and given[n] is not False]:
        raise click.UsageError(f"{when}, leave out {_as_typed(idle)}.")


def note_unless_adopting(given: dict[str, Any], names: str) -> None:
    """Not refused, since a fit is looked at first and then adopted by the same command."""
    adopting = click.get_current_context().params["adopt"]
    if not adopting and (idle := [name for name in names.split() if name in given]):
        tell(f"Note: without --adopt, no figure here depends on {_as_typed(idle)}.")


def _flags() -> dict[str | None, str]:
    return {option.name: option.opts[0] for option in click.get_current_context().command.params}


def _as_typed(names: list[str]) -> str:
    return ", ".join(_flags().get(name, name) for name in names)


def _check_file_is_no_book(given: dict[str, Any]) -> None:
    """Other commands take their book first, so it is easily given in the FILE's place."""
    if (file := given.get("file")) and "book" in _flags() and file.is_file():
        with file.open("rb") as content:
            if content.read(15) == b"SQLite format 3":
                raise click.UsageError(f"{file} is a book, not a FILE of data. Give --book {file}.")


def one_source(file: Path | None, given: dict[str, Any]) -> None:
    if (file is None) == ("book" not in given):
        raise click.UsageError("Give either a FILE or --book.")
