"""What changed its stage or its status in the year: F 12.02 and F 18.01."""

from itertools import permutations

import numpy as np
import pandas as pd

from ledger.core.arrays import sums
from ledger.core.money import round_half_up
from ledger.events.choices import Stage
from ledger.finrep.year import Year, in_finrep

_STAGES = (Stage.ONE, Stage.TWO, Stage.THREE)


def stage_transfers(year: Year) -> pd.DataFrame:
    """Closing amounts, from the stage at the opening or at initial recognition (¶167-170)."""
    opening, closing = year.closes[0], year.closes[-1]
    results, rows = closing.results, closing.results["instrument"]
    was, share = opening.stage.copy(), opening.share.copy()
    for step in year.steps:
        loaded = step.entered()[1]
        was[loaded], share[loaded] = step.after.stage[loaded], step.after.share[loaded]
    first = in_finrep(np.where(results["stage"] > Stage.THREE, results["stage"], Stage.ONE), False)
    was[rows] = np.where(was[rows] > 0, was[rows], first)
    now = in_finrep(results["stage"], closing.signs.impaired[rows])

    parts = []
    for undrawn, amounts in ((False, results["gross"]), (True, results["undrawn"])):
        held = {own: sums(rows, amounts * (now == own), year.size) for own in _STAGES}
        whole = np.sum(list(held.values()), axis=0)
        # A share that did not change is no transfer, however its two amounts were rounded.
        same = (np.abs(share - closing.share) * whole <= 1) & (closing.stage == was)
        shared = round_half_up(whole * share)
        before = {
            own: (whole - shared) * (was == own) + shared * (own == Stage.TWO) for own in _STAGES
        }
        for source, target in permutations(_STAGES, 2):
            moved = np.minimum(before[source] - held[source], held[target] - before[target])
            own = np.flatnonzero((moved > 0) & ~same)
            keys = {"instrument": own, "undrawn": undrawn, "source": source, "target": target}
            parts.append(pd.DataFrame(keys | {"amount": moved[own]}))
    return pd.concat(parts, ignore_index=True)


def non_performing_flows(year: Year) -> pd.DataFrame:
    """The `inflow` and the negative `outflow` of gross amounts (¶239i-239v).

    An exposure that changed status several times counts by its first status and its last. While
    it is non-performing, each close's rise is an inflow, and a fall or a write-off is an outflow.
    """
    is_open = np.array([close.signs.is_open for close in year.closes])
    failing = np.array([close.status.non_performing for close in year.closes])
    first = is_open.argmax(axis=0)
    began = failing[first, np.arange(year.size)] & ((first == 0) | (year.term("poci") == 1))
    cured = is_open[-1] & ~failing[-1]
    last_spell = failing & np.logical_and.accumulate((failing | ~is_open)[::-1])[::-1]
    at_first = np.arange(len(is_open))[:, None] == first
    counts = np.where(began, at_first | ~cured, last_spell)

    (inflow, outflow), everything = np.zeros((2, year.size), np.int64), np.arange(year.size)
    for place, step in enumerate(year.steps):
        lost = step.written_off.clip(0) * ~cured
        rise = step.after.signs.gross * counts[place + 1] - step.before.signs.gross * counts[place]
        inflow += year.moved(place, everything, np.maximum(rise + lost, 0))
        outflow += year.moved(place, everything, np.minimum(rise + lost, 0) - lost)
    # What a group's rates or scope change is a flow too, so that the flows lead to the closing.
    was, now = (
        year.standing(n, everything, year.closes[n].signs.gross * counts[n]) for n in (0, -1)
    )
    rest = now - was - inflow - outflow
    inflow, outflow = inflow + rest.clip(min=0), outflow + rest.clip(max=0)
    rows = np.flatnonzero(inflow | outflow)
    amounts = {"inflow": inflow[rows], "outflow": outflow[rows]}
    return pd.DataFrame({"instrument": rows, "undrawn": False, **amounts})
