"""The answer to a writing call."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Receipt:
    """What a writing call did. If all was already recorded, `commit` is the latest one."""

    commit: int
    events: int = 0
    """How many the input gave, without any that only keep later tapes true."""
    kinds: dict[str, int] = field(default_factory=dict)
    """How many were stored of each kind, all told."""
    notices: tuple[str, ...] = ()
    hash: str = ""
    preview: "pd.DataFrame | None" = field(default=None, repr=False, compare=False)
    """After a dry run, the events that would be recorded."""
