"""What a staging rule finds, and the stage that several findings give together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints, Mask
from ledger.events.choices import Stage


@dataclass(frozen=True)
class Verdict:
    """One rule's finding: the instruments in `where` belong in `stage`, or in a worse stage.

    A verdict of stage 1 moves nothing, and only records why a rule did not apply.
    """

    stage: Stage
    where: Mask
    reason: str
    """The code that the results show in their column `reason`."""
    because: Callable[[int], str]
    """Puts the values compared into a message, for the instrument in one row."""
    share: Floats | None = None
    """For a finding about part of each instrument: the part that takes lifetime ECL."""
    since: Dates | None = None
    """For a finding that comes from an incident: its day. No earlier judgement sets it aside."""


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
