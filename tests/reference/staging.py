"""An instrument's stage: the worst that any rule gives. Each step returns it with its reasons."""

from tests.reference.arrears import due_since, presumed_stages
from tests.reference.categories import by_category, may_be_lifted
from tests.reference.dates import DAY, add_months, month_ends_before
from tests.reference.facts import remembered
from tests.reference.increase import (
    notches_fallen,
    origination_grade,
    pd_has_not_risen,
    recognised,
    risen,
)
from tests.reference.policy import CATEGORIES, with_rules_of

BY_GRADE = {"notches", "grade_ceiling", "category", "default_grade"}
BY_PD = {"lifetime_pd", "quantile"}


def worst(fired):
    return max(fired.values(), default=1), fired


def refinanced(facts, position):
    """The instrument that it took over from, if that one came first."""
    old = position.terms.get("refinances")
    return old if old in facts.names and facts.days(old)[0].day < position.entered else None


def is_forborne(facts, name, day):
    position = facts.position(name, day)
    if position is None:
        return False
    old, since = refinanced(facts, position), position.entered
    said = position.said, facts.said_of_borrower(position.borrower, day)
    stated = any(each["forborne"][0] >= since for each in said if "forborne" in each)
    if old and not stated and any(is_forborne(facts, old, on) for on in (since, since - DAY)):
        return True
    return bool(facts.latest(position, "forborne", day))


def backstop(facts, name, day):
    """What no judgement can override."""
    position, fired = facts.position(name, day), {}
    settings = facts.settings(position.segment, day)
    if settings.in_default(facts.grade(position, day)):
        fired["default_grade"] = 3
    if facts.latest(position, "impaired", day):
        fired["credit_impaired"] = 3
    reached = presumed_stages(due_since(facts, name, day), day, settings)
    for stage, presumption, met in zip((2, 3), ("past_due", "default"), reached, strict=True):
        if met and facts.approval(position, presumption, day):
            fired["past_due_rebutted"] = 1
        elif met:
            fired["past_due"] = stage
    return worst(fired)


def collective_share(facts, position, day):
    settings, shares = facts.settings(position.segment, day), [0]
    for group in settings.collective if "collective" in settings.rules else ():
        made = recognised(facts, position, day)
        member = made <= group.get("originated_by", made)
        for key, wanted in group.get("where", {}).items():
            value = facts.grade(position, day) if key == "grade" else position.attribute(key)
            member &= value in (wanted if isinstance(wanted, list) else [wanted])
        if member:
            shares.append(group.get("share", 1))
    return max(shares)


def evidence(position):
    """Events that show a default until a later judgement, with the day of the latest."""
    called = position.kind == "guarantee" and position.principal and position.last_drawdown
    days = {"write_off": position.last_write_off, "foreclosure": position.last_foreclosure}
    return {reason: day for reason, day in (days | {"guarantee_called": called}).items() if day}


def judged(facts, position, day, fired):
    judgement = facts.approval(position, "judgement", day)
    if judgement is None:
        return worst(fired)
    kept = backstop(facts, position.name, day)[1] | {"judgement": judgement["stage"]}
    if "category" in fired and not may_be_lifted(facts, position, day, judgement):
        kept["category"] = 2
    kept |= {reason: 3 for reason, on in evidence(position).items() if on > judgement["date"]}
    return worst(kept)


def listed_rules(facts, position, day):
    """They judge only what is open and inside the three stages."""
    settings = facts.settings(position.segment, day)
    outside = position.is_simplified(settings) or position.terms.get("poci")
    return settings.rules if position.is_open(day) and not outside else ()


@remembered
def on_its_own(facts, name, day):
    position = facts.position(name, day)
    if not position.is_open(day) and not position.last_write_off:
        return worst({})
    rules, fired = listed_rules(facts, position, day), backstop(facts, name, day)[1]
    fired = fired | dict.fromkeys(evidence(position), 3)
    if rules:
        fired |= dict.fromkeys(risen(facts, position, day), 2)
    if "borrower_category" in rules:
        fired |= by_category(facts, position, day)
    if "watchlist" in rules and facts.latest(position, "watchlist", day):
        fired["watchlist"] = 2
    if "forbearance" in rules and is_forborne(facts, name, day):
        fired["forbearance"] = 2
    if "reported" in rules and str(position.terms.get("reported_stage")) in ("2", "3"):
        fired["reported"] = int(position.terms["reported_stage"])
    if "collective" in rules and collective_share(facts, position, day) == 1:
        fired["collective"] = 2
    return judged(facts, position, day, fired)


def spreads(facts, other, signs, position, day):
    """Whether these signs on another instrument are news since this one was made."""
    signs = {sign for sign, given in signs.items() if given > 1} - {"unknown_origination"}
    if not signs:
        return False
    theirs, own = (notches_fallen(facts, each, day) for each in (other, position))
    first, fell = origination_grade(facts, other.name, day), (theirs or 0) > 0
    rules, settings = listed_rules(facts, other, day), facts.settings(other.segment, day)
    unfallen = risen(facts, other, day, first) if first and rules else set()
    if signs - BY_GRADE - BY_PD:
        return True
    if signs & BY_GRADE:
        if first is None or settings.in_default(first) or "grade_ceiling" in unfallen:
            return True
        if "borrower_category" in rules and settings.category(first) in CATEGORIES[2:]:
            return True
    if (fell or signs & BY_GRADE) and (own is None or own > 0):
        return True
    if fell:
        signs = set() if facts.approval(other, "judgement", day) else unfallen
    made, other_made = (recognised(facts, each, day) for each in (position, other))
    return bool(signs & BY_PD) and not (
        made > other_made and pd_has_not_risen(facts, position, day)
    )


@remembered
def with_its_borrower(facts, name, day):
    position = facts.position(name, day)
    rules, fired = listed_rules(facts, position, day), dict(on_its_own(facts, name, day)[1])
    settings = facts.settings(position.segment, day)
    if position.is_simplified(settings) and settings.method == "pd_lgd" and position.is_open(day):
        rules = {"default_spreads"}.intersection(settings.rules)
    if "default_spreads" not in rules and "per_borrower" not in rules:
        return worst(fired)
    for other in facts.family(position.borrower, day):
        if other.name == name or other.terms.get("poci"):
            continue
        stage, signs = on_its_own(facts, other.name, day)
        if "default_spreads" in rules and stage == 3:
            fired["default_spreads"] = 3
        contagious = "per_borrower" in rules and other.is_open(day)
        if contagious and spreads(facts, other, signs, position, day):
            fired["per_borrower"] = 2
    return judged(facts, position, day, fired)


def by_stage(months):
    return {
        held: months if isinstance(months, int) else months.get(f"stage_{held}", 0)
        for held in (2, 3)
    }


def by_rules_earlier(facts, position, day):
    """Before a refinancing, the stage of the instrument that it replaced."""
    if day >= position.entered:
        return with_its_borrower(facts, position.name, day)[0]
    old = refinanced(facts, position)
    return by_rules_earlier(facts, facts.position(old, position.entered), day) if old else 1


@remembered
def under_framework(facts, end, framework):
    """A month-end before the framework was adopted is judged as if it had been."""
    old = facts.actual_policy(end)
    later = [event["policy"] for event in facts.of_book["policy"] if event["date"] > end]
    adopted = [policy for policy in later if policy["framework"] == framework]
    if old["framework"] == framework or not adopted:
        return facts
    return facts.supposing(end, with_rules_of(adopted[0], old))


def looking_back(facts, end, day, framework):
    plain = facts.at_the_time if facts.known_on else facts
    return under_framework(plain, end, framework).seen_from(facts.known_on or day)


def with_periods(facts, name, day, given):
    """Probation, and the forbearance periods of the concessions given."""
    position = facts.position(name, day)
    settings = facts.settings(position.segment, day)
    stage, fired = with_its_borrower(facts, name, day)
    for held in (held for held in (2, 3) if held > stage and position.is_open(day)):
        earlier = month_ends_before(day, by_stage(settings.probation_months)[held])
        views = ((looking_back(facts, end, day, settings.framework), end) for end in earlier)
        if any(by_rules_earlier(view, position, end) >= held for view, end in views):
            fired = fired | {"probation": held}
        months = by_stage(settings.forbearance_months)[held]
        if any(day < add_months(on, months) for on, worst_held in given if worst_held >= held):
            fired = fired | {"forbearance_period": held}
    return judged(facts, position, day, fired)


@remembered
def concessions(facts, name, day):
    """Pairs of a day, up to this one, and the stage that it holds."""
    if facts.known_on:
        return concessions(facts.at_the_time, name, day)
    position = facts.position(name, day)
    old = refinanced(facts, position)
    given = list(concessions(facts, old, position.entered)) if old else []
    borrowers = {each.borrower for each in facts.days(name)}
    flagged = {e["date"] for b in borrowers for e in facts.of_borrower[b] if "forborne" in e}
    flagged |= {p.day for p in facts.days(name) if p.said.get("forborne", (None,))[0] == p.day}
    modified = {p.day for p in facts.days(name) if p.today.get("modified")}
    for on in sorted(on for on in flagged | modified if position.entered <= on <= day):
        earlier = name if on > position.entered else old
        then = staged(facts.seen_from(on), earlier, on - DAY) if earlier else ("1", 1)
        forborne = is_forborne(facts, name, on)
        turned_on = (
            forborne and on in flagged and not (earlier and is_forborne(facts, earlier, on - DAY))
        )
        if turned_on or (on in modified and (forborne or then[0] in ("2", "3"))):
            given.append((on, max(then[1], with_periods(facts, name, on, given)[0], 2)))
    return given


def is_impaired(facts, name, day):
    return facts.position(name, day) is not None and staged(facts, name, day)[1] == 3


@remembered
def staged(facts, name, day):
    """The stage shown, the stage whose formula applies, the share in stage 2, and the reasons."""
    position = facts.position(name, day)
    if position.terms.get("poci"):
        return "poci", 3, 0, {}
    if position.is_simplified(settings := facts.settings(position.segment, day)):
        fired = with_its_borrower(facts, name, day)[1]
        fired = {r: s for r, s in fired.items() if r != "past_due" or settings.method == "pd_lgd"}
        return "simplified", max(worst(fired)[0], 2), 0, fired
    stage, fired = with_periods(facts, name, day, concessions(facts, name, day))
    split = stage == 1 and "judgement" not in fired
    return str(stage), stage, collective_share(facts, position, day) if split else 0, fired
