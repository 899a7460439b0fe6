"""A sample of instruments that the same seed draws again."""

from random import Random

import numpy as np

from ledger.core.arrays import Ints, Rows, groups
from ledger.core.errors import Refusal
from ledger.messages import listing, say
from ledger.valuation.view import View

METHODS = ("gross", "ecl", "stage")


def sample(view: View, size: int, seed: int, by: str) -> tuple[Rows, Ints]:
    """Rows of the results, and how many times each was drawn.

    `gross` and `ecl` are monetary-unit sampling; `stage` draws `size` rows from each stage.
    Only `Random.random` is used, as Python keeps that the same from one version to the next.
    """
    if by not in METHODS or size < 1:
        raise Refusal(say("audit.bad_sample", methods=listing(METHODS)))
    results, chance = view.results, Random(seed)
    order = view.events.names["instrument"].order_of(results["instrument"])
    if by == "stage":
        luck = np.array([chance.random() for _ in order])
        chosen = [
            rows[np.argsort(luck[rows])[:size]] for _, rows in groups(results["stage"][order])
        ]
        rows = np.sort(np.concatenate([np.zeros(0, dtype=int), *chosen]))
        return order[rows], np.ones(len(rows), dtype=np.int64)
    # Monetary units at a fixed interval from a random start: a large instrument cannot be missed.
    running = np.cumsum(np.maximum(results[by][order], 0))
    total = int(running[-1]) if len(running) else 0
    units = (chance.random() + np.arange(size if total else 0)) * (total / size)
    rows, hits = np.unique(np.searchsorted(running, units, "right"), return_counts=True)
    return order[rows], hits
