"""All the events known at one commit, less those reversed."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from threading import Lock
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ledger.core.arrays import NONE, Ints, Mask, Rows, marked
from ledger.core.lazy import cached_property
from ledger.core.version import RULEBOOK
from ledger.events.block import Block, gathered, merged
from ledger.events.columns import Register, Values
from ledger.events.currencies import Currencies
from ledger.events.kinds import TERM_KINDS
from ledger.events.names import Names

T = TypeVar("T")

# Blocks below this size are merged, so that thousands of small commits replay like one.
SMALL_BLOCK_ROWS = 2_000
# Up to this many instruments, a pass over the events costs much the same however many it reads.
SMALL_BOOK = 500
_MOST_REMEMBERED = 256
# What is kept of a base takes about 200 bytes an instrument, which a larger book cannot spare.
LARGEST_BASE = 4_000_000


@dataclass(frozen=True, eq=False)
class Events:
    """A book's events as blocks of columns, with the names that their numbers stand for."""

    recorded: Sequence[Block]
    """In the order of recording, reversed events included."""
    names: Mapping[Register, Names]
    currency: str
    decimals: int
    currencies: Currencies
    select: Callable[[str], list[Block]] | None = None
    """For a part of a book, in place of `recorded`: its blocks of one kind."""
    rulebook: int = RULEBOOK
    """The accounting rules to read the events by: today's, or those of an earlier close."""
    whole: "tuple[Events, Ints] | None" = None
    """For a part of a book: the whole book, and each instrument's number there."""
    base: "Events | None" = field(default=None, init=False, repr=False)
    """Events that these only add to, so that what was worked out from them still holds."""
    _memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def size(self) -> int:
        """How many instruments there are."""
        return len(self.names["instrument"])

    @property
    def words(self) -> Names:
        """The names that are neither instruments nor borrowers, such as grades and classes."""
        return self.names["word"]

    @property
    def as_release_1(self) -> bool:
        """Whether to keep a rule that has since been corrected, to replay what 1.0 sealed."""
        return self.rulebook == 1

    def extended(self, *blocks: Block, names: Mapping[Register, Names] | None = None) -> "Events":
        """These events with more after them, or with `names` that have grown."""
        longer = replace(self, recorded=[*self.recorded, *blocks], names=names or self.names)
        only_adds = self.select is None and all(block.kind != "reversal" for block in blocks)
        if only_adds and longer.size <= LARGEST_BASE:
            # Not an argument, so that `replace` never carries it over to other events.
            object.__setattr__(longer, "base", self.base or self)
        return longer

    @property
    def since_base(self) -> "Events":
        """The events that follow those of `base`, or all if there is none."""
        if self.base is None:
            return self
        known = len(self.base.recorded)
        return self.memo("since base", lambda: replace(self, recorded=self.recorded[known:]))

    @cached_property
    def reversed(self) -> Ints:
        """The numbers of reversed events. A reversal that is itself reversed does not count."""
        reversals = [block for block in self.recorded if block.kind == "reversal"]
        rows = gathered(reversals, ["number", "target"])
        targets = rows["target"]
        # A reversal names an earlier event, so this settles from the latest backwards.
        while not np.array_equal(
            standing := rows["target"][~np.isin(rows["number"], targets)], targets
        ):
            targets = standing
        return np.sort(targets)

    def _live(self, kind: str) -> list[Block]:
        if self.select is not None:
            return self.select(kind)
        large: list[Block] = []
        small: list[Block] = []
        for block in self.recorded:
            if block.kind != kind:
                continue
            if len(self.reversed) and (dead := np.isin(block["number"], self.reversed)).any():
                block = block.take(np.flatnonzero(~dead))
            if block.rows:
                (small if block.rows < SMALL_BLOCK_ROWS else large).append(block)
        return [*large, merged(small)] if small else large

    def blocks(self, kinds: str | Iterable[str], having: str = "date") -> list[Block]:
        """The unreversed events of these kinds, in the blocks that have the column `having`."""
        found = []
        for kind in [kinds] if isinstance(kinds, str) else kinds:
            if kind not in self._memo:
                self._memo[kind] = self._live(kind)
            found += [block for block in self._memo[kind] if having in block.columns]
        return found

    def rows(self, kinds: str | Iterable[str], *columns: str) -> dict[str, Values]:
        """Columns of all events of some kinds, with `date` and `number`, in order of effect."""
        rows = gathered(self.blocks(kinds), {"date", "number", *columns})
        order = np.lexsort((rows["number"], rows["date"]))
        return {name: values.take(order) for name, values in rows.items()}

    def text_of(self, kind: str, number: int, column: str) -> str:
        """A free-text column of one event."""
        rows = gathered(self.blocks(kind), ["number", column])
        return str(rows[column][int(np.flatnonzero(rows["number"] == number)[0])].as_py())

    def memo(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What follows from these events alone, worked out once for every date."""
        if key not in self._memo:
            self._memo[key] = compute()
        result: T = self._memo[key]
        return result

    def memo_once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Like `memo`, but a thread waits for an answer that another is working out."""
        with self._memo.setdefault(("lock", key), Lock()):
            return self.memo(key, compute)

    def memo_if_small(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Like `memo`, for answers that are too many to keep but for a while, in a small book."""
        book = self.whole[0] if self.whole else self
        if book.size > SMALL_BOOK:
            return compute()
        kept: dict[Hashable, Any] = book.memo("while small", dict)
        if len(kept) >= _MOST_REMEMBERED:
            kept.clear()
        result: T | None = kept.get((self, key))
        if result is None:
            result = kept[self, key] = compute()
        return result

    def only(self, instruments: Rows, *, same_borrowers: bool = False) -> "Events":
        """The events of some instruments, of their borrowers and of the whole book.

        Instruments are renumbered in the order given, and borrowers to match unless asked not to.
        """
        if self.whole and self.whole[0].size <= SMALL_BOOK and not same_borrowers:
            # A part of a part is then the same object by whichever way it was reached.
            return self.whole[0].only(self.whole[1][instruments])
        key = "part", instruments.astype(np.int32).tobytes(), same_borrowers
        return self.memo_if_small(key, lambda: self._part(instruments, same_borrowers))

    def _part(self, instruments: Rows, same_borrowers: bool) -> "Events":
        places = {"instrument": _places(instruments, self.size)}
        names = {**self.names, "instrument": self.names["instrument"].take(instruments)}
        if not same_borrowers:
            terms = [_within(block, places) for block in self.blocks(TERM_KINDS, "borrower")]
            size = len(self.names["borrower"])
            borrowers = np.flatnonzero(
                marked(gathered(terms, ["borrower"])["borrower"], size + 1)[:-1]
            )
            places = places | {"borrower": _places(borrowers, size)}
            names["borrower"] = self.names["borrower"].take(borrowers)

        def select(kind: str) -> list[Block]:
            kept = [_within(block, places) for block in self.blocks(kind)]
            kept = [block for block in kept if block.rows]
            small = kept and sum(block.rows for block in kept) < SMALL_BLOCK_ROWS
            return [merged(kept)] if small else kept

        whole = (self.whole[0], self.whole[1][instruments]) if self.whole else (self, instruments)
        return replace(self, recorded=(), names=names, select=select, whole=whole)


class _Places(NamedTuple):
    """By the old number, with NONE last: whether it is chosen, and its new number."""

    chosen: Mask
    renumbered: Rows


def _places(chosen: Rows, size: int) -> _Places:
    renumbered = np.full(size + 1, NONE, dtype=np.int32)
    renumbered[chosen] = np.arange(len(chosen))
    return _Places(np.append(renumbered[:-1] != NONE, True), renumbered)


def _within(block: Block, places: Mapping[str, _Places]) -> Block:
    for name in block.columns & places.keys():
        block = block.among(name, places[name].chosen)

    def fetch(name: str) -> Values:
        return places[name].renumbered[block[name]] if name in places else block[name]

    return replace(block, fetch=fetch)
