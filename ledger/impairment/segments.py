"""A policy's settings, spread over instruments by their segments."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ledger.core.arrays import NONE, Array, Ints, Rows, groups
from ledger.events.names import Names
from ledger.policy.policy import Policy, Segment


class Segments:
    """Each instrument's segment of the policy.

    A segment that it does not list gets the defaults.
    """

    def __init__(self, policy: Policy, words: Names, segment: Ints) -> None:
        self._all = policy.all_segments
        places = {segment.name: place for place, segment in enumerate(self._all)}
        self._place = (
            words.table(places, 0)[segment] if len(places) > 1 else np.zeros(len(segment), np.int8)
        )

    def setting(self, pick: Callable[[Segment], Any], dtype: Any = None) -> Array:
        """One setting for every instrument. As a float, None is NaN."""
        settings = np.array([pick(segment) for segment in self._all], dtype=dtype)
        if (settings == settings[0]).all():
            return np.full(len(self._place), settings[0], settings.dtype)
        return settings[self._place]

    def any(self, pick: Callable[[Segment], Any]) -> bool:
        """Whether `pick` holds for any segment of the policy, in use or not."""
        return any(pick(segment) for segment in self._all)

    def each(self, rows: Rows | None = None) -> list[tuple[Segment, Rows]]:
        """Each segment in use among `rows`, or in the whole book, with the rows that are in it."""
        if rows is None:
            return [(self._all[place], own) for place, own in groups(self._place)]
        return [(self._all[place], rows[own]) for place, own in groups(self._place[rows])]


def ranks(policy: Policy, words: Names, grade: Ints) -> Ints:
    """Each grade's place in the policy, best first; NONE if it has none."""
    places = {name: place for place, name in enumerate(policy.grade_names)}
    return words.table(places, NONE).astype(np.int32)[grade]
