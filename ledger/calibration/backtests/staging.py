"""Whether stage 2 came before default, as it generally should (IFRS 9 B5.5.2, B5.5.7, B5.5.21)."""

from typing import Any

import numpy as np
import pandas as pd

from ledger.calibration.backtests.default_history import DefaultHistory, refuse_gaps_of
from ledger.calibration.backtests.tables import bars, by_group, finished, ratio
from ledger.calibration.book_history import Readable
from ledger.calibration.fit import Fit
from ledger.core import progress
from ledger.core.arrays import NONE, Array, Dates, Rows, given
from ledger.core.dates import DateLike, months_to_reach
from ledger.core.money import round_half_up
from ledger.events.choices import Stage
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.stages import Staged, stage
from ledger.messages import say
from ledger.store.snapshot import KnownAt

_BACKSTOP, _NO_TRIGGER = "past_due", "none"
_LIFETIME, _SPREADING = (Stage.TWO, Stage.THREE), ("per_borrower", "default_spreads")
_TRANSFERS = ("in_time", "late", "from_stage_1")
_DURATIONS = {"0": 0, "1-3": 3, "4-6": 6, "7-12": 12, "13+": np.inf}


def backtest_staging(
    book: Readable,
    start: DateLike | None = None,
    end: DateLike | None = None,
    *,
    segment: str | None = None,
    known_at: KnownAt = None,
) -> Fit:
    """The defaults after `start` and through `end`, by their stage at the month-end before.

    A transfer to stage 2 that only the past-due backstop made is late. Stages are as sealed.
    """
    history = DefaultHistory(book, start, end, segment, known_at)
    staged, owed = np.zeros((2, len(history.defaults.day)), dtype=np.int64)
    for places, context, rows in history.known(history.defaults.before):
        balances = context.positions.balances
        staged[places] = ~context.simplified[rows]
        owed[places] = (balances.principal + balances.interest + balances.undrawn)[rows]
    history.keep(staged == 1, "backtests.no_staged_defaults")
    defaults, (since, trigger) = history.defaults, _transfers(history)

    warned = given(since)
    months = months_to_reach(np.where(warned, since, defaults.day), defaults.day)
    cases = pd.DataFrame(history.listed()).assign(
        exposure=round_half_up(owed[staged == 1] * history.exchange(defaults.before)),
        transfer=np.select([~warned, trigger == _BACKSTOP], ["from_stage_1", "late"], "in_time"),
        trigger=trigger,
        stage_2_since=since,
        months_in_stage_2=months,
    )
    cut_short = history.is_opening_load(since)
    warnings = history.warnings
    if cut_short.any():
        warnings.append(say("backtests.stage_2_from_the_start", count=int(cut_short.sum())))

    def shares(own: pd.DataFrame) -> dict[str, Any]:
        return {
            "defaults": len(own),
            "share_of_defaults": len(own) / len(cases),
            "exposure": own["exposure"].sum(),
            "share_of_exposure": ratio(own["exposure"].sum(), cases["exposure"].sum()),
        }

    duration = pd.cut(months, [-1, *_DURATIONS.values()], labels=list(_DURATIONS))
    tables = {
        "by_count": by_group(cases, "class", _by_count),
        "by_amount": by_group(cases, "class", _by_amount),
        "durations": by_group(cases.assign(months=duration), "months", shares, total=False),
        "triggers": by_group(cases, "trigger", lambda own: shares(own) | _median(own), total=False),
        "defaults": cases.sort_values(["defaulted", "instrument"]),
    }
    return finished(
        say("backtests.staging_title", **history.period),
        tables,
        history.period,
        history.snapshot,
        warnings,
        bars(
            say("backtests.staging_chart"), tables["by_count"], "share_in_stage_2", "share_in_time"
        ),
        bars(
            say("backtests.durations_chart"),
            tables["durations"],
            "share_of_defaults",
            "share_of_exposure",
        ),
    )


def _transfers(history: DefaultHistory) -> tuple[Dates, Array]:
    """When each default's last unbroken stay in stage 2 began, or NONE, and by which rule."""
    defaults = history.defaults
    since = np.full(len(defaults.day), NONE, dtype=np.int32)
    trigger = np.full(len(since), _NO_TRIGGER, dtype=object)
    staying = np.zeros(len(since), dtype=bool)
    for done, day in enumerate(history.days[::-1].tolist()):
        progress.report(say("backtests.tracing_stages"), done, len(history.days))
        staying = (staying | (defaults.before == day)) & (defaults.performing_since <= day)
        if not staying.any():
            continue
        for places, context, rows in history.reported(day, np.flatnonzero(staying)):
            staged = stage(context)
            refuse_gaps_of(context, rows)
            # A close may have shown stage 3 on arrears that a later tape did not bear out.
            lifetime = np.isin(staged.stages.stage[rows], _LIFETIME)
            staying[places] = lifetime
            since[places[lifetime]] = day
            trigger[places[lifetime]] = _triggers(context, staged, rows[lifetime])
    return since, trigger


def _triggers(context: StagingContext, staged: Staged, rows: Rows) -> Array:
    """The first rule that moved each instrument. It is the backstop only if no other rule did.

    A stage that spread from the borrower's other instruments is no more timely than theirs.
    """
    moving = [v for v in staged.verdicts if v.stage in _LIFETIME and v.reason != _BACKSTOP]
    signs = np.zeros(context.positions.size, dtype=bool)
    for verdict in (verdict for verdict in moving if verdict.reason not in _SPREADING):
        signs |= verdict.where & context.positions.balances.is_open
    warned = context.positions.terms.of_borrowers_with(signs)
    found = np.full(len(rows), _BACKSTOP, dtype=object)
    for verdict in reversed(moving):
        found[(verdict.where & warned)[rows]] = verdict.reason
    return found


def _median(cases: pd.DataFrame) -> dict[str, float]:
    months = cases["months_in_stage_2"]
    return {"median_months": float(months[months > 0].median()) if months.any() else np.nan}


def _shares(in_time: int, late: int, whole: int) -> dict[str, float]:
    return {
        "share_in_stage_2": ratio(in_time + late, whole),
        "share_in_time": ratio(in_time, whole),
    }


def _by_count(cases: pd.DataFrame) -> dict[str, Any]:
    counts = {name: int((cases["transfer"] == name).sum()) for name in _TRANSFERS}
    shares = _shares(counts["in_time"], counts["late"], len(cases))
    return {"defaults": len(cases), **counts, **shares, **_median(cases)}


def _by_amount(cases: pd.DataFrame) -> dict[str, Any]:
    exposure = cases["exposure"]
    parts = {f"exposure_{name}": exposure[cases["transfer"] == name].sum() for name in _TRANSFERS}
    shares = _shares(parts["exposure_in_time"], parts["exposure_late"], exposure.sum())
    return {"exposure": exposure.sum(), **parts, **shares}
