"""The stage of every instrument: the worst that any rule gives, held through probation."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ledger.arrays import Columns, Floats, Ints, Mask
from ledger.dates import iso, month_ends_before
from ledger.events.choices import POCI, SIMPLIFIED
from ledger.impairment.staging.risk import Risk, Verdict
from ledger.impairment.staging.rules import verdicts, worst

NO_RULE_FIRED = "performing"
_IMPAIRS_A_RECEIVABLE = ("default_grade", "write_off", "credit_impaired", "judgement")


@dataclass(frozen=True, eq=False)
class Stages(Columns):
    stage: Ints
    """As shown: 1, 2, 3, SIMPLIFIED or POCI."""
    basis: Ints
    """How it is measured: 1 for twelve months, 2 for its lifetime, 3 as impaired, or POCI."""
    share: Floats
    """The part of a stage 1 instrument that is in stage 2."""


@dataclass(frozen=True)
class Staged:
    stages: Stages
    verdicts: list[Verdict]
    """The deciding ones first."""

    def fired(self, row: int) -> list[Verdict]:
        """One verdict for each rule that fired for an instrument."""
        found: dict[str, Verdict] = {}
        for verdict in self.verdicts:
            if verdict.where[row]:
                found.setdefault(verdict.reason, verdict)
        return list(found.values())

    def reasons(self, rows: Ints) -> tuple[Ints, list[str]]:
        """The distinct lists of rules that fired, and which one each instrument has."""
        signature = np.zeros(len(rows), dtype=np.int64)
        for place, verdict in enumerate(self.verdicts):
            signature |= verdict.where[rows].astype(np.int64) << place
        _, first, which = np.unique(signature, return_index=True, return_inverse=True)
        texts = [";".join(v.reason for v in self.fired(row)) for row in rows[first]]
        return which, [text or NO_RULE_FIRED for text in texts]


def stage(risk: Risk) -> Staged:
    found = verdicts(risk)
    size = risk.positions.size
    found += _on_probation(risk, worst(found, size), _where(found, size, "judgement"))
    by_rules = worst(found, size)

    share = np.zeros(size)
    for verdict in found:
        if verdict.share is not None:
            share = np.where(verdict.where & (by_rules == 1), verdict.share, share)
    impaired = _where([v for v in found if v.stage == 3], size, *_IMPAIRS_A_RECEIVABLE)
    shown = np.select([risk.poci, risk.simplified], [POCI, SIMPLIFIED], by_rules)
    basis = np.where(risk.simplified, 2 + impaired, shown)

    fixed = [
        Verdict(POCI, risk.poci, "poci", lambda _: "credit-impaired when purchased or originated"),
        Verdict(SIMPLIFIED, risk.simplified, "simplified", lambda _: "always lifetime ECL"),
    ]
    ordered = sorted(fixed + found, key=lambda v: (-v.stage, v.reason != "judgement"))
    stages = Stages(shown.astype(np.int32), basis.astype(np.int8), share)
    return Staged(stages, [verdict for verdict in ordered if verdict.where.any()])


def _where(found: list[Verdict], size: int, *reasons: str) -> Mask:
    chosen = [verdict.where for verdict in found if verdict.reason in reasons]
    return np.logical_or.reduce([np.zeros(size, dtype=bool), *chosen])


def _on_probation(risk: Risk, today: Ints, judged: Mask) -> list[Verdict]:
    """Each earlier month-end is staged afresh, so the answer never depends on what was run."""
    longest = max(
        max(segment.staging.probation.stage_2, segment.staging.probation.stage_3)
        for segment in risk.policy.all_segments
    )
    if longest == 0:
        return []
    can_hold = risk.positions.is_open & ~risk.simplified & ~risk.poci & ~judged
    months = {
        2: risk.segments.setting(lambda s: s.staging.probation.stage_2),
        3: risk.segments.setting(lambda s: s.staging.probation.stage_3),
    }
    held, since = today.copy(), np.zeros(len(today), dtype=np.int32)
    for back, day in enumerate(month_ends_before(risk.day, longest), 1):
        then = risk.events.memo(("stage by rules", day), partial(_by_rules, risk, day))
        for level in (2, 3):
            holds = can_hold & (months[level] >= back) & (then >= level) & (held < level)
            held[holds], since[holds] = level, day

    def because(row: int) -> str:
        wait = months[held[row]][row]
        return f"stage {held[row]} or worse on {iso(since[row])}, within {wait} month-ends"

    return [Verdict(n, (held == n) & (held > today), "probation", because) for n in (2, 3)]


def _by_rules(risk: Risk, day: int) -> Ints:
    size = risk.positions.size
    if not (risk.positions.arrivals.day <= day).any():
        return np.ones(size, dtype=np.int8)
    return worst(verdicts(risk.on(day)), size)
