"""A valuation as a table: a row for each open instrument, and another for a share in stage 2."""

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NONE, Floats, Ints, Rows, given, otherwise
from ledger.core.money import round_half_up
from ledger.core.scratch import LazyColumns
from ledger.events.attributes import attributes_of, own_attributes
from ledger.events.choices import CATEGORIES, INSTRUMENT_KINDS, STAGES
from ledger.events.columns import Column, Values, absent, word
from ledger.events.kinds import COLUMNS
from ledger.events.log import Events
from ledger.events.terms import ATTRIBUTES
from ledger.impairment.curves import weighted_pd
from ledger.impairment.measurement.amounts import Amount, Component, Part
from ledger.impairment.measurement.measure import before_the_fee, fee_of_guarantees
from ledger.impairment.measurement.rates import band_of
from ledger.projections.positions import Positions
from ledger.valuation.valuation import Valuation

Results = dict[str, Values] | LazyColumns
"""Lazy for a book that is larger than a part."""

RESULT_COLUMNS = {
    column.name: column
    for column in (
        *(COLUMNS[name] for name in ("instrument", "borrower", "class", "segment")),
        Column("kind", "choice", INSTRUMENT_KINDS),
        word("currency"),
        Column("stage", "choice", STAGES),
        Column("reason", "text"),  # every rule that fired, the deciding ones first
        word("grade"),
        Column("category", "choice", CATEGORIES),
        Column("days_past_due", "integer"),
        Column("months_past_due", "integer"),  # rounded up
        Column("band", "integer"),  # its place in the provision matrix, from 0
        Column("pd", "number"),  # over twelve months, scenario-weighted
        *(
            Column(name, "money")
            for name in ("gross", "undrawn", "collateral", "ecl", "allowance", "provision")
        ),
        Column("overlay", "money"),  # how much of the ECL comes from overlays
        Column("provision_overlay", "money"),  # and how much of that is in the provision
        *ATTRIBUTES,
        COLUMNS["measured_at"],
        Column("unearned_fee", "money"),  # received for a guarantee or an undrawn amount
        Column("within_fee", "money"),  # the model's ECL that a guarantee's fee covers
        *(COLUMNS[name] for name in ("facility", "sector", "reported_stage")),
    )
}
NO_RESULTS = {name: absent(column.storage, 0) for name, column in RESULT_COLUMNS.items()}


def results_of(valuation: Valuation) -> dict[str, Values]:
    """The model's figures, before any overlay."""
    context, stages, exposure = (
        valuation.context,
        valuation.staged.stages,
        valuation.inputs.exposure,
    )
    positions = context.positions
    rows = np.flatnonzero(positions.balances.is_open).astype(np.int32)
    part = np.full(len(rows), Part.MAIN)
    if len(split := np.flatnonzero(stages.share[rows])):
        rows, part = np.insert(rows, split + 1, rows[split]), np.insert(part, split + 1, Part.SHARE)
    amounts = valuation.amounts[rows, part]
    share = np.where(part == Part.SHARE, stages.share[rows], 1 - stages.share[rows])
    which, reasons = valuation.staged.reasons(rows)
    collateral = exposure.credit.collateral.sum(axis=1)[rows] * exposure.exchange[rows] * share
    return {
        "instrument": rows,
        **{
            name: positions.terms.term(name)[rows]
            for name in (*_TERMS, *attributes_of(positions.events))
        },
        "stage": np.where(part == Part.SHARE, 2, stages.stage[rows]).astype(np.int32),
        "reason": pa.array(reasons, pa.string()).take(which),
        "grade": context.grade[rows],
        "category": context.category[rows],
        "days_past_due": context.arrears.days[rows],
        "months_past_due": context.arrears.months[rows],
        "band": _bands(valuation)[rows],
        "pd": _pd_in_12_months(valuation)[rows],
        "gross": amounts[:, Component.DRAWN, Amount.GROSS].copy(),
        "undrawn": amounts[:, Component.UNDRAWN, Amount.GROSS].copy(),
        "collateral": round_half_up(collateral),
        "ecl": amounts[:, Component.DRAWN, Amount.ALLOWANCE]
        + amounts[:, Component.UNDRAWN, Amount.ALLOWANCE],
        "allowance": amounts[:, Component.DRAWN, Amount.ALLOWANCE].copy(),
        "provision": amounts[:, Component.UNDRAWN, Amount.ALLOWANCE].copy(),
        "unearned_fee": _unearned_fee(valuation, rows, part),
        "within_fee": _within_fee(valuation, rows, part),
        "overlay": np.zeros(len(rows), dtype=np.int64),
        "provision_overlay": np.zeros(len(rows), dtype=np.int64),
    }


_TERMS = (
    *("borrower", "class", "segment", "kind", "currency", "measured_at"),
    *("facility", "sector", "reported_stage"),
)


def as_sealed(results: Results) -> Results:
    """The columns that a close stores. The user's attributes follow from its events."""
    if isinstance(results, LazyColumns):
        return results.only(RESULT_COLUMNS)
    return {name: results[name] for name in RESULT_COLUMNS}


def from_seal(stored: Results, events: Events, day: int) -> Results:
    """A close's results, with the user's attributes as the events of that close give them."""
    if not (names := own_attributes(attributes_of(events))):
        return stored
    terms, rows = Positions(events, day).terms, stored["instrument"]
    return stored | {name: terms.term(name)[rows] for name in names}


def _unearned_fee(valuation: Valuation, rows: Rows, part: Ints) -> Ints:
    """Translated, and split between the parts as the gross amount is."""
    exposure = valuation.inputs.exposure
    if exposure.as_release_1 or not exposure.balances.unearned.any():
        return np.zeros(len(rows), dtype=np.int64)
    whole = round_half_up(exposure.balances.unearned[rows] * exposure.exchange[rows])
    shared = round_half_up(whole * valuation.staged.stages.share[rows])
    return np.where(part == Part.SHARE, shared, whole - shared)


def _within_fee(valuation: Valuation, rows: Rows, part: Ints) -> Ints:
    """Overlays adjust the loss before the fee is taken off, so they need to know this."""
    exposure, covered = valuation.inputs.exposure, np.zeros(len(rows), dtype=np.int64)
    if len(paid := np.flatnonzero(fee_of_guarantees(exposure)[rows])):
        own, stages = rows[paid], valuation.staged.stages
        whole = before_the_fee(exposure.take(own), stages.take(own), valuation.context.policy)
        taken_off = (whole - valuation.amounts[own])[..., Amount.ALLOWANCE].sum(axis=2)
        covered[paid] = taken_off[np.arange(len(own)), part[paid]]
    return covered


def _bands(valuation: Valuation) -> Ints:
    context = valuation.context
    band = np.full(context.positions.size, NONE, dtype=np.int32)
    for segment, rows in context.segments.each():
        if segment.measurement.method == "provision_matrix":
            rows = rows[valuation.staged.stages.basis[rows] == 2]
            arrears = context.arrears
            band[rows] = band_of(
                segment.measurement.bands, arrears.days[rows], arrears.months[rows]
            )
    return band


def _pd_in_12_months(valuation: Valuation) -> Floats:
    context = valuation.context
    pd, own = np.full(context.positions.size, np.nan), context.positions.terms.stated("pd")
    ranks = np.arange(len(context.policy.grades) + 1)
    for segment, rows in context.segments.each():
        if segment.measurement.method == "pd_lgd":
            year = np.full(max(len(ranks), len(rows)), 12)
            by_grade = weighted_pd(
                context.policy, segment.measurement, ranks, None, 0, year[: len(ranks)]
            )
            pd[rows] = by_grade[context.rank[rows]]
            rows = rows[given(own[rows])]
            pd[rows] = weighted_pd(
                context.policy,
                segment.measurement,
                context.rank[rows],
                own[rows],
                0,
                year[: len(rows)],
            )
    # Rounded, so that float noise does not move a PD across the edge of a band in the notes.
    return np.round(otherwise(np.where(valuation.staged.stages.basis >= 3, 1, np.nan), pd), 10)
