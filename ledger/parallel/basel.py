"""Expected loss under the IRB approach, and how far provisions cover it.

The rules are those of the Basel Framework, CRE35, and of the EU's CRR, articles 158 and 159.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import (
    NONE,
    Floats,
    Ints,
    Mask,
    Money,
    given,
    groups,
    marked,
    otherwise,
    sums,
)
from ledger.core.fields import ATTRIBUTE
from ledger.core.money import round_half_up
from ledger.core.version import RULEBOOK
from ledger.events.choices import INSTRUMENT_KINDS, MeasuredAt, Stage
from ledger.impairment.already_lost import already_lost
from ledger.impairment.credit_notes import set_off
from ledger.impairment.self_assessment import SelfAssessment
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.rules import open_in_default
from ledger.messages import say
from ledger.parallel.parameters import Basel, BaselGroup, groups_of
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.valuation.view import View

_FRACTION = r"^(\d+\.?\d*|\.\d+)([eE]-?\d+)? ?%?$"


class ByStatus(NamedTuple):
    """An amount in minor units, apart for the exposures in default."""

    performing: int
    defaulted: int

    def minus(self, other: "ByStatus") -> "ByStatus":
        """The difference, status by status."""
        return ByStatus(self.performing - other.performing, self.defaulted - other.defaulted)


@dataclass(frozen=True)
class Cover:
    """One allowance against the expected loss."""

    allowance: ByStatus
    difference: ByStatus
    """All eligible provisions, less the expected loss."""
    shortfall: int
    excess: int


@dataclass(frozen=True, eq=False)
class ExpectedLoss:
    """The expected loss of one date. Amounts are of the exposures under the IRB approach."""

    rules: str
    ead: ByStatus
    loss: ByStatus
    discounts: ByStatus
    """On exposures that were bought in default."""
    partial_write_offs: ByStatus
    by_class: dict[str, tuple[int, int, int, int]]
    """The EAD, the expected loss, the ECL that counts against it, and the other provisions."""
    with_ecl: Cover
    with_incurred: Cover | None
    ecl_standardised: int
    ecl_fvoci: int
    """It does not reduce equity, and so is no provision here."""


def expected_loss(view: View, settings: Basel, incurred: Money | None = None) -> ExpectedLoss:
    """PD × LGD × EAD, set against the ECL and any `incurred` allowance of each instrument.

    Refused, naming the instruments, if one lacks a parameter.
    """
    events, results, is_crr = view.events, view.results, settings.rules == "crr"
    context = StagingContext(Positions(events, view.day), nearest_policy(events, view.day))
    assessed, balances = SelfAssessment(context), context.positions.balances
    parameters = _Parameters(context, settings)
    irb = balances.is_open & ~parameters.standardised

    undrawn = assessed.translated(balances.undrawn)
    ccf = parameters.required("ccf", irb & (undrawn > 0))
    # Basel takes the exposure before partial write-offs, and counts those as provisions.
    written_off = assessed.translated(_partial_write_offs(view, context)) * (not is_crr)
    drawn = assessed.drawn - assessed.translated(set_off(context.positions, context.policy))
    exposure = drawn + written_off + undrawn * ccf

    defaulted = irb & _in_default(view, context)
    pd = parameters.required("pd", irb & ~defaulted)
    defaulted |= pd == 1
    best_estimate = parameters.optional("elbe", defaulted)
    lgd = parameters.required("lgd", irb & ~given(best_estimate))
    context.gaps.refuse(events.names["instrument"], view.day)
    rate = np.where(defaulted, otherwise(best_estimate, lgd), pd * lgd)
    ead, loss = round_half_up(exposure * irb), round_half_up(exposure * rate)

    def as_valued(name: str) -> Money:
        return sums(results["instrument"], results[name], events.size)

    def by_status(amounts: Money) -> ByStatus:
        return ByStatus(int(amounts[irb & ~defaulted].sum()), int(amounts[defaulted].sum()))

    discounts = np.maximum(drawn - as_valued("gross"), 0) * context.poci
    discounts *= defaulted | is_crr

    def cover(allowance: Money) -> Cover:
        difference = by_status(allowance + discounts + written_off - loss)
        return Cover(by_status(allowance), difference, *_shortfall_and_excess(difference, is_crr))

    terms, ecl = context.positions.terms, as_valued("ecl")
    through_oci = as_valued("allowance") * (terms.stated("measured_at") == MeasuredAt.FVOCI)
    eligible, rows = ecl - through_oci, np.flatnonzero(irb)
    columns = ead, loss, eligible, discounts + written_off
    by_class = {
        events.words[code]: tuple(int(each[rows[own]].sum()) for each in columns)
        for code, own in groups(terms.stated("class")[rows])
    }
    return ExpectedLoss(
        rules=settings.rules,
        ead=by_status(ead),
        loss=by_status(loss),
        discounts=by_status(discounts),
        partial_write_offs=by_status(written_off),
        by_class=dict(sorted(by_class.items())),  # type: ignore[arg-type]
        with_ecl=cover(eligible),
        with_incurred=None if incurred is None else cover(incurred),
        ecl_standardised=int(ecl[~irb].sum()),
        ecl_fvoci=int(through_oci[irb].sum()),
    )


def _partial_write_offs(view: View, context: StagingContext) -> Money:
    """Those of the present default, less the share of a buyer and what has since been recovered."""
    # Release 1.0 knew only the total to date, and none of its figures is replayed here.
    events = view.snapshot.under(RULEBOOK).events
    positions = context.positions if events is view.events else Positions(events, view.day)
    return already_lost(positions, context.policy)[0]


def _shortfall_and_excess(difference: ByStatus, is_crr: bool) -> tuple[int, int]:
    """Under the CRR, provisions on defaulted exposures cannot cover the loss on the others."""
    if is_crr and difference.performing < 0 < difference.defaulted:
        return -difference.performing, difference.defaulted
    return max(-sum(difference), 0), max(sum(difference), 0)


def _in_default(view: View, context: StagingContext) -> Mask:
    """Stage 3, and whatever stands outside the stages but meets one of its conditions."""
    results, size = view.results, view.events.size
    found = marked(results["instrument"][results["stage"] == Stage.THREE], size)
    if (results["stage"] > Stage.THREE).any():
        apart = marked(results["instrument"][results["stage"] > Stage.THREE], size)
        found |= apart & open_in_default(view.events, view.day)
    # Only a performing grade says that an asset bought in default has been cured.
    return found | (context.poci & ~given(context.grade))


class _Parameters:
    """Each instrument's parameters: its own attribute, or else its class's, or else the book's."""

    def __init__(self, context: StagingContext, settings: Basel) -> None:
        self._context, self._groups = context, groups_of(settings, BaselGroup)
        places = {name: place for place, name in enumerate(self._groups)}
        self._class = context.positions.terms.stated("class")
        self._group = context.words.table(places, 0)[self._class]
        self.standardised = np.array([g.standardised for g in self._groups.values()])[self._group]

    def optional(self, key: str, where: Mask) -> Floats:
        """NaN where it is not given, and outside `where`."""
        context, values = self._context, np.full(len(where), np.nan)
        for place, group in enumerate(self._groups.values()):
            rows, stated = np.flatnonzero(where & (self._group == place)), getattr(group, key)
            if key == "ccf":
                by_kind = np.array([stated.get(kind) for kind in INSTRUMENT_KINDS], dtype=float)
                values[rows] = by_kind[context.positions.terms.kind[rows] - 1]
            elif isinstance(stated, dict):
                values[rows] = context.words.table(stated, np.nan)[context.grade[rows]]
            elif stated is not None:
                values[rows] = stated
        return otherwise(self._own(key, where), values)

    def required(self, key: str, where: Mask) -> Floats:
        """0 outside `where`. Within it, a value that is not given is a gap."""
        context, values = self._context, self.optional(key, where)

        def lacking(row: int) -> str:
            about = {"key": key, "name": context.words[self._class[row]]}
            if key == "ccf":
                kind = INSTRUMENT_KINDS[context.positions.terms.kind[row] - 1]
                return say("parallel.no_ccf", kind=kind, **about)
            if grade := context.grade_name(row):
                return say("parallel.no_parameter_for_grade", grade=grade, **about)
            return say("parallel.no_parameter", **about)

        context.gaps.add(where & np.isnan(values), lacking)
        return np.nan_to_num(values)

    def _own(self, key: str, where: Mask) -> Floats:
        """An attribute is text, so it is read here: a fraction, or a percentage with its sign."""
        context, name = self._context, f"basel_{key}"
        word = np.where(where, context.positions.terms.stated(ATTRIBUTE + name), NONE)
        codes: Ints = np.unique(word[word != NONE])
        texts = context.words.decode(codes.astype(np.int32))
        legible = pc.if_else(pc.match_substring_regex(texts, _FRACTION), texts, "nan")
        numbers = pc.utf8_rtrim(legible, " %").cast(pa.float64()).to_numpy()
        is_percent = pc.ends_with(texts, "%").to_numpy(zero_copy_only=False)
        table = np.full(len(context.words) + 1, np.nan)
        table[codes] = np.where(is_percent, numbers / 100, numbers)
        wrong = (word != NONE) & ~(table[word] <= 1)
        context.gaps.add(
            wrong,
            lambda row: say("parallel.not_a_fraction", name=name, value=context.words[word[row]]),
        )
        return np.where(wrong, 0, table[word])
