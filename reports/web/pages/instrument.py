"""One instrument: its stage from day to day, its arithmetic and its events."""

from decimal import Decimal
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ledger.core.dates import date_of, iso
from ledger.core.errors import Refusal
from ledger.events.attributes import attributes_of, shown_as
from ledger.policy.scenarios import NEUTRAL
from ledger.queries.figures import Change, Workings, history_table, results_table, workings
from ledger.queries.instruments import has_arrived, is_open, stage_changes
from ledger.queries.records import Search
from reports.notes.text import Name, Phrase, Rate, Text
from reports.web.cells import Shown, facts, shown
from reports.web.listing import PlainTable, total
from reports.web.page import Bar, Page
from reports.web.pages.commits import events_listing
from reports.web.pages.instruments import asked_name, with_stage_reason
from reports.web.visit import Visit

_ABOUT = (*("borrower", "class", "segment", "kind", "grade", "days_past_due", "pd", "collateral"),)
_RESULT = ["stage", "stage_reason", "gross", "undrawn", "allowance", "provision", "ecl"]
_IN_OCI = {"allowance": Phrase("measure.fvoci.allowance_short")}
_HISTORY = ["date", "stage", "stage_reason", "detail", "event", "number"]
_POLICY = (
    *("policy_effective", "policy_reason", "framework", "method", "step", "discount"),
    *("impaired_discount", "secured_lgd", "lgd_basis"),
    *("undrawn_runs_off", "accrue_to_default_months"),
)
_LOSSES = ("stage_3_loss", "floor", "loss_on_drawn")
_DEDUCTIONS = ("written_off", "unearned_fee")
TERMS = ("period", "months", "ead", "collateral", "marginal_pd", "lgd", "discount", "loss")
_DECIMALS = {"period": 0, "months": 2, "marginal_pd": 10, "lgd": 6, "discount": 10}


class Scenario(NamedTuple):
    """One scenario's weight, loss and rows of arithmetic."""

    name: Text
    horizon: Shown
    weight: Rate
    loss: str
    weighted: str
    periods: list[list[str]]


def instrument(visit: Visit) -> Page:
    """The page of the instrument `id`. An unknown one is not found."""
    name, view = asked_name(visit, "instrument"), visit.view
    arrived = has_arrived(view, name)
    values: dict[str, Any] = {"name": name, "arrived": arrived, "date": date_of(view.day)}
    values |= {"timeline": None, "history": None, "result": None, "said": []}
    if arrived:
        # The events are still shown where they cannot be valued: they are where the fault is.
        try:
            values |= _timeline(visit, name) | _figures(visit, name)
        except Refusal as refusal:
            values["said"] = str(refusal).splitlines()
    listing = events_listing(visit, Search(instrument=name))
    return Page("instrument", Phrase("web.instrument.title", name=name), values, listing)


def _timeline(visit: Visit, name: str) -> dict[str, Any]:
    view = visit.view
    # A change of stage names a recorded event, and a group's policy is none.
    if visit.worked is not view or not (changes := stage_changes(view, name)):
        return {}
    table = with_stage_reason(history_table(view.snapshot, changes))
    columns = _HISTORY + ["share_in_stage_2"] * any(change.share for change in changes)
    timeline = {"bars": _spans(changes, view.day), "from": iso(changes[0].day), "to": iso(view.day)}
    return {"history": PlainTable(visit, table, columns), "timeline": timeline}


def _spans(changes: list[Change], end: int) -> list[Bar]:
    """The last stage keeps a visible width even if it began on the reporting date."""
    first = changes[0].day
    lefts = [99 * (change.day - first) / max(end - first, 1) for change in changes]
    return [
        Bar(left, right - left, f"stage-{change.stage}")
        for change, (left, right) in zip(changes, pairwise([*lefts, 100.0]), strict=True)
    ]


def _figures(visit: Visit, name: str) -> dict[str, Any]:
    view = visit.worked
    if not is_open(view, name):
        return {}
    found = workings(view, name)
    table = with_stage_reason(results_table(view.events, found.results))
    first, stated = table.to_pylist()[0], dict(found.facts)
    about = {key: first[key] for key in _ABOUT} | {"collateral": total(table, "collateral")}
    # Under their columns' names, so that none is taken for a code of ours.
    about |= {column: first[shown_as(column)] for column in attributes_of(view.events)}
    if first["measured_at"] == "fvoci":
        about["measured_at"] = "fvoci"
    model = stated.pop("model_ecl")
    policy = {key: stated.pop(key) for key in _POLICY if key in stated}
    losses = {key: stated.pop(key) for key in _LOSSES if key in stated}
    if stated["own_currency"] == view.events.currency:
        del stated["exchange_rate"]
    rules = [
        {"stage_reason": rule, "stage": stage, "detail": detail}
        for rule, stage, detail in found.rules
    ]
    return {
        "result": PlainTable(
            visit, table, _RESULT, labels=_IN_OCI if "measured_at" in about else {}
        ),
        "about": facts(visit, about),
        "terms": facts(visit, stated),
        "policy": facts(visit, policy),
        "rules": rules and PlainTable(visit, pa.Table.from_pylist(rules), [*rules[0]]),
        "method": policy["method"],
        "floor": {key: _unrounded(visit, losses[key]) for key in _LOSSES[:2] if key in losses},
        "higher_of": "loss_on_drawn" in losses,
        "scenarios": _scenarios(visit, found),
        "columns": TERMS,
        "sums": _sums(visit, found, model),
    }


def _unrounded(visit: Visit, amount: float) -> str:
    """Two digits below the minor unit, as the model rounds only the sum of such amounts."""
    return f"{amount + 0.0:,.{visit.words.decimals + 2}f}"


def _name_of(scenario: str) -> Phrase | Name:
    if scenario in _DEDUCTIONS:
        return Phrase(f"web.deduction.{scenario}")
    return Phrase("web.formula.neutral") if scenario == NEUTRAL.name else Name(scenario)


def _scenarios(visit: Visit, found: Workings) -> list[Scenario]:
    def digits(name: str, value: float) -> str:
        if name in _DECIMALS:
            return f"{value + 0.0:,.{_DECIMALS[name]}f}"
        return _unrounded(visit, value)

    scenarios = []
    for (name, horizon, weight), group in groupby(
        found.periods.to_pylist(), lambda row: (row["scenario"], row["horizon"], row["weight"])
    ):
        rows = list(group)
        loss = float(np.sum([row["loss"] for row in rows]))
        scenarios.append(
            Scenario(
                _name_of(name),
                shown(visit, "horizon", horizon),
                Rate(weight, exact=True),
                digits("loss", loss),
                digits("loss", loss * weight),
                []
                if name in _DEDUCTIONS
                else [[digits(term, row[term]) for term in TERMS] for row in rows],
            )
        )
    return scenarios


def _sums(visit: Visit, found: Workings, model: Decimal) -> dict[str, int]:
    """From the model's figure to the reported one, with nothing left unexplained."""
    modelled = int(model.scaleb(visit.words.decimals))
    overlay, reported = (int(found.results[name].sum()) for name in ("overlay", "ecl"))
    between = {"overlay": overlay, "release": reported - overlay - modelled}
    between = {key: amount for key, amount in between.items() if amount}
    return {"model": modelled, **between, "reported": reported}
