"""The roll-forward and the journal, on books that hold every kind of instrument."""

import pytest

from tests.simulation import identities
from tests.simulation.twins import seeds


@pytest.mark.parametrize("seed", seeds(2, first=2))
def test_the_roll_forward_adds_up_and_ties_to_both_ends_and_the_journal(simulated, seed):
    _, twins, days = simulated(seed)
    book, start, end = twins.book, days[seed % 3], days[-1]

    rows = book.rollforward(start, end).to_dict("records")

    assert identities.by_cell(rows, "opening") == identities.ecl_by_cell(book, start)
    assert identities.by_cell(rows, "closing") == identities.ecl_by_cell(book, end)
    identities.check_it_adds_up(rows)
    identities.check_transfers_net_to_zero(rows)
    identities.check_journal(book.journal(start, end), rows)
