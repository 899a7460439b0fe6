"""A fit merged into the policy in force, and recorded as a new policy."""

from dataclasses import replace
from typing import Any

import numpy as np

from ledger.book import Book, session_of
from ledger.calibration.fit import Fit
from ledger.core.arrays import given
from ledger.core.dates import LATEST, DateLike
from ledger.core.errors import Refusal
from ledger.events.log import Events
from ledger.messages import did_you_mean, in_language, listing, say, sentences
from ledger.policy.policy import Policy
from ledger.projections.policies import policy_versions
from ledger.projections.positions import Positions
from ledger.writing.receipt import Receipt

PolicyTable = dict[str, Any]


def adopt(
    book: Book,
    fit: Fit,
    effective: DateLike,
    reason: str,
    *,
    segment: str | None = None,
    replace_scenarios: bool = False,
    change: str | None = None,
    late: str | None = None,
    approver: str | None = None,
) -> Receipt:
    """Record a new policy from `effective`: the policy then in force, with the fit merged in.

    Refuses a fit that has nothing to adopt, or that would drop one of the policy's scenarios unless
    `replace_scenarios` is set. `change` is as in `Book.set_policy`.
    """
    fit = for_segment(fit, segment)
    draft = with_fit(book.policy(effective, known_at="latest"), fit, replace_scenarios)
    idle = no_effect_notices(session_of(book).snapshot().events, fit, replace_scenarios)
    # Rates have no place for a hash in the policy, so the reason carries the hash.
    # The reason is stored, so the title in it is always the English one.
    if reason.strip() and (sha256 := fit.summary.get("data_sha256")):
        reason = f"{reason} ({in_language(fit.title, 'en')}; data {sha256})"
    receipt = book.set_policy(draft, effective, reason, change=change, late=late, approver=approver)
    return replace(receipt, notices=(*idle, *receipt.notices, *_model_notices(draft, fit)))


def for_segment(fit: Fit, segment: str | None) -> Fit:
    """The fit as it applies to one segment. Refuses a fit that was made for another segment.

    The segment's name is put before the model's, so that no other segment's model is replaced.
    """
    if segment is None or fit.policy is None or segment in fit.policy.get("segments", ()):
        return fit
    if "segments" in fit.policy:
        raise Refusal(say("adoption.other_segment", segment=segment))
    fragment = dict(fit.policy)
    own = {key: fragment.pop(key) for key in ("staging", "measurement") if key in fragment}
    if "models" in fragment:
        fragment["models"] = {
            f"{segment}_{name}": model for name, model in fragment["models"].items()
        }
        own["measurement"] = {key: f"{segment}_{name}" for key, name in own["measurement"].items()}
    return replace(fit, policy=fragment | {"segments": {segment: own}})


def with_fit(policy: PolicyTable, fit: Fit, replace_scenarios: bool = False) -> PolicyTable:
    """A policy as written, with a fit's models, settings and scenarios in it."""
    if fit.policy is None:
        raise Refusal(sentences(say("adoption.nothing_to_adopt", title=fit.title), *fit.warnings))
    fragment = fit.policy
    draft = policy | _merged_settings(policy, fragment, {})
    for name, own in fragment.get("segments", {}).items():
        segments = draft.get("segments", {})
        current = segments.get(name, {})
        draft["segments"] = segments | {name: current | _merged_settings(current, own, policy)}
    if "models" in fragment:
        draft["models"] = policy.get("models", {}) | fragment["models"]
    if "scenarios" in fragment:
        current = [] if replace_scenarios else policy.get("scenarios", [])
        draft["scenarios"] = _merged_scenarios(current, fragment["scenarios"])
    return draft


def no_effect_notices(events: Events, fit: Fit, replace_scenarios: bool) -> list[str]:
    """A notice for each thing that was asked of an adoption but changes no figure."""
    fragment = fit.policy or {}
    notices: list[str] = []
    if replace_scenarios and "scenarios" not in fragment:
        notices.append(say("adoption.scenarios_not_replaced"))
    if "segments" in fragment:
        held = np.unique(Positions(events, LATEST).terms.term("segment"))
        known = {events.words[code] for code in held[given(held)]}
        known.update(*(version.policy.segments for version in policy_versions(events)))
        notices += [
            sentences(
                say("adoption.unknown_segment", segment=name),
                did_you_mean(name, sorted(known)) or say("adoption.check_spelling"),
            )
            for name in fragment["segments"]
            if name not in known
        ]
    return notices


def _merged_settings(
    current: PolicyTable, fragment: PolicyTable, inherited: PolicyTable
) -> PolicyTable:
    """The staging and measurement tables of a policy or segment, with the fit's keys in them."""
    merged: PolicyTable = {
        key: current.get(key, {}) | fragment[key]
        for key in ("staging", "measurement")
        if key in fragment
    }
    if "staging" in fragment:
        # The other rules stay listed, and the limits stay unless the fit gives its own.
        before = inherited.get("staging", {}) | current.get("staging", {})
        merged["staging"]["rules"] = list(dict.fromkeys([*before.get("rules", ()), "quantile"]))
        merged["staging"]["quantile"] = before.get("quantile", {}) | fragment["staging"]["quantile"]
    return merged


def _merged_scenarios(current: list[PolicyTable], fitted: list[PolicyTable]) -> list[PolicyTable]:
    """The fit's scenarios, each keeping the paths that other models and segments read from it."""
    known = {scenario["name"]: scenario for scenario in current}
    if dropped := sorted(set(known) - {scenario["name"] for scenario in fitted}):
        raise Refusal(say("adoption.scenarios_dropped", scenarios=listing(dropped)))
    merged = []
    for scenario in fitted:
        before = known.get(scenario["name"], {})
        macro = before.get("macro", {}) | scenario.get("macro", {})
        merged.append(before | scenario | ({"macro": macro} if macro else {}))
    return merged


def _model_notices(draft: PolicyTable, fit: Fit) -> list[str]:
    """Grades that an adopted model has no PD for, and multipliers that apply on top of it."""
    policy = Policy.model_validate(draft)
    notices: list[str] = []
    for name, model in (fit.policy or {}).get("models", {}).items():
        known = model.get("grades") or model.get("multipliers")
        notices += [
            say("adoption.grade_without_pd", model=name, grade=grade.name)
            for grade in policy.grades
            if known and grade.name not in known and not grade.in_default
        ]
        key = f"{model.get('predicts', 'pd')}_multiplier"
        notices += [
            say("adoption.multiplier_kept", scenario=scenario.name, key=key)
            for scenario in policy.scenarios
            if set(getattr(scenario, key)) != {1}
        ]
    return notices
