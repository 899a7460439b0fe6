"""The rules that hold whether a policy lists them or not, and the plain flags."""

from collections.abc import Iterator

import numpy as np

from ledger.core.arrays import given
from ledger.core.dates import iso
from ledger.events.choices import Presumption
from ledger.impairment.staging.context import StagingContext, Verdict
from ledger.projections.incidents import last_call, last_foreclosure
from ledger.words import counted


def by_default_grade(context: StagingContext) -> Iterator[Verdict]:
    def because(row: int) -> str:
        return f"grade {context.words[context.grade[row]]} is a default grade"

    yield Verdict(3, context.in_default, "default_grade", because)


def by_write_off(context: StagingContext) -> Iterator[Verdict]:
    day = context.positions.balances.last_write_off
    yield Verdict(
        3, given(day), "write_off", lambda row: f"written off on {iso(day[row])}", since=day
    )


def by_foreclosure(context: StagingContext) -> Iterator[Verdict]:
    """Security is enforced only after a breach (ASBJ ¶28(2); IFRS 9 Appendix A)."""
    if context.events.blocks("foreclosure") and not context.events.as_release_1:
        day = last_foreclosure(context.positions)
        yield Verdict(
            3,
            given(day),
            "foreclosure",
            lambda row: f"an asset was taken on {iso(day[row])}",
            since=day,
        )


def by_called_guarantee(context: StagingContext) -> Iterator[Verdict]:
    """A guarantor pays only once the debtor has defaulted (ASBJ ¶33; IFRS 9 B5.5.32)."""
    if not context.events.as_release_1:
        day = last_call(context.positions)
        yield Verdict(
            3,
            given(day),
            "guarantee_called",
            lambda row: f"a claim was paid on {iso(day[row])}",
            since=day,
        )


def by_impairment_flag(context: StagingContext) -> Iterator[Verdict]:
    """Other evidence of credit impairment (ASBJ ¶28)."""
    flagged = context.positions.credit.flag("impaired") == 1
    yield Verdict(3, flagged, "credit_impaired", lambda _: "flagged as credit-impaired")


def by_past_due(context: StagingContext) -> Iterator[Verdict]:
    """The two presumptions (ASBJ ¶8, ¶10; IFRS 9 5.5.11, B5.5.37), unless rebutted."""
    yield from _presumed(context, 3, Presumption.DEFAULT)
    yield from _presumed(context, 2, Presumption.PAST_DUE)


def _presumed(context: StagingContext, stage: int, presumption: int) -> Iterator[Verdict]:
    arrears, setting = context.arrears, context.segments.setting
    in_months = setting(lambda s: context.policy.counts_months(s.staging))
    days = setting(lambda s: getattr(s.staging, f"stage_{stage}_days"))
    months = setting(lambda s: getattr(s.staging, f"stage_{stage}_months"))
    reached = np.where(in_months, arrears.months > months, arrears.days >= days)
    rebutted = context.in_force(context.rebuttal(presumption))

    def because(row: int) -> str:
        limit = (
            f"over {counted(months[row], 'calendar month')}"
            if in_months[row]
            else f"{days[row]} or more"
        )
        return f"{arrears.days[row]} days past due since {iso(arrears.since[row])}, {limit}"

    yield Verdict(stage, reached & ~rebutted, "past_due", because)
    yield Verdict(1, reached & rebutted, "past_due_rebutted", because)


def by_watchlist(context: StagingContext) -> Iterator[Verdict]:
    """Closer monitoring is a sign of increased risk (ASBJ ¶18(15))."""
    flagged = context.uses("watchlist") & (context.positions.credit.flag("watchlist") == 1)
    yield Verdict(2, flagged, "watchlist", lambda _: "on the watchlist")


def by_forbearance(context: StagingContext) -> Iterator[Verdict]:
    """So is a concession (ASBJ ¶18(13), IFRS 9 B5.5.17(m))."""
    flagged = context.uses("forbearance") & context.forborne
    yield Verdict(2, flagged, "forbearance", lambda _: "granted forbearance")
