"""A real book and the reference model's record, told the same things and then compared."""

import csv
import os
from collections import defaultdict
from dataclasses import replace

import pytest

from ledger import Book
from tests.reference.exits import impaired_exits
from tests.reference.record import Record
from tests.reference.results import results_on

FIGURES = ("stage", "grade", "days_past_due", "gross", "undrawn", "ecl", "allowance", "overlay")


def seeds(usual, first=0, quick=1):
    """`ECL_LEDGER_SEEDS=300` runs that many seeds in every test, and `100-199` runs those.

    Of the `usual` number, all after the first `quick` are left to the soak.
    """
    if not (asked := os.environ.get("ECL_LEDGER_SEEDS")):
        marks = [()] * quick + [pytest.mark.soak] * usual
        return [pytest.param(first + n, marks=marks[n]) for n in range(usual)]
    low, _, high = asked.partition("-")
    return range(int(low), int(high) + 1) if high else range(int(low))


def cell(value):
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ";".join(map(str, value)) if isinstance(value, list) else value


class Twins:
    def __init__(self, path, currency):
        self.book, self.record = Book.create(path, currency, actor="tester"), Record(currency)

    @classmethod
    def of(cls, path, history):
        twins = cls(path, history.currency)
        for policy in history.policies:
            twins.set_policy(policy)
        twins.import_events(history.events)
        for tape in history.tapes:
            twins.import_tape(tape)
        twins.import_events(history.backdated)
        return twins

    def file(self, rows):
        path = self.book.path.with_suffix(".csv")
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
            writer.writeheader()
            writer.writerows({key: cell(value) for key, value in row.items()} for row in rows)
        return path

    def told(self, receipt, items):
        if receipt.events:
            self.record.add(receipt.commit, items)
        return receipt.commit

    def set_policy(self, event, late=None):
        receipt = self.book.set_policy(event["policy"], event["date"], "review", late=late)
        return self.told(receipt, [event])

    def import_events(self, events, late=None):
        if not events:
            return None
        return self.told(self.book.import_events(self.file(events), late=late), events)

    def import_tape(self, tape, late=None):
        file = self.file([{"instrument": name} | row for name, row in tape.rows.items()])
        exits = {"allow_exits": True, "write_off_exits": tape.write_off_exits}
        came = {key: value for key in ("acquired", "moved_from") if (value := getattr(tape, key))}
        receipt = self.book.import_tape(
            file, tape.date, source=tape.source, late=late, **exits, **came
        )
        lost = impaired_exits(self.record, tape)
        return self.told(receipt, [replace(tape, exits_written_off=lost)])

    def disagreements(self, day, known_at=None):
        """By instrument, each figure that differs as (the engine's, the model's)."""
        commit = self.record.sealing(day) if known_at is None else known_at
        facts = self.record.known(None if commit == "latest" else commit)
        return differences(engine_figures(self.book, day, known_at), model_figures(facts, day))


def engine_figures(book, day, known_at=None):
    figures = defaultdict(dict)
    for row in book.ecl(day, known_at=known_at).to_dict("records"):
        own = figures[row["instrument"]]
        prefix = "share's " if own else ""
        own |= {prefix + key: row[key] for key in FIGURES}
    return figures


def model_figures(facts, day):
    figures = defaultdict(dict)
    for name, result in results_on(facts, day).items():
        for prefix, row in zip(("", "share's "), result.rows, strict=False):
            added, allowance = sum(row.added), row.modelled[0] + row.added[0]
            values = row.stage, result.grade, result.days_past_due, *row.exposed
            values += sum(row.modelled) + added, allowance, added
            figures[name] |= {
                prefix + key: value for key, value in zip(FIGURES, values, strict=True)
            }
    return figures


def differences(left, right):
    found = {}
    for name in sorted(left.keys() | right.keys()):
        ours, theirs = left.get(name, {}), right.get(name, {})
        keys = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]
        if keys:
            found[name] = {key: (ours.get(key), theirs.get(key)) for key in keys}
    return found
