"""`Book`'s answers about a period: the roll-forward, the journal and round trips."""

from typing import TYPE_CHECKING

import pandas as pd

from ledger.core.dates import DateLike
from ledger.core.errors import Refusal
from ledger.events.frames import frame_of
from ledger.journal.journal_file import JournalFile
from ledger.journal.notices import journal_notices, rollforward_notices
from ledger.journal.table import journal_table
from ledger.messages import say
from ledger.queries.answering import whole_number, with_notices
from ledger.queries.session import BookSession
from ledger.rollforward import migration
from ledger.rollforward.period import Period
from ledger.rollforward.table import rollforward_table
from ledger.store.snapshot import KnownAt

if TYPE_CHECKING:
    from ledger.journal.layout import LayoutSource


def rollforward(session: BookSession, period: Period, by_instrument: bool) -> pd.DataFrame:
    """The period's roll-forward, with the notices that its reader needs."""
    notices = session.opening_warnings(period) + rollforward_notices(period)
    return with_notices(rollforward_table(period, by_instrument), notices)


def posting_period(
    session: BookSession,
    start: DateLike,
    end: DateLike,
    known_at: KnownAt,
    by_closes: bool,
    point_to_point: bool,
) -> Period:
    """A journal's period."""
    return session.period(start, end, known_at, summed_by_closes(by_closes, point_to_point))


def summed_by_closes(by_closes: bool, point_to_point: bool) -> bool:
    """A journal is a sum of closes by default. Refuses both options at once."""
    if by_closes and point_to_point:
        raise Refusal(say("book_calls.two_kinds_of_period"))
    return not point_to_point


def journal(session: BookSession, period: Period, complete: bool) -> pd.DataFrame:
    """The period's postings, with the notices that whoever posts them needs."""
    notices = session.opening_warnings(period) + journal_notices(period)
    return with_notices(journal_table(period, complete), notices)


def journal_file(
    session: BookSession, period: Period, complete: bool, layout: "LayoutSource"
) -> JournalFile:
    """The same postings and notices, as a file in a general ledger's layout."""
    from ledger.journal import formats

    notices = session.opening_warnings(period) + journal_notices(period)
    return formats.journal_file(period, complete, layout, notices)


def round_trips(
    session: BookSession, start: DateLike, end: DateLike, within_months: int, known_at: KnownAt
) -> pd.DataFrame:
    """The stays in stage 2 that ended within some months. Refuses fewer than 1 month."""
    if (months := whole_number(within_months)) < 1:
        raise Refusal(say("book_calls.too_few_months", months=months))
    period = session.period(start, end, known_at)
    return frame_of(
        migration.round_trips(period.closing.events, period.opening.day, period.closing.day, months)
    )
