"""Assets modified without derecognition (IFRS 7.35J). The ASBJ's guidance has no such note."""

from collections.abc import Iterator

import numpy as np

from ledger.arrays import Ints, groups, marked, sums
from ledger.closing import flows
from ledger.closing.results import results_of
from ledger.closing.valuation import value
from ledger.closing.view import with_their_borrowers
from ledger.events.log import Events
from ledger.projections.policies import nearest_policy
from reports.notes.basis import Basis
from reports.notes.table import Block, Column, OwnText, Paragraph, Row, Table, amounts
from reports.notes.text import Phrase

_ROWS = ("cost_before", "gain", "cured", "other_gain")


def modifications(basis: Basis) -> Iterator[Block]:
    if basis.policy.framework != "ifrs9":
        return
    periods = [_figures(of) for of in (basis, basis.prior) if of]
    if not any(periods):
        return
    columns = [
        Column("current", Phrase("this_period")),
        Column("prior", Phrase("prior_only"), "prior"),
    ]
    rows = [
        Row(key, Phrase(f"modifications.{key}"), amounts(*(p.get(key, 0) for p in periods)))
        for key in _ROWS
    ]
    yield Table("modifications", Phrase("modifications.table"), columns[: len(periods)], rows)
    yield Paragraph(Phrase("modifications.measured"), "footnote")
    yield OwnText("modifications")


def _figures(basis: Basis) -> dict[str, int]:
    """Empty if the period has nothing to tell."""
    period, events = basis.period, basis.period.closing.events
    found = flows.modifications(events, 0, period.closing.day)
    if len(found["date"]) == 0:
        return {}
    opening, closing = basis.results("opening"), basis.results("closing")
    # A share in stage 2 leaves the rest of the instrument in stage 1 all along.
    was_raised = marked(opening["instrument"], events.size)
    was_raised[opening["instrument"][opening["stage"] == 1]] = False
    in_stage_1 = closing["stage"] == 1
    back = closing["instrument"][in_stage_1 & was_raised[closing["instrument"]]]

    within = found["date"] > period.opening.day
    needed = np.flatnonzero(within | np.isin(found["instrument"], back))
    found, within = {name: values[needed] for name, values in found.items()}, within[needed]
    lifetime, allowance = _on_the_eve(events, found["instrument"], found["date"])
    cured = in_stage_1 & np.isin(closing["instrument"], found["instrument"][lifetime])
    if not (within.any() or cured.any()):
        return {}
    return {
        "cost_before": int((found["carrying_before"] - allowance)[within & lifetime].sum()),
        "gain": int(found["amount"][within & lifetime].sum()),
        "cured": int(closing["gross"][cured].sum()),
        "other_gain": int(found["amount"][within & ~lifetime].sum()),
    }


def _on_the_eve(events: Events, instruments: Ints, days: Ints) -> tuple[Ints, Ints]:
    """Whether each carried lifetime ECL the day before it was modified, and its allowance then."""
    lifetime, allowance = np.zeros(len(days), dtype=bool), np.zeros(len(days), dtype=np.int64)
    if len(days) == 0:
        return lifetime, allowance
    related = with_their_borrowers(events, instruments)
    few, own = events.only(related), np.searchsorted(related, instruments)
    for day, rows in groups(days):
        results = results_of(value(few, day - 1, nearest_policy(events, day - 1)))
        in_stage_1 = results["instrument"][results["stage"] == 1]
        lifetime[rows] = np.isin(own[rows], np.setdiff1d(results["instrument"], in_stage_1))
        allowance[rows] = sums(results["instrument"], results["allowance"], len(related))[own[rows]]
    return lifetime, allowance
