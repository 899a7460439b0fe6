"""Borrower categories, and the chain of rebuttals across year-ends (ASBJ ¶56-62)."""

from tests.reference.dates import year_end_before
from tests.reference.policy import CATEGORIES


def category_of(facts, position, day):
    """The borrower's: the worst among its open instruments."""
    family = [position, *facts.open_positions(day, position.borrower)]
    found = [facts.settings(each.segment, day).category(facts.grade(each, day)) for each in family]
    return max(filter(None, found), key=CATEGORIES.index, default=None)


def with_categories(facts, day):
    """A day from before there were categories is read by the first policy that has them."""
    later = [event["policy"] for event in facts.of_book["policy"] if event["date"] > day]
    for policy in (facts.policy(day), *later):
        if all("category" in grade or grade.get("default") for grade in policy["grades"]):
            return facts.supposing(day, policy)
    return facts


def judged_stages(facts, position, day):
    """What judgements set for all that the borrower owes, with None for no judgement."""
    stages = set()
    for each in facts.open_positions(day, position.borrower):
        settings = facts.settings(each.segment, day)
        outside = each.is_simplified(settings) or each.terms.get("poci")
        if "borrower_category" in settings.rules and not outside:
            stages.add((facts.approval(each, "judgement", day) or {}).get("stage"))
    return stages


def is_judged_sound(facts, position, day):
    """Judgements keep all that an `assess` borrower owes in stage 1, as a rebuttal would."""
    return judged_stages(facts, position, day) == {1} and may_be_rebutted(facts, position, day)


def hidden_until(position, year_end):
    """If the book could not see at that year-end what its borrower owed, the day that it could.

    What was bought since was another lender's then, and so was all else of its source.
    """
    first, older = position.first_tape, position.originated <= year_end < position.entered
    if first and first.date > year_end and (older or not first.acquired):
        return first.date
    return position.entered if older else None


def at_the_year_end(facts, borrower, year_end, day):
    """Pairs of a category and whether it was rebutted. None if the borrower owed nothing."""
    if owed := facts.open_positions(year_end, borrower):
        found, facts = [], with_categories(facts, year_end)
        for other in owed:
            category = category_of(facts, other, year_end)
            listed = "borrower_category" in facts.settings(other.segment, year_end).rules
            rebuttals = (test(facts, other, year_end) for test in (is_rebutted, is_judged_sound))
            chained = listed and category == "assess" and any(rebuttals)
            judged = judged_stages(facts, other, year_end)
            chained = chained and not (judged and judged <= {2, 3})
            found += [(category, chained)] if category else []
        return found
    hidden = [(p, seen) for p in facts.family(borrower, day) if (seen := hidden_until(p, year_end))]
    stated = [
        (other.terms["previous_category"], other.terms.get("previous_rebutted"))
        for other, seen in hidden
        if "previous_category" in other.terms
        and year_end == year_end_before(seen, f"{year_end:%m-%d}")
    ]
    found = [each for each in stated if each[0] != "none"]
    return found if found or (hidden and not stated) else None


def may_be_rebutted(facts, position, day):
    """¶58(2): at the last year-end its borrower was middle, rebutted, or owed nothing."""
    year_end = year_end_before(day, facts.settings(position.segment, day).year_end)
    if (then := at_the_year_end(facts, position.borrower, year_end, day)) is None:
        return True
    worst = max((category for category, _ in then), key=CATEGORIES.index, default=None)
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
