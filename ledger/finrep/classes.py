"""The terms by which FINREP's rows pick instruments (Annex V, part 1, ¶31-42; ¶85-89, ¶113-115)."""

from enum import IntEnum, auto

import numpy as np
import pandas as pd

from ledger.core.arrays import NONE, given, otherwise
from ledger.events.choices import FinrepProduct, FinrepPurpose, MeasuredAt
from ledger.events.choices import InstrumentKind as Kind
from ledger.finrep.year import Year


class Holding(IntEnum):
    """What an amount is, in the balance sheet or off it."""

    SECURITY = auto()
    LOAN = auto()
    CASH_BALANCE = auto()
    LOAN_COMMITMENT = auto()
    GUARANTEE = auto()
    OTHER_COMMITMENT = auto()


class Classes:
    """Each instrument's terms at the year's closing, or at its opening. A blank is NONE."""

    def __init__(self, year: Year, at_opening: bool = False) -> None:
        kind, product, purpose, poci, measured_at, sector, sme = (
            year.term(name, at_opening)
            for name in (
                "kind",
                "finrep_product",
                "finrep_purpose",
                "poci",
                "measured_at",
                "sector",
                "sme",
            )
        )
        cash = (product == FinrepProduct.CASH_BALANCE) & (poci != 1)
        self._drawn = np.select(
            [kind == Kind.BOND, cash], [Holding.SECURITY, Holding.CASH_BALANCE], Holding.LOAN
        )
        other = product == FinrepProduct.OTHER_COMMITMENT
        self._undrawn = np.select(
            [other | (kind == Kind.BOND), kind == Kind.GUARANTEE],
            [Holding.OTHER_COMMITMENT, Holding.GUARANTEE],
            Holding.LOAN_COMMITMENT,
        )
        trade = np.isin(kind, (Kind.TRADE_RECEIVABLE, Kind.CONTRACT_ASSET))
        # A revolving line may be a card, an overdraft or a term loan, and its kind does not say.
        by_kind = np.select(
            [trade, kind == Kind.LEASE, kind == Kind.REVOLVING],
            [FinrepProduct.TRADE_RECEIVABLE, FinrepProduct.FINANCE_LEASE, NONE],
            FinrepProduct.TERM_LOAN,
        )
        self.has_purposes = bool(given(purpose).any())
        self.has_smes = bool(given(sme).any())
        self._terms = {
            "sector": sector,
            "fvoci": (measured_at == MeasuredAt.FVOCI) & ~cash,
            "sme": sme,
            "product": np.where(
                given(product) & (product < FinrepProduct.CASH_BALANCE), product, by_kind
            ),
            "purpose": otherwise(purpose, np.where(trade, FinrepPurpose.OTHER, NONE)),
        }

    def of(self, facts: pd.DataFrame, *terms: str) -> pd.DataFrame:
        """The facts with their `holding`, and with these terms or else all."""
        rows, undrawn = facts["instrument"].to_numpy(), facts["undrawn"].to_numpy(bool)
        found = {name: self._terms[name][rows] for name in terms or self._terms}
        found["holding"] = np.where(undrawn, self._undrawn[rows], self._drawn[rows])
        return facts.assign(**{name: values.astype(np.int8) for name, values in found.items()})
