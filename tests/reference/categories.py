"""Borrower categories, and the chain of rebuttals across year-ends (ASBJ ¶56-62)."""

from tests.reference.dates import year_end_before
from tests.reference.policy import CATEGORIES


def category_of(facts, position, day):
    """The borrower's: the worst among its open instruments."""
    family = [position, *facts.open_positions(day, position.borrower)]
    found = [facts.settings(each.segment, day).category(facts.grade(each, day)) for each in family]
    return max(filter(None, found), key=CATEGORIES.index, default=None)


def may_be_rebutted(facts, position, day):
    """¶58(2): at the last year-end its borrower was middle, rebutted, or owed nothing."""
    year_end = year_end_before(day, facts.settings(position.segment, day).year_end)
    family = facts.family(position.borrower, day)
    loaded_since = [other for other in family if other.loaded and other.entered > year_end]
    if any(not p.acquired and p.start <= year_end < p.entered for p in family if not p.loaded):
        return False
    then = []
    for other in loaded_since:
        if "previous_category" not in other.terms:
            return False
        if year_end != year_end_before(other.entered, f"{year_end:%m-%d}"):
            return False
        if other.terms["previous_category"] != "none":
            then.append((other.terms["previous_category"], other.terms.get("previous_rebutted")))
    for other in facts.open_positions(year_end, position.borrower):
        if category := category_of(facts, other, year_end):
            listed = "borrower_category" in facts.settings(other.segment, year_end).rules
            chained = listed and category == "assess" and is_rebutted(facts, other, year_end)
            then.append((category, chained))
    if not then:
        return True
    worst = max((category for category, _ in then), key=CATEGORIES.index)
    return worst == "middle" or (worst == "assess" and any(rebutted for _, rebutted in then))


def is_rebutted(facts, position, day):
    category = category_of(facts, position, day)
    if category == "watch":
        said = position.said.get("category")
        return said is not None and day <= said[2]["expires"]
    if category != "assess":
        return False
    said = facts.said_of_borrower(position.borrower, day).get("category")
    claimed = said is not None and day <= said[2]["expires"]
    automatic = facts.settings(position.segment, day).rebut == "eligible"
    return (claimed or automatic) and may_be_rebutted(facts, position, day)


def may_be_lifted(facts, position, day, judgement):
    """A judgement does no more than a rebuttal could."""
    category = category_of(facts, position, day)
    if category == "assess":
        return may_be_rebutted(facts, position, day)
    return category == "watch" and "instrument" in judgement


def by_category(facts, position, day):
    """Its own default category is left to the default-grade rule."""
    in_default = facts.settings(position.segment, day).in_default(facts.grade(position, day))
    if in_default or category_of(facts, position, day) in (None, "prime", "middle"):
        return {}
    return {"category_rebutted": 1} if is_rebutted(facts, position, day) else {"category": 2}
