"""A long run of stretches, taken at once, leaves what they would leave one at a time."""

from dataclasses import replace

import pandas as pd
import pytest

from ledger.book import session_of
from ledger.core.dates import day_of
from ledger.impairment import amortisation, long_runs
from ledger.impairment.amortised_cost import amortise
from ledger.projections.positions import Positions

END = "2025-12-31"


def lend(book, events, between=(), **terms):
    """A loan with a fee, on which something happens every third day."""
    days = pd.date_range("2020-01-02", periods=events, freq="3D").strftime("%Y-%m-%d")
    happenings = [
        {"event": "repayment", "amount": "9000000"},
        {"event": "drawdown", "amount": "1000000"},
        {"event": "amendment"},
    ]
    rows = [{"date": day, **happenings[n % 3]} for n, day in enumerate(days)]
    for number, row in enumerate(rows[2::3]):
        row["rate"] = f"0.03{number % 7}"
    first = {"date": "2020-01-01", "event": "origination", "amount": "5000000000", "rate": "0.03"}
    first |= {"fee": "90000000", "maturity": "2030-12-31", "rate_type": "floating"} | terms
    rating = {"date": "2020-01-01", "event": "rating", "grade": "A"}
    book.import_events(pd.DataFrame([first, rating, *rows, *between]).assign(instrument="L1"))


def amortised(book):
    view = session_of(book).period("2024-12-31", END, None, False).closing
    # A copy of the events remembers no earlier answer.
    found = amortise(Positions(replace(view.snapshot.events), day_of(END)), view.policy)
    return found.fee[0], found.effective_rate[0]


@pytest.mark.parametrize(
    ("terms", "between"),
    [
        ({"repayment": "annuity"}, []),
        ({"repayment": "bullet", "fee": "-90000000"}, []),
        ({"kind": "revolving", "limit": "6000000000"}, []),
        ({}, [{"date": "2020-02-15", "event": "amendment", "maturity": "2032-06-30"}]),
        ({}, [{"date": "2020-02-15", "event": "sale", "amount": "1000000000"}]),
        ({}, [{"date": "2020-03-15", "event": "rating", "grade": "X"}]),
        ({}, [{"date": "2020-03-15", "event": "write_off", "amount": "1000000000"}]),
        ({}, [{"date": "2020-03-15", "event": "modification", "maturity": "2034-06-30"}]),
    ],
)
def test_a_run_gives_the_figures_of_its_stretches_in_turn(book, monkeypatch, terms, between):
    lend(book, 36, between, **terms)
    fee, rate = amortised(book)
    settled = []

    def fee_after(spans, opening):
        settled.append(long_runs.fee_after(spans, opening))
        return settled[-1]

    monkeypatch.setattr(long_runs, "SHORTEST_RUN", 3)
    monkeypatch.setattr(amortisation, "fee_after", fee_after)
    found = amortised(book)
    assert settled
    assert None not in settled
    assert found[0] == pytest.approx(fee, abs=1e-3)
    assert found[1] == pytest.approx(rate, abs=1e-12, nan_ok=True)


def test_a_run_that_does_not_settle_is_taken_in_turn(book, monkeypatch):
    lend(book, 18)
    due = amortised(book)
    monkeypatch.setattr(long_runs, "SHORTEST_RUN", 3)
    monkeypatch.setattr(long_runs, "_MOST_CORRECTIONS", 1)
    assert amortised(book) == due


def test_the_steps_taken_do_not_grow_with_the_events(book, monkeypatch):
    lend(book, 900)
    steps, run_off = [], amortisation.run_off
    monkeypatch.setattr(amortisation, "run_off", lambda *given: steps.append(1) or run_off(*given))
    book.ecl("2029-12-31")
    assert len(steps) == 3
