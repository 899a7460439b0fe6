"""The journal as users see it: the policy's accounts, and debits beside credits."""

import numpy as np
import pyarrow as pa

from ledger.events.frames import amounts, dates
from ledger.journal.posted import posted
from ledger.rollforward.period import Period


def journal_table(period: Period, complete: bool = False) -> pa.Table:
    """A row for each posting. With `complete`, the servicing side is included."""
    found, decimals = posted(period, complete), period.closing.events.decimals
    accounts = [line.account for line in found]
    signed = np.array([posting.amount for posting in found], dtype=np.int64)
    texts = {
        "code": [account.code or None for account in accounts],
        "class": [posting.group for posting in found],
        "memo": [posting.memo for posting in found],
    }
    return pa.table(
        {
            "date": dates(np.array([posting.day for posting in found])),
            "entry": pa.array([posting.entry for posting in found], pa.int64()),
            "account": pa.array([account.name for account in accounts], pa.string()),
            "debit": amounts(np.maximum(signed, 0), decimals),
            "credit": amounts(np.maximum(-signed, 0), decimals),
            **{name: pa.array(values, pa.string()) for name, values in texts.items()},
        }
    )
