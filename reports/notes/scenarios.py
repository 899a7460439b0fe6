"""Forward-looking information and overlays (ASBJ ¶81(2); IFRS 7.35G(b))."""

from collections.abc import Iterator, Sequence

from ledger.core.dates import date_of
from ledger.events.choices import InstrumentKind
from ledger.policy.scenarios import Scenario
from ledger.queries.by_book import views_behind
from ledger.queries.figures import Results, beyond_exposure, overlays_in_force, size_of
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.segments import segments_in_use
from reports.notes.settings import MULTIPLIERS, shown
from reports.notes.table import Block, Cell, Column, OwnText, Paragraph, Row, Slice, Table, amounts
from reports.notes.text import Name, Number, Phrase, Rate, Text


def scenarios(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The scenarios' weights, losses and assumptions, and any overlays."""
    chosen = disclosure.policy.scenarios
    key = "none" if not chosen else "one" if len(chosen) == 1 else "several"
    central = [segment.measurement.central_scenario for segment in segments_in_use(disclosure)]
    if key == "several" and any(central):
        key = "central" if all(central) else "partly_central"
    yield Paragraph(Phrase(f"scenarios.{key}", count=len(chosen)))
    yield OwnText("forward_looking")
    if chosen:
        yield _losses(disclosure)
        yield Paragraph(Phrase("scenarios.restaged"), "footnote")
        yield from _assumptions(chosen)
    yield from _overlays(disclosure)


def _losses(disclosure: DisclosurePeriod) -> Table:
    """The scenarios of either date: weights, and the model's ECL with each at 100%."""
    columns, figures = [], []
    for line, date in disclosure.ends:
        view, results = getattr(disclosure.period, line), disclosure.results(line)
        for key in ("weight", "loss"):
            label = Phrase("dated", label=Phrase(f"scenarios.{key}"), date=date)
            columns.append(
                Column(f"{key}.{line}", label, "prior" if line == "opening" else "figure")
            )
        own: dict[str | None, list[Cell]] = {
            scenario.name: [
                Cell(Rate(scenario.weight, exact=True)),
                *amounts(view.scenario_losses[scenario.name]),
            ]
            for scenario in (view.policy.scenarios if view.policy else ())
        }
        own[None] = [Cell(), *amounts(results["ecl"].sum() - results["overlay"].sum())]
        figures.append(own)

    def across(name: str | None) -> list[Cell]:
        return [cell for own in figures for cell in own.get(name, [Cell(), Cell()])]

    names = dict.fromkeys(name for own in figures for name in own if name is not None)
    rows = [Row(f"scenario:{name}", Name(name), across(name)) for name in names]
    rows.append(Row("weighted", Phrase("scenarios.weighted"), across(None), "subtotal"))
    return Table("scenario_losses", Phrase("scenarios.table"), columns, rows)


def _assumptions(chosen: Sequence[Scenario]) -> Iterator[Table]:
    """A column a scenario. A path has a row a period."""
    columns = [Column(f"scenario:{scenario.name}", Name(scenario.name)) for scenario in chosen]

    def path(key: str, title: Text, paths: list[Sequence[float]], by_year: bool) -> Iterator[Row]:
        longest, decimals = max(map(len, paths)), _decimals([v for p in paths for v in p])
        yield Row(key, title, role="heading")
        for step in range(longest):
            # A multiplier's last value carries on; a macro path just ends.
            values = [p[step] if step < len(p) else p[-1] if by_year else None for p in paths]
            unit = "period" if not by_year else "year" if step < longest - 1 else "year_on"
            label = Phrase(f"scenarios.{unit}", number=step + 1)
            cells = [Cell(None if v is None else Number(v, decimals)) for v in values]
            yield Row(f"{key}:{step + 1}", label, cells)

    rows: list[Row] = []
    for key in reversed(MULTIPLIERS):
        values, label = [getattr(s, key) for s in chosen], Phrase(f"scenarios.{key}")
        if all(value == Scenario.model_fields[key].default for value in values):
            continue
        if isinstance(values[0], tuple):
            rows += path(key, label, values, by_year=True)
        else:
            rows.append(Row(key, label, [Cell(shown(key, value)) for value in values]))
    if rows:
        yield Table("scenario_factors", Phrase("scenarios.factors"), columns, rows)

    rows = [
        row
        for series in dict.fromkeys(series for scenario in chosen for series in scenario.macro)
        for row in path(
            f"macro:{series}", Name(series), [s.macro.get(series, ()) for s in chosen], False
        )
    ]
    if any(scenario.z for scenario in chosen):
        rows += path("z", Phrase("scenarios.z"), [scenario.z for scenario in chosen], False)
    if rows:
        yield Table("macro_paths", Phrase("scenarios.macro"), columns, rows)


def _decimals(values: list[float]) -> int:
    """The fewest that show a whole path, up to four."""
    return next((n for n in range(4) if all(round(v, n) == v for v in values)), 4)


def _within_fees(results: Results, added: int) -> int:
    """An overlay on a guarantee adds to its provision only beyond its unearned fee."""
    if not ((results["kind"] == InstrumentKind.GUARANTEE) & (results["unearned_fee"] > 0)).any():
        return 0
    return int(results["overlay"].sum()) - added


def _overlays(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """From the model's figure to the reported one: it foots only if each size is right."""
    # Overlays are sized on the whole book, in its own currency.
    books = [views_behind(getattr(disclosure.period, line))[0] for line, _ in disclosure.ends]
    shown = [disclosure.results(line) for line, _ in disclosure.ends]
    in_force = [overlays_in_force(book.view.events, book.view.day) for book in books]
    if not any(in_force):
        return
    sizes = [
        {overlay.name: size_of(overlay, book.view.results) for overlay in overlays}
        for overlays, book in zip(in_force, books, strict=True)
    ]
    modelled = amounts(*(results["ecl"].sum() - results["overlay"].sum() for results in shown))
    rows = [Row("model", Phrase("scenarios.weighted"), modelled)]
    views = [book.view for book in books]
    cuts = [-int(beyond_exposure(v.results, v.events, v.day).sum()) for v in views]
    covered = [
        _within_fees(view.results, sum(size.values()) + cut)
        for size, cut, view in zip(sizes, cuts, views, strict=True)
    ]
    lines: list[tuple[str, Text, list[int]]] = [
        (f"overlay:{name}", Name(name), [size.get(name, 0) for size in sizes])
        for name in sorted(set().union(*sizes))
    ]
    for key, own in (("beyond_exposure", cuts), ("within_fees", covered)):
        lines += [(key, Phrase(f"scenarios.{key}"), own)] if any(own) else []
    left = [int(results["overlay"].sum()) for results in shown]
    for key, label, own in lines:
        figures = [book.amount(amount) for book, amount in zip(books, own, strict=True)]
        rows.append(Row(key, label, amounts(*figures)))
        left = [rest - figure for rest, figure in zip(left, figures, strict=True)]
    if any(left) and books[0].part:
        rows.append(Row("consolidation", Phrase("consolidation.overlays"), amounts(*left)))
    reported = [disclosure.balance(Slice("allowance", (line,))) for line, _ in disclosure.ends]
    rows.append(Row("total", Phrase("ecl"), reported, "total"))
    columns = [
        Column(line, Phrase("at", date=date), "prior" if line == "opening" else "figure")
        for line, date in disclosure.ends
    ]
    yield Paragraph(Phrase("line.overlays"), "heading")
    yield Table("overlays", Phrase("scenarios.overlays"), columns, rows)
    for overlay in in_force[0]:
        said = Phrase(
            "scenarios.overlay",
            name=Name(overlay.name),
            reason=overlay.reason,
            approver=overlay.approver,
            expires=date_of(overlay.expires),
        )
        yield Paragraph(said, "point")
