"""A policy as one segment sees it, with the documented defaults."""

from types import SimpleNamespace

from tests.reference.macro import by_year

CATEGORIES = (
    *("prime", "middle", "assess", "watch", "special_attention"),
    *("doubtful", "de_facto_bankrupt", "bankrupt"),
)
STAGING = {
    "rules": (),
    "rebut": "recorded",
    "unknown_origination": "refuse",
    "probation_months": 0,
    "forbearance_months": 0,
    "arrears": "reported",
    "materiality": 0,
    "stage_2_days": 31,
    "stage_3_days": 90,
    "stage_2_months": 1,
    "stage_3_months": 3,
    "pd_ratio": None,
    "pd_increase": None,
    "pd_min_increase": 0,
    "pd_horizon": "lifetime",
}
MEASUREMENT = {
    "method": "pd_lgd",
    "simplified": None,
    "pd": {},
    "pd_model": None,
    "lgd_model": None,
    "step": "month",
    "discount": "compound",
    "default_timing": "end",
    "recovery_months": 0,
    "impaired_discount": "recoveries",
    "lgd_basis": "current",
    "secured_lgd": 0,
    "combine_undrawn": False,
    "forward_adjustment": 1,
    "life_months": None,
    "prepayment_rate": 0,
    "rate": None,
    "interest": "effective",
    "fees_deferred_from": None,
    "minimum_12_months": False,
    "average_life_months": {},
    "central_scenario": None,
    "undrawn_runs_off": False,
    "accrue_to_default_months": 0,
    "net_credit_balances": False,
}
JOURNAL = {"stage_3_interest": "accrued", "translation": "closing", "new_at": "closing"}


def in_year(value, year):
    """Of a number, or of a list by year whose last value is carried on. The first year is 0."""
    return value[min(year, len(value) - 1)] if isinstance(value, list) else value


def for_grade(value, grade):
    return value[grade] if isinstance(value, dict) else value


def likeliest(scenarios, name):
    return max(scenarios, key=lambda each: (each["weight"], each["name"] == name))


def with_rules_of(new, old):
    """A new framework's policy, holding the old one's estimates."""
    pds = {grade["name"]: grade.get("pd") for grade in old["grades"]}

    def tables(segment):
        kept, central = {}, Settings(new, segment).central_scenario
        for source in (old, old.get("segments", {}).get(segment, {})):
            kept |= source.get("measurement", {})
        scenarios = central and old.get("scenarios")
        kept["central_scenario"] = likeliest(scenarios, central)["name"] if scenarios else None
        own = new.get("segments", {}).get(segment, {})
        return {"measurement": kept, "staging": own.get("staging", {})}

    return new | {
        "grades": [each | {"pd": pds.get(each["name"], each.get("pd"))} for each in new["grades"]],
        "scenarios": old.get("scenarios"),
        "models": old.get("models", {}),
        "measurement": tables(None)["measurement"],
        "segments": {s: tables(s) for s in {*old.get("segments", {}), *new.get("segments", {})}},
    }


class Settings(SimpleNamespace):
    def __init__(self, policy, segment):
        asbj = policy["framework"] == "asbj"
        own = policy.get("segments", {}).get(segment, {})
        keys = STAGING | MEASUREMENT | {"past_due_unit": "months" if asbj else "days"}
        for source in (policy, own):
            keys |= source.get("staging", {}) | source.get("measurement", {})
        super().__init__(**keys | JOURNAL | policy.get("journal", {}))
        self.framework = policy["framework"]
        self.year_end = policy.get("year_end", "03-31" if asbj else "12-31")
        self.grades = {grade["name"]: grade for grade in policy["grades"]}
        self.models = policy.get("models", {})
        self.collateral = policy.get("collateral", {})
        self.scenarios = policy.get("scenarios") or [{"name": "neutral", "weight": 1}]
        self.all_scenarios = self.scenarios
        for scenario in self.scenarios:
            if scenario["name"] == self.central_scenario:
                self.scenarios = [scenario | {"weight": 1}]

    def rank(self, grade):
        return list(self.grades).index(grade)

    def category(self, grade):
        return self.grades[grade].get("category") if grade else None

    def in_default(self, grade):
        if grade is None:
            return False
        return self.grades[grade].get("default", False) or self.category(grade) in CATEGORIES[5:]

    def pd_curve(self, grade):
        """By year, or a function that gives that from a scenario."""
        if self.pd_model:
            return lambda scenario: by_year(self.models[self.pd_model], scenario, grade)
        return self.pd[grade] if grade in self.pd else self.grades[grade].get("pd")

    def lgd_curve(self, grade, scenario):
        if self.lgd_model:
            return by_year(self.models[self.lgd_model], scenario)
        return for_grade(self.lgd, grade)

    def conversion_factor(self, stage):
        return self.ccf[f"stage_{stage}"] if isinstance(self.ccf, dict) else self.ccf

    def discounted(self, effective_rate, years):
        if self.discount == "none":
            return 1
        if self.discount == "bank":
            return (1 - effective_rate) ** years
        return (1 + effective_rate) ** -years
