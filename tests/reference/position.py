"""One instrument's balances and terms, found by replaying its days in order."""

from copy import copy
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from tests.reference.dates import add_months
from tests.reference.facilities import limit_of, share_of
from tests.reference.money import ZERO
from tests.reference.schedule import NO_RELIEF, Relief

TERMS = {
    *("borrower", "class", "segment", "kind", "currency", "start", "maturity", "repayment"),
    *("frequency", "rate", "effective_rate", "fee", "limit", "first_repayment", "balloon"),
    *("extension_months", "cancellable", "irrevocable_from", "poci", "origination_grade"),
    *("origination_pd", "previous_category", "previous_rebutted", "pd", "lgd", "recovery_amount"),
    *("recovery_date", "region", "industry", "product", "pool"),
    *("rate_type", "measured_at", "draw_by", "refinances", "facility", "reported_stage"),
}
FLAGS = ("watchlist", "forborne", "impaired")
REDUCTIONS = ("repayment", "sale", "foreclosure")
FLOWS = ("drawdown", *REDUCTIONS, "write_off", "recovery", "collection")
FLOWS += ("interest_write_off", "disposal", "later_fee")
TOTALS = {
    "sold": "sale",
    "sale_proceeds": "proceeds",
    "foreclosed": "foreclosure",
    "disposed": "disposal",
    "recovered": "recovery",
    "collected": "collection",
    "interest_written_off": "interest_write_off",
}


def statements(event):
    """What an event says that may be about either an instrument or a borrower."""
    kind = event["event"]
    if kind == "rating":
        said = {"grade": event["grade"]}
    elif kind == "flag":
        said = {flag: event[flag] for flag in FLAGS if flag in event}
    elif kind in ("judgement", "rebuttal"):
        said = {event.get("presumption", kind): event}
    else:
        said = {}
    return {key: (event["date"], event["order"], value) for key, value in said.items()}


class Flow(NamedTuple):
    """One expected recovery."""

    due: date
    amount: Decimal
    scenario: str | None = None
    weight: float = 1


def with_collateral(held, event):
    """By type: the value, and the day on which it was given."""
    kind = event.get("collateral_type")
    others = {name: value for name, value in held.items() if kind and name}
    return others | {kind: (event["amount"], event["date"])}


@dataclass
class Position:
    """At the end of `day`. Dicts are replaced, never changed, so earlier days stay as they were."""

    name: str
    day: date
    entered: date
    terms: dict
    loaded: bool = False
    older: bool = False
    """It was made before the book could see it, so its origination grade is unknown."""
    acquired: bool = False
    first_tape: object = None
    """That of the source that brought it, unless it came as an event."""
    on_tape: bool = False
    dropped: bool = False
    balance: Decimal = ZERO
    drawings: Decimal = ZERO
    accrued: Decimal = ZERO
    written_off: Decimal = ZERO
    totals: dict = field(default_factory=dict)
    """To date, by kind of event. That of write-offs has the interest that a tape included."""
    eve: "Position | None" = None
    last_write_off: date | None = None
    last_foreclosure: date | None = None
    last_drawdown: date | None = None
    relief: Relief = NO_RELIEF
    sold_out: date | None = None
    undrawn_reported: date = date.min
    judgements: tuple = ()
    """All that may ever concern it, its borrowers' included."""
    facts: object = None
    """Where to find the other members of its facility."""
    joined: date = date.min
    limit_given: tuple = ()
    drawn_before: date = date.max
    reported_undrawn: Decimal | None = None
    drawn_since_report: Decimal = ZERO
    gone: tuple = ()
    """Each day's principal drawn, sold or foreclosed, and written off."""
    limit_changed: date = date.min
    balloon_held: tuple = (None, 1)
    """The balloon as stated, and the share of it that sales have left."""
    due_since: date | None = None
    overdue: Decimal | None = None
    instalments: tuple = ()
    estimate: tuple | None = None
    estimated: date | None = None
    collateral: dict = field(default_factory=dict)
    said: dict = field(default_factory=dict)
    today: dict = field(default_factory=dict)
    """The day's flows by kind, and whether it had a modification or a reported fee."""

    def next_day(self, day):
        following = copy(self)
        following.day, following.today, following.drawn_before = day, {}, self.first_drawn
        following.eve = self
        return following

    @property
    def first_drawn(self):
        return min(self.drawn_before, self.day if self.principal else date.max)

    @property
    def principal(self):
        return max(self.balance, ZERO)

    @property
    def repaid(self):
        """The day's principal. An overpayment is none."""
        today, owed = self.today, self.eve.balance if self.eve else ZERO
        owed += today.get("drawdown", ZERO)
        owed -= sum(today.get(kind, ZERO) for kind in ("write_off", "sale", "foreclosure"))
        return min(today.get("repayment", ZERO), max(owed, ZERO))

    @property
    def borrower(self):
        return self.terms.get("borrower", self.name)

    @property
    def class_name(self):
        return self.terms.get("class", "loans")

    @property
    def segment(self):
        return self.terms.get("segment", self.class_name)

    @property
    def kind(self):
        return self.terms.get("kind", "loan")

    @property
    def start(self):
        return self.entered if self.acquired else self.terms.get("start", self.entered)

    @property
    def originated(self):
        """A commitment counts from the day on which it becomes binding (¶22), or is drawn."""
        binding = self.terms.get("irrevocable_from", self.start)
        return max(self.start, min(binding, self.first_drawn))

    @property
    def recognised(self):
        """A cancellable offer has no credit risk to compare with until it binds, or is drawn."""
        days = [self]
        while days[0].eve:
            days.insert(0, days[0].eve)
        if self.kind == "revolving" or not days[0].terms.get("cancellable"):
            return self.originated
        bound = [each.day for each in days if each.principal or not each.terms["cancellable"]]
        waited = bound and bound[0] > self.entered
        return max(bound[0], self.originated) if waited else self.originated

    @property
    def maturity(self):
        return self.instalments[-1][0] if self.instalments else self.terms.get("maturity")

    def attribute(self, name):
        usual = {"borrower": self.borrower, "class": self.class_name, "segment": self.segment}
        return (self.terms | usual | {"instrument": self.name, "kind": self.kind}).get(name)

    def is_simplified(self, settings):
        if settings.method == "provision_matrix":
            return True
        if self.kind in ("trade_receivable", "contract_asset"):
            return settings.simplified is not False
        return self.kind == "lease" and settings.simplified is True

    def members(self, day):
        if (facility := self.terms.get("facility", "none")) == "none":
            return []
        others = (each for each in self.facts.positions(day) if each.name != self.name)
        return [self, *(each for each in others if each.terms.get("facility") == facility)]

    def undrawn(self, day):
        members = self.members(day)
        share = share_of(self, members, day, self.facts.currency) if members else None
        return self.undrawn_alone(day) if share is None else share

    def committed(self, day):
        """What a commitment's fee belongs to, whatever the other members draw."""
        if self.kind != "commitment" or (limit := limit_of(self.members(day))) is None:
            return self.undrawn(day)
        return max(limit - self.drawings, ZERO) * self.may_draw(day)

    def awaits_drawing(self, day):
        """Never drawn and still to be, whether or not the lender is bound yet."""
        bound = replace(self, terms=self.terms | {"cancellable": False, "irrevocable_from": day})
        unsized = "limit" not in self.terms and self.reported_undrawn is None and not self.on_tape
        to_come = bound.undrawn_alone(day) or (unsized and bound.may_draw(day))
        return bool(to_come) and not self.drawings and self.kind != "revolving"

    def may_draw(self, day):
        terms = self.terms
        if self.dropped or day > min(self.maturity or day, terms.get("draw_by", day)):
            return False
        if self.kind != "guarantee" and self.is_stopped(day):
            return False
        unbound = terms.get("cancellable") or day < terms.get("irrevocable_from", day)
        return self.kind == "revolving" or not unbound

    def undrawn_alone(self, day):
        terms, revolving = self.terms, self.kind == "revolving"
        if not self.may_draw(day):
            return ZERO
        if self.reported_undrawn is not None:
            most = max(terms.get("limit", ZERO), self.reported_undrawn)
            moved = max(self.reported_undrawn - self.drawn_since_report, ZERO)
            return min(moved, most) if "limit" in terms else moved
        if "limit" not in terms or (self.on_tape and not revolving):
            return ZERO
        used = self.principal + self.gone_unpaid(self.limit_changed) if revolving else self.drawings
        return max(terms["limit"] - used, ZERO)

    def gone_unpaid(self, since, with_write_offs=False):
        """Sold or foreclosed after a day. It uses the limit until it is drawn again."""
        left = ZERO
        for day, drawn, taken, lost in self.gone:
            if day > max(since, self.entered):
                left = max(left - drawn, ZERO) + taken + lost * with_write_offs
        return left

    @property
    def balloon(self):
        stated, share = self.balloon_held
        return float(self.terms.get("balloon", 0)) * (
            share if stated == self.terms.get("balloon") else 1
        )

    def is_stopped(self, day):
        """By a write-off or by selling all of it, until it is said to be open again."""
        if self.sold_out and self.undrawn_reported <= self.sold_out:
            return True
        return self.is_written_off(day)

    def is_written_off(self, day):
        if not self.last_write_off or self.undrawn_reported >= self.last_write_off:
            return False
        return not any(
            self.last_write_off <= event["date"] <= day and event["stage"] < 3
            for event in self.judgements
            if event.get("borrower", self.borrower) == self.borrower
        )

    def is_open(self, day):
        return self.principal + self.accrued + self.undrawn(day) > 0

    def move(self, kind, amount):
        self.today[kind] = self.today.get(kind, ZERO) + amount
        if kind == "drawdown":
            self.balance += amount
            self.drawings += amount
            self.last_drawdown = self.day if amount else self.last_drawdown
        elif kind in (*REDUCTIONS, "write_off"):
            self.balance -= amount
        self.totals = self.totals | {kind: self.totals.get(kind, ZERO) + amount}
        if kind == "interest_write_off" and amount:
            self.accrued, self.last_write_off = max(self.accrued - amount, ZERO), self.day
        if kind == "write_off" and (amount or (self.accrued and not self.principal)):
            self.written_off += amount
            self.last_write_off = self.day

    def amend(self, row):
        changes = {
            name: value
            for name, value in row.items()
            if name in TERMS and value is not None and value != self.terms.get(name)
        }
        self.terms = self.terms | changes
        for name in ("pd", "lgd"):
            if self.terms.get(name) == -1:
                del self.terms[name]
        if "rate" in changes and "rate_until" not in row and self.relief.rate_until:
            self.relief = self.relief._replace(later_rate=changes["rate"], cut_short=self.day)
        if "rate" in changes and "date" in row and self.day < self.relief.holiday_until:
            self.relief = self.relief._replace(granted=self.day)
        if {"maturity", "frequency"} & changes.keys() and self.day > self.relief.holiday_until:
            # New payment dates owe nothing to a holiday that is over.
            self.relief = self.relief._replace(holiday_until=date.min, waived=None)
        if "facility" in changes:
            self.joined = self.day
        if "limit" in changes or ("limit" in row and "event" in row):
            self.limit_given = self.day, row.get("order", 0)
        if "limit" in changes:
            self.reported_undrawn, self.limit_changed = None, self.day
        if "maturity" in changes and changes["maturity"] != self.maturity:
            self.instalments = ()
        if "recovery_amount" in changes or "recovery_date" in changes:
            self.estimate_one_sum()

    def relieve(self, event, rate):
        """`rate` is the one before this modification."""
        relief = self.relief
        if "rate_until" in event:
            later = relief.later_rate if relief.rate_until else rate
            relief = relief._replace(
                rate_until=event["rate_until"], later_rate=later, cut_short=None
            )
        elif "rate" in event and relief.rate_until:
            relief = relief._replace(later_rate=event["rate"], cut_short=self.day)
        if "holiday_until" in event:
            waived = event["holiday_interest"] == "waived"
            relief = relief._replace(
                holiday_until=event["holiday_until"], waived=waived, granted=self.day
            )
            self.today["holiday"] = True
        self.relief = relief

    def estimate_one_sum(self):
        flow = Flow(self.terms["recovery_date"], self.terms["recovery_amount"])
        self.estimate, self.estimated = (flow,), self.day

    def foreclose(self, order, amount, kind=None):
        self.last_foreclosure = self.day
        self.today["taken"] = [*self.today.get("taken", ()), (order, amount, kind)]

    def apply(self, event):
        kind = event["event"]
        self.said = self.said | statements(event)
        if kind in FLOWS:
            self.move(kind, event["amount"])
            if "proceeds" in event:
                self.move("proceeds", event["proceeds"])
            if kind == "foreclosure":
                self.foreclose(event["order"], event["amount"], event.get("collateral_type"))
            if kind == "drawdown" or (kind == "repayment" and self.kind == "revolving"):
                self.drawn_since_report += event["amount"] * (1 if kind == "drawdown" else -1)
        elif kind in ("origination", "amendment", "modification"):
            rate = self.terms.get("rate")
            self.amend(event)
            if kind == "origination":
                self.move("drawdown", event["amount"])
            if kind == "modification":
                self.today["modified"] = True
                self.relieve(event, rate)
        elif kind == "rate_returns":
            self.today["relief_ended"] = True
            if self.relief.rate_until == event["until"]:
                self.today["returned"] = True
                self.amend({"rate": self.relief.later_rate})
                if self.relief.later_rate is None:  # It had no rate but its segment's.
                    self.terms = {key: self.terms[key] for key in self.terms if key != "rate"}
                self.relief = self.relief._replace(rate_until=None, later_rate=None, cut_short=None)
        elif kind == "sale_proceeds":
            self.move("proceeds", event["amount"])
        elif kind == "accrued_interest":
            self.accrued = event["amount"]
        elif kind == "unamortised_fee":
            self.today["fee"] = event["amount"]
        elif kind == "undrawn":
            self.reported_undrawn, self.drawn_since_report = event.get("amount"), ZERO
            self.undrawn_reported = self.day
        elif kind == "arrears":
            self.due_since, self.overdue = event.get("due_since"), event.get("amount")
        elif kind == "collateral":
            self.collateral = with_collateral(self.collateral, event)

    def take_sets(self, events):
        """The instalments of one date are the whole schedule, and likewise the estimates."""
        if rows := [e for e in events if e["event"] == "instalment"]:
            self.instalments = tuple(sorted((e["due"], float(e["amount"])) for e in rows))
        lines = ()
        for e in (e for e in events if e["event"] == "estimate"):
            cells = {key: e[key] for key in Flow._fields if key in e}
            lines = (*lines, Flow(**cells)) if cells else ()
            self.estimate, self.estimated = lines or None, self.day

    def observe(self, row, order, framework, history):
        """Become what a tape's row shows. None is an empty cell."""
        self.on_tape, self.dropped = True, False
        self.amend(row)
        if history:
            self._take_over(row)
        for column, kind in TOTALS.items():
            if (rise := (row.get(column) or ZERO) - self.totals.get(kind, ZERO)) > 0:
                self.move(kind, rise)
                if kind == "foreclosure":
                    self.foreclose(order, rise)
        if (rise := (row.get("written_off") or ZERO) - self.totals.get("write_off", ZERO)) > 0:
            self._write_off(rise, row)
        change = row["balance"] - self.balance
        if change:
            self.move("drawdown" if change > 0 else "repayment", abs(change))
        if row.get("modified"):
            self.today["modified"] = True
        if row.get("unamortised_fee") is not None:
            self.today["fee"] = row["unamortised_fee"]
        told = {key: row[key] for key in ("grade", *FLAGS) if row.get(key) is not None}
        self.said = self.said | {key: (self.day, order, value) for key, value in told.items()}
        if "undrawn" in row:
            self.reported_undrawn, self.drawn_since_report = row["undrawn"] or ZERO, ZERO
            self.undrawn_reported = self.day if row["undrawn"] else self.undrawn_reported
        if "accrued_interest" in row:
            self.accrued = row["accrued_interest"] or ZERO
        if "collateral" in row:
            self._revalue(row["collateral"] or ZERO, row)
        if {"due_since", "days_past_due", "months_past_due"} & row.keys():
            self.due_since, self.overdue = self._due_since(row, framework), row.get("overdue")

    def _take_over(self, row):
        """The totals on a source's first tape tell of earlier days."""
        kinds = TOTALS | {"written_off": "write_off"}
        self.totals = {kind: row.get(column) or ZERO for column, kind in kinds.items()}
        self.written_off = self.totals["write_off"]
        if self.written_off or self.totals["interest_write_off"]:
            self.last_write_off = self.day
        if self.totals["foreclosure"]:
            self.last_foreclosure = self.day

    def _revalue(self, total, row):
        """A total of no type keeps the types held, in their proportions. Parts are not rounded."""
        held = {kind: value for kind, (value, _) in self.collateral.items() if value}
        if total and not row.get("collateral_type") and len(held) > ("collateral_type" in row):
            values = {k: value * total / sum(held.values()) for k, value in held.items()}
        else:
            values = {row.get("collateral_type"): total}
        if values != held:
            self.collateral = {kind: (value, self.day) for kind, value in values.items()}

    def _write_off(self, rise, row):
        """Payments settle interest first, and what is above the principal is interest."""
        eve = self.eve or self
        apart = self.today.get("interest_write_off", ZERO)
        above = max(rise - eve.principal, ZERO) if self.eve else ZERO
        if row["balance"] > 0 or self.kind == "revolving":
            above = min(above, max(eve.accrued - (row.get("accrued_interest") or ZERO), ZERO))
        if self.terms.get("poci"):
            above = ZERO
        self.move("write_off", rise - above)
        self.totals = self.totals | {"write_off": row["written_off"]}
        settled = rise + self.today.get("foreclosure", ZERO)
        unpaid = (
            row["balance"] <= 0 and settled == eve.principal and "interest_written_off" not in row
        )
        self.last_write_off = self.day
        self.today["interest_lost"] = eve.accrued if unpaid else max(above, apart)

    def _due_since(self, row, framework):
        months = row.get("months_past_due") or 0
        if months and framework == "asbj":
            return add_months(self.day, -months)
        days = row.get("days_past_due") or 30 * months
        return self.day - timedelta(days) if days else row.get("due_since")

    def leave(self, written_off):
        """No longer on its source's tape."""
        if self.principal or (written_off and self.accrued):
            self.move("write_off" if written_off else "repayment", self.principal)
        elif self.balance:
            self.move("drawdown", -self.balance)  # A credit balance is paid back.
        self.balance, self.dropped = ZERO, True
        if not written_off:
            self.accrued = ZERO

    def end_day(self):
        """Writing off or selling the last of the principal takes the accrued interest with it."""
        today, last = self.today, self.balance <= 0
        drawn, sold, taken, lost = (
            today.get(kind, ZERO) for kind in ("drawdown", "sale", "foreclosure", "write_off")
        )
        if sold or taken or lost or (drawn and self.gone):
            self.gone = (*self.gone, (self.day, drawn, sold + taken, lost))
        stated, share = self.balloon_held
        if stated != self.terms.get("balloon"):
            self.balloon_held = self.terms.get("balloon"), 1
        elif sold:
            self.balloon_held = stated, share * float(1 - sold / (self.principal + sold + lost))
        self.sold_out = self.day if "sale" in today and last else self.sold_out
        if "interest_lost" not in today and {"write_off", "interest_write_off"} & today.keys():
            today["interest_lost"] = today.get("interest_write_off", ZERO)
            if "write_off" in today and last:
                today["interest_lost"], self.accrued = today["interest_lost"] + self.accrued, ZERO
        elif "sale" in today and last:
            today["interest_sold"] = self.eve.accrued if self.eve else ZERO
            self.accrued = self.accrued if self.on_tape else ZERO
