"""Instruments that a tape no longer lists."""

import numpy as np

from ledger.core.arrays import Ints, Mask, Rows, given, marked
from ledger.core.dates import iso
from ledger.core.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.events.kinds import PRINCIPAL_KINDS
from ledger.events.log import Events
from ledger.impairment.staging.rules import open_in_default
from ledger.intake.draft import Draft
from ledger.intake.faults import money_of
from ledger.intake.tapes.loan_tape import LoanTape, TapeView, listed_by, source_of
from ledger.intake.tapes.notices import written_off_exits
from ledger.intake.tapes.options import TapeOptions
from ledger.messages import say
from ledger.projections.arrivals import tapes
from ledger.projections.exchange import exchange_rates
from ledger.projections.positions import Positions


def unlisted(events: Events, tape: LoanTape, among: Rows) -> Rows:
    """The source's instruments that the tape leaves out, and that have not left already.

    An instrument that left before counts again if events have since reopened it.
    """
    view = TapeView(events, tape.source, tape.day, among)
    positions, absent = view.positions, ~marked(tape.instruments, events.size)[among]
    ours = absent & ((source_of(positions) == tape.source) & positions.exists)[view.rows]
    left = ours & positions.balances.exited[view.rows]
    # Asking what is open reads every balance, which is needless where only tapes have spoken.
    blocks = positions.events.blocks([*PRINCIPAL_KINDS, "accrued_interest"])
    moved = [block["instrument"] for block in blocks if "source" not in block.complete]
    if moved and (left & marked(np.concatenate(moved), positions.size)[view.rows]).any():
        left &= ~positions.balances.is_open[view.rows]
    return among[ours & ~left]


def _impaired(events: Events, tape: LoanTape, leaving: Rows) -> Mask:
    """Arrears go on ageing, but a maturity since the last tape is no sign that it went unpaid."""
    their_events = events.only(leaving)
    bad, positions = open_in_default(their_events, tape.day), Positions(their_events, tape.day)
    earlier = (m.day for m in tapes(events) if m.source == tape.source and m.day < tape.day)
    seen = max(earlier, default=tape.day)
    matured = (
        bad
        & (positions.terms.maturity >= seen)
        & (positions.terms.maturity < tape.day)
        & (positions.balances.principal > 0)
    )
    if not matured.any():
        return bad
    trial, due = Draft(events), {"date": tape.day, "maturity": tape.day}
    trial.add("amendment", int(matured.sum()), due | {"instrument": leaving[matured]})
    return open_in_default(trial.events.only(leaving), tape.day)


def check_not_cut_short(
    events: Events, tape: LoanTape, leaving: Rows, options: TapeOptions
) -> None:
    """Refuse a tape that leaves out over half of its source's balance, unless the user said why."""
    if len(leaving) == 0 or options.allow or not options.can_be_asked:
        return
    if options.write_off:
        leaving = leaving[~_impaired(events, tape, leaving)]
    positions = Positions(events, tape.day)
    rate = np.nan_to_num(
        exchange_rates(events, positions.terms.stated("currency"), tape.day), nan=1.0
    )
    ours = listed_by(positions, tape.source)
    # A source of commitments and guarantees has no balance to judge by.
    owed = (
        (
            positions.balances.principal
            if positions.balances.principal[ours].any()
            else positions.balances.undrawn
        )
        * rate
        * ours
    )
    if (share := owed[leaving].sum() / max(owed.sum(), 1)) > 0.5:
        message = say("tapes.cut_short", date=iso(tape.day), count=len(leaving), share=share)
        raise Refusal(Problem(message, options.file))


def in_default(events: Events, tape: LoanTape, leaving: Rows, options: TapeOptions) -> Rows:
    """The leaving instruments to write off: those in stage 3, given --write-off-exits.

    If the user has not said what became of an instrument in stage 3, the tape is refused.
    """
    if len(leaving) == 0 or not (options.write_off or (options.can_be_asked and not options.allow)):
        return leaving[:0]
    bad = np.flatnonzero(_impaired(events, tape, leaving))
    if len(bad) and not options.write_off:
        their_events = events.only(leaving)
        positions = Positions(their_events, tape.day)
        owed = positions.balances.principal + positions.balances.interest
        problems = (
            say(
                "tapes.impaired_exit",
                instrument=their_events.names["instrument"][row],
                owed=money_of(their_events, row, owed[row]),
                date=iso(tape.day),
            )
            for row in bad[:PROBLEMS_SHOWN]
        )
        raise Refusal((Problem(text, options.file) for text in problems), len(bad))
    return leaving[bad]


def record_exits(draft: Draft, tape: LoanTape, leaving: Rows, written_off: Rows) -> None:
    """Close each leaving instrument: as written off if it is in `written_off`, else as repaid."""
    if len(leaving) == 0:
        return
    view = TapeView(draft.events, tape.source, tape.day, leaving)
    owed, lost = np.maximum(view.shown("balance"), 0), np.isin(leaving, written_off)
    lost &= (owed > 0) | (view.positions.balances.interest[view.rows] > 0)
    draft.notices += written_off_exits(draft.events, tape.day, leaving[lost])

    def add(kind: str, where: Mask, **columns: Ints | int) -> None:
        own = {name: np.broadcast_to(v, len(leaving))[where] for name, v in columns.items()}
        shared = {"date": tape.day, "source": tape.source, "instrument": leaving[where]}
        draft.add(kind, int(where.sum()), shared | own)

    add("write_off", lost, amount=owed, total=view.shown("written_off") + owed, balance=0)
    add("exit", np.ones(len(leaving), dtype=bool), amount=owed * ~lost, balance=0)
    add("accrued_interest", view.shown("accrued_interest") != 0, amount=0)
    add("arrears", given(view.shown("due_since")))
