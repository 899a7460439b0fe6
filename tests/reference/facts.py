"""All that is known at one commit, and the plain look-ups into it."""

from collections import defaultdict
from copy import copy
from dataclasses import replace
from functools import wraps

from tests.reference.dates import DAY
from tests.reference.money import rounded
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
    known_on = None
    """In a look back, the date of the last tape that had come."""

    def __init__(self, currency, events, tapes, closed=()):
        self.closed = closed
        self.currency, self.answers, self.supposed = currency, {}, None
        self.tapes = sorted(tapes, key=lambda pair: pair[1].date)
        self.of_instrument, self.of_borrower, self.of_book = (defaultdict(list) for _ in range(3))
        for event in sorted(events, key=lambda event: event["date"]):
            if event["event"] in ("policy", "overlay", "exchange_rate", "adoption"):
                self.of_book[event["event"]].append(event)
            elif "instrument" in event:
                self.of_instrument[event["instrument"]].append(event)
            else:
                self.of_borrower[event["borrower"]].append(event)
        self.names = sorted({*self.of_instrument, *(n for _, t in self.tapes for n in t.rows)})

    def supposing(self, day, policy, segments=()):
        """The same facts, with another policy on one day, and perhaps other segments."""
        if policy == self.policy(day) and all(
            self.position(n, day).segment == s for n, s in segments
        ):
            return self
        other = copy(self)
        other.answers, other.supposed = {}, (day, policy, dict(segments))
        return other

    def seen_from(self, day):
        """The same facts, for looking back from a day."""
        last = max((tape.date for _, tape in self.tapes if tape.date <= day), default=None)
        return self._knowing(last) if last else self

    @remembered
    def _knowing(self, tape_date):
        other = copy(self)
        other.answers, other.known_on, other.at_the_time = {}, tape_date, self
        other.days, other.settings = self.days, self.settings
        return other

    def policy(self, day):
        """The one in force, or else the earliest."""
        if self.supposed and day == self.supposed[0]:
            return self.supposed[1]
        return self.actual_policy(day)

    def actual_policy(self, day):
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

    def translated(self, amount, position, day=None):
        """At the rate of a day, or else of the position's own."""
        rate = self.exchange_rate(position, day or position.day)
        return rounded(float(amount) * rate, self.currency)

    @remembered
    def days(self, name):
        """The instrument's position after each day on which something was said of it."""
        steps = defaultdict(list)
        for event in self.of_instrument[name]:
            # A tape shows the end of its day, so flows come before it whenever they were recorded.
            rank = 0 if event["event"] == "origination" else 1 if event["event"] in FLOWS else 2
            steps[event["date"]].append((rank, event["order"], event))
            if until := event.get("rate_until"):
                steps[until + DAY].append((0, 0, {"event": "rate_returns", "until": until}))
        source = None
        for order, tape in self.tapes:
            if name in tape.rows and source in (None, tape.moved_from):
                source = tape.source
            if tape.source == source:
                steps[tape.date].append((2, order, tape))
        said = [*self.of_instrument[name], *(e for own in self.of_borrower.values() for e in own)]
        days, judgements = [], tuple(event for event in said if event["event"] == "judgement")
        for day in sorted(steps):
            position = (
                days[-1].next_day(day)
                if days
                else Position(name, day, day, {}, judgements=judgements, facts=self)
            )
            today = [step[1:] for step in sorted(steps[day], key=lambda step: step[:2])]
            for order, step in today:
                if isinstance(step, dict):
                    position.apply(step)
                elif name in step.rows:
                    arrives = not position.terms and step is self.first_tape(step.source)
                    if arrives:
                        position.loaded, position.acquired = not step.acquired, step.acquired
                    if not position.terms:
                        position.older = position.loaded or self.was_missed(name, step)
                        position.first_tape = self.first_tape(step.source)
                    position.observe(step.rows[name], order, self.policy(day)["framework"], arrives)
                elif not position.dropped:
                    position.leave(name in step.exits_written_off)
            position.take_sets([step for _, step in today if isinstance(step, dict)])
            position.end_day()
            days.append(position)
        return days

    def first_tape(self, source):
        return next(tape for _, tape in self.tapes if tape.source == source)

    def was_missed(self, name, tape):
        """Its start is no later than an earlier tape of the source, which did not list it."""
        start = tape.rows[name].get("start") or tape.date
        return any(t.source == tape.source and start <= t.date < tape.date for _, t in self.tapes)

    def position(self, name, day):
        position = next((p for p in reversed(self.days(name)) if p.day <= day), None)
        if self.supposed and day == self.supposed[0] and name in self.supposed[2]:
            return replace(position, terms=position.terms | {"segment": self.supposed[2][name]})
        return position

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
