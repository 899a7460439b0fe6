"""Against a real scheduler and two worker processes on loopback."""

import os
import signal
import threading
import time

import pytest
from distributed import Client, LocalCluster

from ledger import Book, Refusal

START, END = "2025-03-31", "2026-03-31"


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    # A worker collects garbage after each part, and need not search its libraries for it.
    options["preload"] = "import gc, ledger.valuation.cluster; gc.freeze()"
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as started:
        yield started


def test_figures_are_identical_whatever_the_partitioning(demo, cluster):
    """Here a part for each worker. The next test has five parts."""
    spread = Book(demo.path, cluster=cluster.scheduler_address)

    assert spread.ecl(END, known_at="latest").equals(demo.ecl(END))
    assert spread.rollforward(START, END, by_instrument=True).equals(
        demo.rollforward(START, END, by_instrument=True)
    )


def test_a_close_survives_a_worker_that_is_killed_in_the_middle(
    demo, cluster, run, tmp_path, monkeypatch
):
    monkeypatch.setenv("ECL_LEDGER_PARTITION", "1200")
    demo.backup(tmp_path / "copy.book")
    killed = []

    def kill_a_busy_worker(client, processes):
        for _ in range(3000):
            if busy := [worker for worker, tasks in client.processing().items() if tasks]:
                os.kill(processes[busy[0]], signal.SIGKILL)
                killed.append(busy[0])
                return
            time.sleep(0.01)

    with Client(cluster, set_as_default=False) as client:
        killer = threading.Thread(target=kill_a_busy_worker, args=(client, client.run(os.getpid)))
        killer.start()
        run(
            "restate",
            tmp_path / "copy.book",
            END,
            "--reason",
            "again",
            "--cluster",
            cluster.scheduler_address,
        )
        killer.join()

    copy = Book(tmp_path / "copy.book")
    assert killed
    assert copy.ecl(END).equals(demo.ecl(END))
    assert copy.rollforward("2025-12-31", END).equals(demo.rollforward("2025-12-31", END))


def test_every_partitions_gaps_are_listed(book, cluster):
    for name in ("L1", "L2"):
        book.lend(name, 100, on=START, grade=None)

    with pytest.raises(Refusal, match=r"L1 on .* no grade.*\nL2 on .* no grade"):
        Book(book.path, cluster=cluster.scheduler_address).ecl(END)


def test_a_facility_counts_once_though_its_borrowers_are_in_different_parts(
    book, cluster, monkeypatch
):
    monkeypatch.setenv("ECL_LEDGER_PARTITION", "1")
    book.use("2001-01-01", measurement={"ccf": 1})
    for on, drawn in {START: 100, END: 300}.items():
        rows = f"A,revolving,F,1000,100\nB,loan,F,,{drawn}"
        book.tape(f"instrument,kind,facility,limit,balance\n{rows}", on)
    spread = Book(book.path, cluster=cluster.scheduler_address)

    assert spread.ecl(END)["undrawn"].tolist() == [150, 450]
    assert spread.rollforward(START, END).equals(book.rollforward(START, END))
