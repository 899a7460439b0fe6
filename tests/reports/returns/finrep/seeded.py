"""Synthetic books of four dozen instruments, to which anything may happen over three closes."""

import random
from datetime import date, timedelta

from tests.conftest import GRADES
from tests.reports.returns.finrep.filing import DEC, JUN, MAR, record

SECTORS = ["central_bank", "general_government", "credit_institution", "other_financial"]
SECTORS += ["non_financial", "household"] * 3
KINDS = ["loan"] * 5 + ["bond", "lease", "trade_receivable", "revolving", "commitment", "guarantee"]
PURPOSES = ["consumption", "house_purchase", "project_finance", "commercial_real_estate", "other"]
COLLATERAL = ["residential", "commercial", "other_collateral", "guarantee"]


def _policy(chance, lgd):
    staging = {
        "rules": ["watchlist", "collective", *chance.sample(["forbearance", "default_spreads"], 1)],
        "collective": [
            {"name": "north", "where": {"region": "North"}, "share": chance.choice([0.3, 0.45])}
        ],
        "materiality": chance.choice([0, 100]),
    }
    measurement = {
        "lgd": lgd,
        "ccf": 0.6,
        "life_months": 24,
        "combine_undrawn": chance.random() < 0.3,
    }
    return {
        "framework": "ifrs9",
        "grades": GRADES,
        "staging": staging,
        "measurement": measurement,
        "collateral": {name: {"haircut": 0.3, "finrep": name} for name in COLLATERAL},
        "journal": {
            "new_at": chance.choice(["closing", "origination"]),
            "translation": chance.choice(["closing", "average"]),
        },
    }


def _life(chance, name):
    """An instrument's events. They fall on few days, as each day costs a valuation."""
    borrower, kind = chance.randrange(30), chance.choice(KINDS)
    sector, amount = SECTORS[borrower % len(SECTORS)], chance.randrange(1000, 90_000)
    kind = "loan" if (kind, sector) == ("bond", "household") else kind
    day = date.fromisoformat(chance.choice(["2025-07-15"] * 5 + ["2026-01-15", "2026-04-15"]))
    owed, room = (0, amount) if kind in ("commitment", "guarantee") else (amount, 0)
    room = amount if kind == "revolving" else room
    terms = [
        f"amount={owed} kind={kind} borrower=B{borrower} sector={sector}",
        f"rate={chance.randrange(8)}%",
        f"sme={'yes' if borrower % 3 else 'no'} finrep_purpose={chance.choice(PURPOSES)}",
        f"limit={owed + room}" if room else "",
        "finrep_product=credit_card" if kind == "revolving" else "",
        chance.choice(["", "", "", "region=North", "currency=USD"]),
    ]
    plain = kind in ("loan", "bond")
    if plain and chance.random() < 0.1:
        yield f"{day} origination {name} {' '.join(terms)} poci=yes fee={amount // 2}"
        yield f"{day} estimate {name} amount={amount * 3 // 5} due=2028-12-31"
        yield f"2026-05-15 estimate {name} amount={amount // 3} due=2028-12-31"
        return
    if plain and sector == "credit_institution" and chance.random() < 0.5:
        terms.append("finrep_product=cash_balance" if kind == "loan" else "measured_at=fvoci")
    yield f"{day} origination {name} {' '.join(terms)}"
    yield f"{day} rating {name} grade={chance.choice('ABC')}"
    for own in chance.sample(COLLATERAL, chance.choice([0, 0, 1, 2])):
        yield f"{day} collateral {name} amount={chance.randrange(amount)} collateral_type={own}"

    while (day := day + timedelta(chance.choice([46, 92]))) < date(2026, 7, 1) and (owed or room):
        part, overdue = chance.choice([owed, owed // 3]), chance.choice([50, 900])
        price = part * chance.randrange(40, 105) // 100
        event = chance.choice(
            [
                f"rating {name} grade={chance.choice('ADXX')}",
                f"flag {name} watchlist={chance.choice(['yes', 'no'])}",
                f"flag {name} forborne={chance.choice(['yes', 'yes', 'no'])}",
                f"amendment {name} region={chance.choice(['North', 'South'])}",
                *([f"drawdown {name} amount={room // 2}"] * 2 if room > 1 else []),
                *(
                    [f"modification {name} maturity={chance.randrange(2027, 2040)}-12-31"]
                    if plain
                    else []
                ),
                *(
                    [
                        f"arrears {name} due_since={day - timedelta(40)} amount={overdue}",
                        f"arrears {name}",
                        f"repayment {name} amount={part}",
                        f"write_off {name} amount={part}",
                        f"sale {name} amount={part} proceeds={price}",
                    ]
                    if part
                    else []
                ),
            ]
        )
        yield f"{day} {event}"
        if event.startswith("drawdown"):
            owed, room = owed + room // 2, room - room // 2
        elif event.startswith(("repayment", "write_off", "sale")):
            owed, room = owed - part, 0
            if event.startswith("write_off") and chance.random() < 0.5:
                yield f"{day + timedelta(20)} recovery {name} amount={part // 10 + 1}"


def fill(book, seed):
    """Some of what happens before each close is recorded only after it."""
    chance = random.Random(seed)
    book.set_policy(_policy(chance, 0.4), "2025-01-01", "first")
    for day in ("2026-02-01", "2026-05-01"):
        change = chance.choice(["methodology", "parameters"])
        book.set_policy(_policy(chance, chance.randrange(3, 7) / 10), day, "review", change=change)
    rates = [
        f"{day} exchange_rate - currency=USD exchange_rate={chance.randrange(80, 120) / 100}"
        for day in ("2025-01-01", DEC, MAR, JUN)
    ]
    waiting = [[*_life(chance, f"I{number}")] for number in range(48)]
    for day in (DEC, MAR, JUN):
        prompt = [life for life in waiting if day == JUN or chance.random() < 0.9]
        due = [line for life in prompt for line in life if line[:10] <= day]
        waiting = [[line for line in life if line not in due] for life in waiting]
        record(book, "\n".join(due + rates * (day == DEC)), late="it came late")
        book.close(day)
