"""A closing team at work: what it records, corrects and closes, in a book and in the model."""

from datetime import timedelta

import pytest

from ledger import Refusal
from tests.reference.record import Record, Tape
from tests.simulation.lives import FIRST, LAST, random_day
from tests.simulation.snapshots import mistaken
from tests.simulation.twins import Twins

REVERSIBLE = (
    *("repayment", "drawdown", "arrears", "collateral", "flag", "judgement", "amendment"),
    *("write_off", "modification", "interest_write_off", "accrued_interest"),
)
MAY_BE_OVERPAID = ("revolving", "trade_receivable", "contract_asset")


def date_of(item):
    return item.date if isinstance(item, Tape) else item["date"]


def is_event(item, *kinds):
    return not isinstance(item, Tape) and item["event"] in kinds


def without_picks(overlay):
    return {
        key: value
        for key, value in overlay.items()
        if key not in ("class", "region", "stage", "grade")
    }


class Office:
    """Each step is something that a closing team does. It is false if there was nothing to do."""

    def __init__(self, history, path):
        self.rng, self.twins = history.rng, Twins(path, history.currency)
        self.book, self.record = self.twins.book, self.twins.record
        first, *self.policies = history.policies
        self.twins.set_policy(first)
        # Whether a category may be rebutted depends on what else has been recorded so far.
        events = [event for event in history.events if event.get("presumption") != "category"]
        # A close is refused while an overlay picks nothing, so these pick the whole book.
        events = [without_picks(e) if e["event"] == "overlay" else e for e in events]
        standing = [e for e in events if e["event"] == "exchange_rate" or e["date"] < FIRST]
        self.events = [event for event in events if event not in standing]
        self.first_commit = self.twins.import_events(standing)
        self.tapes, self.backdated = list(history.tapes), history.backdated
        self.rng.shuffle(self.tapes)

    def write(self, action, items):
        """What is dated in a closed period is refused, until it is given as late."""
        if not any(date_of(item) <= day for item in items for _, day in self.record.closes):
            return action(late=None)
        with pytest.raises(Refusal, match="late"):
            action(late=None)
        return action(late="found after the close")

    def lagging(self):
        """Some instruments, with any that refinance them."""
        letter = self.rng.choice("abc")
        names = {e["instrument"] for e in self.events if e.get("instrument", " ")[-1] == letter}
        for event in sorted(self.events, key=date_of):
            if event.get("refinances") in names:
                names.add(event["instrument"])
        return names

    def import_events(self):
        """Each instrument's events arrive in order of date, but some instruments lag."""
        until = random_day(self.rng)
        slow = self.lagging()
        due = [e for e in self.events if e["date"] <= until and e.get("instrument") not in slow]
        if not due or not self.is_sound(self.record.items() + due):
            return False
        self.events = [event for event in self.events if event not in due]
        return self.write(lambda late: self.twins.import_events(due, late), due)

    def import_tape(self):
        if not self.tapes:
            due, self.backdated = self.backdated, []
            return due and self.write(lambda late: self.twins.import_events(due, late), due)
        tape = mistaken(self.rng, self.tapes[-1]) if self.rng.random() < 0.2 else self.tapes.pop()
        return self.write(lambda late: self.twins.import_tape(tape, late), [tape])

    def set_policy(self):
        if not self.policies:
            return False
        policy = self.policies.pop()
        return self.write(lambda late: self.twins.set_policy(policy, late), [policy])

    def is_sound(self, items, overpaid=()):
        """No balance below zero, no recovery before a write-off, and no instrument never made."""
        facts = Record(self.record.currency, {1: items}).known()
        lives = [facts.days(name) for name in facts.names if name.startswith("L")]
        made = {event["instrument"] for event in items if is_event(event, "origination")}
        return all(
            day.name in made
            and (day.balance >= 0 or day.kind in overpaid)
            and (day.last_write_off or "recovery" not in day.today)
            for days in lives
            for day in days
        )

    def undo(self, action, items):
        gone = {id(item) for item in items}
        left = [item for item in self.record.items() if id(item) not in gone]
        if not self.is_sound(left):
            # A line or an invoice may be overpaid, but the rest of its life would not fit.
            if not self.is_sound(left, overpaid=MAY_BE_OVERPAID):
                with pytest.raises(Refusal):
                    action(late="in case")
            return False
        self.record.reverse(self.write(action, items).commit, items)
        return True

    def reverse_event(self):
        events = [item for item in self.record.items() if is_event(item, *REVERSIBLE)]
        if not events:
            return False
        event = self.rng.choice(events)
        return self.undo(lambda late: self.book.reverse(event["ref"], "wrong", late=late), [event])

    def reverse_commit(self):
        """The latest import, tape or policy. It is then due to be recorded again."""
        standing = {id(item) for item in self.record.items()}
        commit, items = max(self.record.commits.items())
        items = [item for item in items if id(item) in standing]
        if commit == self.first_commit or not items:
            return False
        if not self.undo(lambda late: self.book.reverse_commit(commit, "wrong", late=late), items):
            return False
        for item in items:
            if isinstance(item, Tape):
                self.tapes.append(item)
            elif item["event"] == "policy":
                self.policies.append(dict(item))
            else:
                (self.events if item["ref"][0] == "e" else self.backdated).append(dict(item))
        return True

    def close(self):
        last = max((day for _, day in self.record.closes), default=FIRST)
        day = random_day(self.rng, last + timedelta(30), last + timedelta(400))
        if day > LAST or not self.record.known().open_positions(day):
            return False
        self.record.closes.append((self.book.close(day).commit, day))
        return True

    def restate(self):
        if not self.record.closes:
            return False
        _, first = self.rng.choice(self.record.closes)
        for day in sorted({day for _, day in self.record.closes if day >= first}):
            self.record.closes.append((self.book.restate(day, "late entries").commit, day))
        return True
