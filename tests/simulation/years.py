"""A book kept from its first day until all has gone, with a general ledger posted at each close."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta

from tests.reference.money import UNITS, ZERO
from tests.reference.record import Tape
from tests.reference.servicer import postings
from tests.simulation.histories import random_history
from tests.simulation.lives import FIRST, LAST, part, random_day
from tests.simulation.offices import Office
from tests.simulation.snapshots import mistaken

BEFORE, END = date(2021, 12, 31), date(2026, 6, 30)
STEPS = {"correct": 0.3, "reverse_event": 0.6, "restate": 0.15, "reopen": 0.1}
"""What may follow a close, and its chance."""
ROLES = {
    "Gross carrying amount": "gross",
    "Loss allowance": "allowance",
    "Loss allowance in OCI": "oci_reserve",
    "Provision for commitments and guarantees": "provision",
    "Impairment loss": "impairment",
    "Direct write-offs": "direct_write_off",
    "Recoveries of amounts written off": "recoveries",
    "Interest revenue": "interest",
    "Modification gain or loss": "modification",
    "Exchange differences": "exchange",
    "Gain or loss on derecognition": "disposal",
    "Opening equity": "opening_equity",
    "Reserve before adoption": "previous_reserve",
    "Fee income": "fee_income",
    "Cash": "cash",
    "Foreclosed assets": "foreclosed_assets",
    "Unearned fees": "unearned_fees",
    "Customers' credit balances": "credit_balances",
}


def debits(journal):
    """By class and role. Each entry must balance, and a class must use its own accounts."""
    totals, entries = Counter(), Counter()
    for row in journal.to_dict("records"):
        role = ROLES.get(row["account"]) or row["account"].removeprefix("Retail ")
        own = row["class"] == "retail" and role in ("gross", "allowance", "impairment")
        assert row["account"].startswith("Retail ") == own, row
        assert min(row["debit"], row["credit"]) == 0, row
        totals[row["class"], role] += row["debit"] - row["credit"]
        entries[row["entry"]] += row["debit"] - row["credit"]
    assert not any(entries.values()), entries
    return totals


@dataclass
class Close:
    """What was posted for one period, and what the book then showed. By class and role."""

    day: date
    commit: int
    journal: Counter
    complete: Counter
    servicer: Counter
    book: Counter


def in_own_classes(rng, history):
    """Most instruments get classes of their own, so that a journal can be read for each."""
    names = {e.get("instrument") for e in history.events} - {None}
    names |= {name for tape in history.tapes for name in tape.rows}
    alone = {name for name in sorted(names) if rng.random() < 0.75}

    def own(name, row, made):
        if name not in alone or not (made or "class" in row):
            return row
        usual = row.get("class", "loans")
        return ({"segment": usual} if made else {}) | row | {"class": f"{name} {usual}"}

    return replace(
        history,
        events=[own(e.get("instrument"), e, e["event"] == "origination") for e in history.events],
        tapes=[
            replace(tape, rows={name: own(name, row, True) for name, row in tape.rows.items()})
            for tape in history.tapes
        ],
    )


def with_adoption(rng, history):
    """The first policy takes effect when there are loans already, and a reserve for them."""
    day = random_day(rng, date(2023, 3, 1), date(2023, 9, 30))
    first, *later = history.policies
    policies = [first | {"date": day}, *(event for event in later if event["date"] > day)]
    reserve = {"ref": "eA", "date": day, "event": "adoption", "class": "loans", "amount": 700}
    return replace(history, policies=policies, events=[*history.events, reserve])


def new_at_closing(history):
    """Valuing each new instrument on its own first day is slow, so few histories do it."""
    policies = [
        event
        | {
            "policy": event["policy"]
            | {"journal": event["policy"]["journal"] | {"new_at": "closing"}}
        }
        for event in history.policies
    ]
    return replace(history, policies=policies)


class Years(Office):
    def __init__(self, seed, path):
        # A close costs by the kinds of event that it meets, so most histories are kept small.
        borrowers = 4 if seed % 20 in (1, 2) else 1
        history = random_history(seed, borrowers=borrowers, exits_written_off=seed % 3 == 0)
        history = in_own_classes(history.rng, history)
        adopted = seed % 5 == 4
        if adopted:
            history = with_adoption(history.rng, history)
        if seed % 7 != 6:
            history = new_at_closing(history)
        super().__init__(history, path)
        # A close is refused while an overlay picks nothing, so none outlasts the last instrument.
        self.events = [
            event | {"expires": min(event["expires"], LAST)}
            if event["event"] == "overlay"
            else event
            for event in self.events
        ]
        self.tapes, self.closes, self.done = list(history.tapes), [], set()
        self.in_order = any(tape.write_off_exits or tape.moved_from for tape in self.tapes)
        """Then no tape may come late or be corrected."""
        rng, since = self.rng, max(history.policies[0]["date"], FIRST)
        if not adopted and seed % 11 != 10:
            # A first close stores no journal, so one with nothing in it saves time.
            self.seal(FIRST - timedelta(1))
        for day in sorted({random_day(rng, since, LAST) for _ in range(2)}):
            self.record_until(day, lagging=rng.random() < 0.6)
            if not self.record.known().open_positions(day):
                continue
            self.seal(day)
            for step, chance in STEPS.items():
                if rng.random() < chance and getattr(self, step)():
                    self.done.add(step)
        self.record_until(END, lagging=False)
        self.wind_up()
        self.seal(END)

    def write(self, action, items):
        return action(late="found after the close" if self.closes else None)

    def record_until(self, day, lagging):
        """What lags is recorded after the close."""
        rng, slow = self.rng, self.lagging() if lagging else ()
        for policy in [p for p in self.policies if p["date"] <= day]:
            if not lagging or rng.random() < 0.7:
                self.policies.remove(policy)
                self.write(lambda late, p=policy: self.twins.set_policy(p, late), [policy])
        due = [e for e in self.events if e["date"] <= day and e.get("instrument") not in slow]
        self.events = [event for event in self.events if event not in due]
        self.record_events(self.sound(due))
        for tape in [tape for tape in self.tapes if tape.date <= day]:
            if self.in_order or not lagging or rng.random() < 0.8:
                self.tapes.remove(tape)
                self.record_tape(tape)
        if not self.tapes:
            self.record_events([event for event in self.backdated if event["date"] <= day])
            self.backdated = [event for event in self.backdated if event["date"] > day]

    def sound(self, events):
        """Without the rest of a life that a reversal has made impossible."""
        items = self.record.items()
        if self.is_sound(items + events):
            return events
        names = {event.get("instrument") for event in events} - {None}
        lost = {
            name
            for name in names
            if not self.is_sound(items + [e for e in events if e.get("instrument") == name])
        }
        self.events = [event for event in self.events if event.get("instrument") not in lost]
        return [event for event in events if event.get("instrument") not in lost]

    def record_events(self, events):
        self.write(lambda late: self.twins.import_events(events, late), events)

    def record_tape(self, tape):
        self.write(lambda late: self.twins.import_tape(tape, late), [tape])

    def correct(self):
        """A tape is given again with other rows. The right one is due before the next close."""
        loaded = [item for item in self.record.items() if isinstance(item, Tape)]
        loaded = [tape for tape in loaded if len(tape.rows) > 2 and "mistake" not in str(tape.rows)]
        if self.in_order or not loaded:
            return False
        tape = self.rng.choice(loaded)
        wrong, facts = mistaken(self.rng, tape), self.record.known()
        # A tape is refused if it leaves a recorded movement before the instrument's first day.
        needed = {
            name: row
            for name, row in tape.rows.items()
            if facts.days(name)[0].day == tape.date
            and any(e["event"] in ("drawdown", "repayment") for e in facts.of_instrument[name])
        }
        self.record_tape(
            replace(
                wrong, rows=wrong.rows | {n: needed[n] for n in needed.keys() - wrong.rows.keys()}
            )
        )
        self.tapes.append(tape)
        return True

    def seal(self, day, restating=False):
        book = self.book
        commit = (book.restate(day, "late entries") if restating else book.close(day)).commit
        self.record.closes.append((commit, day))
        last = self.closes[-1] if self.closes else None
        start, shown = last.day if last else BEFORE, Counter()
        for row in book.ecl(day).to_dict("records"):
            shown[row["class"], "gross"] += row["gross"]
            shown[row["class"], "allowance"] -= row["allowance"]
            shown[row["class"], "provision"] -= row["provision"]
        sealed = self.record.known(last.commit if last else commit)
        servicer = postings(sealed, self.record.known(), start, day)
        journals = (debits(book.journal(start, day, complete=both)) for both in (False, True))
        self.closes.append(Close(day, commit, *journals, servicer, shown))

    def restate(self):
        """The last one or two closes, in order. Their journals are reversed and posted anew."""
        if not self.closes:
            return False
        kept = max(len(self.closes) - self.rng.choice([1, 1, 2]), 0)
        self.closes, again = self.closes[:kept], self.closes[kept:]
        for close in again:
            self.seal(close.day, restating=True)
        return True

    def reopen(self):
        """The last close is withdrawn, and its journal reversed."""
        if not self.closes:
            return False
        day = self.closes.pop().day
        self.record.reopen(self.book.reopen(day, reason="too soon").commit, day)
        return True

    def wind_up(self):
        """All that is left is repaid, sold or written off."""
        rng, facts, day = self.rng, self.record.known(), END - timedelta(20)
        events, rows = [], {}
        for position in facts.positions(day):
            if position.on_tape:
                continue
            ending = [{"event": "undrawn", "amount": ZERO}] if position.undrawn(day) else []
            how = rng.choice(["repayment", "sale", "write_off"]) if position.principal else None
            if how:
                unit = UNITS[facts.currency_of(position)]
                price = {"proceeds": part(rng, position.principal, unit, 0.2, 1.1)}
                ending.append({"event": how, "amount": position.principal})
                ending[-1] |= price if how == "sale" and rng.random() < 0.6 else {}
            if position.accrued and how not in ("sale", "write_off"):
                ending.append({"event": "accrued_interest", "amount": ZERO})
            about = {"date": day, "instrument": position.name}
            events += [about | e | {"ref": f"{position.name} {e['event']}"} for e in ending]
        self.record_events(events)
        for _, tape in facts.tapes:
            rows[tape.source] = {f"last of {tape.source}": {"balance": ZERO, "grade": "A"}}
        for source, listed in rows.items():
            self.record_tape(Tape(source, day, listed))
