import json
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest

from ledger import Book
from ledger.messages import Message, speaking

PUBLIC_DATA = Path(__file__).parents[3] / "shared" / "data"


@pytest.fixture
def public_data():
    if not PUBLIC_DATA.is_dir():
        pytest.skip("the public data files are not in ../shared/data")
    return PUBLIC_DATA


@pytest.fixture
def csv(tmp_path):
    """Writes a file from its lines."""

    def write(*lines):
        path = tmp_path / f"file{len(list(tmp_path.iterdir()))}.csv"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write


def is_a_key(heading):
    """An untranslated name such as `loss_rate`. A single word may be the user's own grade."""
    return "_" in heading and heading != "special_attention"


@pytest.fixture
def sound():
    """Passes a fit on once it is known to print, draw and store with no NaN, in either language."""

    def check(fit):
        json.dumps(fit.summary, allow_nan=False, default=Decimal.__str__)
        json.dumps([fit.policy, [vars(c) for c in fit.charts]], allow_nan=False)
        assert not any(table.isna().any(axis=None) for table in fit.tables.values())
        assert all(len(y) == len(chart.x) for chart in fit.charts for y in chart.series.values())
        sentences = [fit.title, *fit.warnings, *(chart.title for chart in fit.charts)]
        assert all(isinstance(sentence, Message) for sentence in sentences)
        with speaking("ja"):
            shown = fit.labelled().tables
        assert not [title for title in shown if title.isascii()]
        assert not [name for table in shown.values() for name in table if is_a_key(name)]
        return fit

    return check


@pytest.fixture
def book_of(tmp_path):
    """A book in yen with a policy from 2019, from events given as dicts."""

    def build(policy, events):
        book = Book.create(tmp_path / "book.ecl", "JPY")
        book.set_policy({"framework": "ifrs9"} | policy, "2019-01-01", "first policy")
        book.import_events(pd.DataFrame(events, dtype=object))
        return book

    return build
