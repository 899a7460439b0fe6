"""What a staging rule finds, and the stage that several findings give together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Floats, Ints, Mask
from ledger.events.choices import Stage


@dataclass(frozen=True)
class Verdict:
    """One rule's finding. `because` puts the values compared into words, for one instrument."""

    stage: Stage
    where: Mask
    reason: str
    because: Callable[[int], str]
    share: Floats | None = None
    """For a finding about part of each instrument: the part that takes lifetime ECL."""
    since: Ints | None = None
    """For a finding that an incident gives: its day. Only a later judgement sets it aside."""


def worst_stage(verdicts: list[Verdict], size: int) -> Ints:
    """The highest stage that any verdict gives each of `size` instruments, or else stage 1."""
    stage = np.ones(size, dtype=np.int8)
    for verdict in verdicts:
        if verdict.stage > Stage.ONE:
            np.maximum(stage, verdict.where * np.int8(verdict.stage), out=stage)
    return stage


def fired(verdicts: list[Verdict], size: int, *reasons: str) -> Mask:
    """The instruments for which a verdict gives any of these reasons."""
    chosen = [verdict.where for verdict in verdicts if verdict.reason in reasons]
    return np.logical_or.reduce([np.zeros(size, dtype=bool), *chosen])
