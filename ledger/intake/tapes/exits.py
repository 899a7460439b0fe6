"""Instruments that a tape no longer lists."""

from dataclasses import dataclass

import numpy as np

from ledger.arrays import Ints, Mask, given, marked
from ledger.dates import iso
from ledger.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.events.log import Events
from ledger.impairment.staging.risk import Risk
from ledger.impairment.staging.rules import verdicts
from ledger.intake.draft import Draft
from ledger.intake.soundness import money_of
from ledger.intake.tapes.sheet import Part, Sheet, listed_by, previous_tape
from ledger.policy.policy import Policy
from ledger.projections.exchange import exchange_rates
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions


@dataclass(frozen=True)
class Exits:
    """What the user has said about them."""

    allow: bool = False
    write_off: bool = False
    file: str | None = None


def unlisted(events: Events, sheet: Sheet, among: Ints) -> Ints:
    part = Part(events, sheet.source, sheet.day, among)
    listed = marked(sheet.instruments, events.size)
    return among[listed_by(part.book, sheet.source)[part.rows] & ~listed[among]]


def to_write_off(events: Events, sheet: Sheet, leaving: Ints, exits: Exits) -> Ints:
    """Refuse exits that are unlikely to be repayments, unless the user has said what they are."""
    if len(leaving) == 0 or (exits.allow and not exits.write_off):
        return leaving[:0]
    part = events.only(leaving)
    owed = Positions(part, sheet.day).principal
    bad = _in_default(part, sheet.day, previous_tape(events, sheet.source, sheet.day)) & (owed > 0)
    problems = []
    if (
        not exits.allow
        and (share := _share(events, sheet, leaving[~bad] if exits.write_off else leaving)) > 0.5
    ):
        problems.append(
            f"the tape of {iso(sheet.day)} leaves out {len(leaving):,} instruments, {share:.0%} of "
            "its source's balance, so it is probably cut short. If they were repaid, pass "
            "--allow-exits; if this is another system's tape, name it with --source."
        )
    doubtful = np.flatnonzero(bad & (not exits.write_off))
    problems += [
        f"{part.names['instrument'][row]} owes {money_of(part, row, owed[row])}, meets a stage 3 "
        f"condition and is not on the tape of {iso(sheet.day)}. Pass --write-off-exits if it was "
        "written off, or --allow-exits if it was repaid."
        for row in doubtful[:PROBLEMS_SHOWN]
    ]
    if problems:
        total = len(problems) + max(len(doubtful) - PROBLEMS_SHOWN, 0)
        raise Refusal((Problem(text, exits.file) for text in problems), total)
    return leaving[bad]


def _in_default(events: Events, day: int, last_seen: int) -> Mask:
    """Arrears count as last seen: one that was paid soon after has not gone on ageing."""
    policy = nearest_policy(events, day) if policy_versions(events) else Policy(framework="ifrs9")
    now = Positions(events, day)
    seen_since = np.maximum(now.arrears.day, now.arrivals.day) > last_seen
    found = np.zeros(events.size, dtype=bool)
    for positions in (Positions(events, last_seen), now):
        for verdict in verdicts(Risk(positions, policy)):
            if verdict.stage == 3:
                aged = positions is now and verdict.reason == "past_due"
                found |= verdict.where & (seen_since if aged else True)
    return found


def _share(events: Events, sheet: Sheet, leaving: Ints) -> float:
    book = Positions(events, sheet.day)
    rate = np.nan_to_num(exchange_rates(events, book.stated("currency"), sheet.day), nan=1.0)
    owed = book.principal * rate * listed_by(book, sheet.source)
    return float(owed[leaving].sum() / max(owed.sum(), 1))


def record_exits(draft: Draft, sheet: Sheet, leaving: Ints, written_off: Ints) -> None:
    if len(leaving) == 0:
        return
    part = Part(draft.events, sheet.source, sheet.day, leaving)
    owed = np.maximum(part.shown("balance"), 0)
    lost = np.isin(leaving, written_off) & (owed > 0)

    def add(kind: str, where: Mask, **columns: Ints | int) -> None:
        own = {name: np.broadcast_to(v, len(leaving))[where] for name, v in columns.items()}
        shared = {"date": sheet.day, "source": sheet.source, "instrument": leaving[where]}
        draft.add(kind, int(where.sum()), shared | own)

    add("write_off", lost, amount=owed, total=part.shown("written_off") + owed, balance=0)
    add("exit", np.ones(len(leaving), dtype=bool), amount=owed * ~lost, balance=0)
    add("accrued_interest", part.shown("accrued_interest") != 0, amount=0)
    add("arrears", given(part.shown("due_since")))
