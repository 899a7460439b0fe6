"""Unused columns that were probably meant to be used, which may be why a file is refused."""

import re
from collections.abc import Mapping

from ledger.core.errors import Problem, Refusal
from ledger.messages import in_language
from ledger.readers.complaints import offer_mapping, without_mapping


def suggestion(file: str, header: str, name: str, takes_mapping: bool) -> Problem:
    """A problem that asks whether an unused header was meant to be the field `name`."""
    message = offer_mapping("file_headers.near_miss", header=header, field=name)
    return Problem(message if takes_mapping else without_mapping(message), file)


def with_suggestions(refusal: Refusal, suggestions: Mapping[Problem, str]) -> Refusal:
    """The refusal with the suggestions added.

    A suggestion for a field that the refusal names comes first, as other remedies would mislead.
    """
    said = " ".join(f"{p.column} {in_language(p.message, 'en')}" for p in refusal.problems)
    words = set(re.findall(r"\w+", said))
    new = [problem for problem in suggestions if problem not in refusal.problems]
    causes = [problem for problem in new if suggestions[problem] in words]
    others = [problem for problem in new if problem not in causes]
    return Refusal([*causes, *refusal.problems, *others], refusal.total + len(new))
