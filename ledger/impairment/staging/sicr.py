"""A significant increase in credit risk (SICR) gives stage 2 (IFRS 9 5.5.9; ASBJ ¶11-27).

Each rule here compares today's risk of default with the risk at initial recognition. Collateral
plays no part. The backstop of 30 days past due is in `backstops.py`.
"""

from collections.abc import Iterator

import numpy as np

from ledger.core.arrays import NONE, Floats, Ints, Mask, Rows, given
from ledger.core.lazy import cached_property
from ledger.events.choices import Stage
from ledger.impairment.curves import weighted_pd
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.origination import Origination
from ledger.impairment.staging.verdict import Verdict
from ledger.messages import Message, say
from ledger.policy.staging import Quantile

# So that float noise does not decide a PD that is exactly on its threshold.
_NOISE = 1e-12


class SicrTest:
    """The SICR rules, which share the origination grades and the low-credit-risk exemption."""

    def __init__(self, context: StagingContext) -> None:
        self.context, self.origination = context, Origination(context)

    def _supposing(self, grade: Ints) -> "SicrTest":
        """The same test at other grades. What it cannot find is no gap in the book."""
        real = self.context
        other = SicrTest(StagingContext(real.positions, real.policy, real.segment))
        other.context.grade, other.origination = grade, self.origination
        return other

    @cached_property
    def at_origination_grade(self) -> "SicrTest":
        """The same test, had no grade changed since origination."""
        return self._supposing(self.origination.grade)

    def _rank_of(self, key: str) -> Ints:
        names = self.context.policy.grade_names
        return self.context.segments.setting(
            lambda s: names.index(name) if (name := getattr(s.staging, key)) else NONE
        )

    @cached_property
    def _is_low_risk(self) -> Mask:
        context = self.context
        if not context.segments.any(lambda s: "low_credit_risk" in s.staging.rules):
            return np.zeros(context.positions.size, dtype=bool)
        worst = self._rank_of("low_risk_grade")
        within = given(context.rank) & (context.rank <= worst)
        if not context.events.as_release_1:
            # The exemption is for the instrument's risk, whatever its borrower's grade (B5.5.22).
            for segment, rows in context.segments.each(
                np.flatnonzero(within & given(self._own_pd))
            ):
                year = np.full(len(rows), 12)
                own, most = (
                    weighted_pd(context.policy, segment.measurement, worst[rows], pd, 0, year)
                    for pd in (self._own_pd[rows], None)
                )
                within[rows] = own <= most + _NOISE
        return context.uses("low_credit_risk") & within

    def _to_judge(self, rule: str) -> Mask:
        """The instruments that a rule must compare: neither in default nor of low credit risk."""
        return self.context.uses(rule) & ~self.context.in_default & ~self._is_low_risk

    def _origination_grade(self, row: int) -> str:
        return self.context.words[self.origination.grade[row]]

    def _grades(self, row: int) -> dict[str, str]:
        """Today's grade and the origination grade, as a message's values."""
        return {
            "grade": self.context.grade_name(row),
            "origination_grade": self._origination_grade(row),
        }

    def _ranked_at_origination(self, where: Mask) -> Mask:
        self.context.gaps.add(
            where & given(self.origination.grade) & ~given(self.origination.rank),
            lambda row: say(
                "gaps.origination_grade_not_in_policy", grade=self._origination_grade(row)
            ),
        )
        return where & given(self.origination.rank)

    def by_low_credit_risk(self) -> Iterator[Verdict]:
        """While credit risk is low, no SICR is assumed (IFRS 9 5.5.10; ASBJ ¶24).

        Arrears and default still count.
        """
        context = self.context
        yield Verdict(
            Stage.ONE,
            self._is_low_risk,
            "low_credit_risk",
            lambda row: say("verdicts.low_credit_risk", grade=context.grade_name(row)),
        )

    def unknown_origination(self) -> tuple[Mask, Mask]:
        """With no origination risk: the instruments given lifetime ECL, and those left unvalued."""
        context = self.context
        needed = self._to_judge("notches") | self._to_judge("quantile")
        needed |= self._to_judge("lifetime_pd") & ~self.origination.has_pd
        unknown = needed & ~given(self.origination.grade)
        choice = context.segments.setting(lambda s: s.staging.unknown_origination == "lifetime")
        # With no grade even now, that is the gap to report.
        return unknown & choice, unknown & ~choice & (given(context.grade) | given(self._own_pd))

    def by_unknown_origination(self) -> Iterator[Verdict]:
        """Stage 2 where the risk at origination is unknown, if the policy says so.

        This is the relief on transition (IFRS 9 7.2.20; ASBJ ¶96).
        """
        if self.context.segments.any(lambda s: s.staging.compares_with_origination):
            lifetime, refused = self.unknown_origination()
            self.context.gaps.add(refused, lambda _: say("gaps.no_origination_grade"))
            yield Verdict(
                Stage.TWO,
                lifetime,
                "unknown_origination",
                lambda _: say("verdicts.unknown_origination"),
            )

    def by_notches(self) -> Iterator[Verdict]:
        """Stage 2 once the grade has fallen far enough since origination (5.5.9; ASBJ ¶11)."""
        context = self.context
        judged = self._ranked_at_origination(context.graded(self._to_judge("notches")))
        needed = np.zeros(context.positions.size, dtype=int)
        for segment, rows in context.segments.each(np.flatnonzero(judged)):
            notches, names = segment.staging.notches, context.policy.grade_names
            table = [notches.get(n, 0) if isinstance(notches, dict) else notches for n in names]
            needed[rows] = np.array(table)[self.origination.rank[rows]]
        fallen = context.rank - self.origination.rank
        context.gaps.add(
            judged & (needed == 0) & (fallen > 0),
            lambda row: say("gaps.no_notches_entry", **self._grades(row)),
        )
        yield Verdict(
            Stage.TWO,
            judged & (needed > 0) & (fallen >= needed),
            "notches",
            lambda row: say(
                "verdicts.notches", **self._grades(row), fallen=fallen[row], threshold=needed[row]
            ),
        )

    def by_grade_ceiling(self) -> Iterator[Verdict]:
        """Stage 2 below one grade, for a pool that was all made at like risk.

        See IFRS 9 5.5.9, and the ASBJ draft's ¶11 and example 5.
        """
        context, ceiling = self.context, self._rank_of("ceiling_grade")
        yield Verdict(
            Stage.TWO,
            context.graded(self._to_judge("grade_ceiling")) & (context.rank > ceiling),
            "grade_ceiling",
            lambda row: say(
                "verdicts.grade_ceiling",
                grade=context.grade_name(row),
                ceiling=context.policy.grade_names[ceiling[row]],
            ),
        )

    @property
    def _own_pd(self) -> Floats:
        return self.context.positions.terms.stated("pd")

    def _pds(self, rule: str) -> tuple[Mask, Floats, Floats]:
        """The instruments that can be compared, their PD now, and the PD expected at origination.

        Both PDs are over the remaining life or, by `pd_horizon`, over at most a year.
        """
        context = self.context
        in_12_months = context.segments.setting(
            lambda s: rule == "lifetime_pd" and s.staging.pd_horizon == "12_months"
        )
        judged = self._to_judge(rule)
        context.gaps.add(judged & (context.life.months == 0), lambda _: say("gaps.no_maturity"))
        judged &= context.life.months > 0
        judged = (judged & given(self._own_pd)) | context.graded(judged & ~given(self._own_pd))
        judged &= given(self.origination.grade) | self.origination.has_pd
        rows = np.flatnonzero(judged)
        months = np.where(in_12_months, np.minimum(context.life.months, 12), context.life.months)
        now, expected = np.full((2, context.positions.size), np.nan)
        for segment, own in context.segments.each(rows):
            now[own] = weighted_pd(
                context.policy,
                segment.measurement,
                context.rank[own],
                self._own_pd[own],
                0,
                months[own],
            )
        expected[rows] = self.origination.forward_pd(rows, months[rows])
        context.gaps.add(
            judged & np.isnan(now),
            lambda row: say("gaps.grade_has_no_pd", grade=context.grade_name(row)),
        )
        context.gaps.add(
            judged & np.isnan(expected),
            lambda row: say("gaps.origination_grade_had_no_pd", grade=self._origination_grade(row)),
        )
        return judged, now, expected

    def pd_has_not_risen(self) -> Mask:
        """Where the PD rules find the PD no higher than was expected, at low credit risk too."""
        compared, risen, nobody = np.zeros((3, self.context.positions.size), dtype=bool)
        test = self._supposing(self.context.grade)
        test._is_low_risk = nobody
        for rule in ("lifetime_pd", "quantile"):
            judged, now, expected = test._pds(rule)
            compared |= judged & given(now - expected)
            risen |= judged & (now > expected + _NOISE)
        return compared & ~risen

    def pd_rose_at_origination_grade(self) -> Mask:
        """Where a PD rule would give stage 2 even if the grade had not changed."""
        then = self.at_origination_grade
        (by_ratio,), (by_quantile,) = then.by_lifetime_pd(), then.by_quantile()
        return by_ratio.where | by_quantile.where

    def by_lifetime_pd(self) -> Iterator[Verdict]:
        """Stage 2 when the lifetime PD has risen enough above the PD expected at origination.

        Both cover the same remaining years (IFRS 9 B5.5.11; ASBJ ¶14), or the next 12 months if the
        policy says so (B5.5.13; ¶15). Enough is `pd_ratio` times the expected PD and at least
        `pd_min_increase` above it, or else `pd_increase` above it.
        """
        setting = self.context.segments.setting
        judged, now, expected = self._pds("lifetime_pd")
        ratio = setting(lambda s: s.staging.pd_ratio, float)
        rise = now - expected + _NOISE
        relative = (now + _NOISE >= ratio * expected) & (
            rise >= setting(lambda s: s.staging.pd_min_increase)
        )
        absolute = rise >= setting(lambda s: s.staging.pd_increase, float)

        def because(row: int) -> Message:
            pds = {"pd": now[row], "expected": expected[row]}
            if relative[row] and expected[row] > 0:
                times = now[row] / expected[row]
                return say("verdicts.pd_ratio", **pds, times=times, threshold=ratio[row])
            return say("verdicts.pd_increase", **pds, points=rise[row] * 100)

        yield Verdict(
            Stage.TWO, judged & (rise > 2 * _NOISE) & (relative | absolute), "lifetime_pd", because
        )

    def by_quantile(self) -> Iterator[Verdict]:
        """Stage 2 when the lifetime PD passes a quantile of its peers' (5.5.9; KPMG, 2017).

        Its peers have the same origination grade, age and remaining term.
        """
        context = self.context
        judged, now, expected = self._pds("quantile")
        judged = self._ranked_at_origination(judged)
        threshold = np.full(context.positions.size, np.nan)
        for segment, rows in context.segments.each(np.flatnonzero(judged)):
            if (quantile := segment.staging.quantile) is not None:
                looked_up = np.clip(self._look_up(quantile, rows), quantile.floor, quantile.cap)
                threshold[rows] = np.maximum(looked_up, expected[rows] + quantile.min_increase)
        context.gaps.add(
            judged & np.isnan(threshold) & (now > expected + _NOISE),
            lambda row: say("gaps.no_quantile_row", **self._grades(row)),
        )
        yield Verdict(
            Stage.TWO,
            judged & (now > threshold + _NOISE),
            "quantile",
            lambda row: say(
                "verdicts.quantile", pd=now[row], threshold=threshold[row], expected=expected[row]
            ),
        )

    def _look_up(self, quantile: Quantile, rows: Rows) -> Floats:
        """Each threshold, with years rounded up. An age beyond the table takes the oldest age."""
        names, listed = self.context.policy.grade_names, quantile.thresholds
        oldest = max(row.age_years for row in listed)
        longest = max(row.remaining_years for row in listed)
        table = np.full((len(names), oldest + 1, longest + 2), np.nan)
        for row in listed:
            table[names.index(row.grade), row.age_years, row.remaining_years] = row.threshold
        age = np.clip(-(-self.origination.age_months(rows) // 12), 1, oldest)
        remaining = np.minimum(-(-self.context.life.months[rows] // 12), longest + 1)
        return table[self.origination.rank[rows], age, remaining]
