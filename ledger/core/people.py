"""How sure a commit can be of the names that it records."""

SIGNED_IN = "signed_in"
"""The key of a commit's details that lists `actor` and `approver`, if they signed in."""


class SignedIn(str):
    """The name of a person who proved it by signing in. Any other name is only declared.

    Give it as an `actor` or an `approver`. The caller vouches for it, as the web server does.
    """
