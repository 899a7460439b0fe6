"""The lists that give each identifier and word its number."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Array, Ints
from ledger.core.lazy import cached_property
from ledger.core.text_search import TextSearch
from ledger.events.columns import Register
from ledger.messages import some_of

REGISTERS: tuple[Register, ...] = ("instrument", "borrower", "word")


class Names:
    """One list of names. It only ever grows, so a number never changes its meaning."""

    def __init__(self, size: int, fetch: Callable[[], pa.Array]) -> None:
        self._size = size
        self._fetch = fetch

    @classmethod
    def of(cls, texts: pa.Array) -> "Names":
        """A list of names that are already in memory."""
        return cls(len(texts), lambda: texts)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, code: Any) -> str:
        return "" if code == NONE else str(self.texts[int(code)].as_py())

    @cached_property
    def texts(self) -> pa.Array:
        """The names in the order of their numbers, fetched on first use."""
        return self._fetch()

    @cached_property
    def search(self) -> TextSearch:
        """What finds many names at once."""
        return TextSearch(self.texts)

    @cached_property
    def listed(self) -> list[str]:
        """The names as a Python list."""
        return list(self.texts.to_pylist())

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {text: code for code, text in enumerate(self.listed)}

    def code(self, text: str) -> int:
        """The number of one name, or NONE."""
        return int(pc.index(self.texts, text).as_py())

    def codes(self, texts: pa.Array) -> Ints:
        """The number of each text, or NONE where the list lacks it."""
        return pc.index_in(texts, self.texts).fill_null(NONE).to_numpy()

    def some_of(self, codes: Ints) -> str:
        """The first few of these names, and how many more there are, for a message."""
        return some_of((self[code] for code in codes), len(codes))

    def decode(self, codes: Ints) -> pa.Array:
        """The name for each number, with null for NONE."""
        return self.texts.take(pa.array(codes, mask=codes == NONE))

    def order_of(self, codes: Ints) -> Ints:
        """The order that sorts some numbers by their names, equals staying as they are."""
        return pc.sort_indices(self.decode(codes)).to_numpy().astype(np.intp)

    def take(self, codes: Ints) -> "Names":
        """These names alone, numbered afresh in the order given."""
        return Names(len(codes), lambda: self.texts.take(codes))

    def table(self, values: Mapping[str, Any], default: Any) -> Array:
        """A value for each name, to be indexed by numbers. NONE picks the default."""
        places = np.full(len(self) + 1, NONE)
        for place, text in enumerate(values):
            if text in self._numbers:
                places[self._numbers[text]] = place
        return np.array([*values.values(), default])[places]

    def including(self, texts: pa.Array) -> tuple["Names", Ints]:
        """This list with any new names added, and the number of each text."""
        codes = self.search.places(texts)
        new = np.flatnonzero((codes == NONE) & texts.is_valid().to_numpy(zero_copy_only=False))
        if len(new) == 0:
            return self, codes
        added = texts.take(new).dictionary_encode()
        codes = codes.copy()
        codes[new] = len(self) + added.indices.to_numpy()
        return Names.of(pa.concat_arrays([self.texts, added.dictionary])), codes
