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
    """How many events the input gave, without those added to keep later tapes true."""
    kinds: dict[str, int] = field(default_factory=dict)
    """How many events of each kind were stored, with those added for later tapes."""
    notices: tuple[str, ...] = ()
    """What the user should know, in the user's language. Each notice has a `code`."""
    hash: str = ""
    """The commit's hash."""
    preview: "pd.DataFrame | None" = field(default=None, repr=False, compare=False)
    """After a dry run, the events that would be recorded."""
