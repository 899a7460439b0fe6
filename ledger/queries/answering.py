"""Numbers as a pandas user gives them, and frames as `Book` gives them back."""

from collections.abc import Iterable

import pandas as pd
import pyarrow as pa

from ledger.core.errors import Refusal
from ledger.events.frames import frame_of
from ledger.messages import say


def whole_number(value: object) -> int:
    """An integer from Python, from NumPy or from text. Refuses anything else."""
    try:
        return int(str(value))
    except ValueError:
        raise Refusal(say("book_calls.not_a_whole_number", value=value)) from None


def with_notices(table: pa.Table, notices: Iterable[str]) -> pd.DataFrame:
    """The table as a frame, with the notices in `attrs["notices"]`."""
    frame = frame_of(table)
    frame.attrs["notices"] = tuple(notices)
    return frame
