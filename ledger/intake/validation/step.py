"""The one step that all new events pass before they are stored, however they came."""

from collections.abc import Sequence

from ledger.core.errors import Refusal
from ledger.core.limits import LARGEST_TOTAL, reaches
from ledger.events.block import Block
from ledger.events.kinds import COLUMNS
from ledger.intake.draft import Draft
from ledger.intake.touching import touched_by
from ledger.intake.validation import (
    balances,
    derecognition,
    estimates,
    facilities,
    fees,
    originations,
)
from ledger.intake.validation.submissions import Submission
from ledger.messages import say

HISTORY_RULES = (
    originations.originated_once,
    originations.instrument_is_known,
    balances.balance_is_not_negative,
    balances.totals_never_fall,
    balances.recoveries_follow_losses,
    balances.recoveries_are_not_negative,
    estimates.weights_sum_to_one,
    derecognition.interest_written_off_was_accrued,
    derecognition.proceeds_have_a_sale,
    fees.later_fee_is_carried,
    derecognition.refinanced_instrument_is_known,
    facilities.facility_has_one_limit,
    facilities.facility_has_one_currency,
)
"""What must hold of every instrument's history. A cell is blamed for its first fault only."""


def validate(draft: Draft, added: Sequence[Block], submission: Submission) -> None:
    """Judge the book with the draft's new events, wherever the blocks in `added` touch it.

    Raises one `Refusal` with all the problems found. Otherwise the draft gains any cautions.
    """
    events = draft.events
    _check_totals(added)
    judged = submission.judged(events, touched_by(events, added))
    for rule in HISTORY_RULES:
        rule(events, judged, submission.blame)
    submission.check(events)
    submission.refuse_problems()
    draft.notices += submission.cautions(events)


def _check_totals(added: Sequence[Block]) -> None:
    """This comes before the rules, which add amounts up."""
    for block in added:
        for name in sorted(block.columns & COLUMNS.keys()):
            if COLUMNS[name].type == "money" and reaches(LARGEST_TOTAL, block[name]):
                raise Refusal(
                    say("money.input_too_large", kind=block.kind, column=name, limit=LARGEST_TOTAL)
                )
