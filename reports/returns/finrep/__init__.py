"""The impairment part of FINREP, the financial reporting of banks in the European Union."""

import warnings
from pathlib import Path

from ledger.book import Book
from ledger.core.dates import DateLike
from ledger.core.errors import LedgerWarning, Refusal
from ledger.group import Group, reading_of
from ledger.messages import say
from ledger.queries.groups import GroupSession
from ledger.queries.records import KnownAt
from reports.returns.files import view_to_return, write_return
from reports.returns.finrep.filling import finrep_of, group_finrep_of
from reports.returns.finrep.package import Filer, finrep_files

__all__ = ["Filer", "finrep_files", "finrep_of", "group_finrep_of", "write_finrep"]


def write_finrep(
    book: Book | Group,
    as_of: DateLike,
    out: str | Path,
    *,
    lei: str,
    country: str,
    basis: str = "consolidated",
    lang: str = "en",
    known_at: KnownAt = None,
    units: str = "units",
    rounding: str = "round",
    no_pdf: bool = False,
) -> tuple[Path, ...]:
    """Write FINREP for the financial year to `as_of` into the folder `out`, and list its files.

    `basis` is `consolidated` or `individual`. The other options are those of `write_pack`. A date
    that is not closed is refused, unless `known_at` asks for a draft, which has no package.
    """
    filer, session = Filer(lei, country, basis), reading_of(book)
    if isinstance(session, GroupSession) and basis != "consolidated":
        raise Refusal(say("groups.option_of_a_book", option=f"--basis {basis}"))
    view = view_to_return(session, as_of, known_at, out, no_pdf)
    if isinstance(session, GroupSession):
        filled = group_finrep_of(session.consolidation(known_at), view.day)
    else:
        filled = finrep_of(session.snapshot(), view.day, known_at, session.engine)
    filled = filer.named_on(filled)
    # An earlier package would disagree with the files beside it, and could be filed by mistake.
    earlier = dict.fromkeys(path.name for path in Path(out).glob("*_FINREP9_????-??-??_*.zip"))
    written = write_return(
        filled,
        out,
        earlier | finrep_files(filled, filer),
        like=view.snapshot.path,
        lang=lang,
        units=units,
        rounding=rounding,
        no_pdf=no_pdf,
    )
    if not filled.source.sealed:
        warnings.warn(say("finrep.draft"), LedgerWarning, stacklevel=2)
    return written
