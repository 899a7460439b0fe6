"""The seeded random life of one instrument, as events."""

from datetime import date, timedelta
from decimal import Decimal

from tests.reference.dates import add_months, month_end
from tests.reference.money import UNITS, ZERO
from tests.reference.schedule import Contract
from tests.simulation.policies import COLLATERAL, GRADES, PERFORMING, REGIONS, some

FIRST, LAST = date(2023, 1, 1), date(2025, 12, 31)
SHAPES = ["bullet", "equal_principal", "annuity"]
RATES = [0, 0.012, 0.03, 0.0675, 0.14, -0.004]
APPROVED = {"reason": "reviewed", "approver": "committee"}
KINDS = [
    *("loan", "loan", "loan", "fee", "fee", "fee", "bond", "lease", "trade_receivable"),
    *("revolving", "commitment", "guarantee", "poci", "pooled", "scheduled", "no_maturity"),
    *("contract_asset", "poci", "commitment", "guarantee", "bond", "troubled", "troubled"),
]


def random_day(rng, first=FIRST, last=LAST):
    """Often at the end of a month, where calendars go wrong."""
    day = first + timedelta(rng.randint(0, max((last - first).days, 0)))
    end = month_end(day)
    awkward = end.replace(day=min(rng.choice([28, 29, 30]), end.day))
    chosen = rng.choice([day, day, end, end, awkward, date(2024, 2, 29) if day.month == 2 else day])
    return chosen if first <= chosen <= last else day


def part(rng, amount, unit, low=0.05, high=0.6):
    return max((amount * Decimal(rng.uniform(low, high))).quantize(unit), unit)


def random_terms(rng, kind, day, size, unit):
    maturity = random_day(rng, day + timedelta(45), day + timedelta(rng.choice([400, 2200])))
    if rng.random() < 0.4:
        maturity = add_months(day, rng.choice([12, 24, 36, 60]))
    terms = {"maturity": maturity, "rate": rng.choice(RATES), "repayment": rng.choice(SHAPES)}
    terms |= some(
        rng, 0.7, frequency=[1, 3, 6, 12], region=REGIONS, **{"class": ["retail", "firms"]}
    )
    terms |= some(
        rng,
        0.08,
        first_repayment=[add_months(day, 8)],
        balloon=[part(rng, size, unit)],
        extension_months=[6, 24],
        effective_rate=[0.05],
        origination_grade=list(PERFORMING),
        origination_pd=[[0.005, 0.006, 0.02]],
        pd=[0.033],
        lgd=[0.6],
    )
    terms |= some(rng, 0.4, rate_type=["fixed", "floating"])
    fee = {"fee": part(rng, size, unit, 0.001, 0.02) * rng.choice([1, 1, -1])}
    sometimes = fee if rng.random() < 0.3 else {}
    plain = {key: terms[key] for key in ("maturity", "rate", "region", "class") if key in terms}
    if kind == "fee":
        return terms | fee | {"kind": "loan"}
    if kind == "bond":
        return terms | fee | {"kind": kind} | some(rng, 0.6, measured_at=["fvoci"])
    if kind == "troubled":
        return terms | sometimes
    if kind == "lease":
        return terms | {"kind": kind, "segment": "leases"}
    if kind in ("pooled", "scheduled"):
        return terms | {"segment": kind}
    if kind == "no_maturity":
        return {"segment": "cards", "repayment": terms["repayment"]} | sometimes
    if kind in ("trade_receivable", "contract_asset"):
        return {"kind": kind, "class": "trade", "maturity": day + timedelta(rng.randint(20, 200))}
    if kind == "revolving":
        return rng.choice([plain, plain | {"segment": "cards"}, {"segment": "cards"}]) | {
            **{"kind": kind, "limit": 2 * size},
            **some(rng, cancellable=[True]),
            **sometimes,
        }
    if kind in ("commitment", "guarantee"):
        binding = some(rng, 0.15, cancellable=[True], irrevocable_from=[add_months(day, 4)])
        own_fee = {} if binding else sometimes
        if kind == "guarantee" and not binding and rng.random() < 0.6:
            own_fee = {"fee": part(rng, size, unit, 0.001, 0.05)}
        if kind == "commitment" and not binding:
            terms |= some(rng, 0.4, draw_by=[random_day(rng, day, maturity)])
        return terms | binding | own_fee | {"kind": kind, "limit": 2 * size}
    if kind == "poci":
        return plain | {"poci": True, "fee": part(rng, size, unit, 0.4, 0.5)}
    return terms | some(rng, 0.2, limit=[2 * size])


def new_terms(rng, day):
    """Those of a modification."""

    def later(low, high):
        return random_day(rng, day + timedelta(low), day + timedelta(high))

    changes = some(rng, 0.5, maturity=[later(300, 1500)], repayment=SHAPES)
    rate = {"rate": rng.choice([0.005, 0.021, 0.08])}
    holiday = {"holiday_until": later(40, 250)}
    holiday["holiday_interest"] = rng.choice(["deferred", "waived"])
    temporary = rate | {"rate_until": later(40, 400)}
    relief = rng.choice([rate, rate, temporary, holiday, temporary | holiday])
    if relief is not rate:
        # Relief must end before the loan does.
        changes["maturity"] = later(450, 1500)
    return relief | changes


class Life:
    """Each method is one thing that may happen on a day, and keeps the balance sound."""

    def __init__(self, rng, name, borrower, currency, kind, day):
        self.rng, self.name, self.kind, self.day, self.events = rng, name, kind, day, []
        self.unit, self.accrued = UNITS[currency], ZERO
        self.size = rng.randint(20_000, 9_000_000) * self.unit
        self.terms = random_terms(rng, kind, day, self.size, self.unit)
        self.owed = ZERO if kind in ("commitment", "guarantee") else self.size
        self.add(
            "origination", amount=self.owed, borrower=borrower, currency=currency, **self.terms
        )
        if kind == "poci":
            self.estimate()
        if kind in ("loan", "scheduled", "bond") and rng.random() < 0.2:
            self.reschedule()

    def add(self, event, **cells):
        self.events.append({"date": self.day, "event": event, "instrument": self.name} | cells)

    def part(self, amount, *bounds):
        return part(self.rng, amount, self.unit, *bounds)

    def later(self, low, high):
        return random_day(self.rng, self.day + timedelta(low), self.day + timedelta(high))

    def live(self):
        usual = [self.repay] * 3 + [self.rate] * 2 + [self.fall_behind, self.catch_up, self.secure]
        usual += [self.flag, self.judge, self.accrue, self.write_off, self.move, self.estimate]
        invoice = [self.repay, self.repay, self.write_off, self.fall_behind, self.flag]
        distress = [self.default, self.cure, self.concede, self.modify, self.estimate, self.accrue]
        workout = [self.repay, self.sell, self.foreclose, self.write_off, self.forgive_interest]
        usual += [self.forgive_interest]
        own = {
            "poci": [
                *[self.collect] * 4,
                *[self.estimate, self.write_off] * 2,
                self.sell,
                self.move,
                self.rework,
            ],
            "trade_receivable": invoice,
            "contract_asset": invoice,
            "troubled": [*distress, *distress, *workout, self.secure, self.reset, self.move],
            "revolving": [*usual, self.draw, self.draw, self.report_undrawn, self.sell],
            "commitment": [*usual, *[self.draw] * 6, self.report_undrawn],
            "guarantee": [*usual, self.draw, *[self.report_fee] * ("fee" in self.terms)],
            "no_maturity": usual,
            "scheduled": [self.pay_as_due] * 5 + [self.repay, self.reset, self.extend, self.draw],
        }
        term_loan = [*usual, self.reset, self.extend, self.modify, self.draw, self.pay_as_due]
        choices = own.get(self.kind, term_loan + [self.report_fee] * ("fee" in self.terms))
        while (day := self.later(1, 70 if self.kind == "troubled" else 170)) <= LAST:
            self.day = day
            self.rng.choice(choices)()
            if not self.owed and "limit" not in self.terms:
                break
        return self.events

    def reduce(self, event, amount, **cells):
        if amount := min(amount, self.owed):
            self.owed -= amount
            self.add(event, amount=amount, **cells)
            if not self.owed and event in ("sale", "write_off"):
                self.accrued = ZERO
        return amount

    def repay(self):
        if self.rng.random() < 0.25:
            self.rng.choice([self.sell, self.foreclose])()
        else:
            self.reduce("repayment", self.some_or_all(0.12))

    def some_or_all(self, chance):
        return self.owed if self.rng.random() < chance else self.part(self.owed, 0.02, 0.3)

    def sell(self):
        """With its price in the same row, in a row of its own, or not given."""
        amount, given = self.some_or_all(0.35), self.rng.choice(["with", "with", "apart", None])
        price = self.part(amount, 0.2, 1.1)
        sold = self.reduce("sale", amount, **{"proceeds": price} if given == "with" else {})
        if sold and given == "apart":
            self.add("sale_proceeds", amount=price)

    def foreclose(self):
        typed = some(self.rng, 0.5, collateral_type=list(COLLATERAL))
        taken = self.reduce("foreclosure", self.some_or_all(0.12), **typed)
        if taken and self.rng.random() < 0.5:
            self.add("disposal", amount=self.part(taken), date=self.later(1, 200))

    def pay_as_due(self):
        """What the first terms asked for by now, or by a little earlier."""
        terms = self.events[0]
        shape = terms["repayment"], terms.get("frequency", 1), terms["rate"]
        balances = Contract(terms["maturity"], *shape, None, 0, ()).balances(1, terms["date"])
        left = [left for due, left in balances if due <= self.later(-40, 40)]
        if left:
            due = self.owed - (self.size * Decimal(left[-1])).quantize(self.unit)
            self.reduce("repayment", max(due, ZERO))

    def write_off(self):
        if self.owed and self.rng.random() < 0.5:
            self.reduce("write_off", self.rng.choice([self.owed, self.part(self.owed)]))
            if self.rng.random() < 0.5:
                self.add("recovery", amount=self.unit, date=self.day + timedelta(20))

    def collect(self):
        self.reduce("repayment", self.part(self.owed, 0.01, 0.04))
        self.add("collection", amount=self.part(self.owed, 0.001, 0.01))

    def draw(self):
        amount = self.part(self.size)
        self.owed += amount
        self.add("drawdown", amount=amount)

    def rate(self):
        self.add("rating", grade=self.rng.choice([*GRADES, *"ABCDD"]))

    def fall_behind(self):
        since = max(self.later(-100, 0), self.events[0]["date"])
        self.add("arrears", due_since=since, **some(self.rng, amount=[Decimal(500), Decimal(9000)]))
        if self.rng.random() < 0.3:
            presumption = self.rng.choice(["past_due", "default"])
            self.add("rebuttal", presumption=presumption, expires=self.later(30, 400), **APPROVED)
        if self.rng.random() < 0.6:
            self.day = self.later(1, 120)
            self.catch_up()

    def catch_up(self):
        self.add("arrears")

    def secure(self):
        typed = some(self.rng, 0.6, collateral_type=list(COLLATERAL))
        self.add("collateral", amount=self.part(self.size, 0, 1.2), **typed)

    def flag(self):
        flag = self.rng.choice(["watchlist", "watchlist", "forborne", "forborne", "impaired"])
        self.add("flag", **{flag: self.rng.random() < 0.7})

    def judge(self):
        self.add("judgement", stage=self.rng.randint(1, 3), expires=self.later(10, 400), **APPROVED)

    def accrue(self):
        if self.owed:
            self.accrued = self.part(self.owed, 0, 0.02)
            self.add("accrued_interest", amount=self.accrued)

    def forgive_interest(self):
        if self.accrued:
            amount = self.rng.choice([self.accrued, self.part(self.accrued)])
            self.accrued -= amount
            self.add("interest_write_off", amount=amount)

    def default(self):
        self.add("flag", impaired=True)

    def cure(self):
        self.add("flag", impaired=False, **some(self.rng, 0.5, forborne=[False]))

    def concede(self):
        self.add("flag", forborne=True)

    def report_undrawn(self):
        self.add("undrawn", **some(self.rng, 0.7, amount=[self.part(self.size)]))

    def report_fee(self):
        """Now and then half of it has just been received."""
        fee = self.part(self.owed or self.size, 0, 0.01)
        self.add("unamortised_fee", amount=fee)
        if fee / self.unit % 4 == 0:
            self.add("later_fee", amount=fee / 2)

    def move(self):
        changes = [{"class": "other"}, {"region": "south"}, {"borrower": "B0"}]
        if "maturity" in self.terms:
            changes.append({"segment": "pooled"})
        if self.kind == "bond":
            changes += [{"measured_at": "fvoci"}, {"measured_at": "amortised_cost"}]
        self.add("amendment", **self.rng.choice(changes))

    def reset(self):
        self.add("amendment", rate=self.rng.choice(RATES))

    def extend(self):
        self.add("amendment", maturity=self.later(200, 1500))

    def modify(self):
        self.add("modification", **new_terms(self.rng, self.day))

    def rework(self):
        """A POCI asset's new terms take effect through the estimate made on their day."""
        self.add("modification", maturity=self.later(300, 1500))
        self.estimate()

    def reschedule(self):
        dues = sorted({self.later(20, 1200) for _ in range(4)})
        amounts = [self.part(self.owed, 0.05, 0.25) for _ in dues[1:]]
        for due, amount in zip(dues, [*amounts, self.owed - sum(amounts)], strict=True):
            self.add("instalment", due=due, amount=amount)

    def estimate(self):
        if not self.owed:
            return
        if self.kind != "poci" and self.rng.random() < 0.3:
            amount = self.part(self.owed)
            self.add("amendment", recovery_amount=amount, recovery_date=self.later(100, 900))
            return
        weighted = [{"scenario": "sale", "weight": 0.3}, {"scenario": "cure", "weight": 0.7}]
        for scenario in self.rng.choice([[{}], weighted]):
            for bounds in ((200, 500), (600, 1300)):
                amount = self.part(self.owed, 0.3, 0.45)
                self.add("estimate", due=self.later(*bounds), amount=amount, **scenario)
