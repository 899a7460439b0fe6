"""Basel expected loss, and the shortfall or excess of provisions under each allowance."""

from collections.abc import Iterator, Sequence

from ledger.core.dates import date_of
from ledger.queries.parallel import ByStatus, Cover, ExpectedLoss, Measures
from reports.impact.study import Study
from reports.notes.table import Block, Cell, Column, Paragraph, Row, Table, amounts
from reports.notes.text import Amount, Name, Phrase, Text


def _phrase(key: str, **values: Text) -> Phrase:
    return Phrase(f"impact.basel.{key}", **values)


def basel_expected_loss(study: Study) -> Iterator[Block]:
    """The last date's comparison, by default status and by class, and every date's outcome."""
    run = study.parallel_run
    if run is None or (found := run.dates[-1].basel) is None:
        return
    day = date_of(run.dates[-1].day)
    yield Paragraph(_phrase(f"lead.{found.rules}"))
    columns = [Column(key, _phrase(key)) for key in ByStatus._fields]
    columns.append(Column("total", Phrase("total"), "total"))
    yield Table("cover", _phrase("cover", date=day), columns, [*_comparison(found)])
    for key, amount in (("standardised", found.ecl_standardised), ("fvoci", found.ecl_fvoci)):
        if amount:
            yield Paragraph(_phrase(key, amount=Amount(amount)), "footnote")
    yield Paragraph(_phrase("capital"), "footnote")
    yield _by_class(found, _phrase("by_class", date=day))
    if len(run.dates) > 1:
        yield _by_date(run.dates, [*_covers(found)])


def _covers(found: ExpectedLoss | None) -> dict[str, Cover]:
    both = {"incurred": found.with_incurred, "ecl": found.with_ecl} if found else {}
    return {method: cover for method, cover in both.items() if cover}


def _comparison(found: ExpectedLoss) -> Iterator[Row]:
    def cells(amount: ByStatus) -> list[Cell]:
        return amounts(*amount, sum(amount))

    yield Row("ead", _phrase("ead"), cells(found.ead), "memo")
    yield Row("expected_loss", _phrase("expected_loss"), cells(found.loss), "subtotal")
    others = {"discounts": found.discounts, "partial_write_offs": found.partial_write_offs}
    for method, cover in _covers(found).items():
        yield Row(method, _phrase(f"under.{method}"), role="heading")
        label = Phrase(f"impact.parallel.method.{method}")
        yield Row(f"{method}:allowance", label, cells(cover.allowance))
        for key, amount in others.items():
            if any(amount):
                yield Row(f"{method}:{key}", _phrase(key), cells(amount))
        yield Row(
            f"{method}:difference", _phrase("difference"), cells(cover.difference), "subtotal"
        )
        for key, outcome in (("shortfall", cover.shortfall), ("excess", cover.excess)):
            yield Row(f"{method}:{key}", _phrase(key), [Cell(), Cell(), *amounts(outcome)])


def _by_class(found: ExpectedLoss, title: Text) -> Table:
    """Its last column comes to the same total as the comparison by default status."""
    has_others = any((*found.discounts, *found.partial_write_offs))

    def cells(ead: int, loss: int, ecl: int, others: int) -> list[Cell]:
        return amounts(ead, loss, ecl, *[others] * has_others, ecl + others - loss)

    keys = ("ead", "expected_loss", "ecl", *["other_provisions"] * has_others, "difference")
    rows = [
        Row("class", Name(name), cells(*figures), group=name)
        for name, figures in found.by_class.items()
    ]
    totals = (sum(figures[place] for figures in found.by_class.values()) for place in range(4))
    rows.append(Row("total", Phrase("total"), cells(*totals), "total"))
    return Table("by_class", title, [Column(key, _phrase(key)) for key in keys], rows)


def _by_date(dates: Sequence[Measures], methods: Sequence[str]) -> Table:
    keys = [(method, key) for method in methods for key in ("shortfall", "excess")]
    columns = [Column(f"{method}:{key}", _phrase(f"{key}_with.{method}")) for method, key in keys]
    rows = [
        Row(
            date_of(each.day).isoformat(),
            date_of(each.day),
            amounts(*(getattr(_covers(each.basel)[method], key) for method, key in keys)),
        )
        for each in dates
    ]
    return Table("by_date", _phrase("by_date"), columns, rows)
