"""The options of `import-tape`, and those of them that the book keeps with a tape."""

from dataclasses import dataclass, field

from ledger.parts.runner import Runner
from ledger.projections.arrivals import EXITS_REPAID, EXITS_WRITTEN_OFF, TapeMark


@dataclass(frozen=True)
class TapeOptions:
    """What the user has said about the instruments that a tape leaves out, or brings in."""

    allow: bool = False
    write_off: bool = False
    file: str | None = None
    can_be_asked: bool = True
    """Only `import-tape` has options to answer with. Elsewhere the close's checks ask instead."""
    acquired: bool = False
    moved_from: str | None = None
    runner: Runner = field(default_factory=Runner)
    """Who compares a long tape with the book."""

    @property
    def names(self) -> frozenset[str]:
        """The answer, as the book notes it with the tape."""
        answers = {EXITS_REPAID: self.allow, EXITS_WRITTEN_OFF: self.write_off}
        return frozenset(name for name, chosen in answers.items() if chosen)

    @staticmethod
    def given_for(mark: TapeMark) -> dict:
        """The `allow` and `write_off` that a recorded tape was loaded with."""
        return {
            "allow": EXITS_REPAID in mark.columns,
            "write_off": EXITS_WRITTEN_OFF in mark.columns,
        }
