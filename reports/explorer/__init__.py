"""The read-only explorer in the browser: from any published figure down to its events."""

from reports.explorer.server import serve

__all__ = ["serve"]
