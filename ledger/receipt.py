"""The answer to a writing call."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Receipt:
    """What a writing call did. If all was already recorded, `commit` is the latest one."""

    commit: int
    events: int = 0
    kinds: dict[str, int] = field(default_factory=dict)
    """How many events of each kind."""
    notices: tuple[str, ...] = ()
    hash: str = ""
