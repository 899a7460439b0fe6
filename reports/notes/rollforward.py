"""The allowance and the gross amount from opening to closing (ASBJ ¶75-78; IFRS 7.35H-35I)."""

from collections.abc import Iterator
from dataclasses import replace

from ledger.events.choices import STAGES
from ledger.queries.figures import COMPONENTS, LINES_SHOWN
from reports.notes.disclosure_period import DisclosurePeriod, class_label, stage_columns
from reports.notes.table import Column, Measure, Row, Slice, Table
from reports.notes.text import Amount, Phrase

Layout = dict[str, tuple[str, ...]]
"""The rows of a table, each with the lines that it sums."""

FULL: Layout = {line: (line,) for line in LINES_SHOWN}

_NAMED: Layout = {
    "opening": ("opening",),
    "opening_load": ("opening_load",),
    "transfer_to_2": ("transfer_to_2",),
    "transfer_to_3": ("transfer_to_3",),
    "transfer_to_1": ("transfer_to_1",),
    "volume": ("new", "derecognised", "exposure"),
    "write_offs": ("write_offs",),
    "risk": ("remeasurement", "credit_risk", "parameters", "scenarios", "overlays"),
    **{line: (line,) for line in ("joined", "left", "translation")},
}
_OTHER = tuple(line for line in LINES_SHOWN[:-1] if not any(line in own for own in _NAMED.values()))
CONDENSED: Layout = _NAMED | {"other": _OTHER, "closing": ("closing",)}
"""The rows of the ASBJ's model note 1. An opening load and a group's own lines stay apart."""


def rollforward_table(
    disclosure: DisclosurePeriod,
    measure: Measure,
    component: str,
    group: str | None = None,
    *,
    condensed: bool = False,
    prior: bool = False,
) -> Table | None:
    """Lines by stage, for one class or all. With `prior`, the comparative period's own table."""
    shown = disclosure.prior if prior else disclosure
    beside = None if prior else disclosure.prior
    if shown is None:
        return None
    if beside and not beside.lines.has(group, component):
        beside = None
    if not (beside or shown.lines.has(group, component)):
        return None
    stages = disclosure.stages({s for s in STAGES if shown.lines.has(group, component, s)})
    columns = stage_columns(stages)
    if beside:
        columns.append(Column("prior", Phrase("prior_period"), "prior"))
    rows = []
    for key, lines in (CONDENSED if condensed else FULL).items():
        whole = Slice(measure, lines, group, component, prior=prior)
        slices = [*(replace(whole, stage=stage) for stage in stages), whole]
        cells = [disclosure.cell(of) for of in slices + [replace(whole, prior=True)] * bool(beside)]
        if key == "closing":
            rows.append(Row(key, Phrase("line.closing"), cells, "total"))
        elif key == "opening":
            rows.append(Row(key, Phrase("line.opening"), cells, "subtotal"))
        elif any(cell.value != Amount(0) for cell in cells):
            rows.append(Row(key, Phrase(f"line.{key}"), cells))
    title = Phrase(
        "rollforward.prior_title" if prior else "rollforward.title",
        group=class_label(group),
        measure=Phrase(f"measure.{component}.{measure}"),
        start=shown.start,
        end=shown.end,
    )
    key = ".".join([measure, component, *["condensed"] * condensed, *["prior"] * prior])
    return Table(key, title, columns, rows, group)


def rollforward_tables(
    disclosure: DisclosurePeriod,
    measures: tuple[Measure, ...] = ("allowance", "gross"),
    group: str | None = None,
    *,
    condensed: bool = False,
    prior: bool = False,
) -> Iterator[Table]:
    """What is drawn, then commitments and guarantees (¶77), then assets at FVOCI (IFRS 7.16A)."""
    for component in COMPONENTS:
        for measure in measures:
            if table := rollforward_table(
                disclosure, measure, component, group, condensed=condensed, prior=prior
            ):
                yield table


def rolled_classes(disclosure: DisclosurePeriod) -> list[str]:
    """Every class with a line in either period."""
    return disclosure.ordered(
        disclosure.lines.groups | (disclosure.prior.lines.groups if disclosure.prior else set())
    )
