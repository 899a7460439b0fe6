"""The rules that ask whether credit risk has risen since origination."""

from math import ceil

from tests.reference.dates import DAY, whole_months
from tests.reference.facts import remembered
from tests.reference.life import months_left, weighted_pd
from tests.reference.policy import likeliest

NOISE = 1e-12
"""Two PDs that are equal on paper must compare as equal, though reached by different products."""


def stated(facts, position, term):
    """An acquired loan's tapes tell of the seller's origination, so only events count."""
    if not position.acquired:
        return position.terms.get(term)
    events = [e for e in facts.of_instrument[position.name] if e["date"] <= position.day]
    return next((event[term] for event in reversed(events) if term in event), None)


def drawn_under(facts, position, day):
    """The latest commitment of its facility and borrower that bound when it was made, or itself."""
    facility, made = position.terms.get("facility", "none"), position.start
    if position.kind != "loan" or facility == "none":
        return position

    earliest = made
    if "start" not in position.terms and not position.acquired:
        listing = [tape for _, tape in facts.tapes if position.name in tape.rows]
        if listing and listing[0].date == position.entered:
            dates = [tape.date for _, tape in facts.tapes if tape.source == listing[0].source]
            earliest = max((on + DAY for on in dates if on < made), default=made)

    def bound(each):
        then = facts.position(each.name, max(made, each.entered))
        last = min(each.maturity or made, each.terms.get("draw_by", made))
        firm = not (each.terms.get("cancellable") and then.terms.get("cancellable"))
        return firm and each.recognised < made and earliest <= last

    promises = [
        each
        for each in facts.family(position.borrower, day)
        if each.kind == "commitment" and each.terms.get("facility") == facility and bound(each)
    ]
    return max(reversed(promises), key=lambda each: each.recognised, default=position)


def recognised(facts, position, day):
    return drawn_under(facts, position, day).recognised


def origin(facts, position, day):
    """The instrument whose grade and PDs at origination count."""
    states = any(stated(facts, position, term) for term in ("origination_grade", "origination_pd"))
    return position if states else drawn_under(facts, position, day)


def origination_pd(facts, position, day):
    return stated(facts, origin(facts, position, day), "origination_pd")


def was_witnessed(position):
    return not position.older or position.recognised > position.originated


@remembered
def origination_grade(facts, name, day):
    position = origin(facts, facts.position(name, day), day)
    if grade := stated(facts, position, "origination_grade"):
        return grade
    if (
        was_witnessed(position)
        or facts.settings(position.segment, day).unknown_origination == "first_seen"
    ):
        then = min(max(position.entered, position.recognised), day)
        return facts.grade(facts.position(position.name, then), then)
    return None


def as_made(facts, position, day):
    return facts.position(position.name, min(max(position.entered, position.recognised), day))


def own_pd_when_made(facts, position, day):
    first_seen = facts.settings(position.segment, day).unknown_origination == "first_seen"
    if was_witnessed(position) or (first_seen and "origination_grade" not in position.terms):
        return as_made(facts, position, day).terms.get("pd")
    return None


def notches_fallen(facts, position, day):
    settings = facts.settings(position.segment, day)
    first, now = origination_grade(facts, position.name, day), facts.grade(position, day)
    return None if first is None or now is None else settings.rank(now) - settings.rank(first)


def pds_compared(facts, position, day, months, grade):
    """The PD now, and the one that was expected at origination for the same months."""
    settings = facts.settings(position.segment, day)
    curve = position.terms.get("pd") or settings.pd_curve(grade)
    now = weighted_pd(curve, settings.scenarios, months)
    elapsed = whole_months(recognised(facts, position, day), day)
    if curve := origination_pd(facts, position, day):
        return now, weighted_pd(curve, [{"weight": 1}], months, elapsed)
    made = origin(facts, position, day)
    then = facts.settings(as_made(facts, made, day).segment, made.recognised)
    scenarios = then.scenarios if settings.central_scenario else then.all_scenarios
    if settings.central_scenario:
        scenarios = [likeliest(scenarios, settings.central_scenario) | {"weight": 1}]
    first = origination_grade(facts, position.name, day)
    curve = own_pd_when_made(facts, made, day) or then.pd_curve(first)
    return now, weighted_pd(curve, scenarios, months, elapsed)


def by_lifetime_pd(facts, position, day, settings, months, grade):
    if settings.pd_horizon == "12_months":
        months = min(months, 12)
    now, forward = pds_compared(facts, position, day, months, grade)
    rise = now - forward + NOISE
    if settings.pd_increase is not None and rise >= settings.pd_increase:
        return True
    relative = settings.pd_ratio is not None and now + NOISE >= settings.pd_ratio * forward
    return relative and rise >= settings.pd_min_increase


def by_quantile(facts, position, day, settings, months, grade):
    table, first = settings.quantile, origination_grade(facts, position.name, day)
    rows = [row for row in table["thresholds"] if row["grade"] == first]
    age = max(ceil(whole_months(recognised(facts, position, day), day) / 12), 1)
    cell = min(age, max(row["age_years"] for row in rows)), ceil(months / 12)
    (threshold,) = (r["threshold"] for r in rows if (r["age_years"], r["remaining_years"]) == cell)
    threshold = min(max(threshold, table.get("floor", 0)), table.get("cap", 1))
    now, forward = pds_compared(facts, position, day, months, grade)
    return now > max(threshold, forward + table.get("min_increase", 0)) + NOISE


def is_low_risk(position, grade, settings):
    if "low_credit_risk" not in settings.rules:
        return False
    if settings.rank(grade) > settings.rank(settings.low_risk_grade):
        return False
    own, usual = position.terms.get("pd"), settings.pd_curve(settings.low_risk_grade)
    return own is None or (
        usual is not None
        and weighted_pd(own, settings.scenarios, 12)
        <= weighted_pd(usual, settings.scenarios, 12) + NOISE
    )


def pd_has_not_risen(facts, position, day):
    """By every PD rule that can judge it, and at least one can."""
    settings, grade = facts.settings(position.segment, day), facts.grade(position, day)
    known = origination_grade(facts, position.name, day) or origination_pd(facts, position, day)
    if not known or grade is None or settings.in_default(grade):
        return False
    months = months_left(position, day, settings)
    horizons = {"quantile": months, "lifetime_pd": months}
    if settings.pd_horizon == "12_months":
        horizons["lifetime_pd"] = min(months, 12)
    pds = [
        pds_compared(facts, position, day, n, grade)
        for r, n in horizons.items()
        if r in settings.rules
    ]
    return bool(pds) and all(now <= forward + NOISE for now, forward in pds)


def risen(facts, position, day, supposed=None):
    """The names of the listed rules that fire, at its grade or at a `supposed` one."""
    settings, grade = facts.settings(position.segment, day), supposed or facts.grade(position, day)
    rules = {"notches", "grade_ceiling", "lifetime_pd", "quantile"}.intersection(settings.rules)
    if not rules or grade is None or settings.in_default(grade):
        return set()
    rank, first = settings.rank(grade), origination_grade(facts, position.name, day)
    if is_low_risk(position, grade, settings):
        return set()
    months, fired = months_left(position, day, settings), set()
    for rule in rules:
        if rule == "grade_ceiling":
            fires = rank > settings.rank(settings.ceiling_grade)
        elif first is None and not (rule == "lifetime_pd" and origination_pd(facts, position, day)):
            rule, fires = "unknown_origination", True
        elif rule == "notches":
            notches = settings.notches
            allowed = notches[first] if isinstance(notches, dict) else notches
            fires = rank - settings.rank(first) >= allowed
        else:
            test = by_quantile if rule == "quantile" else by_lifetime_pd
            fires = test(facts, position, day, settings, months, grade)
        if fires:
            fired.add(rule)
    return fired
