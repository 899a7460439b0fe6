"""A journal as a file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class JournalFile:
    """A journal as one general ledger imports it."""

    content: bytes
    encoding: str
    notices: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """The content, decoded. To save it, write `content`, whose line ends must not change."""
        return self.content.decode(self.encoding)
