"""What makes a policy wrong as a whole, though each of its values is fine."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from difflib import get_close_matches
from itertools import pairwise

from ledger.core.fields import ATTRIBUTE
from ledger.events.kinds import COLUMNS
from ledger.events.terms import SLICE_TERMS
from ledger.messages import Message, did_you_mean, listing, say, sentences
from ledger.policy.models import MatrixModel
from ledger.policy.policy import Policy, Segment
from ledger.policy.scenarios import NEUTRAL
from ledger.policy.staging import RULE_NEEDS


def problems_in(policy: Policy) -> list[Message]:
    """Every contradiction in a policy. One that segments only inherit is listed once."""
    found = list(_whole_policy(policy))
    shared: set[str] = set()
    for segment in policy.all_segments:
        own = [*_staging(policy, segment), *_measurement(policy, segment)]
        own += _simplifications(policy, segment)
        found += [_under(segment.key_prefix, problem) for problem in own if problem not in shared]
        shared = shared if segment.name else set(own)
    return found


def _under(prefix: str, problem: Message) -> Message:
    """The same problem, with the tables that hold its key put in front."""
    return Message(problem.code, {lang: prefix + text for lang, text in problem.texts.items()})


def _whole_policy(policy: Policy) -> Iterator[Message]:
    if not _is_month_and_day(policy.fiscal_year_end):
        yield say("policy.bad_year_end", value=policy.year_end)
    for key, names in (
        ("grades", policy.grade_names),
        ("scenarios", [scenario.name for scenario in policy.scenarios]),
    ):
        for name in (name for name, count in Counter(names).items() if count > 1):
            yield say("policy.listed_twice", key=key, name=name)
    for grade in policy.grades:
        if grade.in_default and "default" in grade.model_fields_set and not grade.default:
            yield say("policy.category_is_default", grade=grade.name, category=grade.category)
    total = math.fsum(scenario.weight for scenario in policy.scenarios)
    if policy.scenarios and abs(total - 1) > 1e-9:
        yield say("policy.weights_not_one", total=total)
    for name, model in policy.models.items():
        if any(
            name in (s.measurement.pd_model, s.measurement.lgd_model) for s in policy.all_segments
        ):
            for problem in model.problems(policy.scenarios or [NEUTRAL]):
                yield _under(f"models.{name}: ", problem)


def _is_month_and_day(text: str) -> bool:
    try:
        return bool(re.fullmatch(r"\d\d-\d\d", text) and date.fromisoformat(f"2000-{text}"))
    except ValueError:
        return False


def _unknown_terms(names: Iterable[str]) -> Iterator[Message]:
    """Any other name is one of the user's attributes, unless it is ours or looks like a slip."""
    known = [*SLICE_TERMS, "grade"]
    for name in (name for name in names if not name.startswith(ATTRIBUTE)):
        for fault in _unknown("staging.collective", [name], known, "policy.unknown_term"):
            if name in COLUMNS:
                yield fault
            elif get_close_matches(name.casefold(), known, cutoff=0.8):
                yield sentences(fault, say("attributes.if_own", name=name))


def _unknown(
    key: str, names: Iterable[str | None], known: Iterable[str], code: str
) -> Iterator[Message]:
    """The message `code` for each of a key's names that is not among the known ones."""
    known = list(known)
    for name in dict.fromkeys(names):
        if name is not None and name not in known:
            choices = listing(known) or say("policy.none_listed")
            yield sentences(say(code, key=key, name=name, known=choices), did_you_mean(name, known))


def _staging(policy: Policy, segment: Segment) -> Iterator[Message]:
    staging = segment.staging
    yield from _unknown("staging.rules", staging.rules, RULE_NEEDS, "policy.unknown_rule")
    for rule in staging.rules:
        keys = RULE_NEEDS.get(rule, ())
        if keys and all(getattr(staging, key) is None for key in keys):
            yield say("policy.rule_needs_key", rule=rule, keys=listing(keys, "common.or"))
    grades: dict[str, Iterable[str | None]] = {
        "notches": staging.notches if isinstance(staging.notches, dict) else (),
        "ceiling_grade": [staging.ceiling_grade],
        "low_risk_grade": [staging.low_risk_grade],
        "quantile": [row.grade for row in staging.quantile.thresholds] if staging.quantile else (),
        "collective": [
            name for group in staging.collective or () for name in group.where.get("grade", ())
        ],
    }
    for key, names in grades.items():
        yield from _unknown(f"staging.{key}", names, policy.grade_names, "policy.unknown_grade")
    for group in staging.collective or ():
        yield from _unknown_terms(group.where)
    if staging.quantile and staging.quantile.floor > staging.quantile.cap:
        yield say("policy.floor_above_cap")
    written = policy.written_for(segment).staging.model_fields_set
    for unit in ("days", "months"):
        if getattr(staging, f"stage_2_{unit}") > getattr(staging, f"stage_3_{unit}"):
            yield say("policy.stage_2_after_stage_3", unit=unit)
        idle = policy.counts_months(staging) != (unit == "months")
        if idle and {f"stage_2_{unit}", f"stage_3_{unit}"} & written:
            yield say("policy.thresholds_need_unit", unit=unit)
    if "borrower_category" in staging.rules:
        for grade in policy.grades:
            if grade.category is None and not grade.default:
                yield say("policy.grade_needs_category", grade=grade.name)


def _measurement(policy: Policy, segment: Segment) -> Iterator[Message]:
    measurement = segment.measurement
    for key in ("pd", "lgd", "loss_rate", "lifetime_loss_rate"):
        if isinstance(table := getattr(measurement, key), dict):
            yield from _unknown(
                f"measurement.{key}", table, policy.grade_names, "policy.unknown_grade"
            )
    for key in ("pd_model", "lgd_model"):
        name = getattr(measurement, key) or None
        yield from _unknown(f"measurement.{key}", [name], policy.models, "policy.unknown_model")
    for key in ("pd", "lgd"):
        model = policy.models.get(getattr(measurement, f"{key}_model") or "")
        if model and getattr(model, "predicts", "pd") != key:
            yield say("policy.model_predicts_other", key=key, parameter=key.upper())
    if isinstance(matrix := policy.models.get(measurement.pd_model or ""), MatrixModel):
        # A move to a default grade that the matrix takes for performing would be missed.
        failed = {name: rank >= matrix.performing for rank, name in enumerate(matrix.grades)}
        for grade in (g for g in policy.grades if failed.get(g.name) == (not g.in_default)):
            yield say("policy.default_grades_disagree", grade=grade.name)
    bands = measurement.bands
    if measurement.method == "provision_matrix" and not bands:
        yield say("policy.matrix_needs_bands")
    ends = [band.end for band in bands]
    units = {(band.to_days is None, band.to_months is None) for band in bands[:-1]}
    if bands and (ends[-1] is not None or None in ends[:-1]):
        yield say("policy.band_ends")
    elif len(units) > 1 or (False, False) in units:
        yield say("policy.band_units_mixed")
    elif any((low or 0) >= (high or 0) for low, high in pairwise(ends[:-1])):
        yield say("policy.bands_out_of_order")
    written = policy.written_for(segment).measurement
    if measurement.method == "provision_matrix" and written.simplified is False:
        yield say("policy.matrix_is_simplified")


def _simplifications(policy: Policy, segment: Segment) -> Iterator[Message]:
    """The ASBJ draft's own choices, each within its conditions (¶46, ¶55-65)."""
    staging, measurement = segment.staging, segment.measurement
    by_category = "borrower_category" in staging.rules
    chosen = {
        ("staging.rules: borrower_category", 56): by_category,
        ("measurement.minimum_12_months", 46): measurement.minimum_12_months,
        ("measurement.average_life_months", 63): measurement.average_life_months,
        ("measurement.central_scenario", 64): measurement.central_scenario,
        ('measurement.interest = "contractual"', 65): measurement.interest == "contractual",
    }
    if not policy.standard.allows_simplifications:
        for (choice, paragraph), taken in chosen.items():
            if taken:
                yield say("policy.simplification_not_allowed", choice=choice, paragraph=paragraph)
    elif measurement.average_life_months and not by_category:
        yield say("policy.average_life_needs_categories")
    weights = {scenario.name: scenario.weight for scenario in policy.scenarios}
    central = measurement.central_scenario or None
    yield from _unknown(
        "measurement.central_scenario", [central], weights, "policy.unknown_scenario"
    )
    if central in weights and weights[central] < max(weights.values()):
        yield say("policy.central_scenario_not_likeliest", name=central)
