"""The engine against the reference model, on facilities, instalments and reported stages."""

import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tests.conftest import GRADES
from tests.intake.test_invoice_instalments import BANDS
from tests.simulation import identities
from tests.simulation.movements import line_disagreements
from tests.simulation.twins import Twins, seeds

FIRST = date(2026, 1, 1)
DAYS = [date(2026, 1, 31), date(2026, 3, 31), date(2026, 6, 30)]
MATRIX = {"method": "provision_matrix", "bands": BANDS, "net_credit_balances": True}
POLICY = {
    "framework": "ifrs9",
    "grades": GRADES,
    "scenarios": [{"name": "base", "weight": 1}],
    "staging": {"rules": ["reported"]},
    "measurement": {"lgd": 0.5, "ccf": 0.6},
    "segments": {"trade": {"measurement": MATRIX}},
}


def some_day(rng, first, last):
    return FIRST + timedelta(rng.randint(first, last))


def a_member(rng, number):
    """A facility's limit is given by its first member, and then raised through another."""
    made, lent = some_day(rng, 0, 50) if number > 1 else FIRST, rng.randint(1, 9) * 10_001
    kind = rng.choice(["revolving", "loan", "commitment"])
    terms = {"kind": kind, "facility": f"F{number % 2}", "rate": 0.04}
    terms |= {"fee": Decimal(900)} if kind == "commitment" else {}
    terms |= {"maturity": date(2029, 12, 31), "borrower": rng.choice("XYZ")}
    terms |= {"limit": Decimal(500_000)} if number < 2 else {}
    yield {"date": made, "event": "origination", "amount": Decimal(lent), **terms}
    yield {"date": made, "event": "rating", "grade": rng.choice("ABC")}
    moved = {"event": rng.choice(["drawdown", "repayment"]), "amount": Decimal(lent // 3)}
    yield {"date": some_day(rng, 60, 170), **moved}
    changes = [{"reported_stage": 2}, {"reported_stage": 3}, {"facility": "none"}]
    change = {"limit": Decimal(700_000)} if number == 2 else rng.choice(changes)
    yield {"date": some_day(rng, 60, 170), "event": "amendment", **change}


def an_invoice(rng):
    made, amounts = some_day(rng, 0, 40), [Decimal(rng.randint(1, 9) * 10_001) for _ in range(3)]
    terms = {"kind": "trade_receivable", "class": "trade", "borrower": "C"}
    yield {"date": made, "event": "origination", "amount": sum(amounts), **terms}
    for days, amount in zip(sorted(rng.sample(range(1, 200), 3)), amounts, strict=True):
        yield {"date": made, "event": "instalment", "due": made + timedelta(days), "amount": amount}
    paid = rng.choice([amounts[0], sum(amounts) // 2, sum(amounts) + 7])
    yield {"date": some_day(rng, 50, 170), "event": "repayment", "amount": paid}


@pytest.mark.parametrize("seed", seeds(1))
def test_figures_and_movements_are_the_models(tmp_path, seed):
    rng, twins = random.Random(seed), Twins(tmp_path / "a.book", "JPY")
    lives = [*(a_member(rng, number) for number in range(6)), *(an_invoice(rng) for _ in range(4))]
    twins.set_policy({"event": "policy", "date": FIRST, "policy": POLICY})
    twins.import_events(
        [event | {"instrument": f"L{n}"} for n, life in enumerate(lives) for event in life]
    )

    for day in DAYS:
        assert twins.disagreements(day) == {}, day
    assert line_disagreements(twins, DAYS[0], DAYS[-1]) == {}
    rows = twins.book.rollforward(DAYS[0], DAYS[-1]).to_dict("records")
    identities.check_it_adds_up(rows)
    identities.check_journal(twins.book.journal(DAYS[0], DAYS[-1], complete=True), rows)
