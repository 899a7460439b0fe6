"""Attributes that are worked out when first used."""

import functools
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING

__all__ = ["cached_property"]

if TYPE_CHECKING:
    from functools import cached_property  # noqa: TID251
else:

    def cached_property(method: Callable) -> object:
        """As in Python 3.12. That of 3.11 has one lock for all the instances of a class.

        With that lock, a thread that valued one date would hold up every thread that read another.
        """
        unlocked = functools.cached_property(method)  # noqa: TID251
        unlocked.lock = nullcontext()
        return unlocked
