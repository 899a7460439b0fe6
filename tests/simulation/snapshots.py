"""Seeded random tapes: a servicing system's instruments, listed on a few dates."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from tests.reference.money import UNITS, ZERO
from tests.reference.record import Tape
from tests.simulation.lives import RATES, SHAPES, part, random_day
from tests.simulation.policies import COLLATERAL, GRADES, PERFORMING, REGIONS, some

OPTIONAL = ["undrawn", "accrued_interest", "collateral", "watchlist", "impaired", "written_off"]


def first_row(rng, name, day, unit, opening):
    size = rng.randint(20_000, 9_000_000) * unit
    row = {"balance": size, "grade": rng.choice([*PERFORMING, "D"]), "borrower": f"of {name[:2]}"}
    row |= {"rate": rng.choice(RATES), "maturity": random_day(rng, day, day + timedelta(2000))}
    row |= some(rng, 0.5, region=REGIONS, origination_grade=list(PERFORMING))
    if opening:
        row |= some(rng, 0.5, start=[random_day(rng, date(2021, 1, 1), day)])
        row |= some(rng, 0.1, written_off=[part(rng, size, unit)])
        row |= some(rng, 0.6, previous_category=["none", "prime", "middle", "assess"])
        if row.get("previous_category") == "assess":
            row["previous_rebutted"] = rng.random() < 0.6
    kind = rng.choice(["loan", "loan", "fee", "revolving", "trade_receivable"] * 2 + ["poci"])
    if kind == "poci":
        expected = {"recovery_amount": part(rng, size, unit, 0.6, 0.9)}
        expected["recovery_date"] = day + timedelta(rng.randint(500, 1300))
        bought = {"poci": True, "fee": part(rng, size, unit, 0.4, 0.5), "collected": ZERO}
        return {key: row[key] for key in row if key != "start"} | bought | expected
    if not opening or rng.random() < 0.3:
        row |= some(rng, start=[day - timedelta(rng.randint(1, 20))])
    if kind == "revolving":
        return row | {"kind": kind, "segment": "cards", "limit": 2 * size, "maturity": None}
    if kind == "trade_receivable":
        return row | {"kind": kind, "class": "trade", "maturity": day + timedelta(60)}
    if kind == "fee":
        row["fee" if "start" in row else "unamortised_fee"] = part(rng, size, unit, 0.001, 0.01)
        row["maturity"] += timedelta(200)
    shape = {"repayment": rng.choice(SHAPES), "frequency": rng.choice([1, 3, 12])}
    return row | shape | some(rng, 0.2, limit=[2 * size], rate_type=["fixed", "floating"])


def next_row(rng, row, unit):
    rate, row = row["rate"], row | some(rng, 0.3, grade=GRADES) | some(rng, 0.15, rate=RATES)
    if "repayment" in row:
        row["modified"] = row["rate"] != rate and rng.random() < 0.5
    owed = max(row["balance"], ZERO)
    if row.get("kind") == "revolving":
        row["balance"] = rng.choice([part(rng, row["limit"], unit, 0, 1.1)] * 5 + [ZERO, -unit])
    elif owed and rng.random() < 0.7:
        row["balance"] = part(rng, owed, unit, 0.7, 0.99 if row.get("poci") else 1.02)
        if rng.random() < 0.1:
            row["balance"] = ZERO
    if owed and row.get("poci"):
        row["collected"] += part(rng, owed, unit, 0, 0.02)
        row |= some(rng, 0.4, recovery_amount=[part(rng, owed, unit, 0.3, 0.8)])
    if owed and rng.random() < 0.15:
        amount = rng.choice([owed, part(rng, owed, unit)])
        row |= {"balance": owed - amount, "written_off": row.get("written_off", ZERO) + amount}
    if "unamortised_fee" in row:
        row["unamortised_fee"] = part(rng, max(row["balance"], ZERO), unit, 0.001, 0.01)
    return row


def observed(rng, row, day, unit, columns):
    """The cells that have no memory: each tape draws them anew. None is an empty cell."""
    owed = max(row["balance"], ZERO)
    cells = {
        "days_past_due": rng.choice([1, 30, 31, 60, 89, 90, 200]),
        "months_past_due": rng.randint(1, 4),
        "due_since": random_day(rng, day - timedelta(130), day),
        "undrawn": part(rng, row["limit"], unit) if "limit" in row else None,
        "accrued_interest": part(rng, owed, unit, 0, 0.01) if owed else None,
        "collateral": part(rng, owed, unit, 0, 1.3),
        "watchlist": rng.random() < 0.5,
        "impaired": rng.random() < 0.2,
    }
    shown = {key: cells[key] if rng.random() < 0.3 else None for key in columns if key in cells}
    if "collateral" in shown:
        shown["collateral_type"] = shown["collateral"] and rng.choice([None, *COLLATERAL])
    row = {"written_off": ZERO} | row
    return {key: row[key] for key in row if key not in OPTIONAL or key in columns} | shown


def source_tapes(rng, source, currency, writes_off):
    unit, rows, held, tapes = UNITS[currency], {}, [], []
    arrears = rng.choice(["days_past_due", "months_past_due", "due_since"])
    columns = [arrears, *(column for column in OPTIONAL if rng.random() < 0.7)]
    for number, day in enumerate(sorted({random_day(rng) for _ in range(rng.randint(3, 5))})):
        rows = {name: next_row(rng, row, unit) for name, row in rows.items() if rng.random() < 0.85}
        if number > 1 and not writes_off:
            # A card that was left off one tape may be back on the next.
            cards = {name: row for name, row in held[-2].items() if row.get("kind") == "revolving"}
            rows |= {name: row for name, row in cards.items() if name not in held[-1]}
        for count in range(2 if number else 6):
            name = f"{source}{count}-{number}"
            rows[name] = first_row(rng, name, day, unit, opening=not number)
        listed = {name: observed(rng, row, day, unit, columns) for name, row in rows.items()}
        held.append(rows)
        tapes.append(Tape(source, day, listed, writes_off and rng.random() < 0.5))
    return tapes


def invoice_tapes(rng, currency):
    """Two customers' open items, some of which are credit notes."""
    unit, rows, tapes = UNITS[currency], {}, []
    for number, day in enumerate(sorted({random_day(rng) for _ in range(2)})):
        rows = {name: row for name, row in rows.items() if rng.random() < 0.6}
        for count in range(5):
            rows[f"I{count}-{number}"] = {
                "balance": rng.randint(1_000, 900_000) * unit * rng.choice([1, 1, -1]),
                "borrower": f"of I{count % 2}",
                "maturity": day + timedelta(rng.randint(-100, 60)),
                **{"kind": "trade_receivable", "class": "trade", "grade": "B"},
            }
        tapes.append(Tape("I", day, rows))
    return tapes


def random_tapes(rng, currency, writes_off):
    sources = "ST"[: rng.randint(1, 2)]
    tapes = [tape for name in sources for tape in source_tapes(rng, name, currency, writes_off)]
    return tapes + (invoice_tapes(rng, currency) if rng.random() < 0.4 else [])


def mistaken(rng, tape):
    """An earlier version of a tape: a loan too many, one too few, and some wrong cells."""
    rows = dict(tape.rows)
    first, *others = rng.sample(sorted(rows), 3)
    rows[f"{first}-mistake-{tape.date}"] = rows[first]
    if not rows[first].get("written_off"):
        del rows[first]
    for name in others:
        rows[name] = rows[name] | {"balance": rows[name]["balance"] + 70, "grade": "E"}
    return replace(tape, rows=rows)


def between_tapes(rng, tapes, currency):
    """Events of listed instruments that are recorded after the next tape, which stays true."""
    events, unit = [], UNITS[currency]
    for earlier, later in pairwise(tapes):
        if earlier.source != later.source or (later.date - earlier.date).days < 2:
            continue
        for name, row in earlier.rows.items():
            day = random_day(rng, earlier.date + timedelta(1), later.date - timedelta(1))
            choices = [
                {"event": "repayment", "amount": part(rng, row["balance"], unit)},
                {"event": "drawdown", "amount": part(rng, row["balance"], unit)},
                {"event": "rating", "grade": rng.choice(GRADES)},
                {"event": "arrears", "due_since": earlier.date},
                {"event": "collateral", "amount": row["balance"], "collateral_type": "shares"},
                {"event": "amendment", "rate": 0.041},
                {"event": "flag", "watchlist": True},
            ]
            if row["balance"] > 0 and not row.get("poci") and rng.random() < 0.3:
                events.append({"ref": f"{name} {day}", "date": day, "instrument": name})
                events[-1] |= rng.choice(choices)
    return events
