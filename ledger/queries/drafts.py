"""What a form needs to draft a policy: the template, and the checks that recording would make."""

import tomllib
from typing import Any

from ledger.intake.policy_file import load_policy
from ledger.intake.starters import policy_template

__all__ = ["load_policy", "starting_policy"]


def starting_policy(framework: str) -> dict[str, Any]:
    """A framework's template, as the dict that `Book.set_policy` takes."""
    return load_policy(tomllib.loads(policy_template(framework))).as_written()
