"""Since when an instrument is overdue: as reported, or from its schedule."""

from tests.reference.dates import add_months, months_to_reach
from tests.reference.facts import remembered
from tests.reference.interest import sold_on
from tests.reference.money import UNITS
from tests.reference.schedule import Contract, left_on


def from_schedule(facts, name, day, settings):
    """The first due date whose principal is not all paid, and the amount overdue."""
    before, opening, ceilings = None, 0, []  # the most that may still be owed after each due date
    for position in facts.days(name):
        if position.day > day:
            break
        contract, today = Contract.of(position, settings), position.day
        drawn = float(position.today.get("drawdown", 0))
        sold = sold_on(position)
        kept = float(position.principal / (position.principal + sold)) if sold else 1
        relisted = before and contract.instalments and contract.maturity == before.maturity
        if relisted := relisted and not position.today.get("modified"):
            to_come = sum(amount for due, amount in contract.instalments if due > today)
            carried = (left_on(today, opening, ceilings) + drawn) * kept
            relisted = max(to_come, carried) < float(position.principal)
        if before is None or not kept or not (relisted or contract.same_dates_as(before)):
            began, opening = today, float(position.principal)
            ceilings = contract.balances(opening, today)
        elif drawn or kept < 1 or contract != before:
            past = [(due, (left + drawn) * kept) for due, left in ceilings if due <= today]
            opening = (opening + drawn) * kept
            ceilings = past + contract.balances(left_on(today, opening, past), today)
        before, now = contract, position
    unit, owed = float(UNITS[facts.currency_of(now)]), float(now.principal)
    whole = all(abs(left / unit - round(left / unit)) < 1e-6 for _, left in ceilings)
    for due, left in ceilings:
        allowed = 0 if whole else unit * months_to_reach(began, due)
        if due <= day and owed - left > allowed + unit / 1000:
            return due, owed - left_on(day, opening, ceilings)
    return None, None


def unpaid_parts(position, settings):
    """An invoice's due dates, oldest first, each with what payments have left of it."""
    unstated = "kind" not in position.terms and settings.method == "provision_matrix"
    if position.kind != "trade_receivable" and not unstated:
        return []
    parts, left = [], float(position.principal)
    for due, amount in reversed(position.instalments):
        part = left if due == position.instalments[0][0] else min(amount, left)
        if part > 1e-6:
            parts.insert(0, (due, part))
        left -= part
    return parts


SAYS_WHEN = ("arrears", "repayment", "modification", "instalment")
DUE_DATES = {"maturity", "repayment", "frequency", "first_repayment", "balloon"}


def says_when(event):
    return event["event"] in SAYS_WHEN or (event["event"] == "amendment" and DUE_DATES & set(event))


@remembered
def due_since(facts, name, day):
    """In a look back, what fell due after one tape and was gone by the next was never overdue."""
    if not facts.known_on:
        return presumed_since(facts, name, day)
    since = due_since(facts.at_the_time, name, day)
    listing = [tape for _, tape in facts.tapes if name in tape.rows and tape.date <= day]
    if not since or not listing:
        return since
    dates = [tape.date for _, tape in facts.tapes if tape.source == listing[-1].source]
    last, later = max(on for on in dates if on <= day), [on for on in dates if on > day]
    if since <= last or last == day or not later or later[0] > facts.known_on:
        return since
    events = facts.of_instrument[name]
    if any(says_when(e) and last < e["date"] <= later[0] for e in events):
        return since
    next_since = due_since(facts.at_the_time, name, later[0])
    return since if next_since and next_since <= since else None


def presumed_since(facts, name, day):
    position = facts.position(name, day)
    settings = facts.settings(position.segment, day)
    found = [(position.due_since, position.overdue)]
    maturity = None if position.kind == "contract_asset" else position.maturity
    if settings.arrears == "schedule" and position.kind != "revolving" and maturity:
        found.append(from_schedule(facts, name, day, settings))
    if late := [part for part in unpaid_parts(position, settings) if part[0] < day]:
        found.append((late[0][0], sum(amount for _, amount in late)))
    if maturity and maturity < day and position.principal:
        found.append((maturity, position.principal))
    found = [(since, amount) for since, amount in found if since]
    if not found:
        return None
    dates, amounts = zip(*found, strict=True)
    if settings.materiality and None not in amounts:
        largest = max(map(float, amounts)) * facts.exchange_rate(position, day)
        if largest <= settings.materiality:
            return None
    return min(dates)


def days_past_due(since, day):
    return (day - since).days if since else 0


def more_than_months(since, day, months):
    return since is not None and day > add_months(since, months)


def presumed_stages(since, day, settings):
    """Whether the arrears reach stage 2, and stage 3."""
    if settings.past_due_unit == "months":
        limits = settings.stage_2_months, settings.stage_3_months
        return [more_than_months(since, day, months) for months in limits]
    limits = settings.stage_2_days, settings.stage_3_days
    return [days_past_due(since, day) >= days for days in limits]
