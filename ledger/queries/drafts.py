"""What a form needs to draft a policy or a mapping, before there is anything to record."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ledger.core.fields import Field
from ledger.intake.events_file import EVENT_FIELDS
from ledger.intake.lists.kinds import LISTS
from ledger.intake.mappings import mapping_from
from ledger.intake.policy_file import load_policy
from ledger.intake.starters import policy_template
from ledger.intake.tapes.columns import TAPE_COLUMNS
from ledger.intake.totals_file import totals_file
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.readers import Mapping, Survey, survey_file
from ledger.readers.headers import Headers

__all__ = [
    "FILE_KINDS",
    "Survey",
    "fields_of",
    "load_policy",
    "starting_policy",
    "survey_of",
    "totals_file",
]

FILE_KINDS = ("tape", *LISTS, "events")


def starting_policy(framework: str) -> dict[str, Any]:
    """A framework's template, as the dict that `Book.set_policy` takes."""
    return load_policy(tomllib.loads(policy_template(framework))).as_written()


def fields_of(kind: str) -> list[Field]:
    """All that a column may hold, in one of `FILE_KINDS`."""
    if kind in LISTS:
        return LISTS[kind].fields
    own = EVENT_FIELDS if kind == "events" else [*TAPE_COLUMNS.values()]
    return [*Headers(own, Mapping(), LOAN_VOCABULARY).fields.values()]


def survey_of(file: Path, kind: str, mapping: dict[str, Any], rows: Sequence[int] = ()) -> Survey:
    """A file's columns under a mapping. Refuses an invalid mapping, and a file with no table."""
    vocabulary = LISTS[kind].vocabulary if kind in LISTS else LOAN_VOCABULARY
    return survey_file(file, fields_of(kind), mapping_from(mapping, vocabulary), vocabulary, rows)
