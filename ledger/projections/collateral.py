"""The security held for each instrument, by type."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ledger.core.arrays import NONE, Floats, Ints, Mask, Money, given, otherwise, sums
from ledger.core.dates import Days
from ledger.core.money import round_half_up
from ledger.events.block import Block
from ledger.events.columns import Register
from ledger.events.log import Events
from ledger.projections.foreclosures import CollateralValues, taken_by
from ledger.projections.latest import Filter, Latest, latest, order_of, reported
from ledger.projections.positions import Positions


def collateral_types(events: Events) -> list[int]:
    """Every type that the book mentions, after NONE for security of no stated type."""

    def find() -> list[int]:
        blocks = events.blocks("collateral", "collateral_type")
        return sorted({NONE}.union(*(np.unique(b["collateral_type"]).tolist() for b in blocks)))

    return events.memo("collateral types", find)


def _is_one_type(code: int, block: Block) -> Mask:
    return (block["collateral_type"] == code) & reported(block)


def _is_whole(block: Block) -> Mask:
    return ~given(block["collateral_type"]) | ~reported(block)


def pledged(positions: Positions, by: Register = "instrument") -> Money:
    """Collateral as reported, with a row for each owner and a column for each of the types."""
    return _valued(collateral_types(positions.events), positions.events, positions.day, by).value


def valued_by(positions: Positions, day: int) -> Mask:
    """The instruments with collateral, their own or their borrower's, last valued by that day."""

    def is_old(by: Register) -> Mask:
        values = _valued(collateral_types(positions.events), positions.events, positions.day, by)
        return np.asarray(((values.value > 0) & (values.day <= day)).any(axis=1))

    return is_old("instrument") | np.append(is_old("borrower"), False)[positions.terms.borrower]


def _valued(types: list[int], events: Events, day: Days, by: Register) -> CollateralValues:
    """Each value, and the day on which it was given.

    A tape's value, or one with no type, is the whole security. An event with a type revalues
    that type alone, and replaces any value that had none.
    """

    def find(where: Filter | None) -> Latest:
        return latest(events, "collateral", day, by=by, where=where)

    by_events = [b for b in events.blocks("collateral", "collateral_type") if reported(b).any()]
    whole = find(_is_whole if by_events else None)
    values = _by_type(types, whole)
    if by_events and (total := (values[:, 0] > 0) & given(whole["source"])).any():
        # A tape's total says nothing of the mix, so several types keep their proportions.
        def earlier(where: Filter) -> Latest:
            def counts(b: Block) -> Mask:
                only_total = ~reported(b) & ~given(b["collateral_type"]) & (b["amount"] > 0)
                before = order_of(b["date"], b["number"]) < whole.order[b[by]]
                return where(b) & before & ~only_total

            return find(counts)

        last = earlier(_is_whole)
        mix = _revalued(types, _by_type(types, last), last, earlier).value
        rows = np.flatnonzero(total & ((mix > 0).sum(axis=1) > 1))
        upto = np.cumsum(mix[rows], axis=1)
        values[rows] = np.diff(round_half_up(upto / upto[:, -1:] * values[rows, :1]), prepend=0)
    return _revalued(types, values, whole, find)


def _by_type(types: list[int], whole: Latest) -> Money:
    amount, its_type = otherwise(whole["amount"], 0), whole["collateral_type"]
    return np.stack([amount * (its_type == code) for code in types], axis=1)


def _revalued(
    types: list[int], values: Ints, whole: Latest, find: Callable[[Filter], Latest]
) -> CollateralValues:
    days = [whole.day]
    for place, code in enumerate(types[1:], 1):
        one = find(partial(_is_one_type, code))
        newer = one.order > whole.order
        values[newer, place] = one["amount"][newer]
        values[newer, 0] = 0
        days.append(np.maximum(one.day, whole.day))
    return CollateralValues(values, np.stack(days, axis=1))


def sole_type(positions: Positions) -> Ints:
    """The type of each instrument's security: NONE if several, or the last named if none."""
    last = positions.latest("collateral")["collateral_type"]
    if all("source" in block.complete for block in positions.events.blocks("collateral")):
        return last
    has = pledged(positions) > 0
    first = np.array(collateral_types(positions.events), dtype=np.int32)[has.argmax(axis=1)]
    count = has.sum(axis=1)
    return np.where(count == 0, last, np.where(count == 1, first, NONE))


def not_foreclosed(positions: Positions, rate: Floats) -> tuple[Floats, Floats | None]:
    """The collateral left to each instrument and, if any has some, to each borrower."""
    events, types = positions.events, collateral_types(positions.events)
    valuer, pooled = partial(_valued, types), events.blocks("collateral", "borrower")
    own = valuer(events, positions.day, "instrument")
    shared = valuer(events, positions.day, "borrower") if pooled else None
    if events.as_release_1 or not (events.blocks("foreclosure") and events.blocks("collateral")):
        return own.value.astype(float), shared.value if shared else None
    from_own, from_shared = taken_by(positions, rate, types, valuer)
    return from_own.left_of(own), from_shared.left_of(shared) if shared else None


def collateral_held(positions: Positions, exchange: Floats, worth: float = 1) -> Floats:
    """Each instrument's own security, and its share of what secures its borrower as a whole.

    The borrower's security is shared in proportion to what each instrument's own leaves uncovered.
    What was foreclosed is no longer security, until a new value is recorded. A sensitivity takes
    every value to be `worth` times what was recorded.
    """
    rate = np.nan_to_num(exchange, nan=1.0)
    own, pool = not_foreclosed(positions, rate)
    own = own if worth == 1 else own * worth
    if pool is None:
        return own
    shared = np.vstack([pool * worth, np.zeros(own.shape[1])])
    balances = positions.balances
    owed = (balances.principal + balances.interest + balances.undrawn) * balances.is_open
    borrower, size = positions.terms.borrower, len(shared)
    # Whole units, so that the shares do not depend on the order of adding.
    uncovered = np.ceil(np.maximum(owed - own.sum(axis=1), 0) * rate).astype(np.int64)
    all_covered = sums(borrower, uncovered, size)[borrower] == 0
    claim = np.where(all_covered, np.ceil(owed * rate).astype(np.int64), uncovered)
    share = claim / np.maximum(sums(borrower, claim, size)[borrower], 1)
    return own + shared[borrower] * (share / rate)[:, None]
