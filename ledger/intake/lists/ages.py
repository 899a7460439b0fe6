"""How long a list has given the same value of collateral, however its shares have moved."""

import numpy as np

from ledger.core.arrays import NO_AMOUNT, Mask, given, marked
from ledger.intake.lists.kinds import LISTS
from ledger.intake.lists.lines import ASSET, BY, read_back, recorded_lines
from ledger.intake.lists.sharing import owner_of
from ledger.projections.positions import Positions


def unchanged_since(book: Positions, day: int) -> Mask:
    """The instruments that are secured by a listed value which has not changed after `day`."""
    events, kind, found = book.events, LISTS["collateral"], np.zeros(book.size, dtype=bool)
    if not events.blocks("list"):
        return found
    keys = ["by", "owner", "collateral_type"]
    then = read_back(events, kind, day)[[*keys, "amount"]].drop_duplicates()
    since = recorded_lines(events, kind)
    since = since[(since["date"] > day) & (since["date"] <= book.day) & (since["amount"] > 0)]
    own = since["amount"] - since["shared"].where(since["shared"] != NO_AMOUNT, 0)
    since = since[keys].assign(later=own).merge(then, on=keys)
    moved = since[since["later"] != since["amount"]][keys].drop_duplicates()
    same = read_back(events, kind, int(book.day)).merge(then, on=[*keys, "amount"])
    same = same.merge(moved, on=keys, how="left", indicator=True)
    same = same[(same["_merge"] == "left_only") & (same["amount"] > 0)]
    found |= marked(same["instrument"][same["by"] == ASSET].to_numpy(), book.size)
    for by in kind.owners:
        found |= np.isin(owner_of(book, by), same["owner"][same["by"] == BY.index(by)])
    return found & given(book.credit.covering("collateral")["list"])
