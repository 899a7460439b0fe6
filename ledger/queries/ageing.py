"""The amounts in each band of a provision matrix."""

import numpy as np

from ledger.core.arrays import Floats, Ints, Money, given
from ledger.core.money import round_half_up
from ledger.impairment.gaps import Gaps
from ledger.impairment.measurement.measure import cohorts
from ledger.impairment.measurement.rates import band_rates, shares_by_band
from ledger.projections.families import with_their_borrowers
from ledger.projections.positions import Positions
from ledger.valuation.results import Results
from ledger.valuation.valuation import value
from ledger.valuation.view import View

_AMOUNTS = ("gross", "allowance")


def by_band(view: View, results: Results) -> dict[str, Ints]:
    """The `band`, `gross` and `allowance` of each `row` of a view's results.

    An invoice with instalments of several ages has an entry for each band. Its allowance, overlays
    included, is split as the model's loss is.
    """
    found = {name: results[name].copy() for name in ("band", *_AMOUNTS)}
    found["row"] = np.arange(len(results["band"]))
    if view.events.as_release_1 or not view.events.blocks("instalment"):
        return found
    scheduled = Positions(view.events, view.day).latest("instalment").found
    rows = np.flatnonzero(given(results["band"]) & scheduled[results["instrument"]])
    if len(rows) == 0:
        return found
    related = with_their_borrowers(view.events, results["instrument"][rows])
    valuation = value(view.events.only(related), view.day)
    own = np.searchsorted(related, results["instrument"][rows])
    exposure, basis = valuation.inputs.exposure.take(own), valuation.staged.stages.basis[own]

    parts = [{name: np.delete(values, rows) for name, values in found.items()}]
    for members, cohort, _ in cohorts(exposure, basis, valuation.context.policy, Gaps(), True):
        shares, these = shares_by_band(cohort), rows[members]
        losses = shares * sum(s.weight * band_rates(cohort, s) for s in cohort.scenarios)
        losses = np.where(losses.any(axis=1, keepdims=True), losses, shares)
        row, band = np.nonzero(shares)
        parts.append(
            {
                "row": these[row],
                "band": band.astype(np.int32),
                "gross": _split(results["gross"][these], shares)[row, band],
                "allowance": _split(results["allowance"][these], losses)[row, band],
            }
        )
    return {name: np.concatenate([part[name] for part in parts]) for name in found}


def _split(totals: Money, weights: Floats) -> Money:
    """Each total over its row of weights. Running totals are rounded, so the parts sum exactly."""
    so_far = np.cumsum(weights, axis=1)
    return np.diff(round_half_up(totals[:, None] * (so_far / so_far[:, -1:])), axis=1, prepend=0)
