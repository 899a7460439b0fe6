"""What makes a policy wrong as a whole, though each of its values is fine."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import pairwise

from ledger.events.terms import SLICE_TERMS
from ledger.policy.measurement import METHOD_KEYS, STAGING_READS_TOO
from ledger.policy.models import MatrixModel
from ledger.policy.policy import Overrides, Policy, Segment
from ledger.policy.scenarios import NEUTRAL
from ledger.policy.staging import RULE_NEEDS, RULE_OPTIONS
from ledger.words import did_you_mean


def problems_in(policy: Policy) -> list[str]:
    found = list(_whole_policy(policy))
    shared: set[str] = set()
    for segment in policy.all_segments:
        own = [*_staging(policy, segment), *_measurement(policy, segment)]
        own += _simplifications(policy, segment)
        prefix = f"segments.{segment.name}." if segment.name else ""
        found += [prefix + problem for problem in own if problem not in shared]
        shared = shared if segment.name else set(own)
    return found


def cautions_in(policy: Policy) -> list[str]:
    found = []
    if any(s.measurement.impaired_discount == "loss" for s in policy.all_segments):
        found.append(
            'impaired_discount = "loss" discounts the loss, so a slower recovery lowers the '
            "allowance. ASBJ ¶31 and IFRS 9 discount the recoveries."
        )
    pds = [grade.pd[0] for grade in policy.grades if grade.pd and not grade.in_default]
    if len(pds) > 1 and pds[0] > pds[-1]:
        found.append("The first grade has a higher PD than the last. List the grades best first.")
    names = {
        name
        for s in policy.all_segments
        for name in (s.measurement.pd_model, s.measurement.lgd_model)
    }
    types = {model.type for name, model in policy.models.items() if name in names}
    for path, reader in (("macro", "macro"), ("z", "matrix")):
        if reader not in types and any(getattr(scenario, path) for scenario in policy.scenarios):
            found.append(
                f"The scenarios' {path} paths change no figure, as no {reader} model is selected."
            )
    found += dict.fromkeys([*_departures(policy), *_kinder_in_stage_2(policy)])
    return [*found, *_idle_keys(policy), *_idle_multipliers(policy)]


def _departures(policy: Policy) -> Iterator[str]:
    """Choices that the standards allow only with evidence, or not at all."""
    for staging in (segment.staging for segment in policy.all_segments):
        unit = "months" if policy.counts_months(staging) else "days"
        early, late = (getattr(staging, f"stage_{stage}_{unit}") for stage in (2, 3))
        presumed = (1, 3) if unit == "months" else (31, 91)
        if early == late:
            yield (
                f"stage_2_{unit} equals stage_3_{unit}, so arrears lead from stage 1 straight to "
                "default. IFRS 9 B5.5.21 does not allow that."
            )
        elif early > presumed[0] or late > presumed[1]:
            yield (
                f"stage_2_{unit} or stage_3_{unit} is later than the standards presume (IFRS 9 "
                "5.5.11, B5.5.37; ASBJ ¶8, ¶10). Keep the evidence that rebuts the presumption."
            )


def _kinder_in_stage_2(policy: Policy) -> Iterator[str]:
    for segment in policy.all_segments:
        measurement = segment.measurement
        for grade in policy.grade_names or [""]:
            year, life = (
                rates.get(grade) if isinstance(rates, dict) else rates
                for rates in (measurement.loss_rate, measurement.lifetime_loss_rate)
            )
            if measurement.method == "loss_rate" and year and life is not None and life < year:
                yield "lifetime_loss_rate is below loss_rate, so a move to stage 2 lowers the ECL."
        factors = [ccf for ccf in measurement.ccf_by_stage()[:2] if ccf is not None]
        if factors != sorted(factors):
            yield "ccf is lower in stage 2 than in stage 1, so a move to stage 2 can lower the ECL."


def _written_for(policy: Policy, segment: Segment) -> Policy | Overrides:
    """The tables that hold a segment's own keys, as against those that it inherits."""
    return policy.segments[segment.name] if segment.name else policy


def _unread(segment: Segment) -> dict[tuple[str, str], str]:
    """The keys that a segment's other settings leave without effect, and why."""
    staging, measurement = segment.staging, segment.measurement
    unread = {
        ("staging", key): f"{rule!r} is not in staging.rules"
        for rule, keys in (*RULE_NEEDS.items(), *RULE_OPTIONS.items())
        for key in keys
        if rule not in staging.rules
    }
    for key, methods in METHOD_KEYS.items():
        if measurement.method not in methods and key not in STAGING_READS_TOO:
            unread["measurement", key] = f"the method is {measurement.method!r}"
    for key in ("pd", "lgd"):
        if getattr(measurement, f"{key}_model"):
            unread["measurement", key] = f'{key}_model replaces it, unless that is set to ""'
    return unread


def _idle_keys(policy: Policy) -> Iterator[str]:
    """A key is idle if neither its own segment nor any that inherits it reads it."""
    general, *named = policy.all_segments
    for segment in policy.all_segments:
        prefix = f"segments.{segment.name}." if segment.name else ""
        for (table, key), why in _unread(segment).items():
            written = getattr(_written_for(policy, segment), table)
            inherited = segment is general and any(
                key not in getattr(_written_for(policy, heir), table).model_fields_set
                and (table, key) not in _unread(heir)
                for heir in named
            )
            if key in written.model_dump(exclude_defaults=True) and not inherited:
                yield f"{prefix}{table}.{key} has no effect, as {why}."


def _idle_multipliers(policy: Policy) -> Iterator[str]:
    by_rates = [s.measurement for s in policy.all_segments if s.measurement.method != "pd_lgd"]
    on_rates = any(scenario.loss_multiplier != 1 for scenario in policy.scenarios)
    on_pds = any({*s.pd_multiplier, *s.lgd_multiplier} != {1} for s in policy.scenarios)
    if on_rates and not by_rates:
        yield "loss_multiplier has no effect, as nothing uses loss rates or a provision matrix."
    if on_pds and not on_rates and any(each.forward_adjustment == 1 for each in by_rates):
        yield (
            "pd_multiplier and lgd_multiplier do not move loss rates or a provision matrix. For "
            "those, give the scenarios a loss_multiplier."
        )


def _whole_policy(policy: Policy) -> Iterator[str]:
    if not _is_month_and_day(policy.fiscal_year_end):
        yield f'year_end: {policy.year_end!r} is not a month and day. Write it like "03-31".'
    for key, names in (
        ("grades", policy.grade_names),
        ("scenarios", [scenario.name for scenario in policy.scenarios]),
    ):
        for name in (name for name, count in Counter(names).items() if count > 1):
            yield f"{key}: {name!r} is listed twice. Keep one."
    for grade in policy.grades:
        if grade.in_default and "default" in grade.model_fields_set and not grade.default:
            yield (
                f"grades: {grade.name!r} is {grade.category}, so in default. "
                "Remove default = false."
            )
    total = math.fsum(scenario.weight for scenario in policy.scenarios)
    if policy.scenarios and abs(total - 1) > 1e-9:
        yield f"scenarios: the weights sum to {total:.10g}. Make them sum to 1."
    for name, model in policy.models.items():
        if any(
            name in (s.measurement.pd_model, s.measurement.lgd_model) for s in policy.all_segments
        ):
            yield from (
                f"models.{name}: {p}" for p in model.problems(policy.scenarios or [NEUTRAL])
            )


def _is_month_and_day(text: str) -> bool:
    try:
        return bool(re.fullmatch(r"\d\d-\d\d", text) and date.fromisoformat(f"2000-{text}"))
    except ValueError:
        return False


def _unknown(key: str, names: Iterable[str | None], known: Iterable[str], what: str) -> list[str]:
    known = list(known)
    return [
        f"{key}: {name!r} is not {what}. Use one of: {', '.join(known) or 'none is listed'}."
        + did_you_mean(name, known)
        for name in dict.fromkeys(names)
        if name is not None and name not in known
    ]


def _staging(policy: Policy, segment: Segment) -> Iterator[str]:
    staging = segment.staging
    yield from _unknown("staging.rules", staging.rules, RULE_NEEDS, "a rule")
    for rule in staging.rules:
        keys = RULE_NEEDS.get(rule, ())
        if keys and all(getattr(staging, key) is None for key in keys):
            yield f"staging.rules: {rule!r} needs {' or '.join(keys)}. Give it under [staging]."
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
        yield from _unknown(f"staging.{key}", names, policy.grade_names, "a grade")
    for group in staging.collective or ():
        yield from _unknown("staging.collective", group.where, [*SLICE_TERMS, "grade"], "a term")
    if staging.quantile and staging.quantile.floor > staging.quantile.cap:
        yield "staging.quantile: the floor is above the cap. Swap them."
    written = _written_for(policy, segment).staging.model_fields_set
    for unit in ("days", "months"):
        if getattr(staging, f"stage_2_{unit}") > getattr(staging, f"stage_3_{unit}"):
            yield f"staging.stage_2_{unit}: is above stage_3_{unit}. Lower it."
        idle = policy.counts_months(staging) != (unit == "months")
        if idle and {f"stage_2_{unit}", f"stage_3_{unit}"} & written:
            yield f'staging: thresholds in {unit} need past_due_unit = "{unit}". Add it.'
    if "borrower_category" in staging.rules:
        for grade in policy.grades:
            if grade.category is None and not grade.default:
                yield f"staging.rules: borrower_category needs a category for grade {grade.name!r}."


def _measurement(policy: Policy, segment: Segment) -> Iterator[str]:
    measurement = segment.measurement
    for key in ("pd", "lgd", "loss_rate", "lifetime_loss_rate"):
        if isinstance(table := getattr(measurement, key), dict):
            yield from _unknown(f"measurement.{key}", table, policy.grade_names, "a grade")
    for key in ("pd_model", "lgd_model"):
        name = getattr(measurement, key) or None
        yield from _unknown(f"measurement.{key}", [name], policy.models, "a model")
    for key in ("pd", "lgd"):
        model = policy.models.get(getattr(measurement, f"{key}_model") or "")
        if model and getattr(model, "predicts", "pd") != key:
            yield f"measurement.{key}_model: that model gives no {key.upper()}. Name one that does."
    if isinstance(matrix := policy.models.get(measurement.pd_model or ""), MatrixModel):
        # A move to a default grade that the matrix takes for performing would be missed.
        failed = {name: rank >= matrix.performing for rank, name in enumerate(matrix.grades)}
        for grade in (g for g in policy.grades if failed.get(g.name) == (not g.in_default)):
            yield (
                f"measurement.pd_model: grade {grade.name!r} is a default in only one of the "
                "policy and the matrix. Say at which grade the matrix's default starts, or correct "
                "the policy."
            )
    bands = measurement.bands
    if measurement.method == "provision_matrix" and not bands:
        yield "measurement.method: a provision matrix needs bands. Add them."
    ends = [band.end for band in bands]
    units = {(band.to_days is None, band.to_months is None) for band in bands[:-1]}
    if bands and (ends[-1] is not None or None in ends[:-1]):
        yield "measurement.bands: give every band to_days or to_months, but for the last."
    elif len(units) > 1 or (False, False) in units:
        yield "measurement.bands: use to_days throughout, or to_months throughout."
    elif any((low or 0) >= (high or 0) for low, high in pairwise(ends[:-1])):
        yield "measurement.bands: list them from the shortest arrears to the longest."
    written = _written_for(policy, segment).measurement
    if measurement.method == "provision_matrix" and written.simplified is False:
        yield "measurement.simplified: a provision matrix is always simplified. Remove the key."


def _simplifications(policy: Policy, segment: Segment) -> Iterator[str]:
    """The ASBJ draft's own choices, each within its conditions (¶46, ¶55-65)."""
    staging, measurement = segment.staging, segment.measurement
    by_category = "borrower_category" in staging.rules
    chosen = {
        "staging.rules: borrower_category (¶56)": by_category,
        "measurement.minimum_12_months (¶46)": measurement.minimum_12_months,
        "measurement.average_life_months (¶63)": measurement.average_life_months,
        "measurement.central_scenario (¶64)": measurement.central_scenario,
        'measurement.interest = "contractual" (¶65)': measurement.interest == "contractual",
    }
    if not policy.standard.allows_simplifications:
        for choice in (choice for choice, taken in chosen.items() if taken):
            yield (
                f"{choice} is a simplification of the ASBJ draft that IFRS 9 does not allow. "
                'Remove it, or set framework = "asbj".'
            )
    elif measurement.average_life_months and not by_category:
        yield (
            "measurement.average_life_months: ¶63 allows it only with borrower categories. "
            "Add borrower_category to staging.rules, or set it to {}."
        )
    weights = {scenario.name: scenario.weight for scenario in policy.scenarios}
    central = measurement.central_scenario or None
    yield from _unknown("measurement.central_scenario", [central], weights, "a scenario")
    if central in weights and weights[central] < max(weights.values()):
        yield f"measurement.central_scenario: ¶64 wants the likeliest, which {central!r} is not."
