"""Commands, options and arguments whose help is looked up in the catalogue when it is shown.

Wherever click takes the text of `help`, these take its code.
"""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from ledger.messages import language, say
from reports.terminal.help_layout import DoubleWidthFormatter

Decorator = Callable[[Any], Any]


def _placeholders_translated(usage: str) -> str:
    """Words such as BOOK and DATE, which stand for what the user types, in the user's language."""

    def translated(word: re.Match[str]) -> str:
        try:
            return say(f"command_help.placeholder.{word[0].lower()}")
        except KeyError:
            return word[0]

    return re.sub(r"\b[A-Z]+\b", translated, usage)


class _HelpByCode:
    """Click sets `help` to a code, and reads back that code's text in the present language."""

    _help_code: str | None

    @property
    def help(self) -> Any:
        return self._help_code and say(self._help_code)

    @help.setter
    def help(self, code: str | None) -> None:
        self._help_code = code


class Option(_HelpByCode, click.Option):
    """An option whose `help` is a code."""

    def make_metavar(self, ctx: click.Context) -> str:
        """The placeholder for the option's value, in the user's language."""
        return _placeholders_translated(super().make_metavar(ctx))


class Argument(click.Argument):
    """An argument that is named in the user's language."""

    def make_metavar(self, ctx: click.Context) -> str:
        """The argument's placeholder, as the usage line and errors show it."""
        return _placeholders_translated(super().make_metavar(ctx))


class _Context(click.Context):
    def make_formatter(self) -> click.HelpFormatter:
        formatter = DoubleWidthFormatter if language() == "ja" else click.HelpFormatter
        return formatter(width=self.terminal_width, max_width=self.max_content_width)


class Command(_HelpByCode, click.Command):
    """A command whose help is `command_help.summary.NAME`, unless `help` is another code.

    `example` is a command line, less the program's name. A {blank} in it is filled from
    `command_help.in_example`.
    """

    context_class = _Context

    def __init__(self, name: str, example: str | None = None, **settings: Any) -> None:
        if example:
            settings["help"] = f"command_help.summary.{name.replace('-', '_')}"
        super().__init__(name, **settings)
        self.example = example

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        """What follows the command's name in the usage line."""
        return [*map(_placeholders_translated, super().collect_usage_pieces(ctx))]

    def get_help_option(self, ctx: click.Context) -> click.Option | None:
        """The `--help` option. Click keeps it, in the language of its first use."""
        if help_option := super().get_help_option(ctx):
            help_option.help = say("click.help")
        return help_option

    def get_short_help_str(self, limit: int = 45) -> str:
        """The line in a list of commands. Japanese is left to wrap, as click cuts at spaces."""
        return self.help if language() == "ja" else super().get_short_help_str(limit)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """End the help with the example."""
        if self.example:
            line = re.sub(
                r"{(\w+)}", lambda m: say(f"command_help.in_example.{m[1]}"), self.example
            )
            formatter.write_paragraph()
            with formatter.indentation():
                formatter.write_text(say("command_help.example", command=line))


class Group(Command, click.Group):
    """A group of commands whose `help` is a code."""


def command(example: str, within: str = "") -> Callable[[Callable[..., None]], Command]:
    """Make a function the command that `example` opens with, in the group named `within`, if any.

    The function takes the BOOK argument as `book_path`, since `book` is an opened `Book`.
    """

    def define(function: Callable[..., None]) -> Command:
        @wraps(function)
        def run(**given: Any) -> None:
            function(**{"book_path" if name == "book" else name: v for name, v in given.items()})

        whole = f"{within} {example}".lstrip()
        return click.command(example.split()[0], cls=Command, example=whole)(run)

    return define


def option(*names: str, **settings: Any) -> Decorator:
    """As `click.option`, with a code for `help`."""
    return click.option(*names, cls=Option, **settings)


def argument(name: str, **settings: Any) -> Decorator:
    """As `click.argument`, named in the user's language."""
    return click.argument(name, cls=Argument, **settings)
