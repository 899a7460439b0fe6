"""Forward-looking PDs and LGDs, from a model and a scenario (IFRS 9 5.5.17(c); ASBJ ¶49-54)."""

from collections.abc import Sequence

import numpy as np

from ledger.core.arrays import Floats
from ledger.core.errors import Problem, Refusal
from ledger.messages import say
from ledger.policy.models import MacroModel, MatrixModel, Model
from ledger.policy.scenarios import Scenario


def yearly_pds(model: Model, grades: Sequence[str], scenario: Scenario, years: int) -> Floats:
    """Each year's PD given survival, with a row for each grade.

    A grade that the model lacks is all NaN. A model of LGD is refused, and so is a scenario that
    lacks what the model reads.
    """
    _refuse_problems(model, scenario)
    if isinstance(model, MatrixModel):
        curves = pds_given_survival(yearly_matrices(model, scenario, years), model.performing)
        known = dict(zip(model.grades, curves, strict=True))
        rows = [known.get(grade, np.full(years, np.nan)) for grade in grades]
        return np.array(rows).reshape(len(grades), years)
    if model.predicts != "pd":
        raise Refusal(say("impairment.pd_model_predicts_lgd"))
    # A model with no multipliers is of one pool, whose grades all share its rate.
    unlisted = np.nan if model.multipliers else 1.0
    multipliers = [model.multipliers.get(grade, unlisted) for grade in grades]
    return _capped(model, np.outer(multipliers, model.yearly(scenario, years)))


def yearly_lgds(model: Model, scenario: Scenario, years: int) -> Floats:
    """The LGD of a default in each year. A model of PD is refused."""
    if not isinstance(model, MacroModel) or model.predicts != "lgd":
        raise Refusal(say("impairment.lgd_model_predicts_pd"))
    _refuse_problems(model, scenario)
    return _capped(model, model.yearly(scenario, years))


def yearly_matrices(model: MatrixModel, scenario: Scenario, years: int) -> Floats:
    """Each year's matrix: shifted while the Z path lasts, then back to the average.

    Reverting to Z = 0 would understate every later year, since a median year is milder than the
    average. So the matrix itself moves back, in a straight line.
    """
    average = np.array(model.rows)
    average /= average.sum(axis=1, keepdims=True)
    if not scenario.z or model.rho is None:
        return np.broadcast_to(average, (years, *average.shape))
    forecast = shifted(average, model.rho, np.array(scenario.z))
    reverted = np.minimum(np.arange(1, years + 1) / max(model.reversion_years, 1), 1)[:, None, None]
    return np.concatenate([forecast, forecast[-1] * (1 - reverted) + average * reverted])[:years]


def thresholds(matrix: Floats) -> Floats:
    """Φ⁻¹ of each row's probability of ending in each grade or worse."""
    from scipy.special import ndtri

    or_worse = np.cumsum(matrix[:, ::-1], axis=1)[:, ::-1]
    # Dividing by the row's own total makes a certainty exactly 1, so empty cells stay empty.
    return ndtri(or_worse / or_worse[:, :1])


def shifted(matrix: Floats, rho: float, z: Floats | float) -> Floats:
    """The transition matrix given the common factor Z, which is positive in a good year.

    Several values of Z give a matrix each.
    """
    from scipy.special import ndtr

    factor = np.asarray(z, dtype=float)[..., None, None]
    or_worse = ndtr((thresholds(matrix) - np.sqrt(rho) * factor) / np.sqrt(1 - rho))
    return np.abs(np.diff(or_worse, axis=-1, append=0))


def pds_given_survival(matrices: Floats, performing: int) -> Floats:
    """For each starting grade, each period's chance of a first default, given none before.

    A cure does not undo a default, so the matrices' default rows play no part.
    """
    pds = np.ones((matrices.shape[-1], len(matrices)))
    survivors = np.eye(performing)
    for period, matrix in enumerate(matrices):
        moved = survivors @ matrix[:performing]
        left = moved[:, :performing].sum(axis=1)
        pds[:performing, period] = np.where(left > 0, moved[:, performing:].sum(axis=1), 1)
        survivors = moved[:, :performing] / np.where(left > 0, left, 1)[:, None]
    return np.minimum(pds, 1)


def _capped(model: MacroModel, rates: Floats) -> Floats:
    return rates if model.cap is None else np.minimum(rates, model.cap)


def _refuse_problems(model: Model, scenario: Scenario) -> None:
    if problems := model.problems([scenario]):
        raise Refusal(Problem(problem) for problem in problems)
