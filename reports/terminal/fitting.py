"""What every `model` command does around its fit: read, report, adopt and print."""

from collections.abc import Callable
from datetime import date
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from reports.terminal.model_options import ADOPTION_KEYS, MATRIX_KEYS
from reports.terminal.options import Decorator, example, options
from reports.terminal.printing import emit, opened, say, work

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
            if not adoption["adopt"] and any(adoption.values()):
                raise click.UsageError("Those options are for --adopt BOOK.")
            given = {name: value for name, value in given.items() if value not in (None, [], ())}
            segment = given.get("segment")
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

    say(*(f"Warning: {warning}" for warning in fit.warnings))
    if report:
        from reports import write_model_report

        work(write_model_report, fit, report)
    how: dict[str, Any] = {"segment": segment, "replace_scenarios": replace_scenarios}
    if adopt and dry_run:
        fit = work(calibration.what_if, opened(adopt), effective, policy=fit, **how)
    elif adopt:
        receipt = calibration.adopt(opened(adopt, actor), fit, effective, **how, **entry)
        say(
            *(f"Note: {notice}" for notice in receipt.notices),
            f"Adopted by commit {receipt.commit}.",
        )
    emit(form, fit.table, lambda screen: screen.show_fit(fit), fit.summary)


def data_file(models: Any, file: Path, given: dict[str, Any]) -> Any:
    layout = {name: given.pop(name) for name in ("sheet", "encoding") if name in given}
    return models.read_file(file, **layout) if layout else file


def matrices(models: Any, file: Path, given: dict[str, Any]) -> Any:
    layout = {name: given.pop(name) for name in MATRIX_KEYS if name in given}
    return models.read_matrices(data_file(models, file, given), **layout)


def fit_with(function: Callable[..., "Fit"], *arguments: Any, **given: Any) -> "Fit":
    """Where a command serves both files and books, not every option suits both."""
    from inspect import signature

    taken = [*signature(function).parameters.values()][len(arguments) :]
    flags = {option.name: option.opts[0] for option in click.get_current_context().command.params}
    source = "--book" if "book" in given else "a FILE"
    named = {p.name: p.default is p.empty for p in taken if p.kind != p.VAR_KEYWORD}
    if len(named) == len(taken) and (extra := [flags.get(n, n) for n in given if n not in named]):
        raise click.UsageError(f"With {source}, leave out {', '.join(extra)}.")
    if missing := [flags.get(n, n) for n, required in named.items() if required and n not in given]:
        raise click.UsageError(f"With {source}, also give {', '.join(missing)}.")
    return function(*arguments, **given)


def one_source(file: Path | None, given: dict[str, Any]) -> None:
    if (file is None) == ("book" not in given):
        raise click.UsageError("Give either a FILE or --book.")
