"""Credit risk at initial recognition, which a SICR is measured from (IFRS 9 5.5.9; ASBJ ¶11)."""

import numpy as np

from ledger.core.arrays import (
    NONE,
    Dates,
    Floats,
    Ints,
    Mask,
    Rows,
    given,
    groups,
    marked,
    otherwise,
)
from ledger.core.dates import whole_months
from ledger.core.lazy import cached_property
from ledger.events.columns import Register
from ledger.events.log import Events
from ledger.impairment.curves import pd_between, weighted_pd
from ledger.impairment.segments import Segments, ranks
from ledger.impairment.staging.context import StagingContext
from ledger.policy.base import by_year
from ledger.policy.measurement import Measurement
from ledger.policy.policy import Policy
from ledger.projections.arrivals import NEVER
from ledger.projections.latest import reported
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions


def parse_curve(text: str) -> tuple[float, ...]:
    """Read yearly PDs written as `0.005;0.006` or `0.5% 0.6%`. Other text is a `ValueError`."""
    cells = text.replace(";", " ").replace("|", " ").split()
    curve = tuple(float(cell[:-1]) / 100 if cell.endswith("%") else float(cell) for cell in cells)
    if not curve or not all(0 <= pd <= 1 for pd in curve):
        raise ValueError(text)
    return curve


class Origination:
    """Each instrument's grade and PDs when it, or the commitment that it continues, was made."""

    def __init__(self, context: StagingContext) -> None:
        self._context, self._positions = context, context.positions

    @cached_property
    def _day(self) -> Dates:
        """The day whose grade and PD count as the origination's; NONE before an opening load."""
        positions, arrivals = self._positions, self._positions.arrivals
        # A loan made since the previous tape takes what it arrived with.
        recent = arrivals.by_tape & (positions.terms.recognised > arrivals.previous_tape)
        day = np.maximum(positions.terms.recognised, np.where(recent, arrivals.day, NONE))
        known = ~arrivals.loaded | (positions.terms.stated("irrevocable_from") >= arrivals.day)
        known |= positions.terms.recognised > positions.terms.originated
        return np.where(positions.exists & known, np.minimum(day, self._context.day), NONE)

    def _stated(self, term: str) -> Ints:
        """On an acquired loan's tapes these terms are the seller's, so only an event sets them."""
        positions = self._positions
        stated, bought = positions.terms.stated(term), positions.arrivals.acquired
        if positions.events.as_release_1 or not bought.any():
            return stated
        return np.where(bought, positions.latest("amendment", term, reported)[term], stated)

    @cached_property
    def _source(self) -> Rows:
        """Whose origination counts. A loan that states its own keeps that."""
        states = given(self._stated("origination_grade")) | given(self._stated("origination_pd"))
        return np.where(states, np.arange(len(states)), self._context.continues)

    @cached_property
    def _wanted(self) -> Mask:
        return marked(self._source[self._positions.balances.is_open], self._positions.size)

    @cached_property
    def _known_grade(self) -> Ints:
        grade = self._stated("origination_grade")
        if not (self._wanted & ~given(grade)).any():
            return grade
        return otherwise(grade, self._grade_on(self._day))

    @cached_property
    def _takes_first_seen(self) -> Mask:
        chosen = self._context.segments.setting(
            lambda s: s.staging.unknown_origination == "first_seen"
        )
        return chosen & ~given(self._known_grade)

    @cached_property
    def grade(self) -> Ints:
        """The stated `origination_grade`, or else the rating of that day.

        Failing both, it is the first grade seen if the policy says so, and otherwise NONE.
        """
        if not (self._takes_first_seen & self._wanted).any():
            return self._known_grade[self._source]
        seen = np.maximum(self._positions.arrivals.day, self._first_rated())
        first = self._grade_on(np.where(seen <= self._context.day, seen, NONE))
        return np.where(self._takes_first_seen, first, self._known_grade)[self._source]

    @cached_property
    def own_pd(self) -> Floats:
        """The instrument's own PD at origination, or NaN. It takes the place of the grade's PD."""
        pd = self._as_made.terms.stated("pd")
        if not given(pd).any():
            return pd
        witnessed = self._day >= self._positions.arrivals.day
        return np.where(witnessed | self._takes_first_seen, pd, np.nan)[self._source]

    def _grade_on(self, days: Dates) -> Ints:
        then = Positions(self._context.events, days.astype(np.int32))
        # A loan that began before it entered the book is rated through its first borrower.
        entered = np.minimum(np.maximum(days, then.arrivals.day), self._context.day)
        then.terms.borrower = Positions(self._context.events, entered).terms.borrower
        return self._context.grade_in(then)

    def _first_rated(self) -> Dates:
        own = _first_rated(self._context.events, "instrument")
        shared = _first_rated(self._context.events, "borrower")
        return np.minimum(own[:-1], shared[self._positions.terms.borrower])

    @cached_property
    def rank(self) -> Ints:
        """The origination grade's place in today's policy, or NONE."""
        return ranks(self._context.policy, self._context.words, self.grade)

    @cached_property
    def has_pd(self) -> Mask:
        """Where the PD expected at origination is known without a grade."""
        return given(self._stated("origination_pd"))[self._source] | given(self.own_pd)

    @cached_property
    def _as_made(self) -> Positions:
        """Each instrument on the day that it was made or, if that is later, entered the book."""
        positions = self._positions
        day = np.maximum(positions.terms.recognised, positions.arrivals.day)
        return Positions(positions.events, np.minimum(day, self._context.day))

    def age_months(self, rows: Rows) -> Ints:
        """The whole months since each of these instruments was originated."""
        today = self._context.days[rows]
        return whole_months(np.minimum(self._context.recognised[rows], today), today)

    def forward_pd(self, rows: Rows, months: Ints) -> Floats:
        """The PD over the coming `months` as it was expected at origination (IFRS 9 B5.5.11).

        It is given survival to today, and comes from `origination_pd` or else from the policy of
        that time.
        """
        context, age = self._context, self.age_months(rows)
        found = np.full(len(rows), np.nan)
        made_in = self._as_made.terms.term("segment")[self._source[rows]]
        days = [version.day for version in policy_versions(context.events)]
        version = np.searchsorted(days, context.recognised[rows], "right") - 1
        names = [s.measurement.central_scenario or None for s in context.policy.all_segments]
        central = context.segments.setting(
            lambda s: names.index(s.measurement.central_scenario or None)
        )
        for place, made_under in groups(np.maximum(version, 0)):
            policy = nearest_policy(context.events, days[place]) if days else context.policy
            for segment, members in Segments(policy, context.words, made_in).each(made_under):
                for name, places in groups(central[rows[members]]):
                    own, measurement = members[places], segment.measurement
                    if not context.events.as_release_1:
                        measurement = _weighing(policy, measurement, names[name])
                    rank = ranks(policy, context.words, self.grade[rows[own]])
                    start, pd = age[own], self.own_pd[rows[own]]
                    end = start + months[own]
                    found[own] = weighted_pd(policy, measurement, rank, pd, start, end)
        imported = self._stated("origination_pd")[self._source[rows]]
        if len(own := np.flatnonzero(given(imported))):
            codes, curve = np.unique(imported[own], return_inverse=True)
            curves = [parse_curve(context.words.listed[code]) for code in codes]
            pds = np.array([by_year(pds, max(map(len, curves))) for pds in curves])
            found[own] = pd_between(pds, curve, age[own], age[own] + months[own])
        return found


def _weighing(policy: Policy, measurement: Measurement, central: str | None) -> Measurement:
    """With one scenario if today has a `central` (¶64), else with all: a new method is no SICR."""
    if not policy.scenarios or bool(central) == bool(measurement.central_scenario):
        return measurement
    return measurement.model_copy(update={"central_scenario": policy.counterpart_of(central)})


def _first_rated(events: Events, by: Register) -> Dates:
    first = np.full(len(events.names[by]) + 1, NEVER, dtype=np.int32)
    for block in events.blocks("rating", by):
        np.minimum.at(first, block[by], block["date"])
    first[NONE] = NEVER
    return first
