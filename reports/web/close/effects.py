"""A review, as the tables that a proposal's page shows."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from ledger.core.dates import date_of, iso
from reports.notes.text import Phrase, Text
from reports.web import slices
from reports.web.cells import shown
from reports.web.close.policy_difference import differences
from reports.web.desk.changes import Change
from reports.web.desk.reviews import ChangeReview, CloseReview
from reports.web.listing import Listing, PlainTable, total
from reports.web.visit import Visit

_AMOUNTS = ("gross_before", "gross_after", "ecl_before", "ecl_after", "ecl_change")
_LABELS = ("instrument", "stage_before", "stage_after", "grade_before", "grade_after")
_LATEST = {"known_at": "latest"}


def _table(frame: pd.DataFrame) -> pa.Table:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    plain = [f.with_type(pa.string()) if f.type == pa.large_string() else f for f in table.schema]
    return table.cast(pa.schema(plain))


def _totals(visit: Visit, table: pa.Table, before: Text, after: Text) -> dict[str, Any]:
    """The table by class and stage, its last row, and its ECL as headlines."""
    amounts = [name for name in _AMOUNTS if table[name].null_count < table.num_rows]
    sums = {name: shown(visit, name, total(table, name)) for name in amounts}
    if not any(name.endswith("_before") for name in amounts):
        # With nothing to compare, a column headed "after" would puzzle.
        table = table.rename_columns([name.removesuffix("_after") for name in table.column_names])
        amounts = [name.removesuffix("_after") for name in amounts]
    labels = {"ecl_before": before, "ecl_after": after, "ecl_change": Phrase("web.column.change")}
    return {
        "totals": PlainTable(visit, table, ["class", "stage", *amounts]) if amounts else None,
        "sums": [(visit.words.say("web.proposal.total"), [*sums.values()])],
        "headlines": [(label, sums[name]) for name, label in labels.items() if name in sums],
    }


def effect_shown(visit: Visit, review: ChangeReview) -> dict[str, Any]:
    """What a change would record, and what it would do to the date's figures."""
    effect, listing = review.effect, None
    if len(effect.instruments):
        table, columns = _table(effect.instruments), (*_LABELS, *_AMOUNTS)
        listing = Listing(
            visit, table, columns, where=_LATEST, order="-ecl_change", summed=_AMOUNTS, saves=False
        )
    sides = Phrase("web.proposal.ecl_without"), Phrase("web.proposal.ecl_with")
    return _totals(visit, _table(effect.totals), *sides) | {
        "is_close": False,
        "unresolved": [],
        "kinds": effect.receipt.kinds,
        "notices": effect.receipt.notices,
        "missing": [problem.placed for problem in effect.missing_after],
        "policy_keys": differences(review.policy_keys, review.policies),
        "listing": listing,
    }


def close_shown(visit: Visit, change: Change, review: CloseReview) -> dict[str, Any]:
    """The figures that would be sealed, how they moved, and the warnings that were accepted."""
    asked = {"as_of": iso(visit.day), "known_at": str(visit.latest.head.id), "lang": visit.lang}
    explorer = replace(visit, asked=asked)
    values: dict[str, Any] = {"totals": None, "headlines": []}
    if review.totals is not None:
        before = Phrase("web.proposal.ecl_sealed", date=date_of(review.compared_with or visit.day))
        values = _totals(visit, review.totals, before, Phrase("web.proposal.ecl_to_seal"))
    return values | {
        "is_close": True,
        "checks": review.checks,
        "accepted": change.values["accepted"],
        "unresolved": review.unresolved(change.values["accepted"]),
        "reconciled_to": (change.values["control_totals"] or "/").partition("/")[2],
        "movements": review.movements,
        "address": partial(slices.address, explorer),
        "headed": replace(visit.words, line_breaks=True),
        "overview": explorer.link("/"),
    }
