"""What differs between two policies, as the policy's form labels and writes it."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from reports.web.close.policy_draft import NAMED, Cell, PolicyDraft


class Difference(NamedTuple):
    """One key whose value differs."""

    key: str
    cell: Cell | None
    """Its control, unless the form has none."""
    names: list[str]
    """The user's own names on the way to it, such as a segment's and a grade's."""
    before: str
    after: str


def differences(
    keys: Sequence[dict[str, Any]], policies: Sequence[dict[str, Any]]
) -> list[Difference]:
    """A row for each of `differing_keys`, so that what the form cannot show is still shown."""
    controls = dict(pair for policy in policies for pair in by_key(PolicyDraft(policy)))
    found = []
    for row in keys:
        key = row["key"]
        own = max((k for k in controls if f"{key}.".startswith(f"{k}.")), key=len, default=None)
        cell, names = controls[own] if own else (None, [])
        if own and own != key:
            names = [*names, key.removeprefix(f"{own}.")]
        before, after = (_as_typed(cell, row[side] or "") for side in ("before", "after"))
        found.append(Difference(key, cell, names, before, after))
    return found


def by_key(draft: PolicyDraft) -> Iterator[tuple[str, tuple[Cell, list[str]]]]:
    """Each control under its dotted key, with the user's own names on the way to it."""
    for cell in draft.cells():
        steps = [
            str(draft.at(*cell.place[: depth + 1], "name") or step + 1)
            if isinstance(step, int)
            else step
            for depth, step in enumerate(cell.place)
        ]
        names = steps[1:2] if steps[0] in NAMED else []
        names += [
            name for name, step in zip(steps, cell.place, strict=True) if isinstance(step, int)
        ]
        yield ".".join(steps), (cell, names)
        if cell.shape.stages:
            yield ".".join(steps[:-1]), (replace(cell, shape=replace(cell.shape, stages=())), names)


def _as_typed(cell: Cell | None, text: str) -> str:
    if cell and text and cell.shape.control in ("percent", "number", "flag"):
        with suppress(ValueError):
            return cell.shape.text(json.loads(text))
    return text
