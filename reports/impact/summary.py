"""The first page of an impact report: the totals under each policy, on every date."""

from collections.abc import Iterator

from ledger.core.dates import date_of, iso
from ledger.events.choices import Stage
from ledger.queries.figures import View
from ledger.queries.what_if import left_out_notices
from reports.impact.parallel import parallel_findings
from reports.impact.sensitivities import worst_shock
from reports.impact.study import Study
from reports.notes.table import Block, Cell, Column, Paragraph, Row, Table, Trend, amounts
from reports.notes.text import Amount, Phrase, Text, share

_COLUMNS = ("ecl", "change", "change_share", "coverage", "stage_2_share")


def summary(study: Study) -> Iterator[Block]:
    """What the committee reads if it reads nothing else."""
    reported, date = _ecl(study.latest), date_of(study.latest.day)
    yield Paragraph(Phrase("impact.summary.lead", date=date, ecl=Amount(reported)))
    for name, views in study.drafted.items():
        change = _ecl(views[-1]) - reported
        key = "rise" if change > 0 else "fall" if change < 0 else "same"
        figures = {"ecl": Amount(reported + change), "change": Amount(abs(change))}
        yield Paragraph(Phrase(f"impact.summary.{key}", name=name, **figures), "point")
    compared = list(parallel_findings(study))
    for finding in (*compared, *worst_shock(study)):
        yield Paragraph(finding, "point")
    yield _totals(study)
    if study.drafts:
        yield Paragraph(Phrase("impact.summary.as_if_recorded"), "footnote")
    for view in study.views:
        if view.seal is None and len(study.views) > 1:
            yield Paragraph(Phrase("impact.summary.open", date=date_of(view.day)), "footnote")
        for notice in left_out_notices(view):
            key = notice.code.rpartition(".")[2]
            yield Paragraph(Phrase(f"impact.summary.{key}", date=date_of(view.day)), "footnote")
    # A parallel run charts the dates itself.
    if len(study.views) > 2 and not compared:
        series: list[tuple[Text, list[int]]] = [
            (label, [*map(_ecl, views)]) for _, label, views in _policies(study)
        ]
        yield Trend(Phrase("ecl"), [date_of(view.day) for view in study.views], series)


def _ecl(view: View) -> int:
    return int(view.results["ecl"].sum())


def _policies(study: Study) -> list[tuple[str, Text, list[View]]]:
    """Each policy's key, its label, and its view of each date."""
    drafts = [(f"draft:{name}", name, views) for name, views in study.drafted.items()]
    return [("in_force", Phrase("impact.in_force"), list(study.views)), *drafts]


def _totals(study: Study) -> Table:
    keys = [key for key in _COLUMNS if study.drafts or not key.startswith("change")]
    rows = []
    for place, reported in enumerate(study.views):
        day, at = iso(reported.day), Phrase("at", date=date_of(reported.day))
        if study.drafts:
            rows.append(Row(day, at, role="heading"))
        for key, label, views in _policies(study):
            cells = _figures(views[place], reported)
            own = [cells.get(key, Cell()) for key in keys]
            rows.append(Row(f"{day}/{key}", label if study.drafts else at, own))
    columns = [Column(key, Phrase(f"impact.{key}")) for key in keys]
    return Table("totals", Phrase("ecl"), columns, rows)


def _figures(view: View, reported: View) -> dict[str, Cell]:
    results, ecl = view.results, _ecl(view)
    gross = int(results["gross"].sum())
    in_stage_2 = int(results["gross"][results["stage"] == Stage.TWO].sum())
    cells = {
        "ecl": Cell(Amount(ecl)),
        "coverage": Cell(share(ecl, gross + int(results["undrawn"].sum()))),
        "stage_2_share": Cell(share(in_stage_2, gross)),
    }
    if view is not reported:
        change = ecl - _ecl(reported)
        cells["change"] = amounts(change)[0]
        cells["change_share"] = Cell(share(change, abs(_ecl(reported))))
    return cells
