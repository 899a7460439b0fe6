"""Borrower categories, and the chain of rebuttals across year-ends (ASBJ ¶56-62)."""

from tests.reference.dates import year_end_before
from tests.reference.policy import CATEGORIES


def category_of(facts, position, day):
    return facts.settings(position.segment, day).category(facts.grade(position, day))


def may_be_rebutted(facts, position, day):
    """¶58(2): at the last year-end its borrower was middle, rebutted, or owed nothing."""
    year_end = year_end_before(day, facts.settings(position.segment, day).year_end)
    family = facts.family(position.borrower, day)
    loaded_since = [other for other in family if other.loaded and other.entered > year_end]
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


def by_category(facts, position, day):
    """Default categories are left to the default-grade rule."""
    if category_of(facts, position, day) not in ("assess", "watch", "special_attention"):
        return {}
    return {"category_rebutted": 1} if is_rebutted(facts, position, day) else {"category": 2}
