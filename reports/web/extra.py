"""The packages of the `explorer` extra, which a plain install leaves out."""

from importlib.util import find_spec

from ledger.core.errors import Refusal
from ledger.messages import listing, say

PACKAGES = (
    "flask",
    "waitress",
    "flask_login",
    "flask_wtf",
    "argon2",
    "authlib",
    "limits",
    "requests",
)


def require_packages(*names: str) -> None:
    """Refuse, saying how to install them, if any of these packages is missing."""
    if missing := [name for name in names if find_spec(name) is None]:
        raise Refusal(say("explorer.not_installed", packages=listing(missing)))
