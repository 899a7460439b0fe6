"""The BOOK of a command that also takes a group file."""

from pathlib import Path
from typing import TYPE_CHECKING

import ledger
from ledger.core.group_files import is_group_file
from ledger.messages import say
from reports.terminal.start_up import loading

if TYPE_CHECKING:
    from ledger import Book, Group


def open_book_or_group(path: Path, cluster: str | None = None) -> "Book | Group":
    """Whichever is at `path`."""
    with loading():
        kind = ledger.Group if is_group_file(path) else ledger.Book
    return kind(path, cluster=cluster)


def for_a_book(path: Path, **options: object) -> dict[str, object]:
    """Those of these options that were given. A group file takes none of them."""
    given = {name: value for name, value in options.items() if value}
    if given and is_group_file(path):
        raise ledger.Refusal(say("groups.option_of_a_book", option=f"--{next(iter(given))}"))
    return given
