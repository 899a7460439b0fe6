"""One instrument's balances and terms, found by replaying its days in order."""

from copy import copy
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from tests.reference.dates import add_months
from tests.reference.money import ZERO

TERMS = {
    *("borrower", "class", "segment", "kind", "currency", "start", "maturity", "repayment"),
    *("frequency", "rate", "effective_rate", "fee", "limit", "first_repayment", "balloon"),
    *("extension_months", "cancellable", "irrevocable_from", "poci", "origination_grade"),
    *("origination_pd", "previous_category", "previous_rebutted", "pd", "lgd", "recovery_amount"),
    *("recovery_date", "region", "industry", "product", "pool"),
}
FLAGS = ("watchlist", "forborne", "impaired")
REDUCTIONS = ("repayment", "sale", "foreclosure")
FLOWS = ("drawdown", *REDUCTIONS, "write_off", "recovery", "collection")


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


def with_collateral(held, event):
    kind = event.get("collateral_type")
    others = {name: value for name, value in held.items() if kind and name}
    return others | {kind: event["amount"]}


@dataclass
class Position:
    """At the end of `day`. Dicts are replaced, never changed, so earlier days stay as they were."""

    name: str
    day: date
    entered: date
    terms: dict
    loaded: bool = False
    on_tape: bool = False
    dropped: bool = False
    balance: Decimal = ZERO
    drawings: Decimal = ZERO
    accrued: Decimal = ZERO
    written_off: Decimal = ZERO
    sold: Decimal = ZERO
    last_write_off: date | None = None
    drawn_before: date = date.max
    reported_undrawn: Decimal | None = None
    drawn_since_report: Decimal = ZERO
    due_since: date | None = None
    overdue: Decimal | None = None
    instalments: tuple = ()
    estimate: tuple | None = None
    collateral: dict = field(default_factory=dict)
    said: dict = field(default_factory=dict)
    today: dict = field(default_factory=dict)
    """The day's flows by kind, and whether it had a modification or a reported fee."""

    def next_day(self, day):
        following = copy(self)
        following.day, following.today, following.drawn_before = day, {}, self.first_drawn
        return following

    @property
    def first_drawn(self):
        return min(self.drawn_before, self.day if self.principal else date.max)

    @property
    def principal(self):
        return max(self.balance, ZERO)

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
        return self.terms.get("start", self.entered)

    @property
    def originated(self):
        """A commitment counts from the day on which it becomes binding (¶22), or is drawn."""
        binding = self.terms.get("irrevocable_from", self.start)
        return max(self.start, min(binding, self.first_drawn))

    @property
    def maturity(self):
        return self.instalments[-1][0] if self.instalments else self.terms.get("maturity")

    def attribute(self, name):
        usual = {"borrower": self.borrower, "class": self.class_name, "segment": self.segment}
        return (self.terms | usual | {"instrument": self.name, "kind": self.kind}).get(name)

    def undrawn(self, day):
        terms, revolving = self.terms, self.kind == "revolving"
        if self.dropped or self.last_write_off or (self.maturity and day > self.maturity):
            return ZERO
        if not revolving and (terms.get("cancellable") or day < terms.get("irrevocable_from", day)):
            return ZERO
        if self.reported_undrawn is not None:
            most = max(terms.get("limit", ZERO), self.reported_undrawn)
            moved = max(self.reported_undrawn - self.drawn_since_report, ZERO)
            return min(moved, most) if "limit" in terms else moved
        if "limit" not in terms or (self.on_tape and not revolving):
            return ZERO
        return max(terms["limit"] - (self.principal if revolving else self.drawings), ZERO)

    def is_open(self, day):
        return self.principal + self.accrued + self.undrawn(day) > 0

    def move(self, kind, amount):
        self.today[kind] = self.today.get(kind, ZERO) + amount
        if kind == "drawdown":
            self.balance += amount
            self.drawings += amount
        elif kind in (*REDUCTIONS, "write_off"):
            self.balance -= amount
        if kind == "sale":
            self.sold += amount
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
        if "limit" in changes:
            self.reported_undrawn = None
        if "maturity" in changes and changes["maturity"] != self.maturity:
            self.instalments = ()
        if "recovery_amount" in changes or "recovery_date" in changes:
            self.estimate = ((self.terms["recovery_date"], float(self.terms["recovery_amount"])),)

    def apply(self, event):
        kind = event["event"]
        self.said = self.said | statements(event)
        if kind in FLOWS:
            self.move(kind, event["amount"])
            if kind == "drawdown" or (kind == "repayment" and self.kind == "revolving"):
                self.drawn_since_report += event["amount"] * (1 if kind == "drawdown" else -1)
        elif kind in ("origination", "amendment", "modification"):
            self.amend(event)
            if kind == "origination":
                self.move("drawdown", event["amount"])
            if kind == "modification":
                self.today["modified"] = True
        elif kind == "accrued_interest":
            self.accrued = event["amount"]
        elif kind == "unamortised_fee":
            self.today["fee"] = event["amount"]
        elif kind == "undrawn":
            self.reported_undrawn, self.drawn_since_report = event.get("amount"), ZERO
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
            lines = (
                (*lines, (e["due"], float(e["amount"]) * e.get("weight", 1))) if "due" in e else ()
            )
            self.estimate = lines or None

    def observe(self, row, order, framework):
        """Become what a tape's row shows. None is an empty cell."""
        self.on_tape, self.dropped = True, False
        self.amend(row)
        if (row.get("written_off") or ZERO) > self.written_off:
            self.move("write_off", row["written_off"] - self.written_off)
        if (row.get("sold") or ZERO) > self.sold:
            self.move("sale", row["sold"] - self.sold)
        change = row["balance"] - self.balance
        if change:
            self.move("drawdown" if change > 0 else "repayment", abs(change))
        self.clear_interest_written_off()
        if row.get("modified"):
            self.today["modified"] = True
        if row.get("unamortised_fee") is not None:
            self.today["fee"] = row["unamortised_fee"]
        told = {key: row[key] for key in ("grade", *FLAGS) if row.get(key) is not None}
        self.said = self.said | {key: (self.day, order, value) for key, value in told.items()}
        if "undrawn" in row:
            self.reported_undrawn, self.drawn_since_report = row["undrawn"] or ZERO, ZERO
        if "accrued_interest" in row:
            self.accrued = row["accrued_interest"] or ZERO
        if "collateral" in row:
            self._revalue(row["collateral"] or ZERO, row)
        if {"due_since", "days_past_due", "months_past_due"} & row.keys():
            self.due_since, self.overdue = self._due_since(row, framework), row.get("overdue")

    def _revalue(self, total, row):
        """A total of no type keeps the types held, in their proportions. Parts are not rounded."""
        held = {kind: value for kind, value in self.collateral.items() if value}
        if total and not row.get("collateral_type") and len(held) > ("collateral_type" in row):
            self.collateral = {k: value * total / sum(held.values()) for k, value in held.items()}
        else:
            self.collateral = {row.get("collateral_type"): total}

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
        self.balance, self.dropped = ZERO, True
        if not written_off:
            self.accrued = ZERO

    def clear_interest_written_off(self):
        """Writing off the last of the principal takes the accrued interest with it."""
        gone = "write_off" in self.today and self.balance <= 0
        if gone and "interest_written_off" not in self.today:
            self.today["interest_written_off"], self.accrued = self.accrued, ZERO
