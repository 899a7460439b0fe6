"""The period's changes of policy, with their recorded reasons (ASBJ ¶81(3); IFRS 7.35G(c))."""

import json
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from ledger.auditing.policy_log import policy_changes
from reports.notes.basis import Basis
from reports.notes.settings import INPUTS, MULTIPLIERS, shown
from reports.notes.table import Block, Cell, Column, Paragraph, Row, Table
from reports.notes.text import Name, Phrase, Text

_NO_FIGURE_CHANGES = ("disclosure.", "accounts.", "checks.")
_LONGEST_VALUE = 120


def changes(basis: Basis) -> Iterator[Block]:
    """Also a change for an earlier date that was recorded only after the opening was closed."""
    period = basis.period
    found = [
        change
        for change in policy_changes(period.closing.snapshot).to_pylist()
        if change["effective"] <= basis.end and not change["key"].startswith(_NO_FIGURE_CHANGES)
        if change["effective"] > basis.start or change["commit"] > period.opening.snapshot.head.id
    ]
    yield Paragraph(Phrase("changes.title"), "heading")
    if not found:
        yield Paragraph(Phrase("changes.none"))
    columns = [Column(key, Phrase(f"changes.{key}"), "text") for key in ("before", "after")]
    by_version = groupby(found, lambda change: (change["effective"], change["reason"]))
    for number, ((date, reason), own) in enumerate(by_version, 1):
        yield Paragraph(Phrase("changes.made", date=date, reason=reason or ""))
        title = Phrase("changes.table", date=date)
        yield Table(f"changes.{number}", title, columns, list(_rows(list(own))))


def _rows(found: list[dict[str, Any]]) -> Iterator[Row]:
    """A table of quantile thresholds has hundreds of keys, and is told as one."""
    for table, own in groupby(found, lambda change: change["key"].partition(".thresholds.")[0]):
        first, *more = own
        label, key = _label(table)
        if more or first["key"] != table:
            cells = [Cell(), Cell(Phrase("changes.many"))]
        else:
            cells = [Cell(_value(key, first[side])) for side in ("before", "after")]
        yield Row(table, label, cells)


def _label(path: str) -> tuple[Text, str | None]:
    """The setting's name and key. One that has no name goes by its path in the policy."""
    match path.split("."):
        case ["measurement", key] if key in INPUTS:
            return Phrase(f"setting.{key}.name"), key
        case ["segments", owner, "measurement", key] if key in INPUTS:
            name = Phrase(f"setting.{key}.name")
        case ["scenarios", owner, key] if key in ("weight", *MULTIPLIERS):
            name = Phrase(f"scenarios.{key}")
        case ["grades", owner, "pd" as key]:
            name = Phrase("changes.grade_pd")
        case _:
            return path, None
    return Phrase("changes.of", setting=name, owner=Name(owner)), key


def _value(key: str | None, written: str | None) -> Text:
    if written is None:
        return Phrase("changes.not_set")
    if len(written) > _LONGEST_VALUE:
        return Phrase("changes.many")
    if key is None:
        return written
    is_a_word = key.endswith("_model") or written.isidentifier()
    return shown(key, written if is_a_word else json.loads(written))
