"""Whether input may be recorded. The rules are here, one family to a module.

1. A file's rows are typed and judged by themselves, by `checked_events` or `checked_tapes`.
2. The caller drafts the events that the sound rows give.
3. `validate` judges the book with those events. Events files, tapes, reversals and the Python API
   all pass through it, each as a `Submission`.

`ledger.events.validity` holds the limits. What only shows while a tape is compared with the book
is found in `ledger.intake.tapes`, and what is already recorded in `ledger.intake.repeats`.
"""

from ledger.intake.validation.cautions import misspelt_segments, unknown_grades
from ledger.intake.validation.event_rows import checked_events
from ledger.intake.validation.reversal_rows import reversal_targets
from ledger.intake.validation.step import validate
from ledger.intake.validation.submissions import (
    EventsSubmission,
    ReversalSubmission,
    TapeSubmission,
)
from ledger.intake.validation.tape_cautions import title_of_another_day
from ledger.intake.validation.tape_rows import checked_tapes, completed
from ledger.intake.validation.values import require_columns

__all__ = [
    "EventsSubmission",
    "ReversalSubmission",
    "TapeSubmission",
    "checked_events",
    "checked_tapes",
    "completed",
    "misspelt_segments",
    "require_columns",
    "reversal_targets",
    "title_of_another_day",
    "unknown_grades",
    "validate",
]
