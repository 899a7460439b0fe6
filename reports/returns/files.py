"""A return's files: its data, a workbook and a PDF, written together or not at all."""

import warnings
from collections.abc import Mapping
from pathlib import Path

from ledger.core import progress
from ledger.core.dates import DateLike, iso
from ledger.core.errors import LedgerWarning, Problem, Refusal
from ledger.core.file_sets import write_together
from ledger.messages import say, sentences
from ledger.queries.by_book import views_behind
from ledger.queries.figures import View
from ledger.queries.groups import GroupSession, GroupView
from ledger.queries.records import KnownAt, withdrawals
from ledger.queries.session import BookSession
from reports.render.typesetting import why_no_pdf
from reports.returns.layout import wording_of
from reports.returns.pdf import return_pdf
from reports.returns.table import Return
from reports.returns.workbook import return_workbook
from reports.saving import check_destination


def view_to_return(
    session: BookSession | GroupSession,
    as_of: DateLike,
    known_at: KnownAt,
    out: str | Path,
    no_pdf: bool,
) -> View:
    """The close that a return is drawn from, with a warning if it has since been withdrawn.

    Before any work is done, it refuses a folder that cannot be made, a PDF without Pango, and a
    date that is not closed unless `known_at` asks for a draft.
    """
    check_destination(Path(out) / "return.pdf")
    if not no_pdf and (lacking := why_no_pdf()):
        raise Refusal(sentences(lacking, say("return_files.leave_out_the_pdf")))
    view = session.view(as_of, known_at)
    books = [book.view for book in views_behind(view)]
    if known_at is None and (open_ones := [own for own in books if own.seal is None]):
        is_group, problem = (
            isinstance(view, GroupView),
            say("return_files.not_closed", date=iso(view.day)),
        )
        raise Refusal(
            Problem(problem, own.snapshot.path.name if is_group else None) for own in open_ones
        )
    for own in books:
        if own.seal and (reopening := withdrawals(own.snapshot.whole).get(own.seal.commit.id)):
            notice = say("return_files.withdrawn", date=iso(view.day), commit=reopening.id)
            warnings.warn(notice, LedgerWarning, stacklevel=3)
    return view


def return_files(
    filled: Return,
    lang: str,
    *,
    units: str = "units",
    rounding: str = "round",
    no_pdf: bool = False,
) -> dict[str, bytes | None]:
    """The workbook and the PDF, named for the return. A PDF that is left out is None.

    `units` and `rounding` are for the PDF alone.
    """
    printed = wording_of(filled, lang, units, rounding)
    progress.report(say("return_files.writing", title=printed(filled.title)))
    return {
        f"{filled.key}.xlsx": return_workbook(filled, wording_of(filled, lang)),
        f"{filled.key}.pdf": None if no_pdf else return_pdf(filled, printed),
    }


def write_return(
    filled: Return,
    out: str | Path,
    data: Mapping[str, bytes | None],
    *,
    like: Path | None = None,
    lang: str = "en",
    units: str = "units",
    rounding: str = "round",
    no_pdf: bool = False,
) -> tuple[Path, ...]:
    """Write the `data` files, the workbook and the PDF into the folder `out`, and list them.

    With `no_pdf` an earlier PDF is removed, as it would show other figures. No file is more open
    than the file `like`. The return's doubts are given as warnings.
    """
    files = {**data, **return_files(filled, lang, units=units, rounding=rounding, no_pdf=no_pdf)}
    for name in files:
        check_destination(Path(out) / name)
    write_together(Path(out), files, like)
    for doubt in filled.doubts:
        warnings.warn(doubt, LedgerWarning, stacklevel=3)
    return tuple(Path(out) / name for name, content in files.items() if content is not None)
