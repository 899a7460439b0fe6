"""The credit conversion factor (CCF), against what was drawn on the way to default (B5.5.31)."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ledger.calibration.backtests.binomial import checked_months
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
from ledger.calibration.book_history import Readable
from ledger.calibration.fit import Fit
from ledger.core.arrays import Dates, Floats, Ints, Mask, Money, given, groups, otherwise, sums
from ledger.core.dates import DateLike, add_months, months_to_reach
from ledger.core.money import round_half_up
from ledger.events.choices import InstrumentKind
from ledger.impairment.basis import EclBasis
from ledger.impairment.staging.stages import stage
from ledger.messages import say
from ledger.projections.facilities import facility_of
from ledger.projections.positions import Positions
from ledger.rollforward.derecognition import by_write_off, rises
from ledger.store.snapshot import KnownAt

_TOTALLED = ("undrawn", "predicted_drawing", "drawn")


def backtest_ccf(
    book: Readable,
    start: DateLike | None = None,
    end: DateLike | None = None,
    *,
    months: int = 12,
    segment: str | None = None,
    confidence: float = 0.95,
    known_at: KnownAt = None,
) -> Fit:
    """What was undrawn `months` before each default, against how much of it was drawn by default.

    The defaults are those after `start` and through `end`. A shared facility is one case.
    """
    months, confidence = checked_months(months), checked_confidence(confidence)
    history = DefaultHistory(book, start, end, segment, known_at)
    history.keep(_first_of_its_line(history, months), "backtests.no_undrawn_defaults")
    history.keep(_Lines(history, months).undrawn > 0, "backtests.no_undrawn_defaults")
    lines, defaults = _Lines(history, months), history.defaults

    ccf, exchange = _predicted(history, lines.observed), history.exchange(lines.observed)
    principal, undrawn, net, later = (
        round_half_up(amounts * exchange)
        for amounts in (lines.principal, lines.undrawn, *lines.drawings())
    )
    # A guarantee is called after its debtor's default, and that call is what its CCF predicts.
    net, later = net + later * lines.is_guarantee, later * ~lines.is_guarantee
    cases = pd.DataFrame(history.listed()).assign(
        facility=history.events.words.decode(lines.facility).to_pandas(),
        observed=lines.observed,
        months=months_to_reach(lines.observed, defaults.day),
        principal=principal,
        undrawn=undrawn,
        predicted_drawing=round_half_up(ccf * undrawn),
        drawn=np.maximum(net, 0),
        net_drawn=net,
        drawn_later=later,
        predicted_ccf=ccf,
        realised_ccf=np.maximum(net, 0) / np.maximum(undrawn, 1),
    )
    # A young line's horizon is short in truth. That of a line on the first tape only seems so.
    cases["cut_short"] = history.is_opening_load(lines.observed) & (cases["months"] < months)
    warnings = history.warnings
    if short := int(cases["cut_short"].sum()):
        warnings.append(say("backtests.short_horizon", count=short, months=months))
    if (pending := lines.may_yet_be_called()).any():
        cases["cut_short"] |= pending
        warnings.append(say("backtests.guarantees_pending", count=int(pending.sum())))
    classes = by_group(cases, "class", partial(_compared, confidence=confidence))
    return finished(
        say("backtests.ccf_title", **history.period),
        {"classes": classes, "defaults": cases.sort_values(["defaulted", "instrument"])},
        history.period | {"months": months, "confidence": confidence},
        history.snapshot,
        [*failures(classes, "ccf"), *warnings],
        bars(say("backtests.ccf_chart"), classes, "predicted_ccf", "realised_ccf"),
    )


class _Lines:
    """Each default's credit line, which is its facility if it has one and else its instrument."""

    def __init__(self, history: DefaultHistory, months: int) -> None:
        self._history, defaults = history, history.defaults
        wanted = history.days[np.searchsorted(history.days, add_months(defaults.day, -months))]
        self.observed: Dates = np.clip(wanted, defaults.performing_since, defaults.before)
        self.facility = _facilities(history)
        # Members are fixed as at default, so that a loan's joining does not pass for a drawing.
        self._shared = [
            (places[given(self.facility[places])], facility_of(context.positions.terms))
            for places, context, _ in history.known(defaults.day)
            if given(self.facility[places]).any()
        ]
        self.principal, self.undrawn = np.zeros((2, len(wanted)), dtype=np.int64)
        self.is_guarantee = np.zeros(len(wanted), dtype=bool)
        for places, context, rows in history.known(self.observed):
            self.is_guarantee[places] = (
                context.positions.terms.kind[rows] == InstrumentKind.GUARANTEE
            )
            balances = context.positions.balances
            self.principal[places] = self._of_lines(balances.principal)[places]
            self.undrawn[places] = self._of_lines(balances.undrawn)[places]

    def _of_lines(self, amounts: Money) -> Money:
        """Instruments' amounts, summed for each default's line."""
        found, words = amounts[self._history.defaults.instrument], self._history.events.words
        for places, facility in self._shared:
            found[places] = sums(facility, amounts, len(words) + 1)[self.facility[places]]
        return found

    def may_yet_be_called(self) -> Mask:
        """The guarantees that are still in default, with an amount that has not been called."""
        history, defaults = self._history, self._history.defaults
        uncalled = history.on(history.end).positions.balances.undrawn[defaults.instrument] > 0
        return self.is_guarantee & ~given(defaults.ended) & uncalled

    def drawings(self) -> tuple[Money, Money]:
        """The rise in principal by default, and the most that it rose further in the workout.

        Principal that was written off, sold or foreclosed had been drawn, and so still counts.
        """
        history, defaults = self._history, self._history.defaults
        events, last = history.events, otherwise(defaults.ended, history.end)
        lost = by_write_off(events, 0, history.end)
        gone = [(lost.instrument, lost.day, lost.principal)]
        for kind in ("sale", "foreclosure"):
            series = rises(events, kind, 0, history.end)
            gone.append((series.instrument, series.day, series.change))
        instrument, gone_on, amount = map(np.concatenate, zip(*gone, strict=True))

        opening, at_default, peak = np.zeros((3, len(last)), dtype=np.int64)
        for day in history.days[
            (history.days >= self.observed.min()) & (history.days <= last.max())
        ]:
            positions = Positions(events, int(day))
            unpaid = sums(instrument, amount * (gone_on <= day), events.size)
            lent = self._of_lines(positions.balances.principal + unpaid)
            opening += lent * (self.observed == day)
            in_month = (defaults.before == day) | (defaults.day == day)
            at_default = np.maximum(at_default, lent * in_month)
            # What a borrower draws once cured is no part of the default.
            in_workout = (defaults.day <= day) & (day <= last - defaults.cured)
            peak = np.maximum(peak, lent * in_workout)
        return at_default - opening, np.maximum(peak - at_default, 0)


def _facilities(history: DefaultHistory) -> Ints:
    facility = np.zeros(len(history.defaults.day), dtype=np.int32)
    for places, context, rows in history.known(history.defaults.day):
        facility[places] = facility_of(context.positions.terms)[rows]
    return facility


def _first_of_its_line(history: DefaultHistory, months: int) -> Mask:
    """False where another instrument of the same facility defaulted first, within `months`."""
    defaults, facility = history.defaults, _facilities(history)
    order = np.lexsort((defaults.performing_since, defaults.day, facility))
    earlier, later = order[:-1], order[1:]
    first = np.ones(len(order), dtype=bool)
    first[later] = ~given(facility[later]) | (facility[later] != facility[earlier])
    first[later] |= defaults.day[later] > add_months(defaults.day[earlier], months)
    return first


def _predicted(history: DefaultHistory, days: Dates) -> Floats:
    """The CCF that each instrument was measured with on its day, which goes by its stage."""
    ccf = np.zeros(len(days))
    for day, of_day in groups(days):
        for places, context, rows in history.reported(day, of_day):
            stages, found = stage(context).stages, np.full(context.positions.size, np.nan)
            column = np.minimum(stages.basis, EclBasis.CREDIT_IMPAIRED) - 1
            for segment, own in context.segments.each(rows):
                by_stage = np.array(segment.measurement.ccf_by_stage(), dtype=float)
                main, share = by_stage[column[own]], stages.share[own]
                found[own] = np.where(share > 0, main + share * (by_stage[1] - main), main)
            for number, own in groups(column[rows]):
                lacking = np.isnan(found[rows[own]])
                context.gaps.add(lacking, say("gaps.no_ccf", stage=number + 1), rows[own])
            refuse_gaps_of(context, rows)
            ccf[places] = found[rows]
    return ccf


def _compared(cases: pd.DataFrame, confidence: float) -> dict[str, Any]:
    undrawn, predicted, drawn = (cases[name].sum() for name in _TOTALLED)
    # As a share of the whole line, since a nearly full line's own CCF can be any size.
    whole = cases[~cases["cut_short"]]
    line = (whole["principal"] + whole["undrawn"]).clip(lower=1)
    return {
        "defaults": len(cases),
        "undrawn": undrawn,
        "drawn": drawn,
        "drawn_later": cases["drawn_later"].sum(),
        "predicted_ccf": ratio(predicted, undrawn),
        "realised_ccf": ratio(drawn, undrawn),
        "net_ccf": ratio(cases["net_drawn"].sum(), undrawn),
        "tested": len(whole),
        **tested((whole["drawn"] - whole["predicted_drawing"]) / line, confidence),
    }
