"""Which of a command's files each --map, --sheet and --encoding is for."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ledger.core.errors import Refusal
from ledger.messages import listing, say

LAYOUT_KEYS = ("mapping", "sheet", "encoding")
_FIRST = ("file", "data")


@dataclass(frozen=True)
class _GivenFile:
    """A file, the parameter that gave it and, for a scenario, the name and weight before it."""

    parameter: str
    path: Path
    scenario: tuple[Any, ...] = ()

    @property
    def names(self) -> list[str]:
        """What the user may call it, with the most particular last."""
        return [self.path.name, str(self.path), *(self.scenario[:1] or [self.parameter])]


def with_layouts(calibration: Any, given: dict[str, Any]) -> dict[str, Any]:
    """The options, with each file as it is to be read in place of the options that say how.

    A value written `NAME=VALUE` is for the file of that name, option or scenario. A value with no
    name is for all the rest.
    """
    if not given.keys() & set(LAYOUT_KEYS) or not (files := list(_files_in(given))):
        return given
    names = {name for file in files for name in file.names}
    values = {key: _by_name(given.get(key, ()), names) for key in LAYOUT_KEYS}
    first = [file.path for file in files if file.parameter in _FIRST]
    read, sharing = {}, []
    for file in files:
        named = {key: found[n] for key, found in values.items() for n in file.names if n in found}
        layout = {key: found[""] for key, found in values.items() if "" in found}
        if first and file.parameter not in _FIRST:
            # The first file's sheet is never another's table, and its encoding need not be theirs.
            if file.path in first:
                layout.pop("sheet", None)
            elif _opens(calibration, file.path, named):
                layout = {key: value for key, value in layout.items() if key == "mapping"}
        read[file] = calibration.read_file(file.path, **layout | named)
        if "mapping" in layout and "mapping" not in named:
            sharing.append(file)
    read.update(
        zip(sharing, calibration.sharing_a_mapping([read[f] for f in sharing]), strict=True)
    )

    given = {key: value for key, value in given.items() if key not in LAYOUT_KEYS}
    for parameter in {file.parameter for file in files}:
        own = [
            (*f.scenario, read[f]) if f.scenario else read[f]
            for f in files
            if f.parameter == parameter
        ]
        given[parameter] = tuple(own) if isinstance(given[parameter], tuple) else own[0]
    return given


def _files_in(given: dict[str, Any]) -> Iterator[_GivenFile]:
    for parameter in (*_FIRST, "indicators", "balances", "unsecured"):
        value = given.get(parameter)
        for path in value if isinstance(value, tuple) else [value]:
            if isinstance(path, str | Path):
                yield _GivenFile(parameter, Path(path))
    for name, weight, path in given.get("scenario", ()):
        yield _GivenFile("scenario", path, (name, weight))


def _by_name(values: tuple[str, ...], names: set[str]) -> dict[str, str]:
    """The values by the name that each is for, with "" for none. A sheet's name may hold an `=`."""
    found: dict[str, str] = {}
    for value in values:
        name, _, rest = value.partition("=")
        if not (rest and name in names):
            name, rest = "", value
        if name in found:
            known = listing(sorted(names - set(_FIRST)))
            raise click.UsageError(
                say("model_data.layout_repeated", first=found[name], second=rest, names=known)
            )
        found[name] = rest
    return found


def _opens(calibration: Any, path: Path, layout: dict[str, str]) -> bool:
    try:
        calibration.read_file(path, **layout).headers()
    except Refusal:
        return False
    return True
