"""What a release made public stays. `surface.txt` may only grow."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import click

import cli
import ledger
from ledger.events.kinds import KINDS
from ledger.intake.tapes.columns import TAPE_COLUMNS
from ledger.policy.policy import Policy
from ledger.policy.staging import RULE_NEEDS
from ledger.readers import Mapping
from ledger.rollforward.lines import LINES

LISTED = Path(__file__).with_name("surface.txt")
DAY, PERIOD = "2025-12-31", ("2024-12-31", "2025-12-31")


def commands(group, path):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, f"{path} {name}")
            continue
        arguments = [p for p in command.params if isinstance(p, click.Argument)]
        options = [
            o for p in command.params if p not in arguments for o in p.opts + p.secondary_opts
        ]
        yield f"{path} {name}", [*(f"{n}:{p.name}" for n, p in enumerate(arguments)), *options]


def parameters(function):
    """A parameter that may be passed by position is listed with its place."""
    found = inspect.signature(function).parameters.values()
    return [p.name if p.kind is p.KEYWORD_ONLY else f"{n}:{p.name}" for n, p in enumerate(found)]


def python_names(package):
    module = import_module(package)
    yield package, module.__all__
    for name in module.__all__:
        value, path = getattr(module, name), f"{package}.{name}"
        if inspect.isfunction(value):
            yield path, parameters(value)
        elif inspect.isclass(value):
            members = [member for member in vars(value) if not member.startswith("_")]
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            yield path, [*members, *(field.name for field in fields)]
            for member in members + ["__init__"] * (value is ledger.Book):
                if inspect.isroutine(method := getattr(value, member)):
                    yield f"{path}.{member}", parameters(method)


def keys(model):
    schema = model.model_json_schema()
    for name, part in {model.__name__: schema, **schema.get("$defs", {})}.items():
        yield f"keys of {name}", list(part["properties"])


def columns(book):
    book.lend("L1", 100, on=DAY)
    frames = {
        "ecl": book.ecl(DAY),
        "history": book.history("L1"),
        "explain": book.explain("L1", DAY).periods,
        "diff": book.diff(DAY).instruments,
        "check": book.check(DAY),
        **{name: getattr(book, name)() for name in ("log", "closes", "policy_changes")},
        **{
            name: getattr(book, name)(*PERIOD)
            for name in ("rollforward", "journal", "migration", "round_trips")
        },
    }
    return ((f"columns of {name}", list(frame)) for name, frame in frames.items())


def surface(book):
    from reports.web.app import create_app

    groups = [
        *commands(cli.main, "ecl-ledger"),
        *(
            group
            for package in ("ledger", "ledger.calibration", "reports")
            for group in python_names(package)
        ),
        *((f"event {name}", sorted(kind.columns)) for name, kind in KINDS.items()),
        ("tape", TAPE_COLUMNS),
        ("rules", RULE_NEEDS),
        ("lines", LINES),
        *keys(Policy),
        *keys(Mapping),
        *columns(book),
        ("routes", sorted(rule.rule for rule in create_app(book).url_map.iter_rules())),
    ]
    return {owner: list(dict.fromkeys(members)) for owner, members in groups}


def pairs(groups):
    return {(owner, member) for owner, members in groups.items() for member in ["", *members]}


def test_nothing_public_disappears_and_nothing_new_goes_unlisted(book):
    lines = (line.partition(" = ") for line in LISTED.read_text("utf-8").splitlines())
    released, now = (
        pairs({owner: members.split() for owner, _, members in lines}),
        pairs(surface(book)),
    )

    assert released - now == set(), "a release promised these"
    assert now - released == set(), "add these to surface.txt"
