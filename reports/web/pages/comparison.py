"""Two views side by side: the one that the controls name, and an earlier one."""

import pyarrow.compute as pc

from ledger.core.dates import iso
from ledger.queries.figures import View
from ledger.queries.records import compare
from reports.notes.text import Phrase
from reports.web.cells import heading
from reports.web.listing import Listing, PlainTable
from reports.web.page import Page, moments, standing
from reports.web.shelf import identity
from reports.web.visit import Visit

_COLUMNS = (
    *("instrument", "stage_before", "stage_after", "grade_before", "grade_after"),
    *("gross_before", "gross_after", "ecl_before", "ecl_after", "ecl_change"),
)
_COMMITS = ("commit", "time", "actor", "action", "reason", "late", "events", "instruments")


def _before(visit: Visit) -> View:
    """Unless asked: the same date as sealed if this view is not that, else the close before."""
    known_at = visit.moment("then_known_at")
    if (day := visit.date("then")) is None:
        same_date = known_at is not None or (visit.day in visit.closes and not visit.view.seal)
        day = visit.day if same_date else visit.start
    return visit.view_of(day, known_at)


def comparison(visit: Visit) -> Page:
    """The instruments that differ between the two views, and the commits between them."""
    before, after = _before(visit), visit.view
    found = visit.shelf.comparisons.get(
        (identity(before), identity(after)), lambda: compare(before, after)
    )
    summary = []
    for name in ("gross", "undrawn", "ecl"):
        old, new = (int(view.results[name].sum()) for view in (before, after))
        summary.append((heading(visit, name), old, new, new - old))
    effects = ["ecl_change"] * bool(pc.count(found.commits["ecl_change"]).as_py())
    shortcuts = {}
    if visit.day in visit.closes:
        shortcuts["sealed_and_now"] = visit.link("/compare", known_at="latest", then=iso(visit.day))
    if earlier := [day for day in visit.closes if day < visit.day]:
        shortcuts["previous_close"] = visit.link("/compare", then=iso(earlier[-1]))
    values = {
        "then": iso(before.day),
        "then_moments": moments(visit, visit.asked.get("then_known_at")),
        "sides": {"before": standing(before), "after": standing(after)},
        "summary": summary,
        "notices": found.notices,
        "between": PlainTable(visit, found.commits, [*_COMMITS, *effects]),
        "shortcuts": shortcuts,
    }
    listing = Listing(visit, found.instruments, _COLUMNS, order="-ecl_change", summed=_COLUMNS[-5:])
    return Page("comparison", Phrase("web.compare.title"), values, listing)
