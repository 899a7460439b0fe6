"""What a part reads, and what a worker is sent."""

from collections import Counter
from dataclasses import replace

import pandas as pd
import pytest

from ledger import Refusal
from ledger.book import session_of
from ledger.core.dates import day_of
from ledger.core.version import VERSION
from ledger.parts.parcels import on_a_worker, parcel
from ledger.parts.split import Split
from ledger.valuation.engine import InProcess, ModelResults

DAY, LOANS = "2025-01-31", 2_400


@pytest.fixture
def events(book):
    """A borrower's loans are far apart. Each is of 1,000, with a PD of 1% and an LGD of 50%."""
    loans = pd.DataFrame({"instrument": [f"L{n}" for n in range(LOANS)]})
    loans = loans.assign(borrower=[f"B{n % 800}" for n in range(LOANS)], balance=1000)
    book.import_tape(loans.assign(grade="A", maturity="2035-12-31", rate=0), DAY)
    return session_of(book).snapshot().events


def test_a_column_is_read_once_however_many_parts_there_are_beyond_a_few(events, monkeypatch):
    def reads(size):
        counts = Counter()

        def counted(block):
            def fetch(name):
                counts[block.kind, name] += 1
                return block[name]

            return replace(block, fetch=fetch) if block.rows == LOANS else block

        monkeypatch.setenv("ECL_LEDGER_PARTITION", str(size))
        own = replace(events, recorded=[*map(counted, events.recorded)])
        results = InProcess().run(own, ModelResults.of(own, day_of(DAY)))
        assert results["ecl"].sum() == LOANS * 5
        return counts

    in_ten = reads(LOANS // 10)

    assert in_ten["rating", "grade"] == 1
    assert reads(LOANS // 20) == in_ten
    assert reads(LOANS // 2).keys() == in_ten.keys()


def test_a_worker_is_sent_its_own_rows_of_the_columns_in_use(events):
    split = Split(events, 600)
    job = ModelResults.of(events, day_of(DAY))
    first, second = split.part(0), split.part(1)
    too_soon = parcel(split, second, [job.task(second)])
    job.task(first)(first.events)
    sent = parcel(split, second, [job.task(second)])

    assert on_a_worker(VERSION, too_soon) is None
    assert [results["ecl"].sum() for results in on_a_worker(VERSION, sent)] == [600 * 5]
    assert b"L1000" in sent
    assert b"L1600" not in sent


def test_a_worker_of_another_release_refuses():
    with pytest.raises(Refusal, match=r"not 0\.1\. Install the same"):
        on_a_worker("0.1", b"")


@pytest.mark.parametrize("setting", ["0", "many", "-5"])
def test_a_partition_size_that_is_no_count_is_refused(book, monkeypatch, setting):
    monkeypatch.setenv("ECL_LEDGER_PARTITION", setting)

    with pytest.raises(Refusal, match="Set it to a number of instruments"):
        book.ecl(DAY)
