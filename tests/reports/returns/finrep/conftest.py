import shutil

import pytest

from tests.conftest import TinyBook
from tests.reports.returns.finrep.filing import policy


@pytest.fixture(scope="session")
def bank_to_copy(tmp_path_factory):
    made = TinyBook.create(tmp_path_factory.mktemp("bank") / "a.book", "JPY", actor="tester")
    made.set_policy(policy(), "2020-01-01", "for the test")
    return made.path


@pytest.fixture
def bank(bank_to_copy, tmp_path):
    """An empty book under `filing.policy`."""
    return TinyBook(shutil.copyfile(bank_to_copy, tmp_path / "bank.book"), actor="tester")
