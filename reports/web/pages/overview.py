"""The front page: where the allowance stands, how it got there, and what moved it most."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NONE, runs, sums
from ledger.core.dates import iso
from ledger.events.choices import STAGES
from ledger.events.frames import amounts, readable
from ledger.queries.by_book import views_behind
from ledger.queries.figures import LINES_SHOWN, RESULT_COLUMNS, Period, View
from ledger.queries.groups import GroupView
from ledger.queries.instruments import with_their_entities
from ledger.queries.records import Seal, current_seals
from reports.notes.table import Slice
from reports.notes.text import Amount, Phrase, Rate, Text, share
from reports.notes.totals import ASSETS, Totals
from reports.web import slices
from reports.web.listing import PlainTable
from reports.web.page import Bar, Page
from reports.web.plots import waterfall
from reports.web.visit import Visit

CLOSES_SHOWN, MOVERS_SHOWN = 13, 10


class Headline(NamedTuple):
    """A key figure at the closing and at the opening."""

    label: Text
    now: Text | None
    at_the_opening: Text | None
    href: str | None


class Standing(NamedTuple):
    """One date in the run of closes."""

    date: str
    href: str
    mark: str | None
    gross: int
    allowance: int
    coverage: Rate | None
    size: list[Bar]
    mix: list[Bar]
    shares: list[Rate | None]


class Step(NamedTuple):
    """One bar of the waterfall."""

    line: str
    amount: int
    href: str
    bar: Bar


def overview(visit: Visit) -> Page:
    """The front page, or a page that says the book is empty."""
    recorded = (block for book in views_behind(visit.view) for block in book.view.events.recorded)
    if not any(block.kind == "origination" for block in recorded):
        return Page("empty", Phrase("web.overview.empty"))
    disclosure, run = visit.disclosure, _run(visit)
    stages = [stage for stage in STAGES if any(t.has(stage=stage) for _, t in run.values())]
    largest = max(1, *(t.sum("allowance", None, own) for _, t in run.values() for own in ASSETS))
    values = {
        "headlines": _headlines(visit),
        "stages": stages,
        "runs": {
            own: [_standing(visit, own, day, *run[day], stages, largest) for day in reversed(run)]
            for own in disclosure.assets
        },
        "bridges": {own: _bridge(visit, own) for own in disclosure.assets},
        "movers": _movers(visit, disclosure.period),
        "every_mover": not isinstance(visit.view, GroupView)
        and visit.link(
            "/compare",
            then=iso(visit.start),
            then_known_at=disclosure.period.opening.snapshot.head.id,
        ),
        "disclosure": disclosure,
    }
    return Page("overview", Phrase("web.overview.title", date=disclosure.end), values)


def _headlines(visit: Visit) -> list[Headline]:
    ends = [visit.disclosure.balances[line] for line in ("closing", "opening")]

    def amount(of: Slice) -> Headline:
        now, then = (Amount(totals.sum(of.measure, None, of.component)) for totals in ends)
        return Headline(slices.measure_of(of), now, then, slices.address(visit, of))

    found = []
    for component in visit.disclosure.assets:
        now, then = (_coverage(totals, component) for totals in ends)
        label = Phrase("coverage" if component == "drawn" else "web.overview.coverage_fvoci")
        found += [
            amount(Slice("gross", ("closing",), None, component)),
            amount(Slice("allowance", ("closing",), None, component)),
            Headline(label, now, then, None),
        ]
    if any(totals.has(component="undrawn") for totals in ends):
        found.insert(3, amount(Slice("allowance", ("closing",), None, "undrawn")))
    return found


def _coverage(totals: Totals, component: str) -> Rate | None:
    return share(totals.sum("allowance", None, component), totals.sum("gross", None, component))


def _run(visit: Visit) -> dict[int, tuple[Seal | None, Totals]]:
    """The earlier closes as sealed, then the view itself."""
    earlier = [seal for day, seal in current_seals(visit.known).items() if day < visit.day]
    view = View(visit.latest, visit.day)
    view = visit.view if isinstance(visit.view, GroupView) else View(visit.latest, visit.day)
    known = view.group.state if isinstance(view, GroupView) else None
    run: dict[int, tuple[Seal | None, Totals]] = {}
    for seal in earlier[1 - CLOSES_SHOWN :]:
        key = seal.commit.hash, known and (known, visit.day)
        if totals := visit.shelf.totals.get(key, lambda: Totals.of_close(view, seal)):
            run[seal.day] = seal, totals
    return run | {visit.day: (visit.view.seal, visit.disclosure.balances["closing"])}


def _standing(
    visit: Visit,
    component: str,
    day: int,
    seal: Seal | None,
    totals: Totals,
    stages: list[str],
    largest: int,
) -> Standing:
    gross, allowance = (
        totals.sum("gross", None, component),
        totals.sum("allowance", None, component),
    )
    parts = {stage: totals.sum("gross", None, component, stage) for stage in stages}
    losses = {stage: totals.sum("allowance", None, component, stage) for stage in stages}
    is_of_a_book = not isinstance(visit.view, GroupView)
    version = seal.commit.id if seal and visit.known_at and is_of_a_book else None
    return Standing(
        iso(day),
        visit.here() if day == visit.day else visit.here(visit.at(day, version)),
        "unsealed" if seal is None else "restated" if seal.commit.action == "restate" else None,
        gross,
        allowance,
        _coverage(totals, component),
        _stacked(losses, largest),
        _stacked(parts, gross),
        [share(part, gross) for part in parts.values()],
    )


def _stacked(parts: dict[str, int], whole: int) -> list[Bar]:
    widths = [100 * max(part, 0) / max(whole, 1) for part in parts.values()]
    return [
        Bar(left, width, f"stage-{stage}")
        for stage, width, left in zip(parts, widths, accumulate([0.0, *widths]), strict=False)
    ]


def _bridge(visit: Visit, component: str) -> list[Step]:
    """The total column of the allowance's roll-forward, in which transfers net to nothing."""
    lines = {
        line: visit.disclosure.lines.sum("allowance", None, component, key=line)
        for line in LINES_SHOWN
    }
    lines = {line: amount for line, amount in lines.items() if amount or line in slices.ENDS}
    return [
        Step(line, amount, slices.address(visit, Slice("allowance", (line,), None, component)), bar)
        for (line, amount), bar in zip(lines.items(), waterfall([*lines.values()]), strict=True)
    ]


def _movers(visit: Visit, period: Period) -> PlainTable:
    events = period.closing.events
    ends = {"before": period.opening_results, "after": period.closing.results}
    ecl = {when: sums(end["instrument"], end["ecl"], events.size) for when, end in ends.items()}
    change = ecl["after"] - ecl["before"]
    rows = np.argsort(-np.abs(change), kind="stable")[:MOVERS_SHOWN]
    rows = rows[change[rows] != 0]
    columns = {"instrument": events.names["instrument"].decode(rows)}
    for when, end in ends.items():
        stage, main = np.full(events.size, NONE, np.int32), runs(end["instrument"])[0]
        stage[end["instrument"][main]] = end["stage"][main]
        columns[f"stage_{when}"] = readable(events, RESULT_COLUMNS["stage"], stage[rows])
    for name, values in (ecl | {"change": change}).items():
        columns[f"ecl_{name}"] = amounts(values[rows], events.decimals)
    return PlainTable(
        visit, with_their_entities(period.closing, pa.table(columns), rows), [*columns]
    )
