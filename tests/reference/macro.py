"""A yearly macro model's PDs or LGDs under one scenario."""

from math import exp


def by_year(model, scenario, grade=None):
    """The path's years, then a straight line to the long-run average, which carries on."""
    rates = []
    for year in range(min(len(scenario["macro"][series]) for series in model["coefficients"])):
        score = model["intercept"]
        for series, by_lag in model["coefficients"].items():
            so_far = (
                model.get("history", {}).get(series, []) + scenario["macro"][series][: year + 1]
            )
            score += sum(slope * so_far[-1 - lag] for lag, slope in enumerate(by_lag))
        rates.append(1 / (1 + exp(-score)) if model.get("link") == "logit" else score)
    last, steps = rates[-1], model.get("reversion_years", 1)
    rates += [last + (model["long_run"] - last) * step / steps for step in range(1, steps + 1)]
    return [rate * model.get("multipliers", {}).get(grade, 1) for rate in rates]
