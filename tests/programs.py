"""What happens to a test that needs a program which is not installed."""

import os

import pytest


def lacking(program, remedy):
    """Fails in CI. Elsewhere it skips, and the last lines of pytest's report give the remedy."""
    missing = f"{program} is not installed. {remedy}"
    (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)
