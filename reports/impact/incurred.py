"""Today's incurred-loss allowance by borrower category, beside the ECL on the same claims."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ledger.core.dates import date_of
from ledger.messages import say
from ledger.queries.parallel import FIVE_CATEGORIES, IncurredAllowance, IncurredLine, Measures
from reports.impact.study import Study
from reports.notes.table import Block, Bridge, Cell, Column, Paragraph, Row, Table, amounts
from reports.notes.text import Name, Phrase, Rate, Text

_REST = "*"
"""In the column `class`, the classes that have no settings of their own, beside some that do."""


def _phrase(key: str, **values: Text) -> Phrase:
    return Phrase(f"impact.incurred.{key}", **values)


def _columns(*keys: str) -> list[Column]:
    return [Column(key, _phrase(f"column.{key}")) for key in keys]


def incurred_loss(study: Study) -> Iterator[Block]:
    """The last date's allowance, the way from it to the ECL, and the rates behind it."""
    run = study.parallel_run
    if run is None or (found := run.dates[-1].incurred) is None:
        return
    last, day = run.dates[-1], date_of(run.dates[-1].day)
    yield Paragraph(_phrase("lead"))
    columns = _columns("claims", "base", "rate", "allowance", "ecl", "difference")
    yield Table("by_category", _phrase("by_category", date=day), columns, [*_rows(found, last.ecl)])
    yield Paragraph(_phrase("base_note"), "footnote")
    yield _bridge(found, last.ecl)
    if rates := _rates(run.dates):
        columns = _columns("years", "rate", "source")
        yield Table("rates", _phrase("rates"), columns, rates)
    if periods := _periods(found):
        columns = _columns("base", "losses", "historical_rate")
        yield Table("periods", _phrase("periods", date=day), columns, periods)
        yield Paragraph(_phrase("losses_note"), "footnote")
    if any(map(_may_lack_write_offs, run.dates)):
        study.notices.append(say("parallel.write_offs_unseen"))
        yield Paragraph(_phrase("write_offs_unseen"), "footnote")


def _may_lack_write_offs(measures: Measures) -> bool:
    rates = measures.incurred.rates.values() if measures.incurred else ()
    return any(period.may_lack_write_offs for rate in rates for period in rate.periods)


def _rows(found: IncurredAllowance, ecl: int) -> Iterator[Row]:
    for key, specific in (("general", False), ("specific", True)):
        lines = [line for line in found.lines if line.is_specific == specific]
        yield from _by_group([(line.group, _category_row(line)) for line in lines], _grouped(found))
        yield Row(key, _phrase(key), _sums(lines), "subtotal")
    for key, amount in _beyond(found).items():
        yield Row(key, _phrase(key), [*[Cell()] * 3, *amounts(0, amount, amount)])
    claims, *_ = _sums(found.lines)
    totals = amounts(found.total(), ecl, ecl - found.total())
    yield Row("total", Phrase("total"), [claims, Cell(), Cell(), *totals], "total")


def _category_row(line: IncurredLine) -> Row:
    cells = _sums([line])
    cells[2] = Cell(_rate(line.rate.rate) if line.rate else None)
    return Row(line.category, _phrase(f"category.{line.category}"), cells)


def _rate(fraction: float) -> Rate:
    """Two decimals of a percentage would hide most of a normal borrower's rate."""
    return Rate(fraction, decimals=4)


def _sums(lines: Sequence[IncurredLine]) -> list[Cell]:
    claims, base, allowance, ecl = (
        sum(getattr(line, name) for line in lines)
        for name in ("claims", "base", "allowance", "ecl")
    )
    return [*amounts(claims, base), Cell(), *amounts(allowance, ecl, ecl - allowance)]


def _beyond(found: IncurredAllowance) -> dict[str, int]:
    """The ECL on what today's method leaves out, where there is any."""
    both = {"undrawn": found.ecl_undrawn, "not_covered": found.ecl_not_covered}
    return {key: amount for key, amount in both.items() if amount}


def _grouped(found: IncurredAllowance) -> bool:
    return any(line.group for line in found.lines)


def _by_group(rows: Sequence[tuple[str, Row]], grouped: bool) -> Iterator[Row]:
    """Each group's rows under its name, unless the book is all one group."""
    for group in dict.fromkeys(group for group, _ in rows):
        key = (group or _REST) if grouped else None
        if grouped:
            label = Name(group) if group else _phrase("rest")
            yield Row(f"group:{rows[0][1].key}", label, role="heading", group=key)
        yield from (replace(row, group=key) for own, row in rows if own == group)


def _bridge(found: IncurredAllowance, ecl: int) -> Bridge:
    steps: dict[str, int] = {}
    for line in sorted(found.lines, key=lambda line: FIVE_CATEGORIES.index(line.category)):
        key = f"category.{line.category}"
        steps[key] = steps.get(key, 0) + line.ecl - line.allowance
    return Bridge(
        _phrase("bridge"),
        (Phrase("impact.parallel.method.incurred"), found.total()),
        [(_phrase(key), amount) for key, amount in (steps | _beyond(found)).items()],
        (Phrase("impact.parallel.method.ecl"), ecl),
    )


def _rates(dates: Sequence[Measures]) -> list[Row]:
    """Each rate on the first date that used it, and again whenever it was another."""
    rows = []
    last: dict[tuple[str, str], object] = {}
    for measures in dates:
        day = date_of(measures.day)
        for key, rate in measures.incurred.rates.items() if measures.incurred else ():
            if last.get(key) != rate:
                group, category = key
                last[key], name = rate, _phrase(f"category.{category}")
                source = _phrase("estimated", periods=len(rate.periods))
                cells = [rate.years, _rate(rate.rate), source if rate.periods else _phrase("given")]
                label = _phrase("from", category=name, date=day) if len(dates) > 1 else name
                row = Row(f"{category}:{day}", label, [*map(Cell, cells)])
                rows.append((group, FIVE_CATEGORIES.index(category), row))
    rows.sort(key=lambda each: each[:2])
    return [*_by_group([(group, row) for group, _, row in rows], any(each[0] for each in rows))]


def _periods(found: IncurredAllowance) -> list[Row]:
    rows = []
    for (group, category), rate in found.rates.items():
        name = _phrase(f"category.{category}")
        for period in rate.periods:
            start, end = date_of(period.start + 1), date_of(period.end)
            cells = [*amounts(period.base, period.losses), Cell(_rate(period.rate))]
            label = _phrase("period", category=name, start=start, end=end)
            rows.append((group, Row(f"{category}:{end}", label, cells)))
        if len(rate.periods) > 1:
            cells = [Cell(), Cell(), Cell(_rate(rate.rate))]
            rows.append((group, Row(category, _phrase("mean", category=name), cells, "subtotal")))
    return [*_by_group(rows, _grouped(found))]
