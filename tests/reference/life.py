"""How long an instrument is expected to last, and its chance of default in that time."""

from tests.reference.dates import add_months, months_to_reach
from tests.reference.policy import in_year


def expected_life(position, day, settings, category):
    """The day on which it ends, and whether its gross amount stays level until then."""
    maturity, revolving = position.maturity, position.kind == "revolving"
    matured = maturity is not None and maturity <= day
    if revolving and settings.life_months and maturity == day:
        matured = False
    if months := settings.average_life_months.get(category):
        return add_months(day, months), revolving or matured
    if matured:
        return add_months(day, 12), True
    if maturity is None or (revolving and settings.life_months):
        return add_months(day, settings.life_months), revolving
    return add_months(maturity, position.terms.get("extension_months", 0)), revolving


def months_left(position, day, settings):
    """For staging, which a group's average life does not touch (¶63)."""
    return months_to_reach(day, expected_life(position, day, settings, None)[0])


def yearly_pd(curve, scenario, year):
    curve = curve(scenario) if callable(curve) else curve
    return min(in_year(curve, year) * in_year(scenario.get("pd_multiplier", 1), year), 1)


def weighted_pd(curve, scenarios, months, elapsed=0):
    """Over some months, given survival through those elapsed."""
    total = 0
    for scenario in scenarios:
        survival = 1
        for month in range(elapsed, elapsed + months):
            survival *= (1 - yearly_pd(curve, scenario, month // 12)) ** (1 / 12)
        total += scenario["weight"] * (1 - survival)
    return total
