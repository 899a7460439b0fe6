"""Telling a group file from a book, before any library is loaded for either."""

from pathlib import Path


def is_group_file(path: Path) -> bool:
    """Whether it is text that lists books, or is named as TOML and is no database."""
    try:
        with path.open("rb") as file:
            start = file.read(2**16)
    except OSError:
        start = b""
    is_named_so = path.suffix.lower() == ".toml"
    return not start.startswith(b"SQLite") and (is_named_so or b"[[books]]" in start)
