"""An instrument's expected recoveries: what cash has used up, and when a cure ends them."""

from decimal import Decimal

from tests.reference.dates import DAY, add_months, month_end
from tests.reference.facts import remembered
from tests.reference.money import ZERO, rounded
from tests.reference.staging import concessions, is_impaired


def interest_paid(position):
    """A fall in the interest reported, unless it was written off or added to the principal."""
    today, eve = position.today, position.eve
    fall = eve.accrued - position.accrued - today.get("interest_lost", ZERO)
    rise = position.principal - eve.principal
    rise += today.get("write_off", ZERO) + today.get("foreclosure", ZERO)
    return max(fall - max(rise, ZERO), ZERO)


def received(position):
    """The day's cash, and the share of the estimate that is not sold."""
    today = position.today
    sold, cash = today.get("sale", ZERO), position.repaid + today.get("foreclosure", ZERO)
    if not position.terms.get("poci"):
        return cash + (today.get("proceeds", sold) if sold else interest_paid(position)), 1
    cash += today.get("collection", ZERO) + today.get("proceeds", ZERO)
    if not sold or "proceeds" in today:
        return cash, 1
    return cash, 1 - sold / (position.principal + sold + today.get("write_off", ZERO))


def after_receipts(facts, name, flows, since, until):
    """Cash after one day, up to another, takes each scenario's earliest recoveries."""
    for position in facts.days(name):
        if since < position.day <= until:
            cash, kept = received(position)
            unused, left = {}, []
            for flow in sorted(flows, key=lambda flow: flow.due):
                used = min(unused.setdefault(flow.scenario, cash), max(flow.amount, ZERO))
                unused[flow.scenario] -= used
                left.append(flow._replace(amount=(flow.amount - used) * Decimal(kept)))
            flows = left
    currency = facts.currency_of(facts.position(name, until))
    return tuple(flow._replace(amount=rounded(flow.amount, currency)) for flow in flows)


@remembered
def turning_days(facts, name):
    """Every day on which a stage may improve. Time alone only ever makes arrears worse."""
    borrowers = {position.borrower for position in facts.days(name)}
    family = [n for n in facts.names if borrowers & {p.borrower for p in facts.days(n)}]
    events = [e for n in family for e in facts.of_instrument[n]]
    events += [e for borrower in borrowers for e in facts.of_borrower[borrower]]
    events += facts.of_book["policy"] + facts.of_book["exchange_rate"]
    days = {position.day for n in family for position in facts.days(n)}
    days |= {e["date"] for e in events} | {e["expires"] + DAY for e in events if "expires" in e}
    days |= {p.maturity + DAY for n in family for p in facts.days(n) if p.maturity}
    # Probation ends with a month, and a forbearance period on the day of its concession.
    days |= {add_months(month_end(facts.days(name)[0].day), n) + DAY for n in range(72)}
    given = concessions(facts, name, facts.days(name)[-1].day + 2000 * DAY)
    return sorted(days | {add_months(day, n) for day, _ in given for n in range(61)})


@remembered
def estimate_on(facts, name, day):
    position = facts.position(name, day)
    if position.estimate is None:
        return None
    for turn in () if position.terms.get("poci") else turning_days(facts, name):
        later = position.estimated < turn <= day
        if later and is_impaired(facts, name, turn - DAY) and not is_impaired(facts, name, turn):
            return None
    return after_receipts(facts, name, position.estimate, position.estimated, day)
