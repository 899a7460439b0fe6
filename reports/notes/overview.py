"""The figures at a glance, and how the pack was prepared."""

from collections.abc import Iterator
from dataclasses import replace

from ledger.dates import date_of
from ledger.events.choices import STAGES
from ledger.store.seals import Seal, current_seals
from ledger.store.snapshot import Snapshot
from reports.notes.basis import Basis, stage_columns
from reports.notes.by_class import Figure, class_table, sliced
from reports.notes.table import Block, Cell, Column, Measure, Paragraph, Row, Slice, StageMix, Table
from reports.notes.text import Amount, Phrase, share

_CLOSES_CHARTED = 9
_MEASURES: tuple[Measure, ...] = ("gross", "allowance")


def overview(basis: Basis) -> Iterator[Block]:
    closing = basis.balances["closing"]
    if closing.has():
        yield Paragraph(
            Phrase(
                "overview.lead",
                date=basis.end,
                ecl=Amount(closing.sum("allowance")),
                gross=Amount(closing.sum("gross", component="drawn")),
            )
        )
    else:
        yield Paragraph(Phrase("overview.empty", date=basis.end))
    for line, _ in basis.ends:
        if basis.balances[line].has():
            yield _by_stage(basis, line)
    if len(basis.open_classes) > 1:
        yield _by_class(basis)
    yield from _stage_mix(basis)
    yield Paragraph(Phrase("overview.basis"), "heading")
    yield from map(Paragraph, _preparation(basis))


def _coverage(basis: Basis, line: str, group: str | None = None, stage: str | None = None) -> Cell:
    gross, allowance = (basis.balances[line].sum(m, group, "drawn", stage) for m in _MEASURES)
    return Cell(share(allowance, gross))


def _by_stage(basis: Basis, line: str) -> Table:
    totals = basis.balances[line]
    stages = basis.stages({stage for stage in STAGES if totals.has(stage=stage)})

    def across(of: Slice) -> list[Cell]:
        return [basis.balance(replace(of, stage=stage)) for stage in [*stages, None]]

    def row(component: str, measure: Measure) -> Row:
        label = Phrase(f"measure.{component}.{measure}_short")
        cells = across(Slice(measure, (line,), None, component))
        return Row(f"{measure}.{component}", label, cells, "item")

    def memo(of: Row) -> Row:
        return replace(of, role="memo")

    ratios = [_coverage(basis, line, stage=stage) for stage in [*stages, None]]
    components = ["drawn", *["undrawn"] * totals.has(component="undrawn")]
    rows = [
        *(row(component, "allowance") for component in components),
        Row("total", Phrase("ecl"), across(Slice("allowance", (line,))), "total"),
        *(memo(row(component, "gross")) for component in components),
        Row("coverage", Phrase("overview.coverage"), ratios, "memo"),
    ]
    title = Phrase("overview.by_stage", date=dict(basis.ends)[line])
    return Table("by_stage" + ".prior" * (line == "opening"), title, stage_columns(stages), rows)


def _by_class(basis: Basis) -> Table:
    def columns(line: str) -> Iterator[tuple[Column, Figure]]:
        figures: dict[str, Figure] = {
            measure: sliced(basis, Slice(measure, (line,), None, "drawn")) for measure in _MEASURES
        }
        figures["coverage"] = lambda group: _coverage(basis, line, group)
        for key, figure in figures.items():
            label = Phrase("coverage" if key == "coverage" else f"measure.drawn.{key}_short")
            dated = Phrase("dated", label=label, date=dict(basis.ends)[line])
            yield Column(f"{key}.{line}", dated, "prior" if line == "opening" else "figure"), figure

    shown = [column for line, _ in basis.ends for column in columns(line)]
    return class_table("by_class", Phrase("overview.by_class"), basis.open_classes, shown)


def _stage_mix(basis: Basis) -> Iterator[StageMix]:
    """The latest closes as sealed, then the period's own two ends."""
    period = basis.period
    views = {view.day: view for view in (period.opening, period.closing)}
    closes = current_seals(period.closing.snapshot)
    days = sorted({*views, *(day for day in closes if day < period.closing.day)})
    found = {}
    for day in days[-_CLOSES_CHARTED:]:
        if day in views:
            totals = basis.balances["closing" if day == period.closing.day else "opening"]
            amounts = [totals.sum("gross", None, "drawn", stage) for stage in STAGES]
        else:
            amounts = _sealed_by_stage(period.closing.snapshot, closes[day])
        if any(amounts):
            found[date_of(day)] = amounts
    if len(found) < 2:
        return
    columns = zip(STAGES, zip(*found.values(), strict=True), strict=True)
    stages = {stage: list(amounts) for stage, amounts in columns if any(amounts)}
    # With one stage, every bar would be the same 100%.
    if len(stages) > 1:
        yield StageMix(Phrase("overview.stage_mix"), list(found), stages)


def _sealed_by_stage(snapshot: Snapshot, seal: Seal) -> list[int]:
    """Reads two columns of a close, where its results would read them all."""
    blocks = [b for b in snapshot.stored_by(seal.commit.id, ["close_result"]) if b.row_count]
    return [
        sum(
            int(snapshot.column(block, "gross")[snapshot.column(block, "stage") == code].sum())
            for block in blocks
        )
        for code in range(1, len(STAGES) + 1)
    ]


def _preparation(basis: Basis) -> Iterator[Phrase]:
    period = basis.period
    yield Phrase(f"overview.framework.{basis.policy.framework}")
    if period.closing.seal is None:
        yield Phrase(
            "overview.not_sealed", date=basis.end, commit=str(period.closing.snapshot.head.id)
        )
    # A restated comparative differs from the figures that were published for it.
    shown = [of.period for of in (basis, basis.prior) if of]
    seals = {view.day: view.seal for own in shown for view in (own.closing, own.opening)}
    for day, seal in seals.items():
        if seal and seal.commit.action == "restate":
            yield Phrase("overview.restated", date=date_of(day), reason=seal.commit.reason or "")
    if len(basis.ends) > 1 and period.opening.seal is None:
        yield Phrase("overview.opening_not_sealed", date=basis.start)
    yield basis.method
    if basis.prior:
        yield basis.prior.as_prior
        if basis.prior.skips_closes and not basis.skips_closes:
            yield Phrase("overview.prior_not_as_posted")
    else:
        yield Phrase("overview.first_year" if period.adopted_on else "overview.no_prior")
