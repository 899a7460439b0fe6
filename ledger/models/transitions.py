"""Transition matrices by the cohort method, and the PD curves that follow from them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ledger.core.arrays import NONE, Dates, Floats, Ints, Mask, Rows, runs
from ledger.core.errors import Problem, Refusal
from ledger.impairment.forward import pds_given_survival
from ledger.messages import say


def cohort_flows(
    obligor: Rows,
    day: Dates,
    state: Ints,
    boundaries: Dates,
    *,
    size: int,
    performing: int,
    amount: Floats | None = None,
    cures: bool = False,
) -> Floats:
    """Periods by starting grade by ending grade, with a last column for withdrawals.

    A cohort is whoever holds a rating at a boundary, counted once or by its latest amount.
    `state` is a grade's rank, or `size` for a withdrawal; of two on one day the later row wins.

    A default inside the period counts even if the rating is withdrawn or raised before the
    period ends: agencies withdraw most defaulted ratings, and looking only at the two ends
    would lose those defaults. With `cures`, a raised rating is taken at the period's end.
    """
    order = np.lexsort((day, obligor))
    order = order[runs(obligor[order], day[order])[1]]
    obligor, day, state = obligor[order], day[order], state[order]
    weight = np.ones(len(order)) if amount is None else amount[order]
    in_default = (state >= performing) & (state < size)

    def latest(among: Mask) -> Rows:
        rows = np.full(obligor.max() + 1, NONE)
        np.maximum.at(rows, obligor[among], np.flatnonzero(among))
        return rows

    flows = np.zeros((len(boundaries) - 1, size, size + 1))
    for period, (opening, closing) in enumerate(pairwise(boundaries)):
        start, end = latest(day <= opening), latest(day <= closing)
        default = latest(in_default & (day > opening) & (day <= closing))
        overrides = (state[end] == size) | (not cures) & (state[start] < performing)
        end = np.where((default != NONE) & overrides, default, end)
        cohort = (start != NONE) & (state[start] < size)
        np.add.at(flows[period], (state[start[cohort]], state[end[cohort]]), weight[start[cohort]])
    return flows


def row_shares(flows: Floats) -> Floats:
    """Each row scaled to 1. A row with no observations stays all zero."""
    totals = flows.sum(axis=-1, keepdims=True)
    return flows / np.where(totals > 0, totals, 1)


def completed(flows: Floats, grades: Sequence[str], performing: int) -> Floats:
    """A transition matrix from flows between grades. An unobserved default stays in default."""
    matrix = row_shares(flows)
    empty = np.flatnonzero(matrix.sum(axis=1) == 0)
    if unknown := [grades[rank] for rank in empty.tolist() if rank < performing]:
        raise Refusal(
            Problem(say("transitions.grade_unobserved", grade=grade)) for grade in unknown
        )
    matrix[empty, empty] = 1
    return matrix


def mean_matrix(flows: Floats, grades: Sequence[str], performing: int) -> Floats:
    """The plain average over periods, each row over the periods that observed it."""
    return completed(row_shares(flows).sum(axis=0), grades, performing)


def compounded(matrix: Floats, performing: int, periods: int) -> Floats:
    """The matrix over several periods, in which a default counts even if it later cures."""
    if periods == 1:
        return matrix
    absorbing = matrix.copy()
    absorbing[performing:, :performing] = 0
    cured = np.flatnonzero(absorbing.sum(axis=1) == 0)
    absorbing[cured, cured] = 1
    return np.linalg.matrix_power(row_shares(absorbing), periods)


def cumulative_pds(matrix: Floats, performing: int, periods: int) -> Floats:
    """Performing grades by periods: the chance of a default by each period's end."""
    pds = pds_given_survival(np.broadcast_to(matrix, (periods, *matrix.shape)), performing)
    return 1 - np.cumprod(1 - pds[:performing], axis=1)
