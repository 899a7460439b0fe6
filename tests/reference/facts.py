"""All that is known at one commit, and the plain look-ups into it."""

from collections import defaultdict
from copy import copy
from functools import wraps

from tests.reference.policy import Settings
from tests.reference.position import FLOWS, Position, statements, with_collateral


def remembered(function):
    """Keeps answers on the facts that they came from. It only saves time."""

    @wraps(function)
    def remembering(facts, *arguments):
        key = function, arguments
        if key not in facts.answers:
            facts.answers[key] = function(facts, *arguments)
        return facts.answers[key]

    return remembering


class Facts:
    def __init__(self, currency, events, tapes):
        self.currency, self.answers, self.supposed = currency, {}, None
        self.tapes = sorted(tapes, key=lambda pair: pair[1].date)
        self.of_instrument, self.of_borrower, self.of_book = (defaultdict(list) for _ in range(3))
        for event in sorted(events, key=lambda event: event["date"]):
            if event["event"] in ("policy", "overlay", "exchange_rate"):
                self.of_book[event["event"]].append(event)
            elif "instrument" in event:
                self.of_instrument[event["instrument"]].append(event)
            else:
                self.of_borrower[event["borrower"]].append(event)
        self.names = sorted({*self.of_instrument, *(n for _, t in self.tapes for n in t.rows)})

    def supposing(self, day, policy):
        """The same facts, with another policy on one day."""
        other = copy(self)
        other.answers, other.supposed = {}, (day, policy)
        return other

    def policy(self, day):
        """The one in force, or else the earliest."""
        if self.supposed and day == self.supposed[0]:
            return self.supposed[1]
        policies = self.of_book["policy"]
        day = max(day, policies[0]["date"])
        return [event for event in policies if event["date"] <= day][-1]["policy"]

    @remembered
    def settings(self, segment, day):
        return Settings(self.policy(day), segment)

    def currency_of(self, position):
        return position.terms.get("currency", self.currency)

    def exchange_rate(self, position, day):
        currency = self.currency_of(position)
        if currency == self.currency:
            return 1
        rates = [e for e in self.of_book["exchange_rate"] if e["currency"] == currency]
        return [e for e in rates if e["date"] <= day][-1]["exchange_rate"]

    @remembered
    def days(self, name):
        """The instrument's position after each day on which something was said of it."""
        steps = defaultdict(list)
        for event in self.of_instrument[name]:
            # A tape shows the end of its day, so flows come before it whenever they were recorded.
            rank = 0 if event["event"] == "origination" else 1 if event["event"] in FLOWS else 2
            steps[event["date"]].append((rank, event["order"], event))
        source = next((tape.source for _, tape in self.tapes if name in tape.rows), None)
        own = [(order, tape) for order, tape in self.tapes if tape.source == source]
        for order, tape in own:
            if any(name in other.rows for _, other in own if other.date <= tape.date):
                steps[tape.date].append((2, order, tape))
        days = []
        for day in sorted(steps):
            position = days[-1].next_day(day) if days else Position(name, day, day, {})
            today = [step[1:] for step in sorted(steps[day], key=lambda step: step[:2])]
            for order, step in today:
                if isinstance(step, dict):
                    position.apply(step)
                elif name in step.rows:
                    position.loaded |= step is own[0][1] and not position.terms
                    position.observe(step.rows[name], order, self.policy(day)["framework"])
                elif not position.dropped:
                    position.leave(name in step.exits_written_off)
            position.take_sets([step for _, step in today if isinstance(step, dict)])
            position.clear_interest_written_off()
            days.append(position)
        return days

    def position(self, name, day):
        return next((p for p in reversed(self.days(name)) if p.day <= day), None)

    @remembered
    def positions(self, day):
        return [position for name in self.names if (position := self.position(name, day))]

    def family(self, borrower, day):
        return [position for position in self.positions(day) if position.borrower == borrower]

    def open_positions(self, day, borrower=None):
        return [p for p in self.positions(day) if borrower in (None, p.borrower) and p.is_open(day)]

    @remembered
    def said_of_borrower(self, borrower, day):
        said = {}
        for event in self.of_borrower[borrower]:
            if event["date"] <= day:
                said |= statements(event)
        return said

    def borrower_collateral(self, borrower, day):
        held = {}
        for event in self.of_borrower[borrower]:
            if event["event"] == "collateral" and event["date"] <= day:
                held = with_collateral(held, event)
        return held

    def latest(self, position, key, day):
        """Of what was said of the instrument and of its borrower."""
        both = position.said.get(key), self.said_of_borrower(position.borrower, day).get(key)
        return max(filter(None, both), key=lambda said: said[:2], default=(None,) * 3)[2]

    def approval(self, position, key, day):
        """The judgement or rebuttal that holds."""
        event = self.latest(position, key, day)
        return event if event and day <= event["expires"] else None

    def grade(self, position, day):
        shared = self.said_of_borrower(position.borrower, day).get("grade")
        if shared and self.settings(position.segment, day).in_default(shared[2]):
            return shared[2]
        return self.latest(position, "grade", day)
