"""The figures that reports may read: views, periods, results, movements and postings."""

from ledger.journal.allowance_entries import ACCOUNT_OF
from ledger.journal.notices import rollforward_notices
from ledger.journal.postings import Posting, postings
from ledger.rollforward.flows import enforced_write_offs, foreclosed_assets, previous_reserves
from ledger.rollforward.lines import (
    COMPONENTS,
    LINES,
    LINES_SHOWN,
    MOVEMENT_COLUMNS,
    Movements,
    balances,
    drawn_component,
    line_code,
    netted,
    summed,
)
from ledger.rollforward.period import Period
from ledger.valuation.explanation import Workings, workings
from ledger.valuation.history import Change
from ledger.valuation.overlays import beyond_exposure, overlays_in_force, size_of
from ledger.valuation.results import RESULT_COLUMNS, Results
from ledger.valuation.tables import ecl_table, history_table, results_table
from ledger.valuation.view import View

__all__ = [
    "ACCOUNT_OF",
    "COMPONENTS",
    "LINES",
    "LINES_SHOWN",
    "MOVEMENT_COLUMNS",
    "RESULT_COLUMNS",
    "Change",
    "Movements",
    "Period",
    "Posting",
    "Results",
    "View",
    "Workings",
    "balances",
    "beyond_exposure",
    "drawn_component",
    "ecl_table",
    "enforced_write_offs",
    "foreclosed_assets",
    "history_table",
    "line_code",
    "netted",
    "overlays_in_force",
    "postings",
    "previous_reserves",
    "results_table",
    "rollforward_notices",
    "size_of",
    "summed",
    "workings",
]
