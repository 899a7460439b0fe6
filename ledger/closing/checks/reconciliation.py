"""The reconciliation of the book to the general ledger."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close, Finding


def control_totals(close: Close) -> Iterator[Finding]:
    totals = close.totals or {}
    gross = close.by_class(close.view, "gross")
    book = {close.events.words[code]: int(gross[code]) for code in np.flatnonzero(gross)}
    unlisted = dict.fromkeys(book, 0) if totals.keys() - {""} else {}
    for name, expected in (unlisted | totals).items():
        held = book.get(name, 0) if name else sum(book.values())
        if held != expected:
            yield Finding(
                "error",
                "control_totals",
                f"the gross amount of {name or 'the book'} is {close.money(held)}, but the general "
                f"ledger has {close.money(expected)}: {close.money(abs(held - expected))} apart. "
                "Gross is principal and accrued interest, less unamortised fees. Correct the tape "
                "or the total.",
            )


CHECKS = (control_totals,)
