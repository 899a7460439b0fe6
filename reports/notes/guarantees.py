"""Why a guarantee's provision is below its ECL: the unearned fee covers part (IFRS 9 4.2.1(c))."""

from collections.abc import Iterator

from ledger.core.arrays import Ints, given, otherwise
from ledger.events.choices import InstrumentKind
from reports.notes.by_class import class_sums, class_table, listed
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Column, Paragraph
from reports.notes.text import Phrase


def guarantee_liabilities(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """A close of release 1.0 holds no fee, so it has no table."""
    shown = False
    for line, date in disclosure.ends:
        results = disclosure.results(line)
        rows = (results["kind"] == InstrumentKind.GUARANTEE) & given(results["unearned_fee"])
        fee = otherwise(results["unearned_fee"], 0)
        if not fee[rows].any():
            continue
        figures: dict[str, Ints] = {
            "guaranteed": results["undrawn"],
            "unearned_fee": fee,
            "provision": results["provision"],
            "liability": fee + results["provision"],
        }
        sums = {
            k: class_sums(disclosure, results["class"][rows], v[rows]) for k, v in figures.items()
        }
        columns = [
            (
                Column(
                    key, Phrase(f"guarantees.{key}"), "total" if key == "liability" else "figure"
                ),
                listed(amounts),
            )
            for key, amounts in sums.items()
        ]
        key = "guarantees" if line == "closing" else "guarantees.prior"
        classes = disclosure.ordered(set().union(*sums.values()))
        yield class_table(key, Phrase("guarantees.table", date=date), classes, columns)
        shown = True
    if shown:
        yield Paragraph(Phrase("guarantees.higher_of"), "footnote")
