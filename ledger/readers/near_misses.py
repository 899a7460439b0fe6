"""Unused columns that were probably meant to be used, which may be why a file is refused."""

import re
from collections.abc import Mapping

from ledger.core.errors import Problem, Refusal


def suggestion(file: str, header: str, name: str, takes_mapping: bool) -> Problem:
    or_map = f', or put {name} = "{header}" under [columns] in a mapping' * takes_mapping
    message = f"column {header!r} is not used. Did you mean {name!r}? If so, rename it{or_map}."
    return Problem(message, file)


def with_suggestions(refusal: Refusal, suggestions: Mapping[Problem, str]) -> Refusal:
    """One for a field that the refusal names comes first, as the other remedies would mislead."""
    said = " ".join(f"{problem.column} {problem.message}" for problem in refusal.problems)
    words = set(re.findall(r"\w+", said))
    new = [problem for problem in suggestions if problem not in refusal.problems]
    causes = [problem for problem in new if suggestions[problem] in words]
    others = [problem for problem in new if problem not in causes]
    return Refusal([*causes, *refusal.problems, *others], refusal.total + len(new))
