"""What must hold of interest written off, the price of a sale, and a refinancing."""

import numpy as np

from ledger.core.arrays import Mask, given, otherwise, picked, rounds
from ledger.core.dates import iso
from ledger.events.block import gathered
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.intake.faults import Blame, Fault, money_of, recorded_as_events
from ledger.messages import say
from ledger.projections.arrivals import arrivals
from ledger.projections.latest import reported
from ledger.projections.positions import Positions
from ledger.projections.running import total_by_day


def interest_written_off_was_accrued(events: Events, touched: Mask, blame: Blame) -> None:
    """No more interest is written off than had accrued by that day (IFRS 9 5.4.4)."""
    series = total_by_day(events, "interest_write_off")
    series = series.take(
        np.flatnonzero(touched[series.instrument] & (series.added > 0) & ~series.observed)
    )
    accrued = np.zeros_like(series.added)
    for rows in rounds(series.instrument):
        then = Positions(events.only(series.instrument[rows]), series.day[rows])
        report = then.latest("accrued_interest", where=reported)
        eve = Positions(then.events, then.day - 1).balances.interest
        accrued[rows] = np.where(report.day == then.day, otherwise(report["amount"], 0), eve)
    over = np.flatnonzero(series.added > accrued)

    def message(k: int) -> str:
        owed = money_of(events, series.instrument[over[k]], accrued[over[k]])
        return say(
            "history.interest_write_off_too_large", date=iso(series.day[over[k]]), accrued=owed
        )

    kinds = ("interest_write_off", "accrued_interest")
    blame(Fault(series.instrument[over], series.day[over], kinds, "amount", message))


def proceeds_have_a_sale(events: Events, touched: Mask, blame: Blame) -> None:
    """Proceeds fall on the day of a sale. Otherwise the sale would be taken at par."""
    series = total_by_day(events, "sale_proceeds")
    if len(series.day) == 0:
        return
    history = series.observed & (series.day == arrivals(events).source_began[series.instrument])
    sold = total_by_day(events, "sale").change_on(series.instrument, series.day)
    alone = touched[series.instrument] & (series.change > 0) & (sold == 0) & ~history
    series = series.take(np.flatnonzero(alone))

    def message(k: int) -> str:
        return say("history.proceeds_without_sale", date=iso(series.day[k]))

    blame(Fault(series.instrument, series.day, ("sale_proceeds", "sale"), "sale_proceeds", message))


def refinanced_instrument_is_known(events: Events, touched: Mask, blame: Blame) -> None:
    """`refinances` names an earlier instrument. A slip would lose the old loan's forbearance."""
    if not events.blocks(TERM_KINDS, "refinances"):
        return
    rows = gathered(
        recorded_as_events(events, TERM_KINDS, touched), ["instrument", "date", "refinances"]
    )
    instrument, day, named = (values[given(rows["refinances"])] for values in rows.values())
    arrived = arrivals(events).day
    old = picked(arrived, events.names["instrument"].codes(events.words.decode(named)))
    bad = np.flatnonzero(~given(old) | (old >= arrived[instrument]))

    def message(k: int) -> str:
        return say("history.refinances_unknown", old=events.words[named[bad[k]]])

    blame(Fault(instrument[bad], day[bad], TERM_KINDS, "refinances", message))
