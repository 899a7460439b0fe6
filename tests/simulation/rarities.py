"""What few books have, added to a history that is otherwise complete."""

from dataclasses import replace
from datetime import timedelta

from tests.simulation.lives import APPROVED, LAST, new_terms, random_day
from tests.simulation.policies import GRADES, random_policy, some


def withdrawals(rng, events):
    """An instrument's own PD, LGD or estimate is taken back on a day when nothing else happens."""
    poci = {event["instrument"] for event in events if event.get("poci")}
    busy, found = {(event.get("instrument"), event["date"]) for event in events}, []
    for event in events:
        if own := {key: -1 for key in ("pd", "lgd") if key in event}:
            cells = {"event": "amendment"} | own
        elif event["event"] == "estimate" and event["instrument"] not in poci:
            cells = {"event": "estimate"}
        else:
            continue
        name, day = event["instrument"], random_day(rng, event["date"])
        if (name, day) not in busy and rng.random() < 0.4:
            busy.add((name, day))
            found.append({"date": day, "instrument": name} | cells)
    return found


def modified_lines(rng, events):
    """Lines, commitments and loans with no maturity are renegotiated too, on idle days."""
    busy, found = {(event.get("instrument"), event["date"]) for event in events}, []
    for made in (event for event in events if event["event"] == "origination"):
        if made.get("kind") not in ("revolving", "commitment") and "maturity" in made:
            continue
        name, count = made["instrument"], rng.choice([0, 1, 1, 2])
        for day in sorted({random_day(rng, made["date"], LAST) for _ in range(count)}):
            terms = new_terms(rng, day)
            if "maturity" not in made:
                terms.pop("maturity", None)
            if (name, day) not in busy:
                found.append({"date": day, "event": "modification", "instrument": name} | terms)
    return found


def release(rng):
    """An overlay that lowers the ECL of one stage."""
    day = random_day(rng)
    cells = {"overlay": "calm", "percentage": -0.31, "stage": rng.randint(1, 2)} | APPROVED
    return {"date": day, "event": "overlay", "expires": day + timedelta(400)} | cells


def with_refinancing(rng, events):
    """Some loans take over from an earlier one of the same borrower."""
    made = [event for event in events if event["event"] == "origination"]

    def linked(new):
        old = [e for e in made if e["borrower"] == new["borrower"] and e["date"] < new["date"]]
        return new | (some(rng, 0.5, refinances=[e["instrument"] for e in old]) if old else {})

    return [linked(event) if event["event"] == "origination" else event for event in events]


def at_amortised_cost(events):
    """The ASBJ draft has no category of fair value through OCI."""
    return [e | {"measured_at": "amortised_cost"} if "measured_at" in e else e for e in events]


def in_currency(rng, tapes, currency):
    names = sorted({name for tape in tapes for name in tape.rows})
    chosen = {name: {"currency": currency} for name in names if rng.random() < 0.3}
    return [
        replace(tape, rows={name: row | chosen.get(name, {}) for name, row in tape.rows.items()})
        for tape in tapes
    ]


def with_macro_paths(rng, policy):
    years = rng.randint(1, 4)

    def path(low, high):
        return [round(rng.uniform(low, high), 4) for _ in range(years)]

    scenarios = [
        scenario | {"macro": {"jobless": path(0.02, 0.09), "gdp": path(-0.04, 0.03)}}
        for scenario in policy["scenarios"] or [{"name": "s0", "weight": 1.0}]
    ]
    return policy | {"scenarios": scenarios}


def with_macro_models(rng, policy):
    defaults = {"type": "macro", "link": "logit", "intercept": -5, "long_run": 0.012}
    defaults |= {"coefficients": {"jobless": [12, 4], "gdp": [-9]}, "history": {"jobless": [0.04]}}
    defaults |= {"multipliers": {g: round(0.3 * 2**n, 1) for n, g in enumerate(GRADES)}}
    losses = {"type": "macro", "predicts": "lgd", "intercept": 0.45, "long_run": 0.4}
    losses |= {"coefficients": {"gdp": [-3]}}
    rng.choice([defaults, losses])["reversion_years"] = 3
    return policy | {
        "models": {"defaults": defaults, "losses": losses},
        "measurement": policy["measurement"] | {"pd_model": "defaults", "lgd_model": "losses"},
    }


def varied_policies(rng, events):
    """A book under IFRS 9 may end under the ASBJ draft, and any book may use macro models."""
    first, *later = policies = [event["policy"] for event in events]
    if later and first["framework"] == "ifrs9" and rng.random() < 0.4:
        policies[-1] = random_policy(rng, "asbj", first.get("year_end"))
    if rng.random() < 0.35:
        # All have paths, since a roll-forward puts one policy's models on another's scenarios.
        policies = [with_macro_paths(rng, policy) for policy in policies]
        policies = [with_macro_models(rng, p) if rng.random() < 0.7 else p for p in policies]
    return [event | {"policy": policy} for event, policy in zip(events, policies, strict=True)]


def with_journal_choices(rng, events):
    """Some policies keep a written-off fee, and some set any allowance against its sale."""
    for event in events:
        if (drawn := rng.random()) < 0.4:
            event["policy"]["journal"]["written_off_fees"] = "kept"
        if 0.2 < drawn < 0.7:
            event["policy"]["journal"]["performing_sales"] = "disposal"
    return events
