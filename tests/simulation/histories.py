"""A whole seeded history: policies, borrowers, their instruments, and book-wide events."""

import random
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from tests.reference.categories import category_of, may_be_rebutted
from tests.reference.exposure import exposure_of
from tests.reference.record import Record
from tests.reference.staging import staged
from tests.simulation.lives import APPROVED, FIRST, KINDS, LAST, Life, random_day
from tests.simulation.policies import COLLATERAL, GRADES, PERFORMING, random_policy, some
from tests.simulation.rarities import (
    at_amortised_cost,
    in_currency,
    modified_lines,
    release,
    varied_policies,
    with_journal_choices,
    with_refinancing,
    withdrawals,
)
from tests.simulation.snapshots import between_tapes, random_tapes
from tests.simulation.totals import with_acquisition, with_interest_lost, with_move, with_sales


@dataclass
class History:
    rng: random.Random
    currency: str
    policies: list
    events: list
    tapes: list
    backdated: list
    """Events that are recorded after the tapes."""

    def days(self, count):
        """Reporting dates: some at random, some on which an event falls, and a leap day."""
        eventful = [event["date"] for event in self.events if FIRST < event["date"] <= LAST]
        days = [random_day(self.rng, date(2023, 4, 1)) for _ in range(count - 2)]
        return sorted({*days, self.rng.choice(eventful), date(2024, 2, 29)})


def borrower_events(rng, borrower):
    def event(day, kind, **cells):
        return {"date": day, "event": kind, "borrower": borrower} | cells

    events = [event(FIRST - timedelta(1), "rating", grade=rng.choice(list(PERFORMING)))]
    for day in sorted({random_day(rng) for _ in range(rng.randint(1, 6))}):
        typed = some(rng, 0.5, collateral_type=list(COLLATERAL))
        expires = day + timedelta(rng.randint(20, 300))
        choices = [
            *[event(day, "rating", grade=rng.choice([*GRADES, *"BCDDD"]))] * 6,
            event(day, "collateral", amount=Decimal(rng.randint(1_000, 90_000)), **typed),
            event(day, "flag", watchlist=rng.random() < 0.7),
            event(day, "judgement", stage=rng.randint(1, 3), expires=expires, **APPROVED),
        ]
        events.append(rng.choice(choices))
    return events


def book_events(rng, foreign, level):
    events = [
        {"date": day, "event": "exchange_rate", "currency": foreign}
        | {"exchange_rate": round(level * rng.uniform(0.8, 1.2), 6)}
        for day in sorted({FIRST - timedelta(1), *(random_day(rng) for _ in range(8))})
    ]
    for day in sorted({random_day(rng) for _ in range(rng.choice([0, 0, 3]))}):
        size = rng.choice([{"amount": Decimal(rng.randint(1, 9_999))}, {"percentage": 0.123457}])
        picks = rng.choice([{"class": "retail"}, {"region": "north"}, {"stage": 3}, {"grade": "D"}])
        named = {"overlay": rng.choice(["war", "flood"]), "expires": day + timedelta(300)}
        events.append({"date": day, "event": "overlay"} | named | size | picks | APPROVED)
    return events


def category_rebuttals(rng, facts):
    """Only those that the model allows, so a refusal by the engine is a disagreement."""
    events = []
    for day in sorted({random_day(rng) for _ in range(8)}):
        seen = set()
        for position in facts.open_positions(day):
            listed = "borrower_category" in facts.settings(position.segment, day).rules
            if not listed or staged(facts, position.name, day)[0] in ("simplified", "poci"):
                continue
            family = facts.open_positions(day, position.borrower)
            if category_of(facts, position, day) == "watch" and rng.random() < 0.2:
                about = {"instrument": position.name}
            elif position.borrower not in seen and all(
                category_of(facts, other, day) == "assess" and may_be_rebutted(facts, other, day)
                for other in family
            ):
                about = {"borrower": position.borrower}
                seen.add(position.borrower)
            else:
                continue
            claim = {"presumption": "category", "expires": day + timedelta(rng.randint(60, 700))}
            events.append({"date": day, "event": "rebuttal"} | about | claim | APPROVED)
    return events


def one_value_a_day(events):
    """Of two ratings, flags or judgements for one day, the order of recording would decide."""
    borrowers = {e["instrument"]: e["borrower"] for e in events if e["event"] == "origination"}
    taken = {(e["date"], e["event"], e["borrower"]) for e in events if "instrument" not in e}
    return [
        event
        for event in events
        if (event["date"], event["event"], borrowers.get(event.get("instrument"))) not in taken
    ]


def avoid_bank_discount_of_steep_rates(policies, record):
    """It is refused from 100%, which a fee that is reported days before maturity can reach."""
    keys = [event["policy"]["measurement"] for event in policies]
    if not (banks := [each for each in keys if each.get("discount") == "bank"]):
        return
    facts = record.known()
    days = (day for name in facts.names for day in facts.days(name))
    given = (p for p in days if "fee" in p.today or ("fee" in p.terms and p.is_open(p.day)))
    if any((exposure_of(facts, p.name, p.day).rate or 0) > 0.8 for p in given):
        for each in banks:
            del each["discount"]


def random_history(seed, borrowers=12, exits_written_off=True):
    """Without `exits_written_off`, nothing depends on the order in which tapes are loaded.

    Whether an exit is written off is settled when its tape is loaded, and so is a move of source.
    """
    rng = random.Random(seed)
    framework = ("ifrs9", "asbj")[seed % 2]
    currency, foreign, level = rng.choice([("JPY", "USD", 140), ("USD", "JPY", 0.007)])
    year_end = rng.choice([None, None, "09-30"])
    policies = [
        {"date": day, "event": "policy", "policy": random_policy(rng, framework, year_end)}
        for day in sorted({date(2022, 1, 1), *(random_day(rng) for _ in range(rng.randint(0, 2)))})
    ]
    events = []
    for number in range(borrowers):
        own = borrower_events(rng, f"B{number}")
        ratings = [event for event in own if event["event"] == "rating"]
        for letter in "abc"[: rng.randint(1, 3)]:
            day = random_day(rng, FIRST, date(2024, 12, 31))
            if [e["grade"] for e in ratings if e["date"] <= day][-1] in PERFORMING:
                money = foreign if rng.random() < 0.25 else currency
                life = Life(rng, f"L{number}{letter}", f"B{number}", money, rng.choice(KINDS), day)
                own += life.live()
        events += own
    events = one_value_a_day(events) + book_events(rng, foreign, level)
    tapes = random_tapes(rng, currency, exits_written_off and rng.random() < 0.3)
    backdated = [] if any(t.write_off_exits for t in tapes) else between_tapes(rng, tapes, currency)
    rare = random.Random(f"rarities {seed}")
    policies, events = varied_policies(rare, policies), with_refinancing(rare, events)
    policies = with_journal_choices(random.Random(f"fees {seed}"), policies)
    tapes = with_interest_lost(rare, with_sales(rare, tapes, currency), currency)
    if rare.random() < 0.4:
        tapes = with_acquisition(tapes, "T")
    if exits_written_off and rare.random() < 0.3:
        tapes = with_move(rare, tapes, "S")
    if policies[-1]["policy"]["framework"] == "asbj":
        events = at_amortised_cost(events)
    events += withdrawals(rare, events) + [release(rare)] * (rare.random() < 0.4)
    events += modified_lines(random.Random(f"lines {seed}"), events)
    if currency == "JPY":  # Whole yen are also valid amounts of the other currency.
        tapes = in_currency(rare, tapes, foreign)
    avoid_bank_discount_of_steep_rates(policies, Record(currency, {1: policies + events + tapes}))
    if framework == "asbj":
        record = Record(currency, {1: policies + events + tapes})
        rebuttals = category_rebuttals(rng, record.known())
        events += [e for e in rebuttals if e.get("instrument", e.get("borrower"))[0] in "LB"]
    events = [event | {"ref": f"e{number}"} for number, event in enumerate(events)]
    return History(rng, currency, policies, events, tapes, backdated)
