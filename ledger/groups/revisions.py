"""A book read otherwise than it was recorded: under the group's policy, or a part of it alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NONE, Rows
from ledger.core.dates import EARLIEST
from ledger.core.version import RULEBOOK
from ledger.events.block import Block
from ledger.events.choices import POLICY_CHANGES
from ledger.events.log import Events
from ledger.groups.group_file import DatedPolicy
from ledger.intake.policy_file import policy_to_json
from ledger.policy.policy import Policy
from ledger.projections.policies import policy_versions
from ledger.store.snapshot import Snapshot
from ledger.valuation.engine import InProcess
from ledger.valuation.view import View

# Beyond any recorded event, and the same at every commit.
_FIRST_NUMBER = 2**31 - 2**16


def under_policies(book: Snapshot, policies: Sequence[tuple[DatedPolicy, Policy]]) -> Snapshot:
    """The book with these policies in place of all its own, read by today's rules.

    The earliest also serves from the day of the book's first policy.
    """
    policies = sorted(policies, key=lambda pair: _day(pair[0]) or EARLIEST)
    days = [_day(dated) for dated, _ in policies]
    kinds = [POLICY_CHANGES.index(d.change) + 1 if d.change else NONE for d, _ in policies]
    columns = {
        "number": _FIRST_NUMBER + np.arange(len(days)),
        "policy": pa.array([policy_to_json(policy) for _, policy in policies]),
        "reason": pa.array([dated.reason for dated, _ in policies], pa.string()),
        "policy_change": np.array(kinds, dtype=np.int32),
    }

    def revision(events: Events) -> Events:
        first = min([*filter(None, days), *(v.day for v in policy_versions(events))], default=0)
        dates = np.array([first or EARLIEST, *days[1:]], dtype=np.int32)
        recorded = [block for block in events.recorded if block.kind != "policy"]
        recorded.append(Block.of("policy", columns | {"date": dates}))
        return replace(events, recorded=recorded, rulebook=RULEBOOK)

    return _revised(book, revision)


def narrowed(view: View, instruments: Rows) -> View:
    """A book of these instruments alone, given in ascending order, with no overlays.

    An overlay is shared out over the whole book, so a part cannot tell its own share.
    """

    def revision(events: Events) -> Events:
        recorded = [block for block in events.recorded if block.kind != "overlay"]
        known = instruments[instruments < events.size]
        part = replace(events, recorded=recorded).only(known, same_borrowers=True)
        return replace(part, recorded=recorded, whole=None)

    return View(_revised(view.snapshot, revision), view.day, view.seal, InProcess())


def _day(dated: DatedPolicy) -> int:
    return dated.effective.toordinal() if dated.effective else 0


def _revised(book: Snapshot, revision: Callable[[Events], Events]) -> Snapshot:
    if (earlier := book.revision) is None:
        return replace(book, revision=revision)
    return replace(book, revision=lambda events: revision(earlier(events)))
