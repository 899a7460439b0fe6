"""Everything that a loss is measured from: terms, balances and credit risk.

They are kept in three records, because a roll-forward moves each in turn to explain a change.
"""

from dataclasses import dataclass, replace

import numpy as np

from ledger.core.arrays import NONE, Columns, Dates, Floats, Ints, Money, Rows, given, otherwise
from ledger.core.dates import iso
from ledger.core.money import round_half_up
from ledger.events.choices import INSTRUMENT_KINDS, InstrumentKind, MeasuredAt
from ledger.events.names import Names
from ledger.impairment.already_lost import already_lost
from ledger.impairment.amortised_cost import Amortised, amortise
from ledger.impairment.contract import Contract, at_contractual_rate
from ledger.impairment.credit_notes import set_off
from ledger.impairment.estimated_lines import EstimatedLines, estimated_lines
from ledger.impairment.estimates import estimates_in_force
from ledger.impairment.poci import PociAssets, poci_assets
from ledger.impairment.schedules.unpaid import unpaid_instalments
from ledger.impairment.staging.categories import borrowers_category
from ledger.impairment.staging.context import StagingContext
from ledger.messages import say
from ledger.projections.cash_flows import CashFlows
from ledger.projections.cash_flows import estimates as estimates_as_made
from ledger.projections.collateral import collateral_held, collateral_types
from ledger.projections.exchange import exchange_rates
from ledger.projections.positions import Positions

_NEVER_AT_FVOCI = (
    InstrumentKind.LEASE,
    InstrumentKind.COMMITMENT,
    InstrumentKind.GUARANTEE,
    InstrumentKind.CONTRACT_ASSET,
)


@dataclass(frozen=True, eq=False)
class ExposureTerms(Contract):
    """The contract, with the effective interest rate that its fee or its price gives."""

    original_contractual_rate: Floats
    """What ASBJ ¶65 discounts at after a concession. NaN where it is today's contractual rate."""


@dataclass(frozen=True, eq=False)
class ExposureBalances(Columns):
    """Amounts in each instrument's own currency. The gross amount is principal + interest - fee."""

    principal: Money
    """What is owed, after the credit notes in `set_off`."""
    set_off: Money
    interest: Money
    fee: Money
    """The fee not yet amortised. For a POCI asset, all that is owed above its carrying amount."""
    fee_rate: Floats
    fee_since: Dates
    """The day from which the fee amortises at `fee_rate`."""
    undrawn: Money
    priced_in: Money
    """The part of `undrawn` that a POCI asset was bought with, and so is in its price."""
    unearned: Money
    """The fee that is neither income yet nor in the gross amount, as on a guarantee."""


@dataclass(frozen=True, eq=False)
class Credit(Columns):
    """What is known of each instrument's credit risk and of its security."""

    grade: Ints
    worse_category: Ints
    """The borrower's category, where that is worse than the grade's. Otherwise NONE."""
    days_past_due: Ints
    months_past_due: Ints
    instalments: CashFlows
    """An invoice's unpaid instalments, each with its own age."""
    pd: Floats
    """The instrument's own yearly PD, or NaN where its grade's applies. So too `lgd`."""
    lgd: Floats
    written_off: Money
    """In the present default, on the part that is still held."""
    written_off_fee: Money
    """The fee and the modification adjustment that went with `written_off`."""
    collateral: Floats
    """A column for each of `collateral_types`."""
    collateral_types: tuple[int, ...]
    estimates: CashFlows
    line: EstimatedLines


@dataclass(frozen=True, eq=False)
class Exposure(Columns):
    """The inputs of the ECL on one day, with a row for each instrument."""

    day: int
    as_release_1: bool
    words: Names
    instrument: Rows
    segment: Ints
    exchange: Floats
    """The book's minor units for one minor unit of the instrument's currency."""
    contract: ExposureTerms
    balances: ExposureBalances
    credit: Credit


@dataclass(frozen=True)
class MeasurementInputs:
    """The exposure, with the workings of amortised cost and of POCI assets behind it."""

    exposure: Exposure
    amortised: Amortised
    poci_assets: PociAssets


def measurement_inputs(context: StagingContext, gross_only: bool = False) -> MeasurementInputs:
    """The exposure of every instrument, open or not. What is missing goes to `context.gaps`."""
    positions, events = context.positions, context.events
    is_open = positions.balances.is_open
    currency = positions.terms.stated("currency")
    exchange = exchange_rates(events, currency, context.day)
    context.gaps.add(
        is_open & np.isnan(exchange),
        lambda row: say(
            "gaps.no_exchange_rate", currency=context.words[currency[row]], date=iso(context.day)
        ),
    )

    _check_measured_at(context)
    amortised, poci = amortise(positions, context.policy), poci_assets(positions, context.gaps)
    context.gaps.add(
        is_open
        & np.isnan(amortised.fee)
        & ~at_contractual_rate(context.segments, positions.terms.kind, positions.arrivals.acquired),
        lambda _: say("gaps.no_rate_fits_fee"),
    )
    credited = set_off(positions, context.policy)
    principal, interest = positions.balances.principal - credited, positions.balances.interest
    fee = np.minimum(round_half_up(np.nan_to_num(amortised.fee)), principal) * (principal > 0)
    fee[poci.instrument] = (principal + interest)[poci.instrument] - round_half_up(poci.carrying)
    contract = Contract.of(positions)
    effective = otherwise(contract.effective_rate, amortised.effective_rate)
    effective[poci.instrument] = poci.rate

    # No gross amount depends on an estimate, so its receipts and cures need not be looked for.
    estimates = estimates_as_made(positions) if gross_only else estimates_in_force(context)
    line = estimated_lines(positions, positions, estimates)
    written_off, written_off_fee = already_lost(positions, context.policy)
    exposure = Exposure(
        day=context.day,
        as_release_1=events.as_release_1,
        words=context.words,
        instrument=np.arange(positions.size, dtype=np.int32),
        segment=context.segment,
        exchange=exchange,
        contract=ExposureTerms(
            **vars(replace(contract, effective_rate=effective)),
            original_contractual_rate=amortised.original_contractual_rate,
        ),
        balances=ExposureBalances(
            principal=principal,
            set_off=credited,
            interest=interest,
            fee=fee,
            fee_rate=amortised.fee_rate,
            fee_since=amortised.fee_since,
            undrawn=positions.balances.undrawn,
            priced_in=_priced_in(positions, poci.instrument, line),
            unearned=round_half_up(np.nan_to_num(amortised.unearned)),
        ),
        credit=Credit(
            grade=context.grade,
            worse_category=_worse_category(context),
            days_past_due=context.arrears.days,
            months_past_due=context.arrears.months,
            instalments=unpaid_instalments(positions, context.segments),
            pd=positions.terms.stated("pd"),
            lgd=positions.terms.stated("lgd"),
            written_off=written_off,
            written_off_fee=written_off_fee,
            collateral=collateral_held(positions, exchange),
            collateral_types=tuple(collateral_types(events)),
            estimates=estimates,
            line=line,
        ),
    )
    return MeasurementInputs(exposure, amortised, poci)


def _worse_category(context: StagingContext) -> Ints:
    if not given(own := context.category).any():
        return own
    borrowers = borrowers_category(context)
    return np.where(borrowers > own, borrowers, NONE).astype(np.int32)


def _priced_in(now: Positions, poci: Rows, line: EstimatedLines) -> Money:
    """The undrawn amount that a POCI asset was bought with and still has.

    Only the change since purchase is a loss on such an asset (IFRS 9 5.5.13).
    """
    room = np.zeros(now.size, dtype=np.int64)
    if len(rows := poci[now.balances.undrawn[poci] > 0]) and not now.events.as_release_1:
        bought = Positions(now.events.only(rows), now.arrivals.day[rows])
        covered = np.clip(line.covered - line.drawn, 0, now.balances.undrawn)
        room[rows] = np.minimum(bought.balances.undrawn, covered[rows])
    return room


def _check_measured_at(context: StagingContext) -> None:
    """Only a debt asset can be at fair value through OCI, and only under IFRS 9 (4.1.2A)."""
    terms, is_open = context.positions.terms, context.positions.balances.is_open
    at_fair_value = is_open & (terms.stated("measured_at") == MeasuredAt.FVOCI)
    if not at_fair_value.any():
        return
    if not context.policy.standard.has_fvoci:
        context.gaps.add(at_fair_value, lambda _: say("gaps.fvoci_under_asbj"))
        return
    context.gaps.add(
        at_fair_value & np.isin(terms.kind, _NEVER_AT_FVOCI),
        lambda row: say("gaps.fvoci_not_debt", kind=INSTRUMENT_KINDS[terms.kind[row] - 1]),
    )
