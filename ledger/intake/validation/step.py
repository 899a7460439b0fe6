"""The one step that all new events pass before they are stored, however they came."""

from collections.abc import Sequence

from ledger.events.block import Block
from ledger.intake.draft import Draft
from ledger.intake.touching import touched_by
from ledger.intake.validation import balances, derecognition, estimates, originations
from ledger.intake.validation.submissions import Submission

HISTORY_RULES = (
    originations.originated_once,
    originations.instrument_is_known,
    balances.balance_is_not_negative,
    balances.totals_never_fall,
    balances.recoveries_follow_losses,
    estimates.weights_sum_to_one,
    derecognition.interest_written_off_was_accrued,
    derecognition.proceeds_have_a_sale,
    derecognition.refinanced_instrument_is_known,
)
"""What must hold of every instrument's history. A cell is blamed for its first fault only."""


def validate(draft: Draft, added: Sequence[Block], submission: Submission) -> None:
    """Judge the book with the draft's new events, wherever the blocks in `added` touch it.

    Raises one `Refusal` with all the problems found. Otherwise the draft gains any cautions.
    """
    events = draft.events
    judged = submission.judged(events, touched_by(events, added))
    for rule in HISTORY_RULES:
        rule(events, judged, submission.blame)
    submission.check(events)
    submission.refuse_problems()
    draft.notices += submission.cautions(events)
