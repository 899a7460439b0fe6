"""An instrument's expected recoveries: what cash has used up, and when a cure ends them."""

from tests.reference.coupons import less_coupons
from tests.reference.credit_notes import credited
from tests.reference.dates import DAY, add_months, month_end
from tests.reference.facts import remembered
from tests.reference.money import ZERO, rounded
from tests.reference.staging import concessions, is_impaired


def interest_settled(position):
    """Of a fall in interest that was not written off: what was paid, and what was capitalised."""
    today, eve = position.today, position.eve
    if eve is None or today.get("sale"):
        return ZERO, ZERO
    fall = eve.accrued - position.accrued - today.get("interest_lost", ZERO)
    fall = max(fall - today.get("collection", ZERO), ZERO)
    rise = position.principal - eve.principal
    rise += today.get("write_off", ZERO) + today.get("foreclosure", ZERO)
    unpaid = min(fall, max(rise, ZERO))
    return fall - unpaid, ZERO if today.get("write_off") else unpaid


def share_sold(position):
    sold = position.today.get("sale", ZERO)
    return sold and sold / (position.principal + sold + position.today.get("write_off", ZERO))


def drawn_on_the_line(position):
    """The day's lending, as far as there was room for it."""
    today, eve = position.today, position.eve
    if eve is None:
        return ZERO
    lent = position.principal - eve.principal + position.repaid - interest_settled(position)[1]
    lent += sum(today.get(kind, ZERO) for kind in ("write_off", "sale", "foreclosure"))
    restored = position.repaid if eve.kind == "revolving" else ZERO
    return min(lent, eve.undrawn(position.day - DAY) + restored) if lent > 0 else ZERO


def cash_of(position):
    """What came in on the day, apart from a sale."""
    today, poci = position.today, position.terms.get("poci")
    cash = position.repaid + today.get("foreclosure", ZERO) + today.get("recovery", ZERO)
    return cash + (today.get("collection", ZERO) if poci else interest_settled(position)[0])


def less(flows, amount, sign=1):
    """Off each scenario's earliest recoveries or, with a sign of -1, its earliest payments."""
    unused, left = {flow.scenario: amount for flow in flows}, []
    for flow in sorted(flows, key=lambda flow: flow.due):
        used = min(unused[flow.scenario], max(flow.amount * sign, ZERO))
        unused[flow.scenario] -= used
        left.append(flow._replace(amount=flow.amount - used * sign))
    return left


def use_of_the_line(then, until, left):
    """Since the estimate of position `then`: what was drawn, and what of that has come back."""
    drawn = cash = since = ZERO
    for position in then.facts.days(then.name):
        if then.estimated < position.day <= until:
            drawn += drawn_on_the_line(position)
            received = cash_of(position)
            received += position.today.get("proceeds", position.today.get("sale", ZERO))
            cash, since = cash + received, since + (received if drawn else ZERO)
    made, left = (
        sum(f.weight * float(max(f.amount, ZERO)) for f in flows) for flows in (then.estimate, left)
    )
    return float(drawn), max(min(float(cash) - (made - left), float(since)), 0)


def after_receipts(facts, name, flows, since, until):
    """Cash after one day, up to another, takes each scenario's earliest recoveries."""
    flows = less_coupons(facts, name, flows, since, until)
    for position in facts.days(name):
        if not since < position.day <= until:
            continue
        today, poci, sold = position.today, position.terms.get("poci"), share_sold(position)
        cash = cash_of(position) - (credited(facts, position) if position.repaid else ZERO)
        flows = less(flows, drawn_on_the_line(position), -1) if poci else flows
        unused, left = {flow.scenario: cash for flow in flows}, []
        for scenario in unused if sold and not poci else ():
            expected = sum(max(flow.amount, ZERO) for flow in flows if flow.scenario == scenario)
            unused[scenario] += max(today.get("proceeds", today["sale"]), (expected - cash) * sold)
        for flow in sorted(flows, key=lambda flow: flow.due):
            used = min(unused[flow.scenario], max(flow.amount, ZERO))
            unused[flow.scenario] -= used
            left.append(flow._replace(amount=(flow.amount - used) * (1 - sold if poci else 1)))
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


def already_lost(facts, name, day, fee_taken):
    """Written off since it last performed, less later recoveries and the share of later sales.

    The second amount is the fee within it, of which `fee_taken` gives a day's.
    """
    fee, lost, back, turns = (
        ZERO,
        ZERO,
        ZERO,
        [turn for turn in turning_days(facts, name) if turn <= day],
    )
    for turn in turns if facts.position(name, day).last_write_off else ():
        if turn < facts.days(name)[0].day:
            continue
        position = facts.position(name, turn)
        if position.day == turn:
            fee, lost, back = (each * (1 - share_sold(position)) for each in (fee, lost, back))
            fee += fee_taken(turn)
            for p, sign in ((position, 1), (position.eve, -1)):
                lost += sign * (p.written_off + p.totals.get("interest_write_off", 0)) if p else 0
            for p, sign in ((position, 1), (position.eve, -1)):
                back += sign * p.totals.get("recovery", 0) if p and lost else 0
        if lost and position.is_open(turn) and not is_impaired(facts, name, turn):
            fee = lost = back = ZERO
    currency = facts.currency_of(facts.position(name, day))
    lost = rounded(max(lost - back, ZERO), currency)
    return lost, min(rounded(fee, currency), lost)
