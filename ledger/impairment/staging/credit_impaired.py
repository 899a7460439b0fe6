"""Stage 3: evidence that an asset is credit-impaired (IFRS 9 Appendix A; ASBJ ¶28).

These rules hold whether a policy lists them or not. Long arrears are in `backstops.py`.
"""

from collections.abc import Iterator

from ledger.core.arrays import Dates, given
from ledger.core.dates import iso
from ledger.events.choices import Stage
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.verdict import Verdict
from ledger.messages import say
from ledger.projections.incidents import last_call, last_foreclosure


def by_default_grade(context: StagingContext) -> Iterator[Verdict]:
    """A grade that the policy marks as a default (IFRS 9 B5.5.37; ASBJ ¶7)."""
    yield Verdict(
        Stage.THREE,
        context.in_default,
        "default_grade",
        lambda row: say("verdicts.default_grade", grade=context.grade_name(row)),
    )


def by_write_off(context: StagingContext) -> Iterator[Verdict]:
    """A write-off, even in part, shows that cash has been lost (IFRS 9 5.4.4; ASBJ ¶66)."""
    yield _after_incident(
        context.positions.balances.last_write_off, "write_off", "verdicts.write_off"
    )


def by_foreclosure(context: StagingContext) -> Iterator[Verdict]:
    """Security is enforced only after a breach of contract (IFRS 9 Appendix A; ASBJ ¶28(2))."""
    if context.events.blocks("foreclosure") and not context.events.as_release_1:
        day = last_foreclosure(context.positions)
        yield _after_incident(day, "foreclosure", "verdicts.foreclosure")


def by_called_guarantee(context: StagingContext) -> Iterator[Verdict]:
    """A guarantor pays only once the debtor has defaulted (IFRS 9 B5.5.32; ASBJ ¶33)."""
    if not context.events.as_release_1:
        day = last_call(context.positions)
        yield _after_incident(day, "guarantee_called", "verdicts.guarantee_called")


def by_impairment_flag(context: StagingContext) -> Iterator[Verdict]:
    """The `impaired` flag records any other evidence (IFRS 9 Appendix A; ASBJ ¶28)."""
    flagged = context.positions.credit.flag("impaired") == 1
    yield Verdict(
        Stage.THREE, flagged, "credit_impaired", lambda _: say("verdicts.credit_impaired")
    )


def _after_incident(day: Dates, reason: str, code: str) -> Verdict:
    """Stage 3 for each instrument that has a `day`. `code` names the message that says why."""
    return Verdict(
        Stage.THREE, given(day), reason, lambda row: say(code, date=iso(day[row])), since=day
    )
