"""Counts and lists in messages."""

from collections.abc import Iterable
from itertools import islice


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(names: Iterable[str], count: int) -> str:
    """The first three, and how many more there are."""
    return ", ".join(islice(names, 3)) + (f" and {count - 3:,} more" if count > 3 else "")
