"""What the staging rules look at: the book on one day, under one policy."""

import numpy as np

from ledger.core.arrays import NONE, Dates, Ints, Mask, Rows, given, otherwise
from ledger.core.dates import Days
from ledger.core.lazy import cached_property
from ledger.events.block import Block
from ledger.events.choices import CATEGORIES, InstrumentKind, Presumption
from ledger.impairment.arrears import Arrears, arrears
from ledger.impairment.gaps import Gaps, no_grade
from ledger.impairment.life import Life, remaining_life
from ledger.impairment.segments import Segments, ranks
from ledger.impairment.staging.hindsight import in_hindsight
from ledger.policy.policy import Policy
from ledger.projections.drawings import continued
from ledger.projections.latest import Latest
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.projections.refinancings import forborne_on, refinancings


class StagingContext:
    """The positions and the policy, with the facts that several rules read.

    Each fact is worked out on first use. Instruments may each have a day of their own, as `batches`
    arranges.
    """

    stage_3_only = False

    def __init__(self, positions: Positions, policy: Policy, segment: Ints | None = None) -> None:
        self.positions, self.policy = positions, policy
        self.day: Days = positions.day if np.ndim(positions.day) else int(positions.day)
        self.days: Dates = np.broadcast_to(np.int32(self.day), positions.size)
        self.events, self.words = positions.events, positions.events.words
        self.segment = positions.terms.term("segment") if segment is None else segment
        self.segments = Segments(policy, self.words, self.segment)
        self.gaps = Gaps()

    def on(self, day: int) -> "StagingContext":
        """The book on an earlier day, by that day's facts and policy."""
        return type(self)(Positions(self.events, day), nearest_policy(self.events, day))

    @cached_property
    def known_on(self) -> Days:
        """The day from which this one is seen. It is a later day only for a look back."""
        return self.day

    @cached_property
    def staged(self) -> Mask:
        """Open, or written off: a loan written off in full still ended in default."""
        return self.positions.balances.is_open | given(self.positions.balances.last_write_off)

    @cached_property
    def poci(self) -> Mask:
        """Purchased or originated credit-impaired, and so never in a stage (IFRS 9 5.5.13)."""
        return self.positions.terms.stated("poci") == 1

    @cached_property
    def simplified(self) -> Mask:
        """Under the simplified approach, which always takes lifetime ECL (IFRS 9 5.5.15-16).

        Trade receivables and contract assets are under it unless the policy says no, and leases
        only if the policy says yes. So is everything that a provision matrix measures.
        """
        kind, setting = self.positions.terms.kind, self.segments.setting
        in_matrix = setting(lambda s: s.measurement.method == "provision_matrix")
        trade = (kind == InstrumentKind.TRADE_RECEIVABLE) | (kind == InstrumentKind.CONTRACT_ASSET)
        trade &= setting(lambda s: s.measurement.simplified is not False)
        lease = (kind == InstrumentKind.LEASE) & setting(lambda s: s.measurement.simplified is True)
        return ~self.poci & (in_matrix | trade | lease)

    def uses(self, rule: str, simplified_too: bool = False) -> Mask:
        """The open instruments whose segment lists this optional rule.

        POCI assets are left out, and so is the simplified approach unless `simplified_too`.
        """
        listed = self.segments.setting(lambda s: rule in s.staging.rules)
        return (
            listed
            & self.positions.balances.is_open
            & (~self.simplified | simplified_too)
            & ~self.poci
        )

    # Grades

    def is_default(self, grade: Ints) -> Mask:
        """Which of these grades the policy marks as a default."""
        return self.words.table({g.name: g.in_default for g in self.policy.grades}, False)[grade]

    def grade_in(self, positions: Positions) -> Ints:
        """The latest rating that covers each instrument; a borrower's default always wins."""
        grade = positions.credit.rating["grade"]
        if not self.events.blocks("rating", "borrower"):
            return grade
        borrowers = positions.credit.borrower_rating["grade"]
        return np.where(self.is_default(borrowers), borrowers, grade)

    @cached_property
    def grade(self) -> Ints:
        """Each instrument's grade, as its place in `words`, or NONE."""
        return self.grade_in(self.positions)

    def grade_name(self, row: int) -> str:
        """One instrument's grade as the policy spells it, or empty text if it has none."""
        return self.words[self.grade[row]]

    @cached_property
    def rank(self) -> Ints:
        """Each grade's place in the policy, with 0 the best; NONE if the policy lacks it."""
        return ranks(self.policy, self.words, self.grade)

    @cached_property
    def in_default(self) -> Mask:
        """The instruments that have a default grade."""
        return self.is_default(self.grade)

    def graded(self, where: Mask) -> Mask:
        """The instruments in `where` that have a grade of the policy. The others become gaps."""
        self.gaps.add(where & ~given(self.rank), lambda row: no_grade(self.grade_name(row)))
        return where & given(self.rank)

    @cached_property
    def category(self) -> Ints:
        """The `Category` of each instrument's own grade, or NONE."""
        codes = [
            CATEGORIES.index(g.category) + 1 if g.category else NONE for g in self.policy.grades
        ]
        return np.array([*codes, NONE], dtype=np.int32)[self.rank]

    # Other facts

    @cached_property
    def continues(self) -> Rows:
        """The commitment that each loan was drawn under, or else the instrument itself."""
        return continued(self.positions.terms)

    @cached_property
    def recognised(self) -> Dates:
        """The date whose credit risk each instrument's is compared with."""
        return self.positions.terms.recognised[self.continues]

    @cached_property
    def arrears(self) -> Arrears:
        """How long each instrument is past due."""
        found = arrears(self.positions, self.segments)
        if self.events.as_release_1 or not np.any(self.known_on > self.day):
            return found
        return in_hindsight(found, self.positions, self.policy, self.known_on)

    @cached_property
    def life(self) -> Life:
        """Each instrument's remaining expected life."""
        return remaining_life(
            self.day,
            self.positions.terms.kind,
            self.positions.terms.maturity,
            otherwise(self.positions.terms.stated("extension_months"), 0),
            self.segments.setting(lambda s: s.measurement.life_months or 0),
            self.events.as_release_1,
        )

    @cached_property
    def forborne(self) -> Mask:
        """Flagged as forborne, or made to refinance an instrument that was."""
        flagged = self.positions.credit.flag("forborne") == 1
        if len(new := refinancings(self.events).new):
            flagged[new] = forborne_on(self.events, new, self.days[new])
        return flagged

    def rebuttal(self, presumption: Presumption) -> Latest:
        """The latest rebuttal of this presumption, for each instrument or its borrower."""

        def is_about_it(block: Block) -> Mask:
            return block["presumption"] == presumption

        return self.positions.credit.covering("rebuttal", where=is_about_it)

    def in_force(self, approved: Latest) -> Mask:
        """Where a judgement or a rebuttal has not yet expired."""
        return approved["expires"] >= self.day


class Stage3Context(StagingContext):
    """For asking only what is credit-impaired. Rules that give no more than stage 2 are skipped."""

    stage_3_only = True
