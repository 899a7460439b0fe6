"""The provision matrix (ASBJ ¶83 and model note 2-2; IFRS 7.35N)."""

from collections.abc import Iterator

import numpy as np

from ledger.core.arrays import Ints, given, groups, otherwise, sums
from ledger.events.choices import MeasuredAt, Stage
from ledger.queries.ageing import by_band
from ledger.queries.by_book import together, views_behind
from ledger.queries.figures import View
from ledger.queries.records import nearest_policy
from reports.notes.dimensions import Ages, ages_of, arrears_labels
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Cell, Column, Paragraph, Row, Table, amounts
from reports.notes.text import Name, Phrase, share


def provision_matrix(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The bands' amounts and rates at each end, or nothing if no matrix is used."""
    tables = [
        table
        for own in disclosure.assets
        for line, _ in disclosure.ends
        for table in _tables(disclosure, line, own == "fvoci")
    ]
    yield from tables
    if tables:
        yield Paragraph(Phrase("matrix.rates"), "footnote")


def _tables(disclosure: DisclosurePeriod, line: str, at_fvoci: bool) -> Iterator[Table]:
    """One for each set of bands, in which each class has its rates and amounts."""
    view, results = getattr(disclosure.period, line), disclosure.results(line)
    alike, banded = _banded(view, at_fvoci)
    for number, (ages, parts) in enumerate(sorted(alike.items()), 1):
        rows, labels = np.concatenate(parts), arrears_labels(*ages)
        if not given(results["band"][rows]).all():
            labels["impaired"] = Phrase("credit_impaired")
        columns = [Column(key, label) for key, label in labels.items()]
        columns.append(Column("total", Phrase("total"), "total"))
        classes = {
            disclosure.words[code]: rows[own] for code, own in groups(results["class"][rows])
        }
        body = [
            row
            for group in disclosure.ordered(set(classes))
            for row in _rows(banded, classes[group], group, len(labels))
        ]
        title = Phrase(
            "matrix.fvoci" if at_fvoci else "matrix.table", date=dict(disclosure.ends)[line]
        )
        key = f"matrix.{number}.fvoci" if at_fvoci else f"matrix.{number}"
        yield Table(f"{key}.prior" if line == "opening" else key, title, columns, body)


def _banded(view: View, at_fvoci: bool) -> tuple[dict[Ages, list[Ints]], dict[str, Ints]]:
    """The rows of the results under each set of bands, and their amounts in each band."""
    alike: dict[Ages, list[Ints]] = {}
    banded, first = [], 0
    for book in views_behind(view):
        results, events, found = book.results, book.view.events, False
        simplified = np.flatnonzero(
            (results["stage"] == Stage.SIMPLIFIED)
            & ((results["measured_at"] == MeasuredAt.FVOCI) == at_fvoci)
        )
        for code, rows in groups(results["segment"][simplified]):
            measurement = nearest_policy(events, view.day).segment(events.words[code]).measurement
            if measurement.method == "provision_matrix":
                alike.setdefault(ages_of(measurement.bands), []).append(first + simplified[rows])
                found = True
        if found:
            own = by_band(book.view, results)
            banded.append(own | {"row": first + own["row"]})
        first += len(results["stage"])
    return alike, together(banded) if banded else {}


def _rows(banded: dict[str, Ints], of_class: Ints, group: str, size: int) -> Iterator[Row]:
    rows = np.flatnonzero(np.isin(banded["row"], of_class))
    # What is in default is measured on its own, outside the bands.
    band = otherwise(banded["band"][rows], size - 1)
    gross, allowance = (
        [*sums(band, banded[name][rows], size).tolist(), int(banded[name][rows].sum())]
        for name in ("gross", "allowance")
    )
    rates = [Cell(share(part, whole)) for part, whole in zip(allowance, gross, strict=True)]
    yield Row("heading", Name(group), role="heading", group=group)
    yield Row("rate", Phrase("matrix.rate"), rates, group=group)
    yield Row("gross", Phrase("matrix.gross"), amounts(*gross), group=group)
    yield Row("allowance", Phrase("matrix.allowance"), amounts(*allowance), group=group)
