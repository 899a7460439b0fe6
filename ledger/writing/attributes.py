"""The names that a user may give to attributes."""

import re

from ledger.core.errors import Problem, Refusal
from ledger.events.attributes import attributes_of, column_named, own_attributes, shown_as
from ledger.events.log import Events
from ledger.intake.events_file import EVENT_FIELDS
from ledger.intake.tapes.columns import TAPE_COLUMNS
from ledger.messages import say
from ledger.policy.policy import Policy
from ledger.readers import Table
from ledger.valuation.results import RESULT_COLUMNS

_LONGEST = 40
# The last are the log's columns, a group's, and the explorer's names for its own breakdowns.
_OURS = {*(field.name for field in EVENT_FIELDS), *TAPE_COLUMNS, *RESULT_COLUMNS}
_OURS |= {
    "number",
    "commit",
    "recorded",
    "actor",
    "reversed_by",
    "entity",
    "stage_reason",
    "arrears",
    "ltv",
}


def check_attribute_names(table: Table) -> None:
    """Refuse a name that is one of our columns, or that could not head a column everywhere."""
    problems = []
    for column in own_attributes(table.names):
        name = shown_as(column)
        if name in _OURS:
            message = say("attributes.name_is_ours", name=name)
        elif len(name) > _LONGEST or not re.fullmatch(r"[^\W\d_][\w-]*", name):
            message = say("attributes.bad_name", name=name, longest=_LONGEST)
        else:
            continue
        problems.append(Problem(message, table.name, column=table.header(column)))
    if problems:
        raise Refusal(problems)


def unknown_attributes(events: Events, policy: Policy) -> list[str]:
    """A notice for each attribute that a policy picks by and the book does not have yet."""
    groups = [group for s in policy.all_segments for group in s.staging.collective or ()]
    used = own_attributes(column_named(name) for group in groups for name in group.where)
    lacking = [name for name in used if name not in attributes_of(events)]
    return [say("attributes.not_yet_in_book", name=shown_as(name)) for name in lacking]
