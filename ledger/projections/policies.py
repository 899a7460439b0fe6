"""Which policy was in force when."""

from dataclasses import dataclass
from functools import lru_cache

from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.events.choices import POLICY_CHANGES
from ledger.events.log import Events
from ledger.messages import say
from ledger.policy.policy import Policy


@dataclass(frozen=True)
class PolicyVersion:
    """A recorded policy: the day it takes effect, its event's number, its JSON and its reason."""

    day: int
    number: int
    text: str
    reason: str | None
    change: str | None = None
    """`methodology` or `parameters`, if it was said."""

    @property
    def policy(self) -> Policy:
        """The policy that `text` holds."""
        return _parsed(self.text)


@lru_cache(maxsize=64)
def _parsed(text: str) -> Policy:
    return Policy.model_validate_json(text)


def policy_versions(events: Events) -> list[PolicyVersion]:
    """Every policy of the book in order of effect. Of two for one date, the later one holds."""

    def read() -> list[PolicyVersion]:
        rows = events.rows("policy", "policy", "reason", "policy_change")
        changes = [POLICY_CHANGES[n - 1] if n > 0 else None for n in rows["policy_change"]]
        return [
            PolicyVersion(int(day), int(number), text.as_py(), reason.as_py(), change)
            for day, number, text, reason, change in zip(
                rows["date"], rows["number"], rows["policy"], rows["reason"], changes, strict=True
            )
        ]

    return events.memo("policies", read)


def version_in_force(events: Events, day: int) -> PolicyVersion | None:
    """The version in force on the day, or None before the first."""
    return next((v for v in reversed(policy_versions(events)) if v.day <= day), None)


def policy_in_force(events: Events, day: int) -> Policy:
    """The policy in force on the day. A day before the first policy is refused."""
    if version := version_in_force(events, day):
        return version.policy
    if versions := policy_versions(events):
        first = iso(versions[0].day)
        raise Refusal(say("impairment.before_first_policy", date=iso(day), first=first))
    raise Refusal(say("impairment.no_policy_in_force", date=iso(day)))


def nearest_policy(events: Events, day: int) -> Policy:
    """The policy in force or, for a day before any, the earliest."""
    versions = policy_versions(events)
    return policy_in_force(events, max(day, versions[0].day) if versions else day)
