"""The impact report: what the ECL would be under other policies and assumptions."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ledger.book import Book, session_of
from ledger.core import progress
from ledger.core.dates import DateLike, day_of
from ledger.core.errors import LedgerWarning, Refusal
from ledger.core.file_sets import write_together
from ledger.group import Group
from ledger.messages import say, sentences
from ledger.policy.policy import Policy
from ledger.queries.figures import View
from ledger.queries.parallel import ParallelSource, load_parallel
from ledger.queries.records import KnownAt
from ledger.queries.sensitivities import ShockSizes, SizesSource
from ledger.queries.what_if import PolicySource, left_out_notices, load_policy
from reports.impact.contents import sections_of
from reports.impact.document import ImpactDocument
from reports.impact.study import Study
from reports.render.typesetting import why_no_pdf
from reports.render.wording import Wording
from reports.saving import check_destination

Drafts: TypeAlias = str | Path | Iterable[PolicySource] | Mapping[str, PolicySource]


@dataclass(frozen=True)
class Impact:
    """What `write_impact` wrote."""

    files: tuple[Path, ...]
    figures: pd.DataFrame
    """The rows of `impact.csv`: `section`, `table`, `class`, `row`, `column` and `value`."""


def write_impact(
    book: Book,
    as_of: DateLike | Iterable[DateLike],
    out: str | Path,
    *,
    policies: Drafts = (),
    shocks: SizesSource | None = None,
    no_sensitivities: bool = False,
    parallel: ParallelSource | None = None,
    known_at: KnownAt = None,
    lang: str = "en",
    units: str = "units",
    rounding: str = "round",
    no_pdf: bool = False,
) -> Impact:
    """Write the impact report of one date or several into the folder `out`. Nothing is recorded.

    `policies` are drafts as `Book.set_policy` takes them, in a list or in a dict by name.
    `shocks` sets the sensitivities' sizes, as `{"pd": "25%", "lgd": ("-5%", "+20%")}`, and
    `no_sensitivities` leaves them and the range out. `parallel` is a parallel run's TOML file, or
    the same as a dict. Refuses any of these if it is invalid, and a date that the policy in force
    or a draft cannot value.
    """
    Wording(lang, units=units, rounding=rounding)
    check_destination(Path(out) / "impact.pdf")
    if not no_pdf and (lacking := why_no_pdf()):
        raise Refusal(sentences(lacking, say("what_if.leave_out_the_pdf")))
    study = study_of(
        book,
        as_of,
        policies=policies,
        shocks=shocks,
        no_sensitivities=no_sensitivities,
        parallel=parallel,
        known_at=known_at,
    )
    document = ImpactDocument.of(study, sections_of(study), lang, units=units, rounding=rounding)
    progress.report(say("what_if.writing"))
    files = document.files(no_pdf)
    for name in files:
        check_destination(Path(out) / name)
    write_together(Path(out), files, book.path)
    for notice in dict.fromkeys(study.notices):
        warnings.warn(notice, LedgerWarning, stacklevel=2)
    written = tuple(Path(out) / name for name, content in files.items() if content is not None)
    return Impact(written, document.figures())


def study_of(
    book: Book,
    as_of: DateLike | Iterable[DateLike],
    *,
    policies: Drafts = (),
    shocks: SizesSource | None = None,
    no_sensitivities: bool = False,
    parallel: ParallelSource | None = None,
    known_at: KnownAt = None,
) -> Study:
    """The arguments of `write_impact`, checked. Every date is read from one state of the book."""
    if isinstance(book, Group):
        raise Refusal(say("groups.what_if_of_a_book", path=book.path.name))
    several = isinstance(as_of, Iterable) and not isinstance(as_of, str)
    days = sorted(set(map(day_of, as_of if several else [as_of])))  # type: ignore[arg-type]
    if not days:
        raise Refusal(say("what_if.no_date"))
    if shocks and no_sensitivities:
        raise Refusal(say("what_if.shocks_left_out"))
    sizes = None if no_sensitivities else ShockSizes.of(shocks or {})
    session, drafts = session_of(book), _named(policies)
    latest = session.snapshot()
    views = [View.of(latest, day, known_at, session.engine) for day in days]
    notices: list[str] = [notice for view in views for notice in left_out_notices(view)]
    parameters = None if parallel is None else load_parallel(parallel, latest.events)
    return Study(session, views, drafts, sizes, notices, parameters)


def _named(policies: Drafts) -> dict[str, Policy]:
    """A file goes by its name, or by its path if two share one. A dict goes by its place."""
    if isinstance(policies, Mapping) and not isinstance(policies.get("framework"), str):
        return {str(name): load_policy(source) for name, source in policies.items()}
    sources = [policies] if isinstance(policies, str | Path | Mapping) else list(policies)
    stems = Counter(Path(source).stem for source in sources if isinstance(source, str | Path))
    found: dict[str, Policy] = {}
    for place, source in enumerate(sources, 1):
        name = f"#{place}"
        if isinstance(source, str | Path):
            name = Path(source).stem if stems[Path(source).stem] == 1 else str(source)
        if name in found:
            raise Refusal(say("what_if.draft_twice", name=name))
        found[name] = load_policy(source)
    return found
