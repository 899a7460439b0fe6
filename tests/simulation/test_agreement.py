"""The engine against the reference model, to the minor unit and with no tolerance."""

import random
from datetime import date, timedelta

import pytest

from tests.reference.cost import cost_on
from tests.reference.exposure import exposure_of
from tests.reference.losses import expected_loss
from tests.reference.policy import JOURNAL
from tests.reference.record import Record
from tests.reference.results import results_on
from tests.reference.rollforward import lines_of
from tests.reference.staging import staged
from tests.simulation.histories import random_history
from tests.simulation.lives import LAST
from tests.simulation.movements import line_disagreements
from tests.simulation.twins import seeds


@pytest.mark.parametrize("seed", seeds(3, first=2))
def test_every_instrument_has_the_models_figures(simulated, seed):
    _, twins, days = simulated(seed)

    for day in days:
        assert twins.disagreements(day) == {}, day


@pytest.mark.parametrize("seed", seeds(3, first=2))
def test_the_roll_forward_has_the_models_lines(simulated, seed):
    _, twins, days = simulated(seed)

    assert line_disagreements(twins, days[seed % 2], days[-1]) == {}


@pytest.mark.parametrize("seed", seeds(1, first=2))
def test_history_gives_the_stage_of_every_day(simulated, seed):
    """The model is asked about every day, and `ecl` about each change and its eve."""
    _, twins, days = simulated(seed)
    facts, book = twins.record.known(), twins.book

    for name in random.Random(seed).sample(sorted(results_on(facts, days[-2])), 2):
        changes = dict(book.history(name, LAST)[["date", "stage"]].itertuples(index=False))
        day, stage = facts.days(name)[0].day, None
        while day <= LAST:
            stage = changes.get(day, stage)
            if facts.position(name, day).is_open(day):
                assert stage == staged(facts, name, day)[0], (name, day)
                if day in changes or day + timedelta(1) in changes:
                    shown = book.ecl(day).query("instrument == @name")["stage"]
                    assert stage == shown.iloc[0], (name, day)
            day += timedelta(1)


@pytest.mark.parametrize("seed", seeds(1, first=2))
def test_explained_losses_sum_to_the_models_ecl(simulated, seed):
    _, twins, days = simulated(seed)
    facts, day = twins.record.known(), days[-2]

    for name in results_on(facts, day):
        periods = twins.book.explain(name, day).periods
        exposure, (_, formula, share, _) = exposure_of(facts, name, day), staged(facts, name, day)
        loss = (1 - share) * expected_loss(exposure, formula, exposure.undrawn)
        loss += share and share * expected_loss(exposure, 2, exposure.undrawn)
        if exposure.position.kind == "guarantee":
            drawn = (1 - share) * expected_loss(exposure, formula, 0)
            drawn += share and share * expected_loss(exposure, 2, 0)
            loss = max(loss - float(exposure.unearned), drawn)
        loss *= facts.exchange_rate(exposure.position, day)

        # Both are unrounded floats, from different formulas and different root finders.
        assert (periods["weight"] * periods["loss"]).sum() == pytest.approx(loss, 1e-9, 1e-4), name


def features_of(facts, name, day):
    position, (stage, formula, share, reasons) = facts.position(name, day), staged(facts, name, day)
    settings, exposure = facts.settings(position.segment, day), exposure_of(facts, name, day)
    found = {f"stage {stage}", position.kind, settings.method, settings.framework, *reasons}
    found |= {key for key, value in position.terms.items() if value}
    events = [event for event in facts.of_instrument[name] if event["date"] <= day]
    found |= {event["event"] for event in events}
    met = {
        "collective share": share,
        "derived arrears": settings.arrears == "schedule" and exposure.overdue[0],
        "stage 3 by estimate": stage == "3" and position.estimate,
        "stage 3 by formula": formula == 3 and not position.estimate,
        "shared collateral": len(exposure.collateral) > len(position.collateral),
        "typed collateral": any(kind for kind, _ in exposure.collateral),
        "foreign": facts.currency_of(position) != facts.currency,
        "overlay": results_on(facts, day)[name].overlay,
        "opening load": position.loaded,
        "average life": settings.category(exposure.grade) in settings.average_life_months,
        "contractual interest": settings.interest == "contractual" and "fee" in position.terms,
        "central scenario": settings.central_scenario,
        "12-month floor": settings.minimum_12_months,
        "prepayment rate": settings.prepayment_rate,
        "yearly steps": settings.step == "year",
        "macro models": settings.pd_model,
        "new framework": settings.framework != facts.policy(date.min)["framework"],
        "release": results_on(facts, day)[name].overlay < 0,
        "foreign tape": position.on_tape and facts.currency_of(position) != facts.currency,
        "sold on a tape": position.on_tape and position.totals.get("sale"),
        "proceeds on a tape": position.on_tape and position.totals.get("proceeds"),
        "foreclosed on a tape": position.on_tape and position.totals.get("foreclosure"),
        "POCI on a tape": position.on_tape and stage == "poci",
        "acquired": position.acquired,
        "moved": any(name in tape.rows for _, tape in facts.tapes if tape.moved_from),
        "interest written off": position.totals.get("interest_write_off"),
        "fvoci": position.terms.get("measured_at") == "fvoci",
        "guarantee fee": position.kind == "guarantee" and exposure.unearned,
        "credit note": exposure.principal < position.principal,
        "temporary rate": position.relief.rate_until,
        "deferred interest": position.relief.waived is False,
        "waived interest": position.relief.waived,
        "held rate": stage != "poci" and cost_on(facts, name, day).held is not None,
        "estimate used up": exposure.estimate and exposure.estimate != position.estimate,
        "estimate ended": position.estimate and exposure.estimate is None,
        "line brought back": position.last_write_off and exposure.undrawn,
        "undrawn runs off": settings.undrawn_runs_off and exposure.undrawn,
        "interest to default": settings.accrue_to_default_months,
        **{getattr(settings, key): True for key in JOURNAL},
        "own PD or LGD withdrawn": any(-1 in (e.get("pd"), e.get("lgd")) for e in events),
        "estimate withdrawn": any(e["event"] == "estimate" and "due" not in e for e in events),
    }
    return found | {feature for feature, holds in met.items() if holds}


WANTED = """
    stage 1, stage 2, stage 3, stage simplified, stage poci, ifrs9, asbj,
    loan, bond, lease, trade_receivable, revolving, commitment, guarantee,
    pd_lgd, loss_rate, provision_matrix, stage 3 by estimate, stage 3 by formula,
    default_grade, write_off, credit_impaired, past_due, past_due_rebutted, derived arrears,
    notches, grade_ceiling, lifetime_pd, quantile, unknown_origination, watchlist, forbearance,
    category, category_rebutted, collective, collective share, per_borrower, default_spreads,
    judgement, probation, fee, first_repayment, balloon, extension_months, effective_rate,
    origination_pd, previous_category, instalment, modification, amendment, drawdown, sale,
    foreclosure, collection, unamortised_fee, shared collateral, typed collateral, foreign,
    overlay, opening load, average life, contractual interest, central scenario, 12-month floor,
    prepayment rate, yearly steps, opening_load, reclassified, transfer_to_1, transfer_to_2,
    transfer_to_3, new, derecognised, unwind, exposure, remeasurement, credit_risk, parameters,
    scenarios, overlays, fx, write_offs, direct write-off, leap day, mid-month, 28th to 30th,
    macro models, new framework, release, foreign tape, sold on a tape, own PD or LGD withdrawn,
    estimate withdrawn, contract_asset, forbearance_period, guarantee_called, rate_type, draw_by,
    refinances, disposal, sale_proceeds, interest_write_off, proceeds on a tape,
    foreclosed on a tape,
    POCI on a tape, acquired, moved, interest written off, fvoci, guarantee fee, credit note,
    temporary rate, deferred interest, waived interest, held rate, estimate used up, estimate ended,
    line brought back, undrawn runs off, interest to default, suspended, average, modifications
"""


@pytest.mark.soak
def test_the_histories_reach_every_kind_rule_and_line():
    reached = set()
    for seed in range(12):
        history = random_history(seed)
        items = history.policies + history.events + history.tapes + history.backdated
        facts, days = Record(history.currency, {1: items}).known(), history.days(5)
        for day in days:
            reached.update(*(features_of(facts, name, day) for name in results_on(facts, day)))
            if (day.month, day.day) == (2, 29):
                reached.add("leap day")
            elif (day + timedelta(1)).day > 1:
                reached.add("mid-month" if day.day < 28 else "28th to 30th")
        for name in facts.names:
            for (*_, line), amounts in lines_of(facts, name, days[seed % 2], days[-1]).items():
                reached |= {line} if any(amounts) else set()
                if line == "write_offs" and amounts.gross < amounts.allowance < 0:
                    reached.add("direct write-off")

    assert {feature.strip() for feature in WANTED.split(",")} - reached == set()
