"""Refusing new instruments that no policy of the book could value."""

from collections.abc import Callable

import numpy as np

from ledger.core.arrays import NONE, Mask, Rows, given, otherwise
from ledger.core.dates import LATEST
from ledger.events.log import Events
from ledger.impairment.contract import Contract
from ledger.impairment.segments import Segments
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.sicr import SicrTest
from ledger.intake.events_file import EventsFile
from ledger.intake.tapes.loan_tape import LoanTape
from ledger.messages import say
from ledger.policy.policy import Segment
from ledger.projections.arrivals import arrivals
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions
from ledger.readers import Table


def check_origination_terms(file: EventsFile, events: Events, keep: Mask) -> None:
    """An instrument originated in an events file has the maturity and rate that it needs."""
    born = np.flatnonzero(keep & file.is_a("origination") & ~given(file["source"]))
    if len(born):
        at_origination = Positions(events, np.minimum(arrivals(events).day, LATEST))
        for where, column, message in _missing_terms(at_origination, has_arrears=False):
            file.table.complain(born[where[file["instrument"][born]]], column, message)


def check_tape_terms(table: Table, tape: LoanTape, positions: Positions, row_of: Rows) -> None:
    """A tape's instruments have the maturity, rate, origination grade and start that they need.

    `row_of` is each instrument's row in the table, or NONE.
    """
    for where, column, message in _missing_terms(positions, "due_since" in tape.columns):
        table.complain(where[tape.instruments], column, message)
    unknown = row_of[_unknown_originations(positions.events, tape.day)]
    table.complain(unknown[unknown != NONE], "origination_grade", say("gaps.no_origination_grade"))
    _check_fees(table, tape, positions)


def _missing_terms(positions: Positions, has_arrears: bool) -> list[tuple[Mask, str, str]]:
    """Where, in which column, and the message. With no policy yet, valuation says it instead."""
    policies = [version.policy for version in policy_versions(positions.events)]
    if not policies:
        return []
    segment = positions.terms.term("segment")

    def under_every_policy(lacks: Callable[[Segment], bool], where: Mask) -> Mask:
        if not where.any():
            return where
        each = [Segments(p, positions.events.words, segment).setting(lacks) for p in policies]
        where = where & np.logical_and.reduce(each)
        return where & positions.balances.is_open if where.any() else where

    def needs_maturity(segment: Segment) -> bool:
        method = segment.measurement.method
        ages_by_it = method == "provision_matrix" and not has_arrears
        return not segment.measurement.life_months and (method == "pd_lgd" or ages_by_it)

    contract = Contract.of(positions).with_default_rate(np.nan)
    no_rate = ~given(contract.rate) & ~given(contract.effective_rate)
    undated = under_every_policy(needs_maturity, ~given(contract.maturity))
    # A life would let an invoice in, but then it would never fall overdue.
    aged = undated & ~under_every_policy(lambda s: s.measurement.method == "pd_lgd", undated)
    return [
        (aged, "maturity", say("values.no_due_date")),
        (
            undated & ~aged,
            "maturity",
            say("values.no_maturity"),
        ),
        (
            under_every_policy(
                lambda s: s.measurement.rate is None and s.measurement.method == "pd_lgd", no_rate
            ),
            "rate",
            say("values.no_rate"),
        ),
    ]


def _unknown_originations(events: Events, day: int) -> Rows:
    """The instruments that a staging rule cannot judge for want of an origination grade."""
    if not policy_versions(events):
        return np.zeros(0, dtype=int)
    policy = nearest_policy(events, day)
    if not any(segment.staging.compares_with_origination for segment in policy.all_segments):
        return np.zeros(0, dtype=int)
    return np.flatnonzero(
        SicrTest(StagingContext(Positions(events, day), policy)).unknown_origination()[1]
    )


def _check_fees(table: Table, tape: LoanTape, positions: Positions) -> None:
    if "fee" in tape.columns:
        undated = (
            positions.arrivals.loaded
            & ~given(positions.terms.stated("start"))
            & (positions.terms.stated("poci") != 1)
        )
        undated &= (otherwise(positions.terms.stated("fee"), 0) != 0) & ~positions.latest(
            "unamortised_fee"
        ).found
        table.complain(
            (undated & positions.balances.is_open)[tape.instruments],
            "fee",
            say("tapes.fee_without_start"),
        )
