"""The terms that decide an instrument's cash flows."""

from dataclasses import dataclass, replace

import numpy as np

from ledger.core.arrays import Columns, Dates, Floats, Ints, Mask, Money, otherwise
from ledger.core.dates import Days
from ledger.events.choices import InstrumentKind
from ledger.impairment.segments import Segments
from ledger.projections.cash_flows import CashFlows, instalments
from ledger.projections.positions import Positions
from ledger.projections.relief import Relief, relief_of
from ledger.projections.sales import balloon_held


def may_use_contractual_rate(kind: Ints, acquired: Mask | bool = False) -> Mask:
    """Where ASBJ ¶65 allows the contractual rate in place of the effective interest rate.

    It covers loans and receivables that the entity originated. Bonds, leases, guarantees and
    acquired loans keep the rates of ¶48.
    """
    return (
        (kind != InstrumentKind.BOND)
        & (kind != InstrumentKind.LEASE)
        & (kind != InstrumentKind.GUARANTEE)
        & np.logical_not(acquired)
    )


def at_contractual_rate(segments: Segments, kind: Ints, acquired: Mask | bool = False) -> Mask:
    """Where ¶65 is allowed and the segment chooses it, so that the gross amount has no fee."""
    chosen = segments.setting(lambda segment: segment.measurement.interest == "contractual")
    return chosen & may_use_contractual_rate(kind, acquired)


@dataclass(frozen=True, eq=False)
class Contract(Columns):
    """Each instrument's contractual terms on one day."""

    kind: Ints
    acquired: Mask
    maturity: Dates
    frequency: Ints
    """The months between payments."""
    repayment: Ints
    rate: Floats
    """The nominal yearly rate. A temporary rate is in `relief`."""
    effective_rate: Floats
    """The effective interest rate, or NaN where it follows from the nominal rate."""
    first_repayment: Dates
    balloon: Money
    extension_months: Ints
    instalments: CashFlows
    relief: Relief
    by_days: Mask
    """Release 1.0 ran a fee off by days, however far apart the payments were."""

    @classmethod
    def of(cls, positions: Positions) -> "Contract":
        """The terms in force on the day of the positions."""
        relief, rate = relief_of(positions), positions.terms.stated("rate")
        if (granted := relief.granted).any():
            rate = np.where(granted, relief["rate"], rate)
        return cls(
            kind=positions.terms.kind,
            acquired=positions.arrivals.acquired,
            maturity=positions.terms.maturity,
            frequency=positions.terms.term("frequency"),
            repayment=positions.terms.term("repayment"),
            rate=rate,
            effective_rate=positions.terms.stated("effective_rate"),
            first_repayment=positions.terms.stated("first_repayment"),
            balloon=balloon_held(positions.terms),
            extension_months=otherwise(positions.terms.stated("extension_months"), 0),
            instalments=instalments(positions),
            relief=relief,
            by_days=np.full(positions.size, positions.events.as_release_1),
        )

    def with_default_rate(self, segment_rate: Floats | float) -> "Contract":
        """A missing rate is the segment's; failing that, 0 for an invoice or a contract asset."""
        rate = otherwise(self.rate, segment_rate)
        if not np.isnan(rate).any():
            return replace(self, rate=rate)
        # A guarantee pays no interest, so its own discount rate is all that it needs (¶48).
        free = np.isin(
            self.kind, (InstrumentKind.TRADE_RECEIVABLE, InstrumentKind.CONTRACT_ASSET)
        ) | ((self.kind == InstrumentKind.GUARANTEE) & ~np.isnan(self.effective_rate))
        return replace(self, rate=otherwise(rate, np.where(free, 0.0, np.nan)))

    def rate_after(self, day: Days) -> Floats:
        """The nominal rate from the end of `day`, which is the temporary rate while that lasts."""
        if not self.relief.granted.any():
            return self.rate
        return np.where(self.relief["rate_until"] > day, self.relief["temporary_rate"], self.rate)

    def as_serviced(self, day: Days) -> "Contract":
        """The terms by which a servicer amortises a fee: that day's rate, and nothing deferred."""
        if not self.relief.granted.any():
            return self
        return replace(self, rate=self.rate_after(day), relief=self.relief.on_principal_only())

    @property
    def contractual_rate(self) -> Floats:
        """The nominal rate, compounded over a year."""
        return np.expm1(np.log1p(self.rate * self.frequency / 12) * 12 / self.frequency)
