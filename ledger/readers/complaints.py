"""How a file's faults are worded: once for many rows, and with a remedy that can be followed."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ledger.core.arrays import Ints, Mask, Rows
from ledger.core.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.messages import Message, in_language, listing, say, sentences

Complain = Callable[[Mask, Message], None]
"""Reports the marked cells of one column."""

Wording = str | Callable[[int], str]
"""One message for all the rows, or a function from a row's index to its own message."""

_FEW = 5


@dataclass
class ProblemLog:
    """A file's problems, shared by its table and all tables taken from it. Masks span the file."""

    problems: list[Problem] = field(default_factory=list)
    total: int = 0
    places: list[Rows] = field(default_factory=list)
    cells: dict[str, Mask] = field(default_factory=dict)


class Complaint(Message):
    """A message, with what the reader needs to know when it comes to report it."""

    without_mapping: str
    """The same fault, with a remedy for a kind of file that takes no mapping."""
    column_wide: bool = False
    """Whether the fault is in how a whole column is written, and so is reported only once."""


def offer_mapping(code: str, /, **values: Any) -> Complaint:
    """As `say`, for a remedy that needs a mapping. `without_mapping.toml` has the other remedy."""
    made = Complaint(code, say(code, **values).texts)
    made.without_mapping = Message(code, say(f"without_mapping.{code}", **values).texts)
    return made


def complaint(*parts: str, column_wide: bool = False) -> Complaint:
    """As `sentences`, but it keeps each part's wording for a file that takes no mapping."""
    whole = sentences(*parts)
    made = Complaint(whole.code, whole.texts)
    made.without_mapping, made.column_wide = sentences(*map(without_mapping, parts)), column_wide
    return made


def without_mapping(message: str) -> str:
    """The message as it is worded for a kind of file that takes no mapping."""
    return message.without_mapping if isinstance(message, Complaint) else message


def said_once(
    index: Rows, values: Ints, message: Wording, whole_column: bool
) -> tuple[list[tuple[Rows, str]], int]:
    """The first groups of rows that share a fault, each with its message, and how many there are.

    `index` is the faulty rows, in order, and `values` has a code for what each holds.
    """
    column_wide = isinstance(message, Complaint) and message.column_wide
    if isinstance(message, str) and (column_wide or (whole_column and len(index) > _FEW)):
        return [(index, message)], 1
    word = (lambda _: message) if isinstance(message, str) else message
    firsts = np.sort(np.unique(values, return_index=True)[1])
    found, count = [], len(firsts)
    for first in firsts[:PROBLEMS_SHOWN]:
        rows = index[values == values[first]]
        text = word(int(rows[0]))
        if isinstance(message, str) or all(word(row) == text for row in rows[1:].tolist()):
            found.append((rows, text))
        else:
            found += [(np.array([row]), word(row)) for row in rows[:PROBLEMS_SHOWN].tolist()]
            count += len(rows) - 1
    return found, count


def with_other_rows(message: str, numbers: Ints) -> str:
    """The message about the first of these row numbers, with a sentence on any others."""
    # One row of a file may have become several.
    numbers = numbers[np.sort(np.unique(numbers, return_index=True)[1])]
    if len(numbers) == 1:
        return message
    rows = [say("common.problem.row", row=number) for number in numbers[1:_FEW]]
    listed = listing([*rows, "..."] if len(numbers) > _FEW else rows)
    return complaint(message, say("file_cells.same_in_rows", rows=listed, count=len(numbers)))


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


def with_workable_remedies(
    problems: Sequence[Problem], takes_mapping: bool, has_mapping: bool
) -> list[Problem]:
    """The problems, with remedies that a user who has given no mapping can follow.

    If this kind of file takes a mapping, the first problem that needs one says how to get it.
    Otherwise each problem offers another remedy.
    """
    found = list(problems)
    if has_mapping:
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
