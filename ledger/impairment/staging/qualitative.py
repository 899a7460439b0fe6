"""Qualitative signs of a significant increase in credit risk (IFRS 9 B5.5.17; ASBJ ¶18)."""

from collections.abc import Iterator

from ledger.events.choices import Stage
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.verdict import Verdict
from ledger.messages import say


def by_watchlist(context: StagingContext) -> Iterator[Verdict]:
    """Stage 2 while the instrument is monitored more closely (IFRS 9 B5.5.17(o); ASBJ ¶18(15))."""
    flagged = context.uses("watchlist") & (context.positions.credit.flag("watchlist") == 1)
    yield Verdict(Stage.TWO, flagged, "watchlist", lambda _: say("verdicts.watchlist"))


def by_forbearance(context: StagingContext) -> Iterator[Verdict]:
    """Stage 2 while the instrument is flagged as forborne (IFRS 9 B5.5.17(m); ASBJ ¶18(13))."""
    flagged = context.uses("forbearance") & context.forborne
    yield Verdict(Stage.TWO, flagged, "forbearance", lambda _: say("verdicts.forbearance"))


def by_reported_stage(context: StagingContext) -> Iterator[Verdict]:
    """The stage that the source system gives is a floor, which other rules may only raise."""
    reported, listed = context.positions.terms.stated("reported_stage"), context.uses("reported")
    for stage in (Stage.TWO, Stage.THREE):
        yield Verdict(
            stage,
            listed & (reported == stage),
            "reported",
            lambda row: say("verdicts.reported", stage=reported[row]),
        )
