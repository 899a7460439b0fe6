"""An event-sourced ledger for expected credit losses.

The names exported here, and `ledger.calibration`, are the API. All other modules are private.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if __name__ == "ledger":  # See ecl_ledger.py.
    sys.modules[__name__] = import_module("ecl_ledger")

from ledger.core.errors import DamagedBook, LedgerError, Problem, Refusal
from ledger.core.people import SignedIn
from ledger.core.version import VERSION

if TYPE_CHECKING:
    from ledger.auditing.answers import Comparison, Explanation
    from ledger.auditing.verification import Verification
    from ledger.book import Book
    from ledger.group import Group
    from ledger.intake.starters import starting_mapping, write_templates
    from ledger.journal.journal_file import JournalFile
    from ledger.queries.rehearsal import Effect
    from ledger.store.backups import Restoration
    from ledger.store.signing import generate_key
    from ledger.writing.receipt import Receipt

__version__ = VERSION
__all__ = [
    "Book",
    "Comparison",
    "DamagedBook",
    "Effect",
    "Explanation",
    "Group",
    "JournalFile",
    "LedgerError",
    "Problem",
    "Receipt",
    "Refusal",
    "Restoration",
    "SignedIn",
    "Verification",
    "__version__",
    "generate_key",
    "starting_mapping",
    "write_templates",
]

# Imported when first used, so that `ecl-ledger --help` does not wait for pandas.
_HOMES = {
    "Book": "book",
    "Comparison": "auditing.answers",
    "Effect": "queries.rehearsal",
    "Explanation": "auditing.answers",
    "Group": "group",
    "JournalFile": "journal.journal_file",
    "Receipt": "writing.receipt",
    "Restoration": "store.backups",
    "Verification": "auditing.verification",
    "generate_key": "store.signing",
    "starting_mapping": "intake.starters",
    "write_templates": "intake.starters",
}


def __getattr__(name: str) -> Any:  # not a message
    if name not in _HOMES:
        raise AttributeError(f"module 'ledger' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
