"""Numbered schema steps. A released step never changes: a new format adds the next one."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Migrations

if __name__ == "migrations":  # See ecl_ledger.py.
    sys.modules[__name__] = import_module("ecl_ledger.migrations")

STEPS = ["m001_first_schema", "m002_journals"]


def migrations(to: int | None = None) -> "Migrations":
    """The steps up to a format, or all of them."""
    # Imported here, since reading a book needs none of it.
    from sqlite_utils import Migrations

    steps = Migrations("ecl-ledger")
    for name in STEPS[:to]:
        steps(name=name)(import_module(f".{name}", __name__).apply)
    return steps
