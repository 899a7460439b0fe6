"""What a book says of its foreign currencies' decimals, whatever commit it is read at."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from ledger.events.columns import Values

if TYPE_CHECKING:
    from ledger.events.log import Events


class OldClose(NamedTuple):
    """A close of format 1. Its figures show the decimals that it was worked out with."""

    commit: int
    day: int
    events: Callable[[], "Events"]
    result: Callable[[str], Values]
    """A column of its sealed results."""
    shown: dict[str, int | None]
    """By currency, what has been worked out from it so far."""


class Currencies(Protocol):
    """All that can tell how many decimals a foreign currency's stored amounts have."""

    @property
    def recorded(self) -> Mapping[str, int]:
        """The decimals that the book stores."""

    @property
    def told(self) -> Mapping[str, int]:
        """The decimals that a user gives for a format 1 book, which stores none."""

    @property
    def old_closes(self) -> Sequence[OldClose]:
        """The closes that release 1.0 sealed."""

    @property
    def replayed(self) -> OldClose | None:
        """The close that these events lead up to, when read as release 1.0 read them."""

    def used_in_format_1(self, code: str) -> bool:
        """Whether release 1.0 stored amounts in it."""


@dataclass(frozen=True)
class Supposed:
    """Decimals to try, in place of a book's own."""

    recorded: Mapping[str, int]
    told: Mapping[str, int] = field(default_factory=dict)
    old_closes: Sequence[OldClose] = ()
    replayed: OldClose | None = None

    def used_in_format_1(self, code: str) -> bool:
        """Never: supposed decimals are taken as they are given."""
        return False
