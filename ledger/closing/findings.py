"""What a check finds, and the form in which a close stores it."""

from dataclasses import dataclass, field
from typing import Literal

from ledger.core.arrays import Rows
from ledger.messages import Message, in_language
from ledger.store.records import Commit


@dataclass(frozen=True)
class Finding:
    """One result of a check. An error stops the close, and a warning is stored with it."""

    level: Literal["error", "warning"]
    check: str
    """The check's name, as `--accept` takes it."""
    message: str
    instruments: Rows | None = field(default=None, compare=False)
    """All that it is about, where its message names only a few. They are not stored."""
    accepted_because: str | None = None

    @property
    def code(self) -> str:
        """The message's code, such as `findings.past_maturity`."""
        return self.message.code if isinstance(self.message, Message) else ""

    def as_stored(self) -> dict[str, str]:
        """The finding as a close stores and hashes it, the same in whatever language it is run."""
        return {
            "level": self.level,
            "check": self.check,
            "code": self.code,
            "message": in_language(self.message, "en"),
            "message_ja": in_language(self.message, "ja"),
            **({"accepted_because": self.accepted_because} if self.accepted_because else {}),
        }


def accepted_warnings(commit: Commit) -> list[Finding]:
    """The warnings that a close stored, in the reader's language. Other commits have none.

    A close of release 1.0 stored English only, and its check's name stands in for the code.
    """
    return [
        Finding(
            stored["level"],
            stored["check"],
            Message(
                stored.get("code") or f"findings.{stored['check']}",
                {"en": stored["message"], "ja": stored.get("message_ja", stored["message"])},
            ),
            accepted_because=stored.get("accepted_because"),
        )
        for stored in commit.detail.get("warnings", [])
    ]
