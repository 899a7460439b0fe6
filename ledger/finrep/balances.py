"""What stands at the reporting date: exposures with their statuses, and what was written off."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ledger.core.arrays import Ints, given, marked, runs, sums
from ledger.finrep.security import Security, cover
from ledger.finrep.statuses import Status
from ledger.finrep.year import Year, in_finrep
from ledger.impairment.arrears import arrears
from ledger.impairment.segments import Segments
from ledger.policy.policy import Policy
from ledger.projections.policies import policy_in_force
from ledger.projections.positions import Positions
from ledger.projections.running import principal_by_day
from ledger.rollforward.derecognition import by_write_off, rises
from ledger.rollforward.translation import in_book_currency

_BAND_DAYS, _BAND_MONTHS = (0, 30, 90, 180), (12, 24, 60, 84)


def exposures(year: Year, security: Security) -> pd.DataFrame:
    """A row for what is drawn and one for what is not, and two more for a share in stage 2.

    `impairment` is negative for an asset, and positive for a provision.
    """
    close = year.closes[-1]
    results, rows = close.results, close.results["instrument"]
    low_risk = pc.match_substring(results["reason"], "low_credit_risk").to_numpy(False)
    shared = {
        "instrument": rows,
        "stage": in_finrep(results["stage"], close.signs.impaired[rows]).astype(np.int8),
        "low_risk": low_risk,
        "overdue": _overdue_bands(year)[rows],
        "defaulted": close.signs.defaulted[rows],
        **{field.name: getattr(close.status, field.name)[rows] for field in fields(Status)},
    }
    sides = (results["gross"], -results["allowance"]), (results["undrawn"], results["provision"])
    first, parts = runs(rows)[0], []
    for undrawn, (gross, impairment), (collateral, guarantees) in zip(
        (False, True), sides, cover(close, security), strict=True
    ):
        amounts = {"gross": gross, "impairment": impairment, "carrying": gross + impairment}
        amounts |= {"collateral": collateral[rows] * first, "guarantees": guarantees[rows] * first}
        part = pd.DataFrame(shared | {"undrawn": undrawn} | amounts)
        parts.append(part[part[list(amounts)].any(axis=1)])
    return pd.concat(parts, ignore_index=True)


def _overdue_bands(year: Year) -> Ints:
    """0 if nothing is past due, then a band for each limit passed: three of days, four of years.

    Any unpaid amount counts here, even one too small to count for the stage (¶96, ¶235).
    """
    results, policy = year.closes[-1].results, policy_in_force(year.events, year.day)
    days, months = np.zeros((2, year.size), dtype=np.int32)
    days[results["instrument"]] = results["days_past_due"]
    months[results["instrument"]] = results["months_past_due"]
    if any(segment.staging.materiality for segment in policy.all_segments):
        written = policy.as_written()
        for table in (written, *written.get("segments", {}).values()):
            table.get("staging", {}).pop("materiality", None)
        policy = Policy.model_validate(written)
        positions = Positions(year.events, year.day)
        found = arrears(
            positions, Segments(policy, year.events.words, positions.terms.term("segment"))
        )
        days, months = found.days, found.months
    return (np.searchsorted(_BAND_DAYS, days) + np.searchsorted(_BAND_MONTHS, months)).astype(
        np.int8
    )


def accumulated_write_offs(year: Year) -> pd.DataFrame:
    """Principal and interest written off to date and not recovered, as negative amounts (¶72-73).

    They count until the book is told that they are no longer `enforced`.
    """
    events, day = year.events, year.day
    positions = Positions(events, day)
    balances = positions.balances
    # A first tape's total is history, so only the interest beyond the totals is added to them.
    lost, stated = by_write_off(events, 0, day), rises(events, "write_off", 0, day)
    interest = sums(lost.instrument, lost.principal + lost.interest - stated.change, year.size)
    interest = np.maximum(interest, balances.total("interest_written_off"))
    claim = balances.total("written_off") + interest - balances.total("recovered")
    claimed = (
        (claim > 0) & given(balances.last_write_off) & (positions.credit.flag("enforced") != 0)
    )
    rows = np.flatnonzero(claimed)
    amount = in_book_currency(events, rows, np.full(len(rows), day), claim[rows])
    principal = principal_by_day(events, marked(rows, year.size))
    whole = principal.on(rows, balances.last_write_off[rows]) <= 0
    amounts = {"partly_written_off": -amount * ~whole, "wholly_written_off": -amount * whole}
    return pd.DataFrame({"instrument": rows, "undrawn": False, **amounts})
