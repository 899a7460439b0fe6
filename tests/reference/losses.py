"""One instrument's expected loss, unrounded and in its own currency."""

from dataclasses import replace
from decimal import Decimal

from tests.reference.arrears import days_past_due, more_than_months, unpaid_parts
from tests.reference.estimates import less, use_of_the_line
from tests.reference.life import yearly_pd
from tests.reference.policy import for_grade, in_year
from tests.reference.purchased import value_of

TIMING = {"start": 0, "middle": 0.5, "end": 1}


def cover(exposure, scenario):
    settings, total = exposure.settings, 0
    for kind, value in exposure.collateral:
        terms = settings.collateral[kind] if kind else {}
        wait = settings.discounted(exposure.rate, terms.get("months_to_sell", 0) / 12)
        total += value * (1 - terms.get("haircut", 0)) * (1 - terms.get("cost", 0)) * wait
    return total * (1 - scenario.get("collateral_haircut", 0))


def lgd_in(exposure, scenario, year):
    lgd = exposure.position.terms.get("lgd")
    if lgd is None:
        lgd = in_year(exposure.settings.lgd_curve(exposure.grade, scenario), year)
    return min(lgd * in_year(scenario.get("lgd_multiplier", 1), year), 1)


def lost_on_default(exposure, scenario, ead, year):
    settings, secured, lgd = (
        exposure.settings,
        cover(exposure, scenario),
        lgd_in(exposure, scenario, year),
    )
    return lgd * max(ead - secured, 0) + settings.secured_lgd * min(ead, secured)


def by_periods(exposure, scenario, stage, amounts):
    settings = exposure.settings
    curve = exposure.position.terms.get("pd") or settings.pd_curve(exposure.grade)
    horizon = min(len(amounts), 12) if stage == 1 else len(amounts)
    step = 12 if settings.step == "year" else 1
    survival, loss = 1, 0
    for start in range(0, horizon, step):
        months, year = min(step, horizon - start), start // 12
        hazard = 1 - (1 - yearly_pd(curve, scenario, year)) ** (months / 12)
        years = (start + months * TIMING[settings.default_timing]) / 12
        lost = lost_on_default(exposure, scenario, amounts[start], year)
        loss += survival * hazard * lost * settings.discounted(exposure.rate, years)
        survival *= 1 - hazard
    return loss


def in_default(exposure, scenario, ead):
    settings = exposure.settings
    claim, fee = exposure.already_lost
    gone = float(claim - fee) if settings.lgd_basis == "at_default" else 0
    lost = min(max(lost_on_default(exposure, scenario, ead + gone, 0) - gone, 0), ead)
    wait = settings.discounted(exposure.rate, settings.recovery_months / 12)
    return (
        lost * wait if settings.impaired_discount == "loss" else max(ead - (ead - lost) * wait, 0)
    )


def by_estimate(exposure, ead):
    position, day = exposure.position, exposure.day
    if position.terms.get("poci"):
        return ead - value_of(exposure.estimate, day, exposure.rate)
    for due, cash, _, weight in exposure.estimate:
        if due > day:
            ead -= (
                weight
                * float(cash)
                * exposure.settings.discounted(exposure.rate, (due - day).days / 365)
            )
    return max(ead, 0)


def beyond_the_estimate(exposure, drawing):
    """The estimate less drawings that lapsed, and the EAD less what further ones bring back."""
    then, settings = exposure.estimator, exposure.settings
    room = float(then.facts.position(then.name, then.estimated).undrawn(then.estimated))
    drawn, repaid = use_of_the_line(then, exposure.day, exposure.estimate)
    undrawn, ead = float(exposure.undrawn), float(exposure.gross) + drawing
    if not (room or drawn or undrawn):
        return exposure, ead
    ccf = settings.conversion_factor(3) if room or undrawn else 0
    covered = ccf * room
    lapsed = covered - drawn - ccf * undrawn
    if then.terms.get("poci"):
        covered = min(drawn, room) + ccf * min(max(room - drawn, 0), undrawn)
        missed = [f for f in exposure.estimate if f.amount < 0 and f.due <= exposure.day]
        lapsed = min(-sum(f.weight * float(f.amount) for f in missed), room - drawn)
    back = 1 - sum(each["weight"] * lgd_in(exposure, each, 0) for each in settings.scenarios)
    made = max(drawn - covered, 0)
    ead -= max(drawing - max(covered - drawn, 0), 0) * back
    ead -= max(min(made, float(exposure.principal)) * back - repaid, 0)
    return replace(exposure, estimate=less(exposure.estimate, Decimal(max(lapsed, 0)))), ead


def ages(exposure):
    """Shares of the exposure, each with the day since which it is overdue, if it is."""
    since, day = exposure.overdue
    parts, left = [], float(exposure.principal)
    aged = exposure.position.facts.position(exposure.position.name, day)
    unpaid = unpaid_parts(aged, exposure.settings) if left and aged else []
    for due, amount in reversed(unpaid[1:]):
        parts.append((min(amount, left), max(due, since) if since and due < day else None))
        left -= parts[-1][0]
    if not parts:
        return [(1, since)]
    return [(amount / float(exposure.principal), on) for amount, on in [(left, since), *parts]]


def loss_rate(exposure, stage, since):
    settings, day = exposure.settings, exposure.overdue[1]
    if settings.method == "loss_rate":
        rates = settings.loss_rate if stage == 1 else settings.lifetime_loss_rate
        return for_grade(rates, exposure.grade)
    for band in settings.bands:
        if "to_days" in band and days_past_due(since, day) > band["to_days"]:
            continue
        if "to_months" in band and more_than_months(since, day, band["to_months"]):
            continue
        return band["rate"]
    raise AssertionError("the last band has no end")


def by_formula(exposure, stage, undrawn):
    settings, position = exposure.settings, exposure.position
    goes_on = stage == 3 or (position.kind == "revolving" and settings.life_months)
    if position.maturity == exposure.day and not goes_on:
        undrawn = 0
    drawing = settings.conversion_factor(stage) * float(undrawn) if undrawn else 0
    ead = float(exposure.gross) + drawing
    if stage == 3 and exposure.estimate is not None:
        return by_estimate(*beyond_the_estimate(exposure, drawing))
    by_pd = stage < 3 and settings.method == "pd_lgd"
    amounts, total = exposure.projected(drawing) if by_pd else None, 0
    for scenario in settings.scenarios:
        if by_pd:
            loss = by_periods(exposure, scenario, stage, amounts)
        elif stage == 3:
            loss = in_default(exposure, scenario, ead)
        else:
            outlook = settings.forward_adjustment * scenario.get("loss_multiplier", 1)
            loss = ead + exposure.interest_to_default(float(exposure.principal))
            loss *= sum(
                share * min(loss_rate(exposure, stage, since) * outlook, 1)
                for share, since in ages(exposure)
            )
        total += scenario["weight"] * loss
    return total


def in_stage_2(exposure, undrawn):
    """What an impaired instrument would lose had it only got as far as stage 2."""
    settings, grade, claim, fee = exposure.settings, exposure.grade, 0, 0
    if settings.method == "pd_lgd":
        measurable = [name for name in settings.grades if not settings.in_default(name)]
        claim, fee = exposure.already_lost if settings.lgd_basis == "at_default" else (0, 0)
    else:
        rates = settings.lifetime_loss_rate if settings.method == "loss_rate" else None
        measurable = list(rates) if isinstance(rates, dict) else [grade]
    if grade not in measurable:
        if grade is None:
            return 0
        grade = [name for name in measurable if settings.rank(name) < settings.rank(grade)][-1]
    gone = claim - fee
    amounts = {"principal": exposure.principal + claim, "gross": exposure.gross + gone}
    return by_formula(replace(exposure, grade=grade, **amounts), 2, undrawn) - float(gone)


def expected_loss(exposure, stage, undrawn):
    """By the formula of stage 1, 2 or 3, with so much undrawn."""
    loss = by_formula(exposure, stage, undrawn)
    floored = stage == 3 and exposure.estimate is None
    return max(loss, in_stage_2(exposure, undrawn)) if floored else loss
