"""A book under a policy that is not recorded.

The draft is added to the events exactly as `set-policy` adds it, and is then never stored. So every
rule that looks back, such as probation, reads it as it would read the recorded policy.
"""

from dataclasses import replace

import pandas as pd

from ledger.core.dates import iso
from ledger.core.version import RULEBOOK
from ledger.intake.draft import Draft
from ledger.intake.policy_file import PolicySource, load_policy
from ledger.messages import Message, say
from ledger.policy.policy import Policy
from ledger.projections.policies import policy_versions
from ledger.queries.answering import with_notices
from ledger.store.records import EVENT_TABLES
from ledger.valuation.tables import ecl_table
from ledger.valuation.view import View
from ledger.writing.inputs import add_policy, policy_notices

__all__ = [
    "PolicySource",
    "by_todays_rules",
    "draft_notices",
    "ecl_under",
    "left_out_notices",
    "load_policy",
    "under_policy",
    "with_draft",
]


def under_policy(view: View, policy: Policy, since: int | None = None) -> View:
    """The view as it would be if the policy were recorded, to take effect on the view's date.

    With `since` it takes effect on that earlier day, in place of every policy from then to the
    date. A close keeps the events that it knew, and is valued by today's rules.
    """
    return with_draft(by_todays_rules(view), policy, since)


def with_draft(view: View, policy: Policy, since: int | None = None) -> View:
    """As `under_policy`, but a close by an earlier release keeps that release's rules."""
    snapshot = view.snapshot
    draft, first = Draft(snapshot.events), view.day if since is None else min(since, view.day)
    later = {v.day for v in policy_versions(draft.events) if first < v.day <= view.day}
    for day in (first, *sorted(later)):
        add_policy(draft, policy, day)
    return view.recomputed(replace(snapshot, unrecorded=(*snapshot.unrecorded, *draft.added)))


def by_todays_rules(view: View) -> View:
    """The view valued from its events by this release, which is what a what-if starts from."""
    if view.seal is None and view.snapshot.rulebook == RULEBOOK:
        return view
    return view.recomputed(view.snapshot.under(RULEBOOK))


def draft_notices(drafted: View) -> list[str]:
    """What `set-policy` would remark on, for a view from `under_policy`."""
    return policy_notices(drafted.events, drafted.policy, drafted.day) if drafted.policy else []


def left_out_notices(view: View) -> list[Message]:
    """Where a what-if on a close has another basis than its reader may think."""
    if view.seal is None:
        return []
    day, sealed = iso(view.day), view.snapshot.head.id
    late = any(
        block.commit_id > sealed
        and block.table_name in EVENT_TABLES
        and block.first_day <= view.day
        for block in view.snapshot.whole.blocks
    )
    notices = [say("what_if.late_entries_left_out", date=day)] if late else []
    if view.seal.rulebook != RULEBOOK:
        notices.append(say("what_if.todays_rules", date=day))
    return notices


def ecl_under(view: View, source: PolicySource) -> pd.DataFrame:
    """The frame of `Book.ecl` under a draft, with its notices."""
    drafted = under_policy(view, load_policy(source))
    notices = [*draft_notices(drafted), *left_out_notices(view)]
    return with_notices(ecl_table(drafted.events, drafted.results), notices)
