"""The read-only explorer in the browser: from any published figure down to its events."""

from reports.web.server import serve

__all__ = ["serve"]
