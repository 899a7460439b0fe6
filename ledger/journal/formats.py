"""The journal as a file for one general ledger."""

from ledger.journal.hledger import hledger_journal
from ledger.journal.journal_file import JournalFile
from ledger.journal.laid_out import laid_out
from ledger.journal.layout import LayoutSource, load_layout
from ledger.journal.posted import posted
from ledger.rollforward.period import Period


def journal_file(
    period: Period, complete: bool, source: LayoutSource, notices: list[str]
) -> JournalFile:
    """The period's journal for hledger, or in a layout. A layout that does not fit is refused."""
    if source == "hledger":
        text = hledger_journal(period, complete, notices)
        return JournalFile(text.encode(), "utf-8", tuple(notices))
    layout, name = load_layout(source)
    content, more = laid_out(posted(period, complete), period.closing.events, layout, name)
    return JournalFile(content, layout.encoding, (*notices, *more))
