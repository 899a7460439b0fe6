"""Seeded random policies. All of a book's policies share their grades and segments."""

from datetime import date

PERFORMING = {
    "A": "prime",
    "B": "middle",
    "C": "middle",
    "D": "assess",
    "E": "watch",
    "F": "special_attention",
}
GRADES = [*PERFORMING, "X"]
REGIONS = ["north", "south", "east"]
COLLATERAL = {
    "property": {"haircut": 0.25, "cost": 0.05, "months_to_sell": 14},
    "deposit": {},
    "shares": {"haircut": 0.4},
}
RETAIL_ACCOUNTS = {role: f"Retail {role}" for role in ("gross", "allowance", "impairment")}


def some(rng, chance=0.3, **choices):
    """Each key by chance, with one of its values."""
    return {key: rng.choice(values) for key, values in choices.items() if rng.random() < chance}


def by_year(rng, level):
    values = [round(level * rng.uniform(0.7, 1.3), 5) for _ in range(rng.choice([1, 1, 3, 5]))]
    return values if len(values) > 1 else values[0]


def grades(rng, asbj):
    listed = [
        {"name": name, "pd": by_year(rng, 0.004 * 2.1**rank)} | ({"category": kind} if asbj else {})
        for rank, (name, kind) in enumerate(PERFORMING.items())
    ]
    # X has a PD since a commitment may become binding, and so originate, while its grade is X.
    return [
        *listed,
        {"name": "X", "pd": 0.9} | ({"category": "doubtful"} if asbj else {"default": True}),
    ]


def scenarios(rng):
    weights = rng.choice([[], [1.0], [0.6, 0.4], [0.5, 0.2, 0.3]])
    return [
        {"name": f"s{number}", "weight": weight}
        | some(
            rng,
            0.5,
            pd_multiplier=[0.7, 1.6, [2.5, 1.5, 1.0], [1.0, 7.0, 1.2]],
            lgd_multiplier=[0.9, [1.3, 1.1], 2.4],
            loss_multiplier=[0.8, 1.7],
            collateral_haircut=[0.1, 0.35],
        )
        for number, weight in enumerate(weights)
    ]


def quantile(rng):
    rows = [
        {"grade": grade, "age_years": age, "remaining_years": left}
        | {"threshold": round(min(0.006 * 2**rank * left * rng.uniform(0.5, 2), 0.9), 4)}
        for rank, grade in enumerate(GRADES)
        for age in (1, 2)
        for left in range(1, 11)
    ]
    return {"thresholds": rows} | some(rng, floor=[0.03], cap=[0.2], min_increase=[0.01])


def staging(rng, asbj):
    groups = [
        {"name": "north", "where": {"region": "north"}, "originated_by": date(2023, 9, 30)},
        {"name": "coast", "where": {"region": ["south", "east"]}, "share": 0.2},
        {"name": "weak", "where": {"grade": ["C", "D"], "class": "retail"}, "share": 0.35},
    ]
    relative = {"pd_ratio": rng.choice([1.5, 2.0, 3.0])} | some(rng, pd_min_increase=[0.01])
    rules = {
        "notches": {"notches": rng.choice([1, 2, 3, {g: rng.randint(1, 3) for g in GRADES}])},
        "grade_ceiling": {"ceiling_grade": rng.choice("CDE")},
        "lifetime_pd": relative | some(rng, pd_increase=[0.05], pd_horizon=["12_months"]),
        "quantile": {"quantile": quantile(rng)},
        "low_credit_risk": {"low_risk_grade": rng.choice("BC")},
        "collective": {"collective": rng.sample(groups, rng.randint(1, 3))},
        **{rule: {} for rule in ("watchlist", "forbearance", "per_borrower", "default_spreads")},
    }
    keys = {"rules": ["past_due"], "unknown_origination": rng.choice(["lifetime", "first_seen"])}
    for rule, own in rules.items():
        if rng.random() < 0.3:
            keys |= own | {"rules": [*keys["rules"], rule]}
    if asbj and rng.random() < 0.75:
        keys["rules"].append("borrower_category")
        keys["rebut"] = rng.choice(["recorded", "eligible"])
    if rng.random() < 0.2:
        keys |= rng.choice(
            [
                {"past_due_unit": "days", "stage_2_days": 16, "stage_3_days": 61},
                {"past_due_unit": "months", "stage_2_months": 2, "stage_3_months": 6},
            ]
        )
    probation = [1, 3, {"stage_2": 5, "stage_3": 2}, {"stage_2": 1, "stage_3": 3}]
    keys |= some(rng, 0.4, forbearance_months=[{"stage_3": 4, "stage_2": 9}, {"stage_2": 6}])
    return keys | some(rng, probation_months=probation, materiality=[500, 20_000])


def measurement(rng, asbj, by_category):
    lgds = [0.45, [0.3, 0.4, 0.5], {g: by_year(rng, 0.25 + 0.05 * n) for n, g in enumerate(GRADES)}]
    keys = {
        "lgd": rng.choice(lgds),
        "ccf": rng.choice([0.75, {"stage_1": 0.2, "stage_2": 0.5, "stage_3": 1.0}]),
    }
    keys |= some(
        rng,
        step=["year"],
        discount=["none", "bank"],
        default_timing=["start", "middle"],
        recovery_months=[6, 18],
        impaired_discount=["loss"],
        lgd_basis=["at_default"],
        secured_lgd=[0.02],
        combine_undrawn=[True],
        prepayment_rate=[0.08],
        pd=[{"B": [0.011, 0.013], "E": 0.09}],
        fees_deferred_from=[date(2023, 4, 1)],
        undrawn_runs_off=[True],
        accrue_to_default_months=[3],
    )
    keys |= some(rng, 0.6, net_credit_balances=[True])
    if asbj:
        keys |= some(rng, interest=["contractual"], minimum_12_months=[True])
    if by_category:
        keys |= some(rng, 0.4, average_life_months=[{"watch": 30, "special_attention": 7}])
    return keys


def segments(rng):
    unit, ends = rng.choice([("to_days", [0, 30, 90]), ("to_months", [0, 1, 3])])
    bands = [
        {unit: end, "rate": rate} for end, rate in zip(ends, [0.003, 0.016, 0.036], strict=True)
    ]
    rates = {grade: round(0.003 * 2**rank, 4) for rank, grade in enumerate(PERFORMING)}
    outlook = some(rng, forward_adjustment=[1.15])
    measured = {
        "cards": {"life_months": rng.choice([9, 30]), "rate": 0.12},
        "trade": {"method": "provision_matrix", "bands": [*bands, {"rate": 0.7}]} | outlook,
        "pooled": {"method": "loss_rate", "loss_rate": rng.choice([0.004, rates])}
        | {"lifetime_loss_rate": rng.choice([0.06, {g: 4 * r for g, r in rates.items()}])}
        | outlook,
        "leases": some(rng, 0.6, simplified=[True, False]),
    }
    own = {name: {"measurement": keys} for name, keys in measured.items()}
    return own | {"scheduled": {"staging": {"arrears": "schedule"}}}


def random_policy(rng, framework, year_end=None):
    asbj = framework == "asbj"
    policy = {
        "framework": framework,
        "grades": grades(rng, asbj),
        "scenarios": scenarios(rng),
        "staging": staging(rng, asbj),
        "segments": segments(rng),
        "collateral": COLLATERAL,
        "journal": some(
            rng,
            0.4,
            stage_3_interest=["suspended"],
            translation=["average"],
            new_at=["origination"],
        ),
        "classes": {"retail": {"accounts": RETAIL_ACCOUNTS}},
    }
    policy["measurement"] = measurement(
        rng, asbj, "borrower_category" in policy["staging"]["rules"]
    )
    if asbj and policy["scenarios"] and rng.random() < 0.3:
        policy["measurement"]["central_scenario"] = "s0"
    return policy | ({"year_end": year_end} if year_end else {})
