"""An approved judgement sets the stage in place of the rules (IFRS 9 B5.5.18; ASBJ ¶19)."""

from dataclasses import replace

from ledger.core.arrays import Mask, given
from ledger.core.dates import iso
from ledger.events.choices import Stage
from ledger.impairment.staging.categories import open_to_judgement
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.verdict import Verdict
from ledger.messages import Message, say

# Facts that a judgement cannot set aside: arrears have their own rebuttal.
_BEYOND_JUDGEMENT = ("default_grade", "credit_impaired", "past_due")


def with_judgements(context: StagingContext, found: list[Verdict]) -> tuple[list[Verdict], Mask]:
    """The verdicts once judgements are applied, and the instruments that have a judgement.

    A verdict that is overridden stays on record, but gives stage 1.
    """
    judgement = context.positions.credit.covering("judgement")
    judged = context.staged & context.in_force(judgement)
    if not judged.any():
        return found, judged
    chosen, expires = judgement["stage"], judgement["expires"]

    def because(row: int) -> Message:
        why = context.events.text_of("judgement", int(judgement.number[row]), "reason")
        return say("verdicts.judgement", stage=chosen[row], date=iso(expires[row]), reason=why)

    settled = [
        Verdict(stage, judged & (chosen == stage), "judgement", because)
        for stage in (Stage.ONE, Stage.TWO, Stage.THREE)
    ]
    for verdict in found:
        overridden = judged & (verdict.reason not in _BEYOND_JUDGEMENT)
        if verdict.since is not None:
            overridden &= judgement.day >= verdict.since
        if verdict.reason == "borrower_category":
            overridden &= open_to_judgement(context, given(judgement["instrument"]))
        settled.append(replace(verdict, where=verdict.where & ~overridden))
        settled.append(
            replace(verdict, where=verdict.where & overridden, stage=Stage.ONE, share=None)
        )
    return settled, judged
