"""The period's changes of policy, with their recorded reasons (ASBJ ¶81(3); IFRS 7.35G(c))."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from ledger.core.dates import date_of
from ledger.policy.base import Section
from ledger.policy.policy import Policy
from ledger.queries.records import policy_versions, version_in_force
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.settings import shown
from reports.notes.table import Block, Cell, Column, Paragraph, Row, Table
from reports.notes.text import Name, Phrase, Text


class _Setting(NamedTuple):
    label: Text
    key: str
    value: Any


def changes(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """From the policy that valued the opening, so one replaced after that close is told too."""
    opening, closing = disclosure.own.opening, disclosure.own.closing
    versions = [version_in_force(view.events, opening.day) for view in (opening, closing)]
    versions += [v for v in policy_versions(closing.events) if opening.day < v.day <= closing.day]
    found = [
        (after, rows)
        for before, after in pairwise(filter(None, versions))
        if (rows := list(_rows(before.policy, after.policy)))
    ]
    yield Paragraph(Phrase("changes.title"), "heading")
    if not found:
        yield Paragraph(Phrase("changes.none"))
    columns = [Column(key, Phrase(f"changes.{key}"), "text") for key in ("before", "after")]
    for number, (version, rows) in enumerate(found, 1):
        key = "changes.made" if version.day > opening.day else "changes.late"
        date = date_of(max(version.day, opening.day))
        yield Paragraph(Phrase(key, date=date, reason=version.reason or ""))
        yield Table(f"changes.{number}", Phrase("changes.table", date=date), columns, rows)


def _rows(before: Policy, after: Policy) -> Iterator[Row]:
    sides = dict(_settings(before)), dict(_settings(after))
    for path, (label, key, _) in (sides[0] | sides[1]).items():
        old, new = (side.get(path) for side in sides)
        if old != new:
            was, now = (shown(key, s.value) if s else Phrase("changes.not_set") for s in (old, new))
            # A model or a table of thresholds is too long to show what differs in it.
            yield Row(
                path, label, [Cell(was), Cell(now if now != was else Phrase("changes.other"))]
            )


def _settings(policy: Policy) -> Iterator[tuple[str, _Setting]]:
    """All that bears on a figure, by its path in the policy."""
    general = {"framework": policy.framework, "year_end": policy.fiscal_year_end}
    for key, value in (general | {"grades": policy.grade_names}).items():
        yield key, _Setting(Phrase(f"setting.{key}.name"), key, value)
    for grade in policy.grades:
        yield from _own(f"grades.{grade.name}", grade.name, "changes.grade.{}", grade)
    for scenario in policy.scenarios:
        yield from _own(f"scenarios.{scenario.name}", scenario.name, "scenarios.{}", scenario)
    for table in ("staging", "measurement"):
        for key, value in getattr(policy, table):
            yield f"{table}.{key}", _Setting(Phrase(f"setting.{key}.name"), key, value)
        for name, own in policy.segments.items():
            yield from _own(
                f"segments.{name}.{table}", name, "setting.{}.name", getattr(own, table)
            )
    for key, value in policy.journal:
        yield f"journal.{key}", _Setting(Phrase(f"setting.{key}.name"), key, value)
    for name, kind in policy.collateral.items():
        yield from _own(f"collateral.{name}", name, "measurement.{}", kind)
    for name, model in policy.models.items():
        yield f"models.{name}", _Setting(Phrase("changes.model", name=name), "models", model)


def _own(path: str, owner: str, phrase: str, section: Section) -> Iterator[tuple[str, _Setting]]:
    """The keys that were written for one grade, scenario, segment or type of collateral."""
    for key, value in section:
        if key in section.model_fields_set and key != "name":
            label = Phrase("changes.of", setting=Phrase(phrase.format(key)), owner=Name(owner))
            yield f"{path}.{key}", _Setting(label, key, value)
