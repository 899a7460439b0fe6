"""One instrument's expected loss, unrounded and in its own currency."""

from tests.reference.arrears import days_past_due, more_than_months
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


def lost_on_default(exposure, scenario, ead, year):
    settings, secured = exposure.settings, cover(exposure, scenario)
    lgd = exposure.position.terms.get("lgd")
    if lgd is None:
        lgd = in_year(settings.lgd_curve(exposure.grade, scenario), year)
    lgd = min(lgd * in_year(scenario.get("lgd_multiplier", 1), year), 1)
    return lgd * max(ead - secured, 0) + settings.secured_lgd * min(ead, secured)


def by_periods(exposure, scenario, stage, amounts, drawing):
    settings = exposure.settings
    curve = exposure.position.terms.get("pd") or settings.pd_curve(exposure.grade)
    horizon = min(len(amounts), 12) if stage == 1 else len(amounts)
    step = 12 if settings.step == "year" else 1
    survival, loss = 1, 0
    for start in range(0, horizon, step):
        months, year = min(step, horizon - start), start // 12
        hazard = 1 - (1 - yearly_pd(curve, scenario, year)) ** (months / 12)
        years = (start + months * TIMING[settings.default_timing]) / 12
        lost = lost_on_default(exposure, scenario, amounts[start] + drawing, year)
        loss += survival * hazard * lost * settings.discounted(exposure.rate, years)
        survival *= 1 - hazard
    return loss


def in_default(exposure, scenario, ead):
    settings = exposure.settings
    gone = float(exposure.position.written_off) if settings.lgd_basis == "at_default" else 0
    lost = min(max(lost_on_default(exposure, scenario, ead + gone, 0) - gone, 0), ead)
    wait = settings.discounted(exposure.rate, settings.recovery_months / 12)
    return (
        lost * wait if settings.impaired_discount == "loss" else max(ead - (ead - lost) * wait, 0)
    )


def by_estimate(exposure, ead):
    position, day = exposure.position, exposure.day
    if position.terms.get("poci"):
        return ead - value_of(position.estimate, day, exposure.rate)
    for due, cash in position.estimate:
        if due > day:
            ead -= cash * exposure.settings.discounted(exposure.rate, (due - day).days / 365)
    return max(ead, 0)


def loss_rate(exposure, stage):
    settings, (since, day) = exposure.settings, exposure.overdue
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


def expected_loss(exposure, stage, undrawn):
    """By the formula of stage 1, 2 or 3, with so much undrawn."""
    settings, position = exposure.settings, exposure.position
    if position.maturity == exposure.day:
        undrawn = 0
    drawing = settings.conversion_factor(stage) * float(undrawn) if undrawn else 0
    ead = float(exposure.gross) + drawing
    if stage == 3 and position.estimate is not None:
        return by_estimate(exposure, ead)
    by_pd = stage < 3 and settings.method == "pd_lgd"
    amounts, total = exposure.projected(stage) if by_pd else None, 0
    for scenario in settings.scenarios:
        if by_pd:
            loss = by_periods(exposure, scenario, stage, amounts, drawing)
        elif stage == 3:
            loss = in_default(exposure, scenario, ead)
        else:
            outlook = settings.forward_adjustment * scenario.get("loss_multiplier", 1)
            loss = ead * min(loss_rate(exposure, stage) * outlook, 1)
        total += scenario["weight"] * loss
    return total
