"""Rules for amounts over time: balances, totals to date and recoveries."""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import Mask, marked, runs
from ledger.core.dates import LATEST, iso
from ledger.events.block import gathered
from ledger.events.choices import InstrumentKind
from ledger.events.kinds import KINDS, PRINCIPAL_KINDS, TOTALS
from ledger.events.log import Events
from ledger.events.validity import SIGNED_KINDS
from ledger.intake.faults import Blame, Fault, money_of, recorded_as_events, total_falls
from ledger.intake.validation.invoices import invoices_among
from ledger.messages import say, sentences
from ledger.projections.arrivals import NEVER, arrivals
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.projections.running import Running, principal_by_day, total_by_day, write_offs_by_day


def balance_is_not_negative(events: Events, touched: Mask, blame: Blame) -> None:
    """No repayment, sale, foreclosure or write-off takes more principal than is owed.

    A revolving line or an invoice may be overpaid, which leaves a credit balance.
    """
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
    if len(series.day):
        series = series.take(np.flatnonzero(~_may_be_overpaid(events, series)))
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


def _may_be_overpaid(events: Events, series: Running) -> Mask:
    """The days on which nothing but repayments lowered a revolving line or an invoice."""
    running = Positions(events, LATEST).terms.kind[series.instrument] == InstrumentKind.REVOLVING
    running |= invoices_among(events, series.instrument, LATEST)
    for kind in ("write_off", "sale", "foreclosure"):
        running &= total_by_day(events, kind).change_on(series.instrument, series.day) == 0
    return running


def recoveries_are_not_negative(events: Events, touched: Mask, blame: Blame) -> None:
    """A negative recovery reverses earlier ones, and so is no more than they come to."""
    series = total_by_day(events, "recovery")
    excess = (series.value < 0) & (series.change < 0) & touched[series.instrument]
    series = series.take(np.flatnonzero(excess))

    def message(k: int) -> str:
        held = money_of(events, series.instrument[k], series.value[k] - series.change[k])
        return say("history.reverses_more_than_recovered", date=iso(series.day[k]), held=held)

    blame(Fault(series.instrument, series.day, ("recovery",), "amount", message))


def totals_never_fall(events: Events, touched: Mask, blame: Blame) -> None:
    """A total to date, such as `written_off`, is never lower than it was before."""
    for column, kind in TOTALS.items():
        if kind in SIGNED_KINDS:
            continue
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


def recoveries_follow_losses(events: Events, touched: Mask, blame: Blame) -> None:
    """A recovery needs an earlier write-off, and a disposal an asset that was foreclosed."""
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
