"""The ECL with one assumption moved at a time, and the range with all of them moved at once."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from ledger.core.dates import date_of, iso
from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.queries.figures import View
from ledger.queries.sensitivities import MeasuredBy, Outcome, Sensitivities, Shock, ShockSizes
from reports.impact.study import Study
from reports.notes.table import Block, Cell, Column, Paragraph, Row, Table, amounts
from reports.notes.text import Amount, Name, Phrase, Rate, Text, share

K = TypeVar("K")


class Case(NamedTuple):
    """One row of the tables."""

    key: str
    label: Text
    shock: Shock


def sensitivities(study: Study) -> Iterator[Block]:
    """Under the policy in force: totals on every date, and their parts on the last."""
    view, sizes = study.latest, study.shocks
    if sizes is None or len(view.results["ecl"]) == 0:
        return
    valued, cases = study.sensitivities[-1], list(_cases(sizes, view))
    yield Paragraph(Phrase("impact.sensitivities.lead"))
    yield _totals(view, valued, cases)
    yield from _unavailable(study, view, valued, cases)
    if len(classes := sorted(valued.unshocked.by_class)) > 1:
        columns = {name: Column(f"class:{name}", Name(name)) for name in classes}
        yield _parts("by_class", valued, cases, columns, lambda outcome: outcome.by_class)
    if len(methods := sorted(valued.unshocked.by_method)) > 1:
        labelled = {method: _method_column(method) for method in methods}
        yield _parts("by_method", valued, cases, labelled, lambda outcome: outcome.by_method)
    if len(study.views) > 1:
        yield from _by_date(study, sizes)
    yield Paragraph(Phrase("impact.reach.title"), "heading")
    topics = ["stages", *(method.name.lower() for method in methods)]
    topics += ["downgrade"] if sizes.notches else []
    topics += ["stage_2", "overlays"] if valued.unshocked.overlay else ["stage_2"]
    yield from (Paragraph(Phrase(f"impact.reach.{topic}"), "point") for topic in topics)


def worst_shock(study: Study) -> Iterator[Phrase]:
    """A sentence on the shock that raises the last date's ECL most, if any does."""
    if study.shocks is None or len(study.latest.results["ecl"]) == 0:
        return
    valued = study.sensitivities[-1]
    rises = {
        case: outcome.ecl - valued.unshocked.ecl
        for case in _cases(study.shocks, study.latest)
        if isinstance(outcome := valued.under(case.shock), Outcome)
    }
    if max(rises.values(), default=0) > 0:
        worst = max(rises, key=rises.__getitem__)
        yield Phrase("impact.summary.worst_shock", shock=worst.label, rise=Amount(rises[worst]))


def independent_range(study: Study) -> Iterator[Block]:
    """Around the policy in force and around each draft, on the last date."""
    view, sizes = study.latest, study.shocks
    if sizes is None or not any(map(any, sizes.sizes.values())) or len(view.results["ecl"]) == 0:
        return
    shocks = sizes.together(adverse=False), sizes.together(adverse=True)
    reported, rows, notes = int(view.results["ecl"].sum()), [], []
    around: list[tuple[str, Text, Sensitivities]] = [
        ("in_force", Phrase("impact.in_force"), study.sensitivities[-1]),
        *((f"draft:{n}", n, Sensitivities(views[-1])) for n, views in study.drafted.items()),
    ]
    for key, label, valued in around:
        ends, central = [*map(valued.under, shocks)], valued.unshocked.ecl
        if refusals := [end for end in ends if isinstance(end, Refusal)]:
            rows.append(Row(key, label, [Cell(), *amounts(central), Cell(), Cell()]))
            notes.append(_why_blank(study, view, label, refusals[0]))
            continue
        totals = [central, *(end.ecl for end in ends if isinstance(end, Outcome))]
        low, high = min(totals), max(totals)
        outside = reported - min(max(reported, low), high)
        rows.append(Row(key, label, amounts(low, central, high, outside)))
    moves = tuple(
        Phrase(
            "impact.range.move",
            name=Phrase(f"impact.input.{name}"),
            down=Rate(size.down, exact=True),
            up=Rate(size.up, exact=True),
        )
        for name, size in sizes.sizes.items()
        if any(size)
    )
    yield Paragraph(Phrase("impact.range.lead", moves=moves, ecl=Amount(reported)))
    columns = [
        Column(k, Phrase(f"impact.range.{k}")) for k in ("low", "central", "high", "outside")
    ]
    yield Table("range", Phrase("impact.range.table", date=date_of(view.day)), columns, rows)
    yield from notes
    yield Paragraph(Phrase("impact.range.reading"), "footnote")


def _cases(sizes: ShockSizes, view: View) -> Iterator[Case]:
    for name, size in sizes.sizes.items():
        for way, move in (("up", size.up), ("down", -size.down)):
            if move:
                moved, by = Phrase(f"impact.input.{name}"), Rate(abs(move), exact=True)
                label = Phrase(f"impact.shock.{way}", name=moved, size=by)
                yield Case(f"{name}_{way}", label, Shock(**{name: 1 + move}))  # type: ignore[arg-type]
    if sizes.notches:
        label = Phrase("impact.shock.downgrade", count=sizes.notches)
        yield Case("downgrade", label, Shock(notches=sizes.notches))
    scenarios = view.policy.scenarios if view.policy else ()
    for scenario in scenarios if len(scenarios) > 1 else ():
        label = Phrase("impact.shock.scenario", name=Name(scenario.name))
        yield Case(f"scenario:{scenario.name}", label, Shock(scenario=scenario.name))
    yield Case("stage_2", Phrase("impact.shock.stage_2"), Shock(all_in_stage_2=True))


def _totals(view: View, valued: Sensitivities, cases: list[Case]) -> Table:
    base, reported = valued.unshocked, int(view.results["ecl"].sum())
    outcomes = {case: valued.under(case.shock) for case in cases}
    known = [outcome for outcome in outcomes.values() if isinstance(outcome, Outcome)]
    keys = ["ecl", "change", "change_share", "overlay_change", "stage_2_change"]
    if all(outcome.overlay == base.overlay for outcome in known):
        keys.remove("overlay_change")

    def row(case: Case, outcome: Outcome | Refusal) -> Row:
        if isinstance(outcome, Refusal):
            return Row(case.key, case.label, [Cell()] * len(keys))
        figures = {
            "ecl": Amount(outcome.ecl),
            "change": Amount(outcome.ecl - base.ecl),
            "change_share": share(outcome.ecl - base.ecl, abs(base.ecl)),
            "overlay_change": Amount(outcome.overlay - base.overlay),
            "stage_2_change": Amount(outcome.stage_2 - base.stage_2),
        }
        return Row(case.key, case.label, [Cell(figures[key]) for key in keys])

    def alone(amount: int) -> list[Cell]:
        return [*amounts(amount), *[Cell()] * (len(keys) - 1)]

    rows = [Row("unshocked", Phrase("impact.unshocked"), alone(base.ecl), "subtotal")]
    if reported != base.ecl:
        rows[:0] = [
            Row("reported", Phrase("impact.reported"), alone(reported)),
            Row("corrections", Phrase("impact.cause.corrections"), alone(base.ecl - reported)),
        ]
    rows += [row(*each) for each in outcomes.items()]
    columns = [Column(key, Phrase(f"impact.{key}")) for key in keys]
    title = Phrase("impact.sensitivities.totals", date=date_of(view.day))
    return Table("totals", title, columns, rows)


def _method_column(method: MeasuredBy) -> Column:
    return Column(method.name.lower(), Phrase(f"impact.method.{method.name.lower()}"))


def _parts(
    key: str,
    valued: Sensitivities,
    cases: list[Case],
    columns: Mapping[K, Column],
    parts_of: Callable[[Outcome], Mapping[K, int]],
) -> Table:
    """The ECL of each part, and then each shock's change to it."""
    base = parts_of(valued.unshocked)

    def across(figures: list[int]) -> list[Cell]:
        return amounts(*figures, sum(figures))

    rows = [
        Row("unshocked", Phrase("impact.unshocked"), across([base[k] for k in columns]), "subtotal")
    ]
    for case in cases:
        if isinstance(outcome := valued.under(case.shock), Outcome):
            changes = [parts_of(outcome)[k] - base[k] for k in columns]
            rows.append(Row(case.key, case.label, across(changes)))
    headings = [*columns.values(), Column("total", Phrase("total"), "total")]
    return Table(key, Phrase(f"impact.sensitivities.{key}"), headings, rows)


def _by_date(study: Study, sizes: ShockSizes) -> Iterator[Block]:
    dated = list(zip(study.views, study.sensitivities, strict=True))
    cases = [list(_cases(sizes, view)) for view in study.views]

    def change(case: Case, valued: Sensitivities, own: list[Case]) -> Cell:
        outcome = valued.under(case.shock) if case in own else None
        if not isinstance(outcome, Outcome):
            return Cell()
        return Cell(Amount(outcome.ecl - valued.unshocked.ecl))

    unshocked = amounts(*(valued.unshocked.ecl for _, valued in dated))
    rows = [Row("unshocked", Phrase("impact.unshocked"), unshocked, "subtotal")]
    for case in dict.fromkeys(case for own in reversed(cases) for case in own):
        cells = [change(case, valued, own) for (_, valued), own in zip(dated, cases, strict=True)]
        rows.append(Row(case.key, case.label, cells))
    columns = [Column(iso(view.day), Phrase("at", date=date_of(view.day))) for view in study.views]
    yield Table("by_date", Phrase("impact.sensitivities.by_date"), columns, rows)
    for (view, valued), own in zip(dated[:-1], cases, strict=False):
        yield from _unavailable(study, view, valued, own)


def _unavailable(
    study: Study, view: View, valued: Sensitivities, cases: list[Case]
) -> Iterator[Paragraph]:
    for case in cases:
        if isinstance(refusal := valued.under(case.shock), Refusal):
            yield _why_blank(study, view, case.label, refusal)


def _why_blank(study: Study, view: View, label: Text, refusal: Refusal) -> Paragraph:
    study.notices.append(say("what_if.unavailable"))
    why = {"label": label, "date": date_of(view.day), "why": refusal.problems[0].message}
    return Paragraph(Phrase("impact.sensitivities.unavailable", **why), "footnote")
