"""Control totals as the user hands them in, with the options for reading their file."""

from typing import Any, NamedTuple

from ledger.core.errors import Refusal
from ledger.messages import say


class TotalsFile(NamedTuple):
    """A file, frame or dict of the general ledger's balances, and how to read it."""

    source: Any
    mapping: Any = None
    sheet: str | None = None
    encoding: str | None = None


def totals_file(
    source: Any, mapping: Any, sheet: str | None, encoding: str | None
) -> TotalsFile | None:
    """The totals, if there are any. Refuses options for a file that was not given."""
    if source is not None:
        return TotalsFile(source, mapping, sheet, encoding)
    if mapping or sheet or encoding:
        raise Refusal(say("control_totals.options_without_file"))
    return None
