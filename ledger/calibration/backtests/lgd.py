"""The LGD that was predicted before each default, against the loss that followed (B5.5.52)."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ledger.calibration.backtests.default_history import DefaultHistory, refuse_gaps_of
from ledger.calibration.backtests.tables import (
    bars,
    by_group,
    checked_confidence,
    failures,
    finished,
    ratio,
    tested,
)
from ledger.calibration.backtests.workouts import FINISHED, UNFINISHED, Recoveries, Workouts
from ledger.calibration.book_history import Readable
from ledger.calibration.fit import Fit
from ledger.core.arrays import NO_AMOUNT, Floats, Money, groups, otherwise
from ledger.core.dates import DateLike, date_of, months_to_reach
from ledger.core.errors import Refusal
from ledger.core.money import round_half_up
from ledger.impairment.basis import EclBasis
from ledger.impairment.exposure import measurement_inputs
from ledger.impairment.measurement.impaired import by_loss_given_default
from ledger.impairment.measurement.measure import cohorts
from ledger.impairment.observation import write_offs_unseen
from ledger.messages import say
from ledger.store.snapshot import KnownAt

_RECOVERIES = ("repaid", "foreclosed", "sale_proceeds", "recovered_later", "cured")
_MOST_OPEN = 0.1


def backtest_lgd(
    book: Readable,
    start: DateLike | None = None,
    end: DateLike | None = None,
    *,
    segment: str | None = None,
    confidence: float = 0.95,
    known_at: KnownAt = None,
) -> Fit:
    """The LGDs of the defaults after `start` and through `end`, against their losses up to `end`.

    Recoveries are discounted at the effective interest rate. Unfinished workouts are shown apart.
    """
    confidence = checked_confidence(confidence)
    history = DefaultHistory(book, start, end, segment, known_at)
    has_lgd = np.zeros(len(history.defaults.day), dtype=bool)
    for places, context, rows in history.known(history.defaults.before):
        has_lgd[places] = context.segments.setting(lambda s: s.measurement.method == "pd_lgd")[rows]
    history.keep(has_lgd, "backtests.no_lgd_defaults")
    cases = _cases(history)
    done = cases["outcome"].isin(FINISHED)

    warnings = history.warnings
    if not done.all():
        share = ratio(cases["exposure"][~done].sum(), cases["exposure"].sum())
        warnings.append(say("backtests.workouts_open", count=int((~done).sum()), share=share))
    if count := int((cases.pop("no_interest") & done & (cases["outcome"] != "cured")).sum()):
        warnings.append(say("backtests.no_interest_seen", count=count))
    if count := int((cases.pop("write_offs_unseen") & done & (cases["repaid"] > 0)).sum()):
        warnings.append(say("backtests.write_offs_unseen", count=count))

    outcome = pd.Categorical(cases["outcome"], (*FINISHED, *UNFINISHED))
    years = cases["defaulted"].map(lambda day: str(date_of(day).year))
    tables = {
        "classes": by_group(cases, "class", partial(_compared, confidence=confidence)),
        "outcomes": by_group(cases.assign(outcome=outcome), "outcome", _recovered, total=False),
        "years": by_group(cases.assign(year=years), "year", _vintage, total=False),
        "defaults": cases.sort_values(["defaulted", "instrument"]),
    }
    return finished(
        say("backtests.lgd_title", **history.period),
        tables,
        history.period | {"confidence": confidence},
        history.snapshot,
        [*failures(tables["classes"], "lgd"), *warnings],
        bars(say("backtests.lgd_chart"), tables["classes"], "predicted_lgd", "realised_lgd"),
    )


def _cases(history: DefaultHistory) -> pd.DataFrame:
    """A row for each default on which anything was owed, in the book's currency."""
    defaults, workouts = history.defaults, Workouts(history)
    nominal = workouts.recoveries(np.zeros(len(defaults.day)))
    lgd, rate = _predicted(history, nominal.exposure)
    # One rate throughout, so that a currency's move is neither a loss nor a recovery.
    exchange = history.exchange(defaults.before)

    def translated(found: Recoveries) -> dict[str, Money]:
        amounts = {name: round_half_up(values * exchange) for name, values in vars(found).items()}
        loss = amounts["exposure"] - sum(amounts[name] for name in _RECOVERIES)
        # Rounding must not leave a cure with a loss of a unit.
        exact = (found.exposure - sum(getattr(found, name) for name in _RECOVERIES)) * exchange
        spare = (loss - round_half_up(exact)) * defaults.cured
        return amounts | {"cured": amounts["cured"] + spare, "loss": loss - spare}

    outcome, amounts = workouts.outcomes(), translated(workouts.recoveries(rate))
    done, loss = np.isin(outcome, FINISHED), amounts.pop("loss")
    undiscounted = translated(nominal)
    cases = pd.DataFrame(history.listed()).assign(
        outcome=outcome,
        ended=defaults.ended,
        months=months_to_reach(defaults.day, otherwise(defaults.ended, history.end)),
        discount_rate=rate,
        **amounts,
        written_off=round_half_up(workouts.total(workouts.flows.written_off) * exchange),
        still_owed=round_half_up(workouts.still_owed * exchange * (outcome == "open")),
        loss=np.where(done, loss, NO_AMOUNT),
        undiscounted_loss=np.where(done, undiscounted["loss"], NO_AMOUNT),
        predicted_loss=round_half_up(lgd * amounts["exposure"]),
        predicted_lgd=lgd,
        realised_lgd=np.where(done, loss / np.maximum(amounts["exposure"], 1), np.nan),
        no_interest=(workouts.total(workouts.flows.interest) == 0)
        & (amounts["repaid"] < undiscounted["repaid"]),
        write_offs_unseen=write_offs_unseen(history.on(history.end).positions)[defaults.instrument],
    )
    if not cases["exposure"].any():
        raise Refusal(say("backtests.no_lgd_defaults", **history.period))
    return cases[cases["exposure"] > 0].copy()


def _predicted(history: DefaultHistory, exposure: Floats) -> tuple[Floats, Floats]:
    """The LGD that the month-end before default gave so large an exposure, and the rate.

    It is the loss rate of `pd_lgd_ead.py`, on the part that collateral covers and on the rest.
    """
    lgd, rate = np.zeros((2, len(exposure)))
    for day, of_day in groups(history.defaults.before):
        for places, context, rows in history.reported(day, of_day):
            inputs = measurement_inputs(context).exposure.take(rows)
            basis = np.full(len(rows), EclBasis.LIFETIME)
            for own, cohort, _ in cohorts(inputs, basis, context.policy, context.gaps):
                owed = np.maximum(exposure[places[own]], 1)
                for working in by_loss_given_default(cohort, np.zeros(cohort.size)):
                    secured = np.minimum(working.collateral[:, 0] / owed, 1)
                    lost = working.lgd[:, 0] * (1 - secured)
                    lost += cohort.measurement.secured_lgd * secured
                    lgd[places[own]] += working.weight * lost
                cohort.needs_rate(cohort.measurement.discount != "none")
                rate[places[own]] = np.nan_to_num(cohort.effective_rate)
            refuse_gaps_of(context, rows)
    return lgd, rate


def _finished(cases: pd.DataFrame) -> pd.DataFrame:
    return cases[cases["outcome"].isin(FINISHED)]


def _rates(cases: pd.DataFrame) -> dict[str, Any]:
    """Of the finished workouts, weighted by exposure."""
    done = _finished(cases)
    exposure = done["exposure"].sum()
    return {
        "finished": len(done),
        "unfinished": len(cases) - len(done),
        "exposure": exposure,
        "predicted_lgd": ratio(done["predicted_loss"].sum(), exposure),
        "realised_lgd": ratio(done["loss"].sum(), exposure),
    }


def _mature(cases: pd.DataFrame) -> pd.DataFrame:
    """The defaults up to the last date by which few are still open.

    Cures finish first, so the finished workouts of later dates are no fair sample.
    """
    by_date = (cases["outcome"] == "open").groupby(cases["defaulted"]).agg(["sum", "size"]).cumsum()
    dates = by_date.index[by_date["sum"] <= _MOST_OPEN * by_date["size"]]
    return cases[cases["defaulted"] <= max(dates, default=0)]


def _compared(cases: pd.DataFrame, confidence: float) -> dict[str, Any]:
    done = _finished(cases)
    mature = _finished(_mature(cases))
    errors = mature["realised_lgd"] - mature["predicted_lgd"]
    return _rates(cases) | {
        "undiscounted_lgd": ratio(done["undiscounted_loss"].sum(), done["exposure"].sum()),
        "tested": len(errors),
        "mean_error": errors.mean(),
        **tested(errors, confidence),
    }


def _vintage(cases: pd.DataFrame) -> dict[str, Any]:
    rates = _rates(cases)
    return rates | {"open_exposure": cases["exposure"].sum() - rates["exposure"]}


def _recovered(cases: pd.DataFrame) -> dict[str, Any]:
    """Of the workouts of one outcome."""
    done = _finished(cases)
    return {
        "defaults": len(cases),
        "median_months": float(cases["months"].median()),
        **{name: cases[name].sum() for name in ("exposure", *_RECOVERIES, "still_owed")},
        "loss": done["loss"].sum() if len(done) else NO_AMOUNT,
        "realised_lgd": _rates(cases)["realised_lgd"],
    }
