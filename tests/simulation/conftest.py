"""Books that several tests read, each built once."""

from functools import cache

import pytest

from tests.simulation.histories import random_history
from tests.simulation.twins import Twins


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """By seed: a history, the twins that were told it, and some reporting dates. Read only."""

    @cache
    def simulated(seed):
        history = random_history(seed)
        twins = Twins.of(tmp_path_factory.mktemp("simulated") / "a.book", history)
        return history, twins, history.days(5)

    return simulated
