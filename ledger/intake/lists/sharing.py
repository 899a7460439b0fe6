"""What is listed for a borrower, facility or asset, shared among its instruments to sum exactly."""

import numpy as np
import pandas as pd

from ledger.core.arrays import NO_AMOUNT, NONE, Dates, Ints, Mask, Money, Rows, given, picked, sums
from ledger.core.money import round_half_up
from ledger.events.choices import InstrumentKind
from ledger.events.log import Events
from ledger.events.terms import NO_FACILITY
from ledger.impairment.estimated_lines import room_lapsed
from ledger.intake.lists.kinds import ListKind
from ledger.intake.lists.lines import ASSET, BY, INSTRUMENT, Lines, is_pooled, joined_lines, summed
from ledger.projections.exchange import is_foreign
from ledger.projections.latest import order_of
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
    """What each instrument shares by: all that is owed, and what it guarantees.

    Collateral is shared by every undrawn amount.
    """
    balances, guarantee = positions.balances, positions.terms.kind == InstrumentKind.GUARANTEE
    undrawn = balances.undrawn * (guarantee | (kind.event == "collateral"))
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
    pools = pools.assign(pool=order_of(pools["by"].to_numpy(), pools["owner"].to_numpy()))
    members, afresh = _members(positions, kind, own, pools), np.zeros(0, dtype=np.int32)
    made = pools.groupby("pool")["date"].max()[members["pool"]].to_numpy()
    pools = pools.drop(columns="owner").assign(instrument=NONE)
    pools = pools.drop_duplicates(["pool", *kind.keys])
    if kind.value != "amount":
        members = members[positions.balances.is_open[members["owner"]]]
        grades = pools.merge(members, on="pool").assign(by=INSTRUMENT, shared=0)
        return joined_lines(kind, [own, grades]), afresh

    fixed = _fixed(positions, kind, members, made)
    earlier = earlier[~is_pooled(kind, earlier) & (earlier["shared"] != NO_AMOUNT)]
    kept = earlier[earlier["owner"].isin(members["owner"][fixed])]
    members, made = members[~fixed], made[~fixed]
    rows = members["owner"].to_numpy()
    if kind.event == "estimate" and len(rows):
        received = pd.Series(received_since(positions, rows, made), members["pool"])
        pools = _less(pools, received.groupby(level=0).sum())
        shared_on = earlier.groupby("owner")["date"].max().reindex(rows, fill_value=NONE)
        afresh = rows[received_since(positions, rows, shared_on.to_numpy()) > 0]
    members = members.assign(claim=claims(positions, kind)[rows])
    parts = pools.assign(line=np.arange(len(pools))).merge(members[members["claim"] > 0], on="pool")
    shares = in_proportion(positions.events, parts)
    shares = shares.assign(by=INSTRUMENT, shared=shares["amount"], renewed=False)
    lines = joined_lines(kind, [own, kept.assign(amount=kept["shared"]), shares])
    return summed(kind, lines), afresh


def _members(positions: Positions, kind: ListKind, own: Lines, pools: Lines) -> pd.DataFrame:
    """Pairs of a `pool` and an instrument that shares in it (`owner`), in order of instrument."""
    free, pairs = positions.exists.copy(), []
    if kind.value == "amount":  # A facility's or a borrower's is in the book's currency.
        free &= ~is_foreign(positions.events, positions.terms.stated("currency"))
    if kind.event != "collateral":  # Only collateral adds to what an instrument has of its own.
        free[own["owner"][own["by"] == INSTRUMENT]] = False
    for by in kind.pooled:
        pool = pools[pools["by"] == BY.index(by)]
        if BY.index(by) == ASSET:
            pairs.append(pd.DataFrame({"pool": pool["pool"], "owner": pool["instrument"]}))
            continue
        owner = owner_of(positions, by)
        rows = np.flatnonzero(free & np.isin(owner, pool["owner"])).astype(np.int32)
        free[rows] = False
        key = order_of(np.full(len(rows), BY.index(by)), owner[rows])
        pairs.append(pd.DataFrame({"pool": key, "owner": rows}))
    return pd.concat(pairs).sort_values("owner", kind="stable", ignore_index=True)


def _fixed(positions: Positions, kind: ListKind, members: pd.DataFrame, made: Dates) -> Mask:
    """Where sharing anew would bring back what a buyer, a foreclosure or a lapsed line took.

    An instrument's shares are recorded as one amount, so pools with a member in common go together.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    rows = members["owner"].to_numpy()
    takings = ("sale",) if kind.event == "estimate" else ("sale", "foreclosure")
    taken, cut = positions.latest(takings).day[rows] > made, np.zeros(len(rows), dtype=bool)
    if kind.event == "estimate" and len(rows):
        cut = room_lapsed(positions, rows, made)
    if not (taken | cut).any():
        return taken
    pool = positions.size + pd.factorize(members["pool"])[0]
    links = coo_array((np.ones(len(rows)), (rows, pool)), shape=(pool.max() + 1,) * 2)
    circle = connected_components(links, directed=False)[1][rows]
    newest = pd.Series(made).groupby(circle).transform("max").to_numpy()
    return np.isin(circle, circle[(positions.latest(takings).day[rows] > newest) | cut])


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
    before = recovery.groupby([pool["pool"], pool["scenario"]]).cumsum() - recovery
    cash = received.reindex(pool["pool"], fill_value=0).to_numpy()
    return pool.assign(amount=pool["amount"] - np.clip(cash - before, 0, recovery))
