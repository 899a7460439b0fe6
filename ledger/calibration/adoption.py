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

Written = dict[str, Any]


def adopt(
    book: Book,
    fit: Fit,
    effective: DateLike,
    reason: str,
    *,
    segment: str | None = None,
    replace_scenarios: bool = False,
    late: str | None = None,
    approver: str | None = None,
) -> Receipt:
    """Record the policy in force on `effective`, with the fit merged in, from that date."""
    fit = for_segment(fit, segment)
    draft = with_fit(book.policy(effective, known_at="latest"), fit, replace_scenarios)
    idle = without_effect(session_of(book).snapshot().events, fit, replace_scenarios)
    # Rates have no place for a hash in the policy, so the reason carries the hash.
    # The reason is stored, so the title in it is always the English one.
    if reason.strip() and (sha256 := fit.summary.get("data_sha256")):
        reason = f"{reason} ({in_language(fit.title, 'en')}; data {sha256})"
    receipt = book.set_policy(draft, effective, reason, late=late, approver=approver)
    return replace(receipt, notices=(*idle, *receipt.notices, *_notices(draft, fit)))


def for_segment(fit: Fit, segment: str | None) -> Fit:
    """The fit as it applies to one segment, its model renamed so as to replace no other's."""
    if segment is None or fit.policy is None or segment in fit.policy.get("segments", ()):
        return fit
    if "segments" in fit.policy:
        raise Refusal(say("adoption.other_segment", segment=segment))
    part = dict(fit.policy)
    own = {key: part.pop(key) for key in ("staging", "measurement") if key in part}
    if "models" in part:
        part["models"] = {f"{segment}_{name}": model for name, model in part["models"].items()}
        own["measurement"] = {key: f"{segment}_{name}" for key, name in own["measurement"].items()}
    return replace(fit, policy=part | {"segments": {segment: own}})


def with_fit(policy: Written, fit: Fit, replace_scenarios: bool = False) -> Written:
    """A policy as written, with a fit's models, settings and scenarios in it."""
    if fit.policy is None:
        raise Refusal(sentences(say("adoption.nothing_to_adopt", title=fit.title), *fit.warnings))
    part = fit.policy
    draft = policy | _settings(policy, part, {})
    for name, own in part.get("segments", {}).items():
        segments = draft.get("segments", {})
        current = segments.get(name, {})
        draft["segments"] = segments | {name: current | _settings(current, own, policy)}
    if "models" in part:
        draft["models"] = policy.get("models", {}) | part["models"]
    if "scenarios" in part:
        current = [] if replace_scenarios else policy.get("scenarios", [])
        draft["scenarios"] = _scenarios(current, part["scenarios"])
    return draft


def without_effect(events: Events, fit: Fit, replace_scenarios: bool) -> list[str]:
    """What was asked of an adoption, but changes no figure."""
    part = fit.policy or {}
    notices: list[str] = []
    if replace_scenarios and "scenarios" not in part:
        notices.append(say("adoption.scenarios_not_replaced"))
    if "segments" in part:
        held = np.unique(Positions(events, LATEST).terms.term("segment"))
        known = {events.words[code] for code in held[given(held)]}
        known.update(*(version.policy.segments for version in policy_versions(events)))
        notices += [
            sentences(
                say("adoption.unknown_segment", segment=name),
                did_you_mean(name, sorted(known)) or say("adoption.check_spelling"),
            )
            for name in part["segments"]
            if name not in known
        ]
    return notices


def _settings(current: Written, part: Written, inherited: Written) -> Written:
    merged: Written = {
        key: current.get(key, {}) | part[key] for key in ("staging", "measurement") if key in part
    }
    if "staging" in part:
        # The other rules stay listed, and the limits stay unless the fit gives its own.
        before = inherited.get("staging", {}) | current.get("staging", {})
        merged["staging"]["rules"] = list(dict.fromkeys([*before.get("rules", ()), "quantile"]))
        merged["staging"]["quantile"] = before.get("quantile", {}) | part["staging"]["quantile"]
    return merged


def _scenarios(current: list[Written], fitted: list[Written]) -> list[Written]:
    """A scenario keeps what other models and segments read from it, so none may just vanish."""
    known = {scenario["name"]: scenario for scenario in current}
    if dropped := sorted(set(known) - {scenario["name"] for scenario in fitted}):
        raise Refusal(say("adoption.scenarios_dropped", scenarios=listing(dropped)))
    merged = []
    for scenario in fitted:
        before = known.get(scenario["name"], {})
        macro = before.get("macro", {}) | scenario.get("macro", {})
        merged.append(before | scenario | ({"macro": macro} if macro else {}))
    return merged


def _notices(draft: Written, fit: Fit) -> list[str]:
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
