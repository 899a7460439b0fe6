"""A quick test that rules out stage 3 for most of a book, so that only the rest need be staged.

It decides no stage. It must find a sign wherever a rule can give stage 3, and may find more.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ledger.core.arrays import Dates, Ints, Mask, Rows, given, marked, runs
from ledger.core.dates import EARLIEST, LATEST
from ledger.events.block import gathered
from ledger.events.choices import InstrumentKind, Repayment, Stage
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.impairment.staging.batches import ever_lists, every_staging
from ledger.projections.arrivals import NEVER, arrivals
from ledger.projections.families import concerned, families
from ledger.projections.policies import policy_versions
from ledger.projections.refinancings import refinancings
from ledger.projections.running import write_offs_by_day

_Signs = Iterator[tuple[Rows, Dates]]
"""Instruments, and a day for each."""

_SHORTEST_MONTH_DAYS = 28


def first_sign(events: Events) -> Dates:
    """For each instrument, a day before which it was never credit-impaired."""
    return events.memo("first_sign_of_stage_3", lambda: _first_sign(events))


def _first_sign(events: Events) -> Dates:
    first = np.full(events.size, NEVER, dtype=np.int32)
    for instruments, days in (*_recorded(events), *_overdue(events)):
        np.minimum.at(first, instruments, days.astype(np.int32))
    if ever_lists(events, "default_spreads") or len(refinancings(events).new):
        family = families(events)
        np.minimum.at(first, family, first.copy())
        first = first[family]
    for block in events.blocks(TERM_KINDS, "poci"):
        first[block["instrument"][block["poci"] == 1]] = EARLIEST - 1
    return first


def _recorded(events: Events) -> _Signs:
    """Default grades, flags, judgements, write-offs, foreclosures and claims on guarantees."""
    grades = [grade for version in policy_versions(events) for grade in version.policy.grades]
    defaults = [events.words.code(name) for name in {g.name for g in grades if g.in_default}]
    for kind, column, values in (
        ("rating", "grade", defaults),
        ("flag", "impaired", [1]),
        ("judgement", "stage", [Stage.THREE]),
    ):
        blocks = [
            block.take(np.flatnonzero(np.isin(block[column], values)))
            for block in events.blocks(kind, column)
        ]
        found = gathered(blocks, ["instrument", "borrower", "date"])
        rows, instruments = concerned(events, found["instrument"], found["borrower"])
        yield instruments, found["date"][rows]
    if ever_lists(events, "reported"):
        for block in events.blocks(TERM_KINDS, "reported_stage"):
            failed = block["reported_stage"] == Stage.THREE
            yield block["instrument"][failed], block["date"][failed]
    written_off = write_offs_by_day(events)
    yield written_off.instrument, written_off.day
    taken = gathered(events.blocks("foreclosure"), ["instrument", "date"])
    yield taken["instrument"], taken["date"]
    kinds = gathered(events.blocks(TERM_KINDS, "kind"), ["instrument", "kind"])
    guarantees = marked(kinds["instrument"][kinds["kind"] == InstrumentKind.GUARANTEE], events.size)
    if guarantees.any():
        for block in events.blocks("drawdown"):
            paid = guarantees[block["instrument"]]
            yield block["instrument"][paid], block["date"][paid]


def _may_miss_instalments(events: Events) -> Mask:
    """Instruments that ever had instalments, and ever had a segment that derives arrears."""

    def ever(kinds: str | tuple[str, ...], column: str, test: Callable[[Ints], Mask]) -> Mask:
        rows = gathered(events.blocks(kinds, column), ["instrument", column])
        return marked(rows["instrument"][test(rows[column])], events.size)

    found = ever(TERM_KINDS, "repayment", lambda how: given(how) & (how != Repayment.BULLET))
    found |= ever("instalment", "due", given)
    segments = [s for version in policy_versions(events) for s in version.policy.all_segments]
    deriving = {s.name for s in segments if s.staging.arrears == "schedule"}
    if "" in deriving:
        return found
    named = partial(np.isin, test_elements=[events.words.code(name) for name in deriving])
    return found & (ever(TERM_KINDS, "segment", named) | ever(TERM_KINDS, "class", named))


def _overdue(events: Events) -> _Signs:
    """The first days on which arrears could reach the backstop of default under any policy."""
    stagings = every_staging(events)
    soonest = min(min(s.stage_3_days, s.stage_3_months * _SHORTEST_MONTH_DAYS) for s in stagings)
    if any(staging.arrears == "schedule" for staging in stagings):
        scheduled = np.flatnonzero(_may_miss_instalments(events))
        yield scheduled, np.minimum(arrivals(events).day[scheduled], LATEST) + soonest

    def left_standing(rows: dict[str, Ints], column: str) -> tuple[Rows, Dates]:
        """Due dates that had grown that old before the next one replaced them."""
        order = np.lexsort((rows["number"], rows["date"], rows["instrument"]))
        instrument, day, due = (rows[name][order] for name in ("instrument", "date", column))
        replaced = np.where(runs(instrument)[1], NEVER, np.roll(day, -1))
        reached = np.maximum(day, due + soonest)
        old = given(due) & (reached < replaced)
        return instrument[old], reached[old]

    columns = ["instrument", "date", "number"]
    yield left_standing(gathered(events.blocks("arrears"), [*columns, "due_since"]), "due_since")
    terms = gathered(events.blocks(TERM_KINDS, "maturity"), [*columns, "maturity"])
    dated = given(terms["maturity"])
    yield left_standing({name: values[dated] for name, values in terms.items()}, "maturity")

    # A schedule's last instalment is a maturity too.
    lines = gathered(events.blocks("instalment"), ["instrument", "date", "due"])
    order = np.lexsort((lines["due"], lines["date"], lines["instrument"]))
    last = order[runs(lines["instrument"][order], lines["date"][order])[1]]
    yield lines["instrument"][last], lines["due"][last] + soonest
    # An invoice is overdue from any of its instalments.
    if len(last):
        billed = _may_be_invoices(events)[lines["instrument"]]
        yield lines["instrument"][billed], lines["due"][billed] + soonest


def _may_be_invoices(events: Events) -> Mask:
    segments = [s for version in policy_versions(events) for s in version.policy.all_segments]
    kinds = gathered(events.blocks(TERM_KINDS, "kind"), ["instrument", "kind"])
    trade = kinds["instrument"][kinds["kind"] == InstrumentKind.TRADE_RECEIVABLE]
    in_matrix = any(segment.measurement.method == "provision_matrix" for segment in segments)
    return marked(trade, events.size) | in_matrix
