"""One instrument from its events to its figure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ledger.core.arrays import given
from ledger.core.dates import date_of, iso
from ledger.core.errors import Refusal
from ledger.core.money import to_major
from ledger.events.choices import REPAYMENTS, STAGES, Stage
from ledger.impairment.gaps import Gaps
from ledger.impairment.measurement.cohort import MeasurementCohort, Working
from ledger.impairment.measurement.floor import InStage2, has_floor, with_floor
from ledger.impairment.measurement.measure import cohorts, fee_of_guarantees, for_their_lifetime
from ledger.impairment.measurement.methods import METHODS, by_method
from ledger.messages import say
from ledger.projections.exchange import decimals_by_row
from ledger.projections.facilities import facility_amounts
from ledger.projections.policies import version_in_force
from ledger.valuation.history import alone
from ledger.valuation.overlays import overlays_in_force
from ledger.valuation.results import Results, results_of
from ledger.valuation.valuation import Valuation, value
from ledger.valuation.view import View

_AMOUNTS = ("ead", "collateral", "loss")
_SHOWN_IF_SET = ("undrawn_runs_off", "accrue_to_default_months")
_TERMS = ("months", "ead", "collateral", "marginal_pd", "lgd", "discount", "loss")


@dataclass(frozen=True)
class Workings:
    """All that an auditor needs to redo one instrument's ECL."""

    results: Results
    """Its row of the results, or two."""
    facts: dict[str, Any]
    rules: list[tuple[str, str, str]]
    """Each rule that fired, the stage that it gives, and the values that it compared."""
    periods: pa.Table
    """Amounts are in the book's currency, and weight × loss sums to the model's ECL."""


def workings(view: View, instrument: str) -> Workings:
    """The workings on the view's date. An unknown or closed instrument is refused."""
    events, row, code = alone(view.events, instrument)
    valuation = value(events, view.day)
    if not valuation.context.positions.balances.is_open[row]:
        raise Refusal(say("valuation.not_open", instrument=instrument, date=iso(view.day)))
    own = results_of(valuation)
    rows = np.flatnonzero(own["instrument"] == row)
    modelled = int(own["ecl"][rows].sum())
    results = {name: values.take(rows) for name, values in own.items()}
    results["instrument"] = np.full(len(rows), code, dtype=np.int32)
    borrower = events.names["borrower"][results["borrower"][0]]
    results["borrower"] = np.full(len(rows), view.events.names["borrower"].code(borrower), np.int32)
    if view.seal or any(len(o.rows_in(results)) for o in overlays_in_force(view.events, view.day)):
        rows = np.flatnonzero(view.results["instrument"] == code)
        results = {name: values.take(rows) for name, values in view.results.items()}

    periods, facts = _arithmetic(valuation, row)
    facts["model_ecl"] = to_major(modelled, events.decimals)
    rules = [(v.reason, STAGES[v.stage - 1], v.because(row)) for v in valuation.staged.fired(row)]
    return Workings(results, facts, rules, periods)


def _arithmetic(valuation: Valuation, row: int) -> tuple[pa.Table, dict[str, Any]]:
    """The rows that sum to the model's ECL, and the inputs from which they are worked out."""
    exposure = valuation.inputs.exposure.take(np.array([row]))
    stages = valuation.staged.stages.take(np.array([row]))
    scale = float(exposure.exchange[0]) / 10**valuation.context.events.decimals
    share = float(stages.share[0])
    parts = [(stages, 1 - share), (for_their_lifetime(stages), share)] if share else [(stages, 1.0)]

    policy, simplified = valuation.context.policy, stages.stage == Stage.SIMPLIFIED
    tables, drawn, total = [], 0.0, 0.0
    for staged, part in parts:
        ((_, cohort, method),) = cohorts(exposure, staged.basis, policy, Gaps(), simplified)
        losses = with_floor(cohort, method)
        drawn, total = drawn + part * losses[0][0], total + part * losses[1][0]
        facts, taken_off = _facts(valuation, row, cohort), {}
        # Float noise alone is no reason to show the floor in place of the formula.
        if has_floor(cohort, method) and total > (own := by_method(cohort, method)[1][0]) + 1e-6:
            cohort, method = (floor := InStage2.of(cohort)), cohort.measurement.method
            facts |= {"stage_3_loss": _digits(own * scale), "floor": _digits(total * scale)}
            taken_off["written_off"] = floor.already_lost[0]
        found = METHODS[method](cohort, cohort.expected_drawing)
        tables += [_periods(working, scale, part, cohort.basis) for working in found]

    if fee := fee_of_guarantees(exposure)[0]:
        facts["loss_on_drawn"] = _digits(drawn * scale)
        taken_off["unearned_fee"] = min(max(total - drawn, 0), fee)
    tables += [
        _periods(_deduction(name, amount), scale, 1.0, cohort.basis)
        for name, amount in taken_off.items()
        if amount
    ]
    return pa.concat_tables(tables), facts | {"method": method}


def _deduction(name: str, amount: float) -> Working:
    """An amount that comes off the weighted loss, as a row of its own."""
    none, one, less = np.zeros((1, 1)), np.ones((1, 1)), np.full((1, 1), -float(amount))
    return Working(name, 1.0, none, less, none, one, one, one, less)


def _digits(value: float) -> float:
    """Fifteen, so that a sum by hand does not trip on 13.499999999999998."""
    return float(f"{value:.15g}")


def _periods(working: Working, scale: float, part: float, basis: int) -> pa.Table:
    count = working.loss.shape[1]
    terms = {
        name: np.broadcast_to(getattr(working, name), (1, count))[0]
        * (scale * part if name in _AMOUNTS else 1.0)
        for name in _TERMS
    }
    terms = {name: np.array([_digits(v) for v in values]) for name, values in terms.items()}
    horizon = {1: "12_months", 2: "lifetime"}.get(basis, "impaired")
    return pa.table(
        {
            "scenario": [working.scenario] * count,
            "weight": np.full(count, working.weight),
            "period": np.arange(1, count + 1),
            **terms,
            "horizon": [horizon] * count,
        }
    )


def _facts(valuation: Valuation, row: int, cohort: MeasurementCohort) -> dict[str, Any]:
    """The inputs, with amounts in the instrument's own currency."""
    context, contract, balances = valuation.context, cohort.contract, cohort.exposure.balances
    currency = context.positions.terms.stated("currency")[[row]]
    decimals = int(decimals_by_row(context.events, currency)[0])
    version, measurement = version_in_force(context.events, context.day), cohort.measurement
    amounts = {
        "principal": balances.principal + balances.set_off,
        "accrued_interest": balances.interest,
        "unamortised_fee": cohort.fee,
        "undrawn_amount": balances.undrawn,
        "written_off": context.positions.balances.total("written_off")[[row]],
    }
    if measurement.lgd_basis == "at_default":
        amounts["already_lost"] = cohort.gross_written_off
    rare = {"set_off": balances.set_off, "unearned_fee": balances.unearned}
    amounts |= {name: values for name, values in rare.items() if values[0]}
    amounts |= facility_amounts(context.positions.balances, row)
    rates = {"rate": contract.rate_after(context.day), "effective_rate": cohort.effective_rate}
    return {
        "own_currency": context.words[currency[0]] or context.events.currency,
        "exchange_rate": float(cohort.exposure.exchange[0])
        * 10.0 ** (decimals - context.events.decimals),
        **{name: to_major(values[0], decimals) for name, values in amounts.items()},
        "originated": date_of(context.recognised[row]),
        "maturity": date_of(contract.maturity[0]) if given(contract.maturity)[0] else None,
        "repayment": "schedule"
        if contract.instalments.count[0]
        else REPAYMENTS[contract.repayment[0] - 1],
        "frequency": int(contract.frequency[0]),
        **{name: float(values[0]) if given(values)[0] else None for name, values in rates.items()},
        "policy_effective": date_of(version.day) if version else None,
        "policy_reason": version.reason if version else None,
        "framework": context.policy.framework,
        **{
            key: getattr(measurement, key)
            for key in ("step", "discount", "impaired_discount", "secured_lgd", "lgd_basis")
        },
        **{key: value for key in _SHOWN_IF_SET if (value := getattr(measurement, key))},
    }
