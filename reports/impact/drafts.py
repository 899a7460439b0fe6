"""The ECL under each draft, beside the policy in force."""

from collections.abc import Iterator

from ledger.core.dates import date_of
from reports.impact.study import Study
from reports.notes.table import Block, Column, Row, Table, amounts
from reports.notes.text import Phrase


def summary(study: Study) -> Iterator[Block]:
    """The totals on every date."""
    days = [date_of(view.day) for view in study.views]
    columns = [Column(day.isoformat(), Phrase("at", date=day)) for day in days]
    totals = amounts(*(view.results["ecl"].sum() for view in study.views))
    rows = [Row("in_force", Phrase("impact.in_force"), totals)]
    rows += [
        Row(f"draft:{name}", name, amounts(*(view.results["ecl"].sum() for view in views)))
        for name, views in study.drafted.items()
    ]
    yield Table("totals", Phrase("ecl"), columns, rows)
