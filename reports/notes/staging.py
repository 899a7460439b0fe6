"""How stages, default and write-offs are decided (ASBJ ¶79-80; IFRS 7.35F), from the policy."""

from collections.abc import Iterator
from functools import partial

import pyarrow.compute as pc

from ledger.core.money import format_amount
from ledger.events.choices import STAGES
from ledger.policy.policy import Policy, Segment
from ledger.policy.staging import RULE_NEEDS, Staging
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.segments import by_segment, segments_in_use
from reports.notes.settings import percent
from reports.notes.table import Block, OwnText, Paragraph
from reports.notes.text import Amount, Name, Phrase
from reports.notes.treatments import has_term

_WORDED_APART = {
    *("past_due", "borrower_category", "notches", "grade_ceiling", "lifetime_pd"),
    *("collective", "low_credit_risk", "default_spreads"),
}
PLAINLY_WORDED = [rule for rule in RULE_NEEDS if rule not in _WORDED_APART]
"""Rules that one fixed sentence describes. A new rule is one of them, so none is left out."""


def practices(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The staging rules, the definition of default and the write-off policy, in sentences."""
    policy, segments = disclosure.policy, segments_in_use(disclosure)
    simplified = disclosure.lines.has(stage="simplified")
    staged = not simplified or any(disclosure.lines.has(stage=stage) for stage in STAGES[:3])
    yield Paragraph(Phrase("practices.increase"), "heading")
    yield from (
        _stage_2(disclosure, segments) if staged else [Paragraph(Phrase("practices.unstaged"))]
    )
    yield OwnText("staging", required=False)

    yield Paragraph(Phrase("practices.default"), "heading")
    if staged:
        yield Paragraph(Phrase("practices.default_lead"))
        yield from by_segment(disclosure, partial(_default, disclosure))
        yield from by_segment(disclosure, _cure, "body")
    if simplified:
        key = "release_1" if disclosure.period.closing.events.as_release_1 else "default"
        yield Paragraph(Phrase(f"practices.simplified_{key}"))
    yield OwnText("default")
    yield OwnText("credit_impaired", required=False)

    yield Paragraph(Phrase("practices.grouping"), "heading")
    names = tuple(Name(segment.name) for segment in segments if segment.name)
    key = "practices.segments" if len(segments) > 1 else "practices.one_segment"
    yield Paragraph(Phrase(key, names=names))
    yield OwnText("grouping")

    yield Paragraph(Phrase("line.write_offs"), "heading")
    yield Paragraph(Phrase(f"practices.write_off.{policy.framework}"))
    yield OwnText("write_off")

    if policy.standard.modification_gains and _ever_modified(disclosure):
        yield Paragraph(Phrase("modifications.title"), "heading")
        for key in ("modified", "modified_return") if staged else ("modified_unstaged",):
            yield Paragraph(Phrase(f"practices.{key}"))
        yield OwnText("modifications")


def _ever_modified(disclosure: DisclosurePeriod) -> bool:
    """IFRS 7.35F(f) is also about assets that were modified in earlier periods."""
    closing = disclosure.own.closing
    return bool((closing.events.rows("modification")["date"] <= closing.day).any())


def _stage_2(disclosure: DisclosurePeriod, segments: list[Segment]) -> Iterator[Block]:
    fired = {
        reason
        for reasons in pc.unique(disclosure.results("closing")["reason"]).to_pylist()
        for reason in reasons.split(";")
    }
    yield Paragraph(Phrase("practices.increase_lead"))
    yield from by_segment(disclosure, partial(_increase, disclosure.policy))
    yield from by_segment(disclosure, partial(_exceptions, disclosure), "body")
    if has_term(disclosure, "refinances"):
        yield Paragraph(Phrase("practices.refinanced"))
    if "judgement" in fired:
        yield Paragraph(Phrase("practices.judgements"))
    yield OwnText("low_credit_risk", any("low_credit_risk" in s.staging.rules for s in segments))
    if rebutted := not fired.isdisjoint({"past_due_rebutted", "category_rebutted"}):
        yield Paragraph(Phrase("practices.rebutted"))
    yield OwnText("rebuttal", required=rebutted)


def _past_due(policy: Policy, staging: Staging, stage: int) -> Phrase:
    unit = "months" if policy.counts_months(staging) else "days"
    return Phrase(f"rule.past_due_{unit}", count=getattr(staging, f"stage_{stage}_{unit}"))


def _increase(policy: Policy, segment: Segment) -> Iterator[Phrase]:
    staging = segment.staging
    rules = staging.rules
    yield _past_due(policy, staging, 2)
    if "borrower_category" in rules:
        yield Phrase(f"rule.borrower_category.{staging.rebut}")
    notches = staging.notches if "notches" in rules else None
    if isinstance(notches, dict):
        each = (Phrase("named", name=Name(g), value=n) for g, n in notches.items())
        yield Phrase("rule.notches_by_grade", counts=tuple(each))
    elif notches:
        yield Phrase("rule.notches", count=notches)
    if "grade_ceiling" in rules:
        yield Phrase("rule.grade_ceiling", grade=Name(staging.ceiling_grade or ""))
    horizon = Phrase(f"rule.horizon.{staging.pd_horizon}")
    if "lifetime_pd" in rules and staging.pd_ratio is not None:
        yield Phrase(
            "rule.pd_ratio_and" if staging.pd_min_increase else "rule.pd_ratio",
            horizon=horizon,
            ratio=staging.pd_ratio,
            points=staging.pd_min_increase * 100,
        )
    if "lifetime_pd" in rules and staging.pd_increase is not None:
        yield Phrase("rule.pd_increase", horizon=horizon, points=staging.pd_increase * 100)
    yield from (Phrase(f"rule.{rule}") for rule in PLAINLY_WORDED if rule in rules)
    for group in (staging.collective or ()) if "collective" in rules else ():
        key = "rule.collective" if group.share == 1 else "rule.collective_share"
        yield Phrase(key, name=Name(group.name), share=percent(group.share))


def _exceptions(disclosure: DisclosurePeriod, segment: Segment) -> Iterator[Phrase]:
    staging = segment.staging
    if "low_credit_risk" in staging.rules:
        yield Phrase("rule.low_credit_risk", grade=Name(staging.low_risk_grade or ""))
    if staging.compares_with_origination and staging.unknown_origination != "refuse":
        yield Phrase(f"rule.unknown_origination.{staging.unknown_origination}")
    if staging.arrears == "schedule":
        yield Phrase("rule.arrears_by_schedule")
    if staging.materiality:
        events = disclosure.own.closing.events
        least = round(staging.materiality * 10**events.decimals)
        in_own_currency = f"{events.currency} {format_amount(least, events.decimals)}"
        is_foreign = events.currency != disclosure.period.closing.events.currency
        amount = in_own_currency if is_foreign else Amount(least, exact=True)
        yield Phrase("rule.materiality", amount=amount)
    if staging.probation.stage_2:
        yield Phrase("rule.probation_2", count=staging.probation.stage_2)
    if months := staging.forbearance_period.stage_2:
        yield Phrase("rule.forbearance_2", count=months)


def _default(disclosure: DisclosurePeriod, segment: Segment) -> Iterator[Phrase]:
    policy = disclosure.policy
    yield _past_due(policy, segment.staging, 3)
    if grades := tuple(Name(grade.name) for grade in policy.grades if grade.in_default):
        yield Phrase("rule.default_grade", grades=grades)
    yield Phrase("rule.write_off")
    if not disclosure.period.closing.events.as_release_1:
        yield Phrase("rule.enforcement")
    yield Phrase("rule.credit_impaired")
    if "reported" in segment.staging.rules:
        yield Phrase("rule.reported_3")
    if "default_spreads" in segment.staging.rules:
        yield Phrase("rule.default_spreads")


def _cure(segment: Segment) -> Iterator[Phrase]:
    months = segment.staging.probation.stage_3
    yield Phrase("rule.probation_3", count=months) if months else Phrase("rule.no_probation_3")
    if months := segment.staging.forbearance_period.stage_3:
        yield Phrase("rule.forbearance_3", count=months)
