"""Instruments that a tape no longer lists."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Ints, Mask, given, marked
from ledger.core.dates import iso
from ledger.core.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.events.kinds import PRINCIPAL_KINDS
from ledger.events.log import Events
from ledger.impairment.staging.rules import open_in_default
from ledger.intake.draft import Draft
from ledger.intake.faults import money_of
from ledger.intake.tapes.loan_tape import LoanTape, Part, listed_by, source_of
from ledger.intake.tapes.notices import written_off_exits
from ledger.messages import say
from ledger.projections.arrivals import EXITS_REPAID, EXITS_WRITTEN_OFF, TapeMark, tapes
from ledger.projections.exchange import exchange_rates
from ledger.projections.positions import Positions


@dataclass(frozen=True)
class Exits:
    """What the user has said about the instruments that a tape leaves out, or brings in."""

    allow: bool = False
    write_off: bool = False
    file: str | None = None
    can_be_asked: bool = True
    """Only `import-tape` has options to answer with. Elsewhere the close's checks ask instead."""
    acquired: bool = False
    moved_from: str | None = None

    @property
    def names(self) -> frozenset[str]:
        """The answer, as the book notes it with the tape."""
        return frozenset([EXITS_REPAID] * self.allow + [EXITS_WRITTEN_OFF] * self.write_off)

    @staticmethod
    def given_for(mark: TapeMark) -> dict:
        return {
            "allow": EXITS_REPAID in mark.columns,
            "write_off": EXITS_WRITTEN_OFF in mark.columns,
        }


def unlisted(events: Events, sheet: LoanTape, among: Ints) -> Ints:
    """One that left before counts again if events have since reopened it."""
    part = Part(events, sheet.source, sheet.day, among)
    book, absent = part.book, ~marked(sheet.instruments, events.size)[among]
    ours = absent & ((source_of(book) == sheet.source) & book.exists)[part.rows]
    left = ours & book.balances.exited[part.rows]
    # Asking what is open reads every balance, which is needless where only tapes have spoken.
    blocks = book.events.blocks([*PRINCIPAL_KINDS, "accrued_interest"])
    moved = [block["instrument"] for block in blocks if "source" not in block.complete]
    if moved and (left & marked(np.concatenate(moved), book.size)[part.rows]).any():
        left &= ~book.balances.is_open[part.rows]
    return among[ours & ~left]


def _impaired(events: Events, sheet: LoanTape, leaving: Ints) -> Mask:
    """Arrears go on ageing, but a maturity since the last tape is no sign that it went unpaid."""
    part = events.only(leaving)
    bad, book = open_in_default(part, sheet.day), Positions(part, sheet.day)
    earlier = (m.day for m in tapes(events) if m.source == sheet.source and m.day < sheet.day)
    seen = max(earlier, default=sheet.day)
    matured = (
        bad
        & (book.terms.maturity >= seen)
        & (book.terms.maturity < sheet.day)
        & (book.balances.principal > 0)
    )
    if not matured.any():
        return bad
    trial, due = Draft(events), {"date": sheet.day, "maturity": sheet.day}
    trial.add("amendment", int(matured.sum()), due | {"instrument": leaving[matured]})
    return open_in_default(trial.events.only(leaving), sheet.day)


def check_not_cut_short(events: Events, sheet: LoanTape, leaving: Ints, exits: Exits) -> None:
    if len(leaving) == 0 or exits.allow or not exits.can_be_asked:
        return
    if exits.write_off:
        leaving = leaving[~_impaired(events, sheet, leaving)]
    book = Positions(events, sheet.day)
    rate = np.nan_to_num(exchange_rates(events, book.terms.stated("currency"), sheet.day), nan=1.0)
    ours = listed_by(book, sheet.source)
    # A source of commitments and guarantees has no balance to judge by.
    owed = (
        (book.balances.principal if book.balances.principal[ours].any() else book.balances.undrawn)
        * rate
        * ours
    )
    if (share := owed[leaving].sum() / max(owed.sum(), 1)) > 0.5:
        message = say("tapes.cut_short", date=iso(sheet.day), count=len(leaving), share=share)
        raise Refusal(Problem(message, exits.file))


def in_default(events: Events, sheet: LoanTape, leaving: Ints, exits: Exits) -> Ints:
    """Those to write off. If the user has not said what became of them, they are refused."""
    if len(leaving) == 0 or not (exits.write_off or (exits.can_be_asked and not exits.allow)):
        return leaving[:0]
    bad = np.flatnonzero(_impaired(events, sheet, leaving))
    if len(bad) and not exits.write_off:
        part = events.only(leaving)
        book = Positions(part, sheet.day)
        owed = book.balances.principal + book.balances.interest
        problems = (
            say(
                "tapes.impaired_exit",
                instrument=part.names["instrument"][row],
                owed=money_of(part, row, owed[row]),
                date=iso(sheet.day),
            )
            for row in bad[:PROBLEMS_SHOWN]
        )
        raise Refusal((Problem(text, exits.file) for text in problems), len(bad))
    return leaving[bad]


def record_exits(draft: Draft, sheet: LoanTape, leaving: Ints, written_off: Ints) -> None:
    if len(leaving) == 0:
        return
    part = Part(draft.events, sheet.source, sheet.day, leaving)
    owed, lost = np.maximum(part.shown("balance"), 0), np.isin(leaving, written_off)
    lost &= (owed > 0) | (part.book.balances.interest[part.rows] > 0)
    draft.notices += written_off_exits(draft.events, sheet.day, leaving[lost])

    def add(kind: str, where: Mask, **columns: Ints | int) -> None:
        own = {name: np.broadcast_to(v, len(leaving))[where] for name, v in columns.items()}
        shared = {"date": sheet.day, "source": sheet.source, "instrument": leaving[where]}
        draft.add(kind, int(where.sum()), shared | own)

    add("write_off", lost, amount=owed, total=part.shown("written_off") + owed, balance=0)
    add("exit", np.ones(len(leaving), dtype=bool), amount=owed * ~lost, balance=0)
    add("accrued_interest", part.shown("accrued_interest") != 0, amount=0)
    add("arrears", given(part.shown("due_since")))
