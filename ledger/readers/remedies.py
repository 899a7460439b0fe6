"""Remedies that speak of a mapping: how to get one, or what to do where none can be given."""

from collections.abc import Sequence
from dataclasses import replace

from ledger.core.errors import Problem
from ledger.messages import in_language, say, sentences
from ledger.readers.complaints import without_mapping
from ledger.readers.mapping import Mapping


def with_workable_remedies(
    problems: Sequence[Problem], takes_mapping: bool, mapping: Mapping
) -> list[Problem]:
    """The problems, with remedies that a user who has given no mapping can follow.

    If this kind of file takes a mapping, the first problem that needs one says how to get it.
    Otherwise each problem offers another remedy.
    """
    found = list(problems)
    if mapping.model_fields_set - {"sheet", "encoding"}:
        return found
    if not takes_mapping:
        return [replace(problem, message=without_mapping(problem.message)) for problem in found]
    for place, problem in enumerate(found):
        if _needs_mapping(problem.message):
            message = sentences(problem.message, say("file_mappings.how_to_get_one"))
            found[place] = replace(problem, message=message)
            break
    return found


def _needs_mapping(message: str) -> bool:
    """Callers word their own complaints, so the English text is all that every message shares."""
    english = in_language(message, "en")
    return "a mapping" in english and "--encoding" not in english and "--sheet" not in english
