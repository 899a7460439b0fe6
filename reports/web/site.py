"""What one server holds: the book, its desk, and how it may be reached."""

from dataclasses import dataclass, field
from pathlib import Path

from ledger.book import Book
from ledger.core.group_files import is_group_file
from ledger.core.lazy import cached_property
from ledger.group import Group, reading_of
from reports.web.access.provider import Provider
from reports.web.desk.accounts import Accounts
from reports.web.desk.drafts import Drafts
from reports.web.desk.folder import Desk
from reports.web.desk.papers import Papers
from reports.web.desk.proposals import Proposals
from reports.web.desk.work import Work

LARGEST_UPLOAD_MB = 500


@dataclass(eq=False)
class Site:
    """The book's file need not exist yet, if `setup_token` is set."""

    path: Path
    public_url: str | None = None
    """The `https` address of the proxy in front, with no slash at its end."""
    provider: Provider | None = None
    setup_token: str | None = None
    """The secret in the one-time address, until the first admin has been made."""
    largest_upload_mb: int = LARGEST_UPLOAD_MB
    work: Work = field(default_factory=Work)

    def __post_init__(self) -> None:
        self.group = Group(self.path) if is_group_file(self.path) else None
        """If `path` was a group file. It then becomes the parent's book, whose users sign in."""
        if self.group:
            self.path = self._books()[0]
        self.desk, self.accounts = Desk(self.path), Accounts(self.path)
        self.papers, self.proposals = Papers(self.desk), Proposals(self.desk)
        self.drafts = Drafts(self.papers)

    @cached_property
    def book(self) -> Book:
        """The book that the explorer reads."""
        return Book(self.path)

    def needs_sign_in(self) -> bool:
        """Asked at each request, since the first user may be added while the server runs."""
        return bool(self.public_url or self.accounts.all() or self.books_with_users())

    def books_with_users(self) -> list[Path]:
        """Those of a group, which must not be read here by someone who has not signed in."""
        return [path for path in self._books() if Accounts(path).all()]

    def _books(self) -> list[Path]:
        return reading_of(self.group).paths() if self.group else []

    def has_admin(self) -> bool:
        """Whether an admin could sign in."""
        return any(a.role == "admin" and not a.disabled for a in self.accounts.all())
