"""A book used at random for a while. After each step it must agree with the reference model."""

from collections import Counter
from datetime import timedelta

import pytest

from tests.reference.results import results_on
from tests.simulation import identities
from tests.simulation.histories import random_history
from tests.simulation.lives import LAST, random_day
from tests.simulation.offices import Office
from tests.simulation.twins import seeds


def check_figures(office):
    """Some date as now known, and then as sealed or as known at an earlier commit."""
    assert office.twins.disagreements(random_day(office.rng), "latest") == {}
    if office.record.closes and office.rng.random() < 0.5:
        assert office.twins.disagreements(office.rng.choice(office.record.closes)[1]) == {}
    else:
        commit = office.rng.randint(office.first_commit, max(office.record.commits))
        assert office.twins.disagreements(random_day(office.rng), commit) == {}


def check_period(office):
    """From a close: it opens as sealed, and late entries bring it to what is now known."""
    _, start = office.rng.choice(office.record.closes)
    end = LAST + timedelta(1)
    rows = office.book.rollforward(start, end).to_dict("records")
    sealed, now = (
        sum(result.ecl for result in results_on(office.record.known(commit), start).values())
        for commit in (office.record.sealing(start), None)
    )
    lines = Counter()
    for row in rows:
        lines[row["line"]] += row["allowance"]
    assert (lines["opening"], lines["corrections"], lines["late_entries"]) == (
        sealed,
        0,
        now - sealed,
    )
    identities.check_it_adds_up(rows)
    identities.check_journal(office.book.journal(start, end), rows)


STEPS = [
    *["import_events"] * 4,
    *["import_tape"] * 6,
    *["reverse_event", "reverse_commit", "close"] * 2,
]
STEPS += ["set_policy", "restate"]


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.soak
def test_a_book_in_use_agrees_with_the_model_at_every_step(tmp_path, seed):
    office = Office(random_history(seed, borrowers=5, exits_written_off=False), tmp_path / "a.book")
    steps = ["import_events", *office.rng.sample(STEPS, len(STEPS)), "import_tape"]
    steps += ["close", "close", "restate"]

    taken = set()
    for step in steps:
        if getattr(office, step)():
            taken.add(step)
            check_figures(office)
    check_period(office)

    assert office.book.verify().problems == ()
    assert taken >= {"import_tape", "close", "restate"}
