"""Amounts summed once, by class, key and stage, with every subtotal ready to look up."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from math import prod

import numpy as np

from ledger.core.arrays import Ints, marked, sums
from ledger.events.choices import STAGES
from ledger.events.names import Names
from ledger.queries.by_book import balances_at
from ledger.queries.figures import (
    COMPONENTS,
    LINES,
    Movements,
    Results,
    View,
    drawn_component,
)
from ledger.queries.records import Seal
from reports.notes.table import Measure

ASSETS = ("drawn", "fvoci")
"""The components that have a gross carrying amount."""
_Place = tuple[str | None, str | None, str | None, str | None]


class Totals:
    """A key is a line of the roll-forward, or a bucket such as a grade."""

    def __init__(self, parts: Iterable[Movements], words: Names, keys: Sequence[str]) -> None:
        self._sums: dict[_Place, list[int]] = defaultdict(lambda: [0, 0])
        for part in parts:
            columns = ("class", "component", "stage", "key", "gross", "allowance")
            for group, component, stage, key, gross, allowance in zip(
                *(part[name].tolist() for name in columns), strict=True
            ):
                if not (gross or allowance):
                    continue
                for place in product(
                    (words.listed[group], None),
                    (COMPONENTS[component - 1], None),
                    (STAGES[stage - 1], None),
                    (keys[key], None),
                ):
                    self._sums[place][0] += gross
                    self._sums[place][1] += allowance

    @classmethod
    def of_lines(cls, table: Movements, words: Names) -> "Totals":
        """The totals of a roll-forward, whose keys are its lines."""
        return cls([table | {"key": table["line"] - 1}], words, LINES)

    @classmethod
    def of_balances(
        cls, results: Results, words: Names, bucket: Ints | None = None, keys: Sequence[str] = ("",)
    ) -> "Totals":
        """`bucket` is each row's place in `keys`."""
        return Balances(results, words).totals(bucket, keys)

    @classmethod
    def of_close(cls, view: View, seal: Seal) -> "Totals | None":
        """The balances of a close before the view. A group may have none on that day."""
        results = balances_at(view, seal)
        return None if results is None else cls.of_balances(results, view.events.words)

    def has(
        self,
        group: str | None = None,
        component: str | None = None,
        stage: str | None = None,
        key: str | None = None,
    ) -> bool:
        """Whether anything stands there, even if it nets to zero."""
        return (group, component, stage, key) in self._sums

    def sum(
        self,
        measure: Measure,
        group: str | None = None,
        component: str | None = None,
        stage: str | None = None,
        key: str | None = None,
    ) -> int:
        """The `gross` or the `allowance`. An argument that is None covers all of its values."""
        return self._sums.get((group, component, stage, key), (0, 0))[measure == "allowance"]

    def gross(self, stage: str | None = None) -> int:
        """The gross carrying amount, at amortised cost and at FVOCI together."""
        return sum(self.sum("gross", None, component, stage) for component in ASSETS)

    @property
    def groups(self) -> set[str]:
        """The classes that have any row."""
        return {group for group, *_ in self._sums if group is not None}


class Balances:
    """One date's results, sorted once into class, component and stage, to be totalled many ways."""

    def __init__(self, results: Results, words: Names) -> None:
        group, self._words = results["class"], words
        used = marked(group, len(words))
        self._classes = np.flatnonzero(used)
        self._shape = len(self._classes), len(COMPONENTS), len(STAGES)
        first_cell = (np.cumsum(used, dtype=np.int32) - 1) * (len(COMPONENTS) * len(STAGES)) - 1
        cell = first_cell[group] + results["stage"]
        undrawn, provision = results["undrawn"], results["provision"]
        rows = np.flatnonzero(undrawn | provision)
        drawn_cell = cell + drawn_component(results["measured_at"]).astype(np.int32) * len(STAGES)
        undrawn_cell = cell[rows] + COMPONENTS.index("undrawn") * len(STAGES)
        self._components: list[tuple[Ints | slice, Ints, Ints, Ints]] = [
            (slice(None), drawn_cell, results["gross"], results["allowance"]),
            (rows, undrawn_cell, undrawn[rows], provision[rows]),
        ]

    def totals(self, bucket: Ints | None = None, keys: Sequence[str] = ("",)) -> Totals:
        """`bucket` is each row's place in `keys`."""
        shape, parts = (*self._shape, len(keys)), []
        for rows, cell, *amounts in self._components:
            place = cell.astype(np.intp)
            if bucket is not None:
                place *= len(keys)
                place += bucket[rows]
            gross, allowance = (sums(place, values, prod(shape)) for values in amounts)
            held = np.flatnonzero(gross | allowance)
            group, component, stage, key = np.unravel_index(held, shape)
            by = {"class": self._classes[group], "component": component + 1, "stage": stage + 1}
            parts.append(by | {"key": key, "gross": gross[held], "allowance": allowance[held]})
        return Totals(parts, self._words, keys)
