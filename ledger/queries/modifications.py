"""Assets modified while they carried lifetime ECL, and those that have since cured (IFRS 7.35J)."""

from collections import Counter
from functools import partial

import numpy as np

from ledger.core.arrays import (
    Dates,
    Floats,
    Ints,
    Mask,
    Rows,
    given,
    groups,
    marked,
    otherwise,
    sums,
)
from ledger.core.money import round_half_up
from ledger.events.choices import Stage
from ledger.events.log import Events
from ledger.impairment.basis import EclBasis
from ledger.impairment.run_off import share
from ledger.projections.arrivals import tapes
from ledger.projections.exchange import exchange_rates, is_foreign
from ledger.projections.families import matches, with_their_borrowers
from ledger.projections.latest import as_of, order_of, reported
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.projections.running import principal_by_day, total_by_day
from ledger.queries.by_book import periods_behind
from ledger.rollforward import flows
from ledger.rollforward.derecognition import by_write_off
from ledger.rollforward.opening_loads import moves_from
from ledger.rollforward.period import Period
from ledger.rollforward.translation import rates_since
from ledger.valuation.results import results_of
from ledger.valuation.valuation import Valuation, value

_OF_CREDIT = ("rating", "arrears", "flag", "judgement", "rebuttal", "write_off", "collateral")


def modified_assets(period: Period) -> dict[str, int]:
    """The amounts of IFRS 7.35J by key, or nothing if the period has nothing to tell.

    `rounding` is how far the gains may be from the journal's, for being translated one by one.
    """
    totals, has_any = Counter[str](), False
    for book in periods_behind(period):
        if (found := _modified(book.period)) is None:
            continue
        made = book.moved(found[0], partial(_known, found[0]), "net", "amount")
        cured = book.held(found[1], "gross")
        has_any |= bool(len(made["amount"]) or len(cured["gross"]))
        totals["cost_before"] += int(made["net"][made["lifetime"]].sum())
        totals["gain"] += int(made["amount"][made["lifetime"]].sum())
        totals["cured"] += int(cured["gross"].sum())
        totals["other_gain"] += int(made["amount"][~made["lifetime"]].sum())
        totals["rounding"] += len(made["amount"]) * book.is_translated + int(made["foreign"].sum())
    return dict(totals) if has_any else {}


def _modified(period: Period) -> tuple[flows.Flow, flows.Flow] | None:
    """One book's modifications in the period, and the assets that have cured since theirs."""
    events = period.closing.events
    found = flows.modifications(events, 0, period.closing.day)
    if len(found["date"]) == 0:
        return None
    closing, was_raised = period.closing.results, np.zeros(events.size, dtype=bool)
    # Release 1.0 looked at the opening alone, even by closes.
    for piece in [period] if events.as_release_1 else period.pieces or [period]:
        opening = piece.opening_results
        # A share in stage 2 leaves the rest of the instrument in stage 1 all along.
        raised = marked(opening["instrument"], events.size)
        raised[opening["instrument"][opening["stage"] == 1]] = False
        was_raised |= raised
    in_stage_1 = closing["stage"] == 1
    back = closing["instrument"][in_stage_1 & was_raised[closing["instrument"]]]

    # One that was recorded late is told in this period, as it is charged in it.
    within = (found["date"] > period.opening.day) | ~_known(found, period.opening.events)
    if period.adopted_on and not events.as_release_1:
        # An earlier one is part of the opening load, and no gain or loss of the period.
        within &= found["date"] > period.adopted_on
    needed = np.flatnonzero(within | np.isin(found["instrument"], back))
    found, within = {name: values[needed] for name, values in found.items()}, within[needed]
    found = _as_posted(found, within, period)
    lifetime, covered = _on_the_eve(events, found)
    cured = in_stage_1 & np.isin(closing["instrument"], found["instrument"][lifetime])
    net = found["carrying_before"] - round_half_up(found["carrying_before"] * covered)
    made = found | {"net": net, "lifetime": lifetime}
    return (
        {name: values[within] for name, values in made.items()},
        {name: closing[name][cured] for name in ("instrument", "gross")},
    )


def _as_posted(made: flows.Flow, within: Mask, period: Period) -> flows.Flow:
    """Each at its journal's exchange rate: the period's or, if it came late, the opening's."""
    events = period.closing.events
    closing = Positions(events, period.closing.day)
    currency = closing.terms.stated("currency")[made["instrument"]]
    foreign, rates = is_foreign(events, currency), np.full(len(within), np.nan)
    waiting = within & foreign
    for piece in period.pieces or [period]:
        start, end = piece.opening.day, piece.closing.day
        posted = waiting & (made["date"] <= end) & _known(made, piece.closing.events)
        waiting &= ~posted
        if posted.any() and not piece.closing.events.as_release_1:
            since = moves_from(events, start, piece.closes, piece.adopted_on)
            own = rates_since(Positions(events, end), since)[made["instrument"]]
            late = exchange_rates(events, currency, start)
            rates[posted] = np.where(made["date"] > start, own, late)[posted]
    translated = {
        name: np.where(given(rates), round_half_up(made[own] * np.nan_to_num(rates)), made[name])
        for name, own in (("amount", "own"), ("carrying_before", "own_before"))
    }
    return made | translated | {"foreign": foreign}


def _known(made: flows.Flow, events: Events) -> Mask:
    """Which of these modifications the events hold."""
    known = events.rows("modification", "instrument")
    now, then = (order_of(rows["instrument"], rows["date"]) for rows in (made, known))
    return np.isin(now, then)


def _eves(events: Events, instruments: Rows, days: Dates) -> Ints:
    """The day before. For a tape's, the last day on which a tape or an event said anything."""
    source = as_of(events, "modification", "instrument", instruments, days)["source"]
    eves = days - 1
    for mark in tapes(events):
        eves[(source == mark.source) & (mark.day < days)] = mark.day
    for day, rows in groups(days):
        if given(source[rows]).any():
            positions = Positions(events, day - 1)
            said = [positions.credit.covering(kind, where=reported).day for kind in _OF_CREDIT]
            eves[rows] = np.maximum(eves[rows], np.max(said, axis=0)[instruments[rows]])
    return eves


def _on_the_eve(events: Events, made: flows.Flow) -> tuple[Mask, Floats]:
    """Whether each carried lifetime ECL before it was modified, and the share provided for.

    A share, since the day's own write-off or exchange rate changes the amount modified.
    """
    instruments, days = made["instrument"], made["date"]
    lifetime, covered = np.zeros(len(days), dtype=bool), np.zeros(len(days))
    if len(days) == 0:
        return lifetime, covered
    related = with_their_borrowers(events, instruments)
    few, own = events.only(related), np.searchsorted(related, instruments)
    for eve, rows in groups(_eves(few, own, days)):
        valuation = value(few, eve, nearest_policy(events, eve))
        results = results_of(valuation)
        in_stage_1 = results["instrument"][results["stage"] == 1]
        raised = results["instrument"]
        if not events.as_release_1:
            # IFRS 7.35A(a) narrows the note for the simplified approach.
            raised = raised[
                (results["stage"] != Stage.SIMPLIFIED) | (results["days_past_due"] > 30)
            ]
        lifetime[rows] = np.isin(own[rows], np.setdiff1d(raised, in_stage_1))
        allowance, gross = (
            sums(results["instrument"], results[name], len(related))[own[rows]]
            for name in ("allowance", "gross")
        )
        covered[rows] = allowance / np.maximum(gross, 1)
        if not events.as_release_1:
            modified = own[rows], days[rows], made["own_before"][rows]
            covered[rows] = otherwise(
                _foreseen(valuation, *modified, allowance, gross), covered[rows]
            )
    return lifetime, covered


def _foreseen(
    eve: Valuation, own: Rows, days: Dates, modified: Floats, allowance: Ints, gross: Ints
) -> Floats:
    """The share provided for where the allowance foresaw the day's write-off, or else NaN.

    An estimate does so, and so does an LGD at default. An estimate foresees the day's cash too.
    """
    events, exposure, basis = eve.context.events, eve.inputs.exposure, eve.staged.stages.basis[own]
    impaired = basis >= EclBasis.CREDIT_IMPAIRED
    estimated = exposure.credit.estimates.count[own] > 0
    at_default = eve.context.segments.setting(lambda s: s.measurement.lgd_basis == "at_default")
    if not (foreseen := impaired & (estimated | at_default[own])).any():
        return np.full(len(own), np.nan)
    gone = by_write_off(events, int(days.min()) - 1, int(days.max()))
    rows, places = matches(order_of(own, days), order_of(gone.instrument, gone.day))
    # A POCI asset's write-off comes after its modification.
    lost = sums(rows, gone.gross[places], len(own)) * (basis != EclBasis.POCI)
    sold, written_off = (
        total_by_day(events, kind).change_on(own, days) for kind in ("sale", "write_off")
    )
    held = principal_by_day(events).on(own, days) + written_off
    kept = share(held, held + sold) / exposure.exchange[own]
    left = np.maximum(allowance * kept - lost, np.minimum(allowance * kept, 0))
    whole = np.where(estimated, modified, gross * kept - lost)
    return np.where(foreseen, np.minimum(left / np.maximum(whole, 1), 1), np.nan)
