"""Everything that the templates sum, as lists of amounts with the terms that pick them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ledger.core.arrays import NONE, Array, Mask, Rows, marked
from ledger.events.choices import Sector, Stage
from ledger.finrep.balances import accumulated_write_offs, exposures
from ledger.finrep.classes import Classes, Holding
from ledger.finrep.completion import completing_commit
from ledger.finrep.entries import joined, negated, netted
from ledger.finrep.flows import non_performing_flows, stage_transfers
from ledger.finrep.movements import AllowanceMovements, Movement
from ledger.finrep.security import Security, classified_types, security_at
from ledger.finrep.year import Close, Year
from ledger.projections.cash_flows import estimates
from ledger.projections.positions import Positions
from ledger.rollforward.period import Period
from ledger.store.records import Commit

AMOUNTS = (
    *("amount", "gross", "impairment", "carrying", "collateral", "guarantees"),
    *("inflow", "outflow", "partly_written_off", "wholly_written_off"),
)
"""The columns that are money, in minor units and with FINREP's signs."""


@dataclass(frozen=True, eq=False)
class Facts:
    """In each list, `instrument` is a number among the names of the period's closing."""

    period: Period
    lists: dict[str, pd.DataFrame]
    """`exposures`, `write_offs`, `movements`, `transfers` and `flows`."""
    unknown: frozenset[str]
    """What the book does not hold at all: any of `sme`, `purpose`, `security` and `prices`."""
    overdue_at_fair_value: Rows
    """Assets at FVOCI that are past due. Their carrying amount is a fair value."""
    taken_over: Rows
    """The instruments that came in an opening load during the year."""
    completions: dict[str, Commit]
    """By entity, the last commit after its close that filled a blank. A lone book's key is ""."""


def facts_of(year: Year, movements: AllowanceMovements | None = None) -> Facts:
    """Refuses an instrument that lacks a term on which its row depends."""
    opening, closing = year.closes[0], year.closes[-1]
    classes, security = Classes(year), security_at(year, closing)
    movements = movements or AllowanceMovements(year)
    # What has left the book keeps the row that it had at the opening.
    pledged = Security(*np.where(closing.signs.is_open, security, security_at(year, opening)))
    lists = {
        "exposures": _secured(classes.of(year.stated(exposures(year, security))), security),
        "write_offs": classes.of(
            year.stated(accumulated_write_offs(year)), "sector", "fvoci", "sme"
        ),
        "movements": _in_their_rows(year, classes, movements.found),
        "transfers": classes.of(year.stated(stage_transfers(year)), "sector"),
        "flows": _secured(classes.of(non_performing_flows(year)), pledged),
    }
    unknown = _check_terms(year, classes, lists, pledged)
    held = lists["exposures"].query("fvoci == 1 & overdue > 0 & ~undrawn")
    return Facts(
        year.period,
        lists,
        frozenset(unknown | ({"prices"} if movements.unpriced.any() else set())),
        np.unique(held["instrument"]),
        np.flatnonzero(np.any([step.entered()[1] for step in year.steps], axis=0)),
        {"": commit} if (commit := completing_commit(year)) else {},
    )


def _secured(facts: pd.DataFrame, security: Security) -> pd.DataFrame:
    """A loan with any immovable property is not counted among those with other collateral (¶87)."""
    rows = facts["instrument"].to_numpy()
    homes, premises, other = (amounts[rows] > 0 for amounts in security[:3])
    immovable = homes | premises
    return facts.assign(
        residential=homes, commercial=premises, immovable=immovable, movable=other & ~immovable
    )


def _in_their_rows(year: Year, classes: Classes, found: pd.DataFrame) -> pd.DataFrame:
    """The opening balance stays in last year's rows, and all else is in the closing's.

    A move between sectors is an adjustment, and one between "of which" rows is credit risk.
    """
    last = {name: values.copy() for name, values in _of_which(year, year.closes[0]).items()}
    for close in year.closes[1:]:
        for name, values in _of_which(year, close).items():
            last[name][close.signs.is_open] = values[close.signs.is_open]

    def placed(facts: pd.DataFrame, by: Classes, of_which: dict[str, Mask]) -> pd.DataFrame:
        rows, stage = facts["instrument"].to_numpy(), facts["stage"].to_numpy()
        return by.of(facts, "sector").assign(
            individual=of_which["individual"][rows] & (stage >= Stage.THREE),
            non_performing=of_which["non_performing"][rows] & (stage == Stage.TWO),
        )

    is_opening, first = found["movement"] == Movement.OPENING, _of_which(year, year.closes[0])
    was = placed(found[is_opening], Classes(year, at_opening=True), first)
    between, now = (placed(found[is_opening], classes, own) for own in (first, last))
    parts = [was, placed(found[~is_opening], classes, last)]
    for movement, old, new in (
        (Movement.OTHER, was, between),
        (Movement.CREDIT_RISK, between, now),
    ):
        parts.append(netted(joined([negated(old), new])).assign(movement=np.int8(movement)))
    whole = joined(parts)
    asset = ~whole["undrawn"] & (whole["movement"] <= Movement.CLOSING)
    return whole.assign(amount=whole["amount"] * np.where(asset, -1, 1))


def _of_which(year: Year, close: Close) -> dict[str, Mask]:
    """An allowance is measured individually if it rests on the asset's own estimates (¶158)."""
    estimated = estimates(Positions(close.view.events, close.view.day)).count > 0
    return {
        "individual": marked(np.flatnonzero(estimated), year.size),
        "non_performing": close.status.non_performing & (close.stage == Stage.TWO),
    }


def _check_terms(
    year: Year, classes: Classes, lists: dict[str, pd.DataFrame], security: Security
) -> set[str]:
    """A term that only "of which" rows need may be absent from the whole book, but not a part."""

    def having(condition: str, *names: str) -> Array:
        return np.unique(np.concatenate([lists[n].query(condition)["instrument"] for n in names]))

    loans = f"holding == {Holding.LOAN}"
    firms, households = (f"sector == {own}" for own in (Sector.NON_FINANCIAL, Sector.HOUSEHOLD))
    needed = {
        "finrep.no_sector": having(f"sector == {NONE}", *lists),
        "finrep.bond_of_household": having(f"holding == {Holding.SECURITY} & {households}", *lists),
        "finrep.no_product": having(
            f"{loans} & overdue > 0 & fvoci == 0 & product == {NONE}", "exposures"
        ),
    }
    listed = np.union1d(lists["exposures"]["instrument"], lists["flows"]["instrument"])
    optional = {
        "sme": (
            classes.has_smes,
            having(f"{loans} & {firms} & sme == {NONE}", "exposures", "flows", "write_offs"),
        ),
        "purpose": (
            classes.has_purposes,
            having(f"{loans} & ({firms} | {households}) & purpose == {NONE}", "exposures", "flows"),
        ),
        "security": (bool(classified_types(year)), listed[security.unclassified[listed] > 0]),
    }
    needed |= {f"finrep.no_{name}": rows for name, (used, rows) in optional.items() if used}
    for code, rows in needed.items():
        if len(rows):
            raise year.refusal(rows, code)
    return {name for name, (_, rows) in optional.items() if len(rows)}
