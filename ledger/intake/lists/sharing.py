"""What is listed for a borrower or a facility, shared among its instruments to sum exactly."""

import numpy as np
import pandas as pd

from ledger.core.arrays import NO_AMOUNT, NONE, Dates, Ints, Money, Rows, given, picked, sums
from ledger.core.money import round_half_up
from ledger.events.log import Events
from ledger.events.terms import NO_FACILITY
from ledger.intake.lists.kinds import ListKind
from ledger.intake.lists.lines import BY, INSTRUMENT, Lines, is_pooled, joined_lines, summed
from ledger.projections.exchange import is_foreign
from ledger.projections.positions import Positions
from ledger.projections.receipts import receipts


def owner_of(positions: Positions, by: str) -> Ints:
    """Each instrument's own number, its facility's or its borrower's. NONE if it has none."""
    if by == "instrument":
        return np.where(positions.exists, np.arange(positions.size, dtype=np.int32), NONE)
    owner = positions.terms.stated(by)
    left = by == "facility" and owner == positions.events.words.code(NO_FACILITY)
    return np.where(left, NONE, owner)


def claims(positions: Positions, kind: ListKind) -> Money:
    """What each instrument shares by: all that is owed and, for collateral, what may be drawn."""
    balances = positions.balances
    undrawn = balances.undrawn if kind.event == "collateral" else 0
    return np.maximum(balances.principal + balances.interest + undrawn, 0) * balances.is_open


def in_proportion(events: Events, parts: pd.DataFrame) -> pd.DataFrame:
    """Each `line`'s `amount`, divided among the rows of its instruments (`owner`) by `claim`."""
    # By name, so that who gets a spare unit does not depend on the order of recording.
    parts = parts.iloc[events.names["instrument"].order_of(parts["owner"].to_numpy())]
    claim = parts.groupby("line")["claim"]
    upto, whole = claim.cumsum().to_numpy(), claim.transform("sum").to_numpy()
    amount, before = parts["amount"].to_numpy(), upto - parts["claim"].to_numpy()
    share = round_half_up(upto / whole * amount) - round_half_up(before / whole * amount)
    return parts.assign(amount=share)


def with_shares(
    positions: Positions, kind: ListKind, own: Lines, pools: Lines, earlier: Lines
) -> tuple[Lines, Rows]:
    """The lines `own` with each instrument's share of `pools`, whose `date` is when each was given.

    `earlier` has the list's events in force on the eve. Also returns the instruments whose shares
    must be recorded even if unchanged, because their own receipts are now in the pool's.
    """
    events, parts, afresh = positions.events, [own], [np.zeros(0, dtype=np.int32)]
    # A pool is in the book's currency.
    free = ~is_foreign(events, positions.terms.stated("currency"))
    if kind.event == "estimate":
        free[own["owner"]] = False
    claim = claims(positions, kind)
    earlier = earlier[~is_pooled(kind, earlier) & (earlier["shared"] != NO_AMOUNT)]
    for by in kind.pooled:
        pool, owner = pools[pools["by"] == BY.index(by)], owner_of(positions, by)
        rows = np.flatnonzero(free & np.isin(owner, pool["owner"])).astype(np.int32)
        if len(rows) == 0:
            continue
        free[rows] = False
        made = pool.groupby("owner")["date"].max()[owner[rows]].to_numpy()
        # Sharing anew would bring back what a buyer or a foreclosure has taken.
        takings = ("sale",) if kind.event == "estimate" else ("sale", "foreclosure")
        fixed = np.isin(owner[rows], owner[rows[positions.latest(takings).day[rows] > made]])
        kept = earlier[earlier["owner"].isin(rows[fixed])]
        parts.append(kept.assign(amount=kept["shared"]))
        rows, made = rows[~fixed], made[~fixed]
        if kind.event == "estimate" and len(rows):
            received = pd.Series(received_since(positions, rows, made)).groupby(owner[rows]).sum()
            pool = _less(pool, received)
            shared_on = earlier.groupby("owner")["date"].max().reindex(rows, fill_value=NONE)
            afresh.append(rows[received_since(positions, rows, shared_on.to_numpy()) > 0])
        rows = rows[claim[rows] > 0]
        members = pd.DataFrame({"pool": owner[rows], "owner": rows, "claim": claim[rows]})
        pool = pool.rename(columns={"owner": "pool"}).assign(line=np.arange(len(pool)))
        shares = in_proportion(events, pool.merge(members, on="pool"))
        parts.append(shares.assign(by=INSTRUMENT, shared=shares["amount"], renewed=False))
    return summed(kind, joined_lines(kind, parts)), np.concatenate(afresh)


def received_since(positions: Positions, rows: Rows, days: Dates) -> Money:
    """What came in for each of these instruments after its day, as uses up an estimate."""
    found = receipts(positions.events.only(rows))
    poci = picked(positions.terms.stated("poci"), rows)[found.instrument] == 1
    amount = found.settled + found.collected * poci + found.price
    counts = given(days)[found.instrument] & (found.day > days[found.instrument])
    return sums(found.instrument, amount * (counts & (found.day <= positions.day)), len(rows))


def _less(pool: Lines, received: pd.Series) -> Lines:
    """Receipts go to each scenario's earliest recoveries, and expected costs stay."""
    pool = pool.sort_values("due", kind="stable")
    recovery = pool["amount"].clip(lower=0)
    before = recovery.groupby([pool["owner"], pool["scenario"]]).cumsum() - recovery
    cash = received.reindex(pool["owner"], fill_value=0).to_numpy()
    return pool.assign(amount=pool["amount"] - np.clip(cash - before, 0, recovery))
