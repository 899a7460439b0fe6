"""The front page: where the allowance stands, how it got there, and what moved it most."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ledger.arrays import NONE, runs, sums
from ledger.dates import iso
from ledger.events.choices import STAGES
from ledger.frames import amounts, readable
from ledger.rollforward.lines import LINES
from ledger.rollforward.period import Period
from ledger.store.seals import Seal, current_seals
from ledger.valuation.results import RESULT_COLUMNS
from reports.explorer import slices
from reports.explorer.listing import Grid
from reports.explorer.page import Bar, Page
from reports.explorer.visit import Visit
from reports.notes.table import Slice
from reports.notes.text import Amount, Phrase, Rate, Text, share
from reports.notes.totals import Totals

CLOSES_SHOWN, MOVERS_SHOWN = 13, 10
_SUMMED = ("class", "stage", "gross", "allowance", "undrawn", "provision")


class Headline(NamedTuple):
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
    line: str
    amount: int
    href: str
    bar: Bar


def overview(visit: Visit) -> Page:
    if not any(block.kind == "origination" for block in visit.view.events.recorded):
        return Page("empty", Phrase("web.overview.empty"))
    basis, run = visit.basis, _run(visit)
    stages = [stage for stage in STAGES if any(t.has(stage=stage) for _, t in run.values())]
    largest = max(max(totals.sum("allowance", None, "drawn") for _, totals in run.values()), 1)
    values = {
        "headlines": _headlines(visit),
        "stages": stages,
        "run": [_standing(visit, day, *run[day], stages, largest) for day in reversed(run)],
        "bridge": _bridge(visit),
        "movers": _movers(visit, basis.period),
        "every_mover": visit.link(
            "/compare", then=iso(visit.start), then_known_at=basis.period.opening.snapshot.head.id
        ),
        "basis": basis,
    }
    return Page("overview", Phrase("web.overview.title", date=basis.end), values)


def _headlines(visit: Visit) -> list[Headline]:
    ends = [visit.basis.balances[line] for line in ("closing", "opening")]

    def amount(of: Slice) -> Headline:
        now, then = (Amount(totals.sum(of.measure, None, of.component)) for totals in ends)
        return Headline(slices.measure_of(of), now, then, slices.address(visit, of))

    now, then = map(_coverage, ends)
    found = [
        amount(Slice("gross", ("closing",), None, "drawn")),
        amount(Slice("allowance", ("closing",), None, "drawn")),
        Headline(Phrase("coverage"), now, then, None),
    ]
    if any(totals.has(component="undrawn") for totals in ends):
        found.append(amount(Slice("allowance", ("closing",), None, "undrawn")))
    return found


def _coverage(totals: Totals) -> Rate | None:
    return share(totals.sum("allowance", None, "drawn"), totals.sum("gross", None, "drawn"))


def _run(visit: Visit) -> dict[int, tuple[Seal | None, Totals]]:
    """The earlier closes as sealed, then the view itself."""
    earlier = [seal for day, seal in current_seals(visit.known).items() if day < visit.day]
    run: dict[int, tuple[Seal | None, Totals]] = {
        seal.day: (seal, visit.shelf.totals.get(seal.commit.hash, lambda: _sealed(visit, seal)))
        for seal in earlier[1 - CLOSES_SHOWN :]
    }
    return run | {visit.day: (visit.view.seal, visit.basis.balances["closing"])}


def _sealed(visit: Visit, seal: Seal) -> Totals:
    """From six of a close's columns, so that a year of closes is not held in memory."""
    book = visit.book
    for block in book.stored_by(seal.commit.id, ["close_result"]):
        columns = {name: book.column(block, name) for name in _SUMMED}
        return Totals.of_balances(columns, book.events.words)
    return Totals([], book.events.words, [])


def _standing(
    visit: Visit, day: int, seal: Seal | None, totals: Totals, stages: list[str], largest: int
) -> Standing:
    gross, allowance = totals.sum("gross", None, "drawn"), totals.sum("allowance", None, "drawn")
    parts = {stage: totals.sum("gross", None, "drawn", stage) for stage in stages}
    losses = {stage: totals.sum("allowance", None, "drawn", stage) for stage in stages}
    version = seal.commit.id if seal and visit.known_at else None
    return Standing(
        iso(day),
        visit.here() if day == visit.day else visit.here(visit.at(day, version)),
        "unsealed" if seal is None else "restated" if seal.commit.action == "restate" else None,
        gross,
        allowance,
        _coverage(totals),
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


def _bridge(visit: Visit) -> list[Step]:
    """The total column of the allowance's roll-forward, in which transfers net to nothing."""
    lines = {line: visit.basis.lines.sum("allowance", None, "drawn", key=line) for line in LINES}
    lines = {line: amount for line, amount in lines.items() if amount or line in slices.ENDS}
    reached = list(accumulate([0, *lines.values()]))[:-1]
    low, span = min(reached), max(max(reached) - min(reached), 1)
    steps = []
    for (line, amount), before in zip(lines.items(), reached, strict=True):
        before *= line != "closing"
        style = "level" if line in slices.ENDS else "rise" if amount > 0 else "fall"
        left = 100 * (min(before, before + amount) - low) / span
        # A small step still leaves a mark.
        width = max(100 * abs(amount) / span, 0.4 * bool(amount))
        href = slices.address(visit, Slice("allowance", (line,), None, "drawn"))
        steps.append(Step(line, amount, href, Bar(min(left, 100 - width), width, style)))
    return steps


def _movers(visit: Visit, period: Period) -> Grid:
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
    return Grid(visit, pa.table(columns), [*columns])
