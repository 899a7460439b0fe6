"""The collateral of a view's results, by type (IFRS 7.35K; ASBJ ¶89)."""

import numpy as np

from ledger.core.arrays import Floats, Money
from ledger.core.money import round_half_up
from ledger.projections.collateral import collateral_held, collateral_types
from ledger.projections.exchange import exchange_rates
from ledger.projections.positions import Positions
from ledger.queries.by_book import views_behind
from ledger.valuation.results import Results
from ledger.valuation.view import View


class CollateralMix:
    """How the security of each row of the results divides among the `types`."""

    def __init__(self, view: View) -> None:
        held = [_held(book.view, book.results) for book in views_behind(view)]
        self.types = list(dict.fromkeys(kind for own in held for kind in own))
        """Their names, after the empty one for security of no stated type."""
        self._secured = np.flatnonzero(view.results["collateral"])
        columns = [[own.get(kind, 0 * own[""]) for kind in self.types] for own in held]
        running = np.cumsum(np.hstack(columns).T, axis=1)
        self._running: Floats = running / running[:, -1:]

    def split(self, amounts: Money) -> Money:
        """The amounts of secured rows, with a column for each type. Each row adds up exactly."""
        own = amounts[self._secured]
        running = round_half_up(self._running * own[:, None])
        running[:, -1] = own
        parts = np.zeros((len(amounts), len(self.types)), dtype=np.int64)
        parts[self._secured] = np.diff(running, axis=1, prepend=0)
        return parts


def _held(view: View, results: Results) -> dict[str, Floats]:
    """By type, the security of each of one book's secured rows."""
    positions = Positions(view.events, view.day)
    exchange = exchange_rates(view.events, positions.terms.term("currency"), view.day)
    held = collateral_held(positions, exchange)[results["instrument"][results["collateral"] != 0]]
    names = (view.events.words[code] for code in collateral_types(view.events))
    return dict(zip(names, held.T, strict=True))
