"""The `ecl-ledger` command group. Its commands are in `reports/terminal/commands`, by topic."""

import sys
from importlib import import_module
from typing import Any

import click

import ledger
from ledger.messages import say
from reports.terminal.click_words import click_translated
from reports.terminal.commands import JOBS
from reports.terminal.help import Group, Option
from reports.terminal.help_layout import width_of


class Main(Group):
    """Lists commands by job, and turns a refusal into exit 1 with no traceback."""

    def main(self, *arguments: Any, **keywords: Any) -> Any:
        """Run one command line, with click's own words in the user's language."""
        for stream in (sys.stdout, sys.stderr):
            # A console that lacks a character shows its escape instead of failing.
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        # On Windows click would expand `~`, `$`, `%` and `*` in every argument, text included.
        keywords.setdefault("windows_expand_args", False)
        with click_translated():
            return super().main(*arguments, **keywords)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the commands under a heading for each job."""
        for job, commands in JOBS.items():
            with formatter.section(say(f"command_help.job.{job}")):
                formatter.write_dl([(f"{c.name:11}", c.get_short_help_str(64)) for c in commands])

    def invoke(self, ctx: click.Context) -> Any:
        """Run the command. A refusal, or a file that cannot be used, becomes click's error."""
        try:
            return super().invoke(ctx)
        except ledger.LedgerError as refusal:
            indent = " " * width_of(say("click.error", message=""))
            raise click.ClickException(str(refusal).replace("\n", f"\n{indent}")) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            message = say("terminal.system_error", cause=error.strerror or error)
            problem = ledger.Problem(message, file=error.filename and str(error.filename))
            raise click.ClickException(str(problem)) from None


@click.group(
    cls=Main,
    help="command_help.main",
    commands=[command for commands in JOBS.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(
    ledger.__version__, prog_name="ecl-ledger", cls=Option, help="option_help.shared.version"
)
def main() -> None:
    """The entry point of the `ecl-ledger` script."""


if __name__ == "__main__":
    main()
elif __name__ == "cli":  # See ecl_ledger.py.
    sys.modules[__name__] = import_module("ecl_ledger.cli")
