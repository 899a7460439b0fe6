"""What must hold of the whole book after a commit, checked where the commit touches it."""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import NONE, Mask, given, groups, marked, otherwise, runs
from ledger.core.dates import LATEST, iso
from ledger.events.block import gathered
from ledger.events.kinds import KINDS, PRINCIPAL_KINDS, TOTALS
from ledger.events.log import Events
from ledger.intake import derecognition
from ledger.intake.faults import Blame, Fault, money_of, recorded_as_events
from ledger.messages import say, sentences
from ledger.projections.arrivals import NEVER, arrivals
from ledger.projections.cash_flows import listed_on
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.projections.running import principal_by_day, total_by_day, write_offs_by_day
from ledger.readers import damaged_identifiers

# These hold no amount in its currency, so they may stay when an origination is reversed.
_MAY_OUTLAST = ("rating", "flag", "judgement", "rebuttal", "overlay")
# These may be dated before their instrument begins: they say how things stood when it did.
_MAY_PRECEDE = (*_MAY_OUTLAST, "collateral")


def check(events: Events, touched: Mask, blame: Blame) -> None:
    for rule in (
        *(_originations, _known_instruments, _balances, _totals, _recoveries, _weights),
        *(derecognition.interest_write_offs, derecognition.proceeds, derecognition.refinancings),
    ):
        rule(events, touched, blame)


def _originations(events: Events, touched: Mask, blame: Blame) -> None:
    rows = gathered(recorded_as_events(events, ("origination",), touched), ["instrument", "date"])
    instrument, day = rows["instrument"], rows["date"]
    first = arrivals(events).day[instrument]
    again = (np.bincount(instrument, minlength=events.size)[instrument] > 1) | (day > first)
    instrument, day, first = instrument[again], day[again], first[again]
    blame(
        Fault(
            instrument,
            day,
            ("origination",),
            "instrument",
            lambda k: say("history.originated_twice", date=iso(first[k])),
        )
    )


def _known_instruments(events: Events, touched: Mask, blame: Blame) -> None:
    arrived, names = arrivals(events).day, events.names["instrument"]
    made = gathered([b for b in events.recorded if b.kind == "origination"], ["instrument"])
    ever = marked(made["instrument"], events.size)
    for block in recorded_as_events(
        events, tuple(KINDS.keys() - {"origination", "reversal"}), touched
    ):
        limit = NEVER - 1 if block.kind in _MAY_PRECEDE else block["date"]
        outlasts = ever[block["instrument"]] & (block.kind in _MAY_OUTLAST)
        rows = np.flatnonzero((arrived[block["instrument"]] > limit) & ~outlasts)
        if len(rows) == 0:
            continue
        instrument, day = block["instrument"][rows], block["date"][rows]
        known = names.texts.filter(arrived != NEVER)
        hints = dict(damaged_identifiers(names.decode(instrument), known))

        def message(k: int) -> str:
            if arrived[instrument[k]] == NEVER:
                remedy = hints.get(k) or say("history.check_identifier")
                return sentences(say("history.unknown_instrument", kind=block.kind), remedy)
            begins = iso(arrived[instrument[k]])
            return say("history.before_origination", kind=block.kind, begins=begins)

        blame(Fault(instrument, day, (block.kind,), "instrument", message))


def _balances(events: Events, touched: Mask, blame: Blame) -> None:
    lowering = tuple(kind for kind in PRINCIPAL_KINDS if KINDS[kind].principal < 0)
    among = marked(
        gathered(recorded_as_events(events, lowering, touched), ["instrument"])["instrument"],
        events.size,
    )
    among &= arrivals(events).day != NEVER
    if not among.any():
        return
    series, lost = principal_by_day(events, among), total_by_day(events, "write_off")
    # A tape absorbs its own day's events, but must not hide a write-off of more than was owed.
    days_lost = order_of(lost.instrument, lost.day)[lost.added > 0]
    hidden = series.observed & ~runs(series.instrument)[0]
    hidden[hidden] = np.isin(order_of(series.instrument[hidden], series.day[hidden]), days_lost)
    by_events = series.value - series.change + series.added - series.removed
    series = replace(series, value=np.where(hidden, by_events, series.value))
    short = (series.value < 0) & (series.removed > 0) & (hidden | ~series.observed)
    short &= series.day >= arrivals(events).day[series.instrument]
    series = series.take(np.flatnonzero(short))
    series = series.take(np.flatnonzero(runs(series.instrument)[0]))

    def message(k: int) -> str:
        owed, left = (
            money_of(events, series.instrument[k], amount)
            for amount in (series.value[k] + series.removed[k], series.value[k])
        )
        written_off = order_of(series.instrument, series.day)[k] in days_lost
        negative = say(
            "history.negative_balance",
            instrument=events.names["instrument"][series.instrument[k]],
            left=left,
            date=iso(series.day[k]),
            owed=owed,
        )
        return sentences(negative, say("history.write_off_is_of_principal") if written_off else "")

    blame(Fault(series.instrument, series.day, lowering, "amount", message))


def _totals(events: Events, touched: Mask, blame: Blame) -> None:
    for column, kind in TOTALS.items():
        series = total_by_day(events, kind)
        series = series.take(np.flatnonzero((series.change < 0) & touched[series.instrument]))

        def message(k: int) -> str:
            return total_falls(
                events,
                column,
                series.instrument[k],
                series.day[k],
                series.value[k],
                series.value[k] - series.change[k],
            )

        blame(Fault(series.instrument, series.day, (kind,), column, message))


def total_falls(
    events: Events, column: str, instrument: int, day: int, to: int, before: int
) -> str:
    return say(
        "history.total_falls",
        column=column,
        instrument=events.names["instrument"][instrument],
        before=money_of(events, instrument, before),
        after=money_of(events, instrument, to),
        date=iso(day),
    )


def _recoveries(events: Events, touched: Mask, blame: Blame) -> None:
    for kind, needs, code in (
        ("recovery", "write_off", "history.recovery_without_write_off"),
        ("disposal", "foreclosure", "history.disposal_without_foreclosure"),
    ):
        rows = gathered(recorded_as_events(events, (kind,), touched), ["instrument", "date"])
        before = total_by_day(events, needs).on(rows["instrument"], rows["date"])
        sold = total_by_day(events, kind).on(rows["instrument"], rows["date"])
        # Interest may be recovered too, so recoveries have no upper limit.
        bad = (before == 0) | ((kind == "disposal") & (sold > before))
        if kind == "recovery" and bad.any():
            lost = write_offs_by_day(events)
            # A write-off of interest alone raises no total.
            bad &= replace(lost, value=lost.day).on(rows["instrument"], rows["date"]) == 0
        text = say(code)
        blame(Fault(rows["instrument"][bad], rows["date"][bad], (kind,), "amount", lambda _: text))


def _weights(events: Events, touched: Mask, blame: Blame) -> None:
    rows = gathered(recorded_as_events(events, ("estimate",), touched), ["instrument", "date"])
    for day, own in groups(rows["date"]):
        days = np.where(marked(rows["instrument"][own], events.size), day, NONE)
        listed = listed_on(events, "estimate", days)
        weight = otherwise(listed["weight"], 1)
        sets = order_of(listed["instrument"], listed["scenario"] - NONE)
        _, first, which = np.unique(sets, return_index=True, return_inverse=True)
        total = np.bincount(listed["instrument"][first], weight[first], events.size)
        uneven = marked(listed["instrument"][weight != weight[first][which]], events.size)
        has_lines = marked(listed["instrument"], events.size)
        if len(withdrawn := np.flatnonzero(given(days.astype(np.int32)) & ~has_lines)):
            bought = withdrawn[Positions(events, LATEST).terms.stated("poci")[withdrawn] == 1]
            text = say("history.poci_without_estimate")
            blame(Fault(bought, np.full(len(bought), day), ("estimate",), "due", lambda _: text))
        bad = np.flatnonzero(has_lines & ((np.abs(total - 1) > 1e-9) | uneven))

        def message(k: int) -> str:
            return say("history.weights_not_one", total=total[bad[k]])

        blame(Fault(bad, np.full(len(bad), day), ("estimate",), "weight", message))
