"""An instrument's stage: the worst that any rule gives. Each step returns it with its reasons."""

from tests.reference.arrears import due_since, presumed_stages
from tests.reference.categories import by_category, category_of
from tests.reference.dates import month_ends_before
from tests.reference.facts import remembered
from tests.reference.increase import notches_fallen, risen


def worst(fired):
    return max(fired.values(), default=1), fired


def is_simplified(position, settings):
    if settings.method == "provision_matrix":
        return True
    if position.kind == "trade_receivable":
        return settings.simplified is not False
    return position.kind == "lease" and settings.simplified is True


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
        member = position.originated <= group.get("originated_by", position.originated)
        for key, wanted in group.get("where", {}).items():
            value = facts.grade(position, day) if key == "grade" else position.attribute(key)
            member &= value in (wanted if isinstance(wanted, list) else [wanted])
        if member:
            shares.append(group.get("share", 1))
    return max(shares)


def judged(facts, position, day, fired):
    judgement = facts.approval(position, "judgement", day)
    if judgement is None:
        return worst(fired)
    kept = backstop(facts, position.name, day)[1] | {"judgement": judgement["stage"]}
    if "category" in fired and category_of(facts, position, day) == "special_attention":
        kept["category"] = 2
    if position.last_write_off and position.last_write_off > judgement["date"]:
        kept["write_off"] = 3
    return worst(kept)


def listed_rules(facts, position, day):
    """They judge only what is open and inside the three stages."""
    settings = facts.settings(position.segment, day)
    outside = is_simplified(position, settings) or position.terms.get("poci")
    return settings.rules if position.is_open(day) and not outside else ()


@remembered
def on_its_own(facts, name, day):
    position = facts.position(name, day)
    if not position.is_open(day) and not position.last_write_off:
        return worst({})
    rules, fired = listed_rules(facts, position, day), backstop(facts, name, day)[1]
    if position.last_write_off:
        fired["write_off"] = 3
    if rules:
        fired |= dict.fromkeys(risen(facts, position, day), 2)
    if "borrower_category" in rules:
        fired |= by_category(facts, position, day)
    for rule, flag in (("watchlist", "watchlist"), ("forbearance", "forborne")):
        if rule in rules and facts.latest(position, flag, day):
            fired[rule] = 2
    if "collective" in rules and collective_share(facts, position, day) == 1:
        fired["collective"] = 2
    return judged(facts, position, day, fired)


@remembered
def with_its_borrower(facts, name, day):
    position = facts.position(name, day)
    rules, fired = listed_rules(facts, position, day), dict(on_its_own(facts, name, day)[1])
    if "default_spreads" not in rules and "per_borrower" not in rules:
        return worst(fired)
    for other in facts.family(position.borrower, day):
        if other.name == name or other.terms.get("poci"):
            continue
        stage = on_its_own(facts, other.name, day)[0]
        if "default_spreads" in rules and stage == 3:
            fired["default_spreads"] = 3
        if "per_borrower" in rules and stage > 1 and other.is_open(day):
            theirs, own = (notches_fallen(facts, each, day) for each in (other, position))
            spared = theirs is not None and theirs > 0 and own is not None and own <= 0
            fired |= {} if spared else {"per_borrower": 2}
    return judged(facts, position, day, fired)


def with_probation(facts, name, day):
    position = facts.position(name, day)
    months = facts.settings(position.segment, day).probation_months
    if isinstance(months, int):
        months = {"stage_2": months, "stage_3": months}
    stage, fired = with_its_borrower(facts, name, day)
    for held in (2, 3):
        for earlier in month_ends_before(day, months.get(f"stage_{held}", 0)):
            if earlier >= position.entered and with_its_borrower(facts, name, earlier)[0] >= held:
                fired = fired | {"probation": held} if held > stage else fired
    return judged(facts, position, day, fired)


@remembered
def staged(facts, name, day):
    """The stage shown, the stage whose formula applies, the share in stage 2, and the reasons."""
    position = facts.position(name, day)
    if position.terms.get("poci"):
        return "poci", 3, 0, {}
    if is_simplified(position, facts.settings(position.segment, day)):
        fired = {r: s for r, s in on_its_own(facts, name, day)[1].items() if r != "past_due"}
        return "simplified", max(worst(fired)[0], 2), 0, fired
    stage, fired = with_probation(facts, name, day)
    split = stage == 1 and "judgement" not in fired
    return str(stage), stage, collective_share(facts, position, day) if split else 0, fired
