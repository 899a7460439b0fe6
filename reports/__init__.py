"""Documents from a book: the pack, one loan's workings, a model's report, and the explorer.

The names exported here are the API. All other modules are private.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reports.checking.verify import verify_pack
    from reports.impact import Impact, write_impact
    from reports.model_report import write_model_report
    from reports.pack import Pack, write_pack
    from reports.returns.finrep import write_finrep
    from reports.returns.japan import write_japan
    from reports.web import serve
    from reports.web.desk.accounts import Accounts
    from reports.workings import write_workings

if __name__ == "reports":  # See ecl_ledger.py.
    sys.modules[__name__] = import_module("ecl_ledger.reports")

__all__ = [
    "Accounts",
    "Impact",
    "Pack",
    "serve",
    "verify_pack",
    "write_finrep",
    "write_impact",
    "write_japan",
    "write_model_report",
    "write_pack",
    "write_workings",
]

# Imported when first used, so that `ecl-ledger --help` waits for none of their libraries.
_HOMES = {
    "Impact": "impact",
    "Pack": "pack",
    "Accounts": "web.desk.accounts",
    "serve": "web",
    "verify_pack": "checking.verify",
    "write_finrep": "returns.finrep",
    "write_impact": "impact",
    "write_japan": "returns.japan",
    "write_model_report": "model_report",
    "write_pack": "pack",
    "write_workings": "workings",
}


def __getattr__(name: str) -> Any:  # not a message
    if name not in _HOMES:
        raise AttributeError(f"module 'reports' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
