"""Notices on a policy that is valid, but departs from the standards or has keys with no effect."""

from collections.abc import Iterator

from ledger.messages import Message, say
from ledger.policy.measurement import METHOD_KEYS, STAGING_READS_TOO
from ledger.policy.policy import Policy, Segment
from ledger.policy.staging import RULE_NEEDS, RULE_OPTIONS


def cautions_in(policy: Policy) -> list[str]:
    """A notice for each doubtful choice in a policy. None of them stops it being recorded."""
    found: list[str] = []
    if any(s.measurement.impaired_discount == "loss" for s in policy.all_segments):
        found.append(say("policy_cautions.loss_is_discounted"))
    pds = [grade.pd[0] for grade in policy.grades if grade.pd and not grade.in_default]
    if len(pds) > 1 and pds[0] > pds[-1]:
        found.append(say("policy_cautions.grades_worst_first"))
    names = {
        name
        for s in policy.all_segments
        for name in (s.measurement.pd_model, s.measurement.lgd_model)
    }
    types = {model.type for name, model in policy.models.items() if name in names}
    for path, reader in (("macro", "macro"), ("z", "matrix")):
        if reader not in types and any(getattr(scenario, path) for scenario in policy.scenarios):
            found.append(say("policy_cautions.paths_without_model", paths=path, model=reader))
    found += dict.fromkeys([*_departures(policy), *_lower_in_stage_2(policy), *_zero_rates(policy)])
    return [*found, *_idle_keys(policy), *_idle_multipliers(policy)]


def _departures(policy: Policy) -> Iterator[Message]:
    """Choices that the standards allow only with evidence, or not at all."""
    for staging in (segment.staging for segment in policy.all_segments):
        unit = "months" if policy.counts_months(staging) else "days"
        early, late = (getattr(staging, f"stage_{stage}_{unit}") for stage in (2, 3))
        presumed = (1, 3) if unit == "months" else (31, 91)
        if early == late:
            yield say("policy_cautions.arrears_skip_stage_2", unit=unit)
        elif early > presumed[0] or late > presumed[1]:
            yield say("policy_cautions.later_than_presumed", unit=unit)


def _lower_in_stage_2(policy: Policy) -> Iterator[Message]:
    """Settings under which the lifetime ECL can be less than the 12-month ECL."""
    for segment in policy.all_segments:
        measurement = segment.measurement
        for grade in policy.grade_names or [""]:
            year, life = (
                rates.get(grade) if isinstance(rates, dict) else rates
                for rates in (measurement.loss_rate, measurement.lifetime_loss_rate)
            )
            if measurement.method == "loss_rate" and year and life is not None and life < year:
                yield say("policy_cautions.lifetime_rate_lower")
        factors = [ccf for ccf in measurement.ccf_by_stage()[:2] if ccf is not None]
        if factors != sorted(factors):
            yield say("policy_cautions.stage_2_ccf_lower")


def _zero_rates(policy: Policy) -> Iterator[Message]:
    """Loss rates of 0, which rule out a loss that must be allowed for (IFRS 9 5.5.18)."""
    for segment in policy.all_segments:
        measurement = segment.measurement
        if measurement.method == "provision_matrix":
            key = _where_written(policy, segment, "bands")
            for number, band in enumerate(measurement.bands, 1):
                if band.rate == 0:
                    yield say("policy_cautions.zero_band", key=key, number=number)
        if measurement.method == "loss_rate":
            for name in ("loss_rate", "lifetime_loss_rate"):
                key, rates = _where_written(policy, segment, name), getattr(measurement, name)
                if rates == 0:
                    yield say("policy_cautions.zero_loss_rate", key=key)
                for grade, rate in rates.items() if isinstance(rates, dict) else ():
                    if rate == 0:
                        yield say("policy_cautions.zero_loss_rate", key=f"{key}.{grade}")


def _where_written(policy: Policy, segment: Segment, key: str) -> str:
    """The full name of a measurement key: the segment's own, or the general one it inherits."""
    is_own = key in policy.written_for(segment).measurement.model_fields_set
    return f"{segment.key_prefix if is_own else ''}measurement.{key}"


def _unread(segment: Segment) -> dict[tuple[str, str], Message]:
    """By table and key, a notice for each key that the segment's other settings leave unread."""
    staging, measurement, prefix = segment.staging, segment.measurement, segment.key_prefix
    unread = {
        ("staging", key): say(
            "policy_cautions.key_of_unlisted_rule", key=f"{prefix}staging.{key}", rule=rule
        )
        for rule, keys in (*RULE_NEEDS.items(), *RULE_OPTIONS.items())
        for key in keys
        if rule not in staging.rules
    }
    for key, methods in METHOD_KEYS.items():
        if measurement.method not in methods and key not in STAGING_READS_TOO:
            unread["measurement", key] = say(
                "policy_cautions.key_of_other_method",
                key=f"{prefix}measurement.{key}",
                method=measurement.method,
            )
    for key in ("pd", "lgd"):
        if getattr(measurement, f"{key}_model"):
            unread["measurement", key] = say(
                "policy_cautions.key_replaced_by_model",
                key=f"{prefix}measurement.{key}",
                model_key=f"{key}_model",
            )
    return unread


def _idle_keys(policy: Policy) -> Iterator[Message]:
    """A key is idle if neither its own segment nor any that inherits it reads it."""
    general, *named = policy.all_segments
    for segment in policy.all_segments:
        for (table, key), notice in _unread(segment).items():
            written = getattr(policy.written_for(segment), table)
            inherited = segment is general and any(
                key not in getattr(policy.written_for(heir), table).model_fields_set
                and (table, key) not in _unread(heir)
                for heir in named
            )
            if key in written.model_dump(exclude_defaults=True) and not inherited:
                yield notice


def _idle_multipliers(policy: Policy) -> Iterator[Message]:
    by_rates = [s.measurement for s in policy.all_segments if s.measurement.method != "pd_lgd"]
    on_rates = any(scenario.loss_multiplier != 1 for scenario in policy.scenarios)
    on_pds = any({*s.pd_multiplier, *s.lgd_multiplier} != {1} for s in policy.scenarios)
    if on_rates and not by_rates:
        yield say("policy_cautions.loss_multiplier_unused")
    if on_pds and not on_rates and any(each.forward_adjustment == 1 for each in by_rates):
        yield say("policy_cautions.multipliers_miss_loss_rates")
