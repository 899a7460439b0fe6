"""The year's movements in allowances and provisions, by the causes of Annex V (¶156-166i).

The roll-forward's lines answer IFRS 7 and cut the same change differently, so only those that mean
the same are taken over. A change in credit risk is, as in ¶161, all that has no other cause.
"""

from collections.abc import Iterator
from enum import IntEnum, auto

import numpy as np

from ledger.core.arrays import Floats, Mask, marked, sums
from ledger.core.money import round_half_up
from ledger.events.choices import Stage
from ledger.finrep.entries import (
    Entries,
    among,
    entries,
    joined,
    negated,
    netted,
    of_close,
    of_lines,
)
from ledger.finrep.methodology import methodology
from ledger.finrep.origination import drawings, first_recognised
from ledger.finrep.sales import sales
from ledger.finrep.year import Step, Year
from ledger.rollforward.flows import recoveries
from ledger.rollforward.lines import RollforwardLine as Line
from ledger.rollforward.period import Period


class Movement(IntEnum):
    """The columns of F 12.01. Those after the closing balance do not pass through the allowance."""

    OPENING = auto()
    ORIGINATION = auto()
    DERECOGNITION = auto()
    CREDIT_RISK = auto()
    MODIFICATION = auto()
    METHODOLOGY = auto()
    WRITE_OFF = auto()
    OTHER = auto()
    CLOSING = auto()
    RECOVERY = auto()
    DIRECT_WRITE_OFF = auto()
    GAIN_ON_SALE = auto()


_Caused = Iterator[tuple[Movement, Entries]]


class AllowanceMovements:
    """`found` has a `movement` for each entry. Beyond the allowance, an amount is a gain."""

    def __init__(self, year: Year) -> None:
        self._year, self._poci = year, year.term("poci") == 1
        self._impaired_stage = np.where(self._poci, Stage.POCI, Stage.THREE)
        self.unpriced: Mask = np.zeros(year.size, dtype=bool)
        self.found = netted(joined(own.assign(movement=np.int8(m)) for m, own in self._caused()))

    def _caused(self) -> list[tuple[Movement, Entries]]:
        year = self._year
        opening, closing = of_close(year.closes[0]), of_close(year.closes[-1])
        caused = [(Movement.OPENING, opening), *(c for step in year.steps for c in self._of(step))]
        explained = [negated(own) for movement, own in caused if movement < Movement.CLOSING]
        return [
            *caused,
            (Movement.CREDIT_RISK, joined([closing, *explained])),
            (Movement.CLOSING, closing),
            (Movement.RECOVERY, self._recoveries(year.period)),
        ]

    def _of(self, step: Step) -> _Caused:
        year, before, after = self._year, step.before.signs, step.after.signs
        made, loaded = step.entered()
        impaired = np.where(before.is_open, before.impaired, after.impaired)
        taken_over = among(of_lines(step.lines(Line.LATE_ENTRIES), impaired), loaded)
        other = of_lines(step.lines(Line.CORRECTIONS, Line.OPENING_LOAD, Line.FX), impaired)
        other = joined([other, taken_over])
        yield Movement.OTHER, other
        yield Movement.METHODOLOGY, methodology(step, year.known.events)
        yield from self._write_offs(step)

        # All else that happens to a revolving line is a change in credit risk (¶162).
        events, term = step.period.closing.events, ~year.revolving
        changed = events.rows("modification", "instrument")
        within = (changed["date"] > step.period.opening.day) & (
            changed["date"] <= step.period.closing.day
        )
        modified = marked(changed["instrument"][within], year.size) & term
        yield (
            Movement.MODIFICATION,
            among(of_lines(step.lines(Line.MODIFICATIONS), after.impaired), modified),
        )

        # A POCI asset has no allowance at first, and F 12.01 has no cell for one.
        lent = term & ~self._poci
        # A commitment that comes to bind is recognised only then.
        bound = after.is_open & ~before.is_open & ~made & ~loaded & (after.gross == 0) & lent
        new = joined([first_recognised(step, made & lent), among(of_close(step.after), bound)])
        drawn, used = drawings(step, lent)
        yield Movement.ORIGINATION, joined([new, drawn])
        yield from self._leaving(
            step, netted(joined([of_close(step.before), other, new, drawn])), used
        )

    def _leaving(self, step: Step, held: Entries, used: Floats) -> _Caused:
        """`held` is each allowance as last measured, and `used` the share drawn of a commitment."""
        size, results = self._year.size, step.after.results
        rows, undrawn = held["instrument"].to_numpy(), held["undrawn"].to_numpy()
        amount = held["amount"].to_numpy()
        sold = sales(step, sums(rows, amount * ~undrawn, size))
        own = sold.instrument
        stage = np.where(step.before.signs.is_open, step.before.stage, Stage.ONE)[own]
        stage = np.where(sold.impaired | self._poci[own], self._impaired_stage[own], stage)
        self.unpriced[own[~sold.priced]] = True
        yield Movement.GAIN_ON_SALE, entries(own, False, stage, sold.gain * sold.priced)

        gone = (step.after.signs.gross == 0) & (step.written_off <= 0)
        lapsed = sums(results["instrument"], results["undrawn"], size) == 0
        remeasured = marked(own[sold.impaired], size)
        share = np.where(undrawn, np.where(lapsed, 1, used)[rows], (gone & ~remeasured)[rows])
        with_sale = entries(own, False, stage, -sold.allowance)
        leaving = joined(
            [
                held.assign(amount=-round_half_up(amount * share)),
                among(with_sale, gone & remeasured),
            ]
        )
        leaving = netted(among(leaving, ~self._year.revolving))
        yield Movement.DERECOGNITION, leaving[leaving["amount"] < 0]
        # The column is for decreases, and for assets that leave whole (¶160).
        yield Movement.OTHER, leaving[leaving["amount"] > 0]
        yield Movement.OTHER, among(with_sale, ~gone & ~self._year.revolving)

    def _write_offs(self, step: Step) -> _Caused:
        lines, everything = step.lines(Line.WRITE_OFFS), np.ones(self._year.size, dtype=bool)
        yield Movement.WRITE_OFF, of_lines(lines, everything)
        late = -step.late_write_offs
        yield Movement.WRITE_OFF, entries(np.arange(len(late)), False, self._impaired_stage, late)
        direct = lines | {"allowance": lines["gross"] - lines["allowance"]}
        yield Movement.DIRECT_WRITE_OFF, of_lines(direct, everything)

    def _recoveries(self, period: Period) -> Entries:
        """All that the closing knows of, less what the opening did, so that late ones count."""
        late = [piece.late_from - 1 for piece in period.pieces or [period] if piece.late_from]
        parts = []
        for view, sign in ((period.closing, 1), (period.opening, -1)):
            cash = recoveries(view.events, min([period.opening.day, *late]), view.day)
            rows = cash["instrument"]
            parts.append(entries(rows, False, self._impaired_stage[rows], cash["amount"] * sign))
        return joined(parts)
