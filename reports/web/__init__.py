"""The book in a browser: the explorer and, for people who sign in, the whole close."""

from reports.web.server import serve

__all__ = ["serve"]
