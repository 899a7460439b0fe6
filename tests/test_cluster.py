"""Against a real scheduler and two worker processes on loopback."""

import importlib
import os
import shutil
import signal
import threading
import time

import pytest
from distributed import Client, LocalCluster

from ledger import Book, Refusal
from ledger.book import session_of

START, END = "2025-03-31", "2026-03-31"


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    # A worker collects garbage after each part, and need not search its libraries for it.
    options["preload"] = "import gc, ledger.valuation.cluster; gc.freeze()"
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as started:
        yield started


def test_figures_are_identical_whatever_the_partitioning(demo, cluster):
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


def test_a_facility_counts_once_though_it_has_two_borrowers(book, cluster, monkeypatch):
    monkeypatch.setenv("ECL_LEDGER_PARTITION", "1")
    book.use("2001-01-01", measurement={"ccf": 1})
    for on, drawn in {START: 100, END: 300}.items():
        rows = f"A,revolving,F,1000,100\nB,loan,F,,{drawn}"
        book.tape(f"instrument,kind,facility,limit,balance\n{rows}", on)
    spread = Book(book.path, cluster=cluster.scheduler_address)

    assert spread.ecl(END)["undrawn"].tolist() == [150, 450]
    assert spread.rollforward(START, END).equals(book.rollforward(START, END))


def test_a_tape_is_compared_on_the_cluster(book, cluster, run, tmp_path):
    book.tape("instrument,balance\nA,100\nB,200\nC,300", START)
    copy = shutil.copyfile(book.path, tmp_path / "copy.book")
    tape = book.file("instrument,balance,maturity,rate\nD,5,2030-01-31,0\nC,250,,\nA,90,,")

    book.import_tape(tape, END)
    run("import-tape", copy, tape, "--as-of", END, "--cluster", cluster.scheduler_address)

    here, there = (session_of(each).snapshot().head for each in (book, Book(copy)))
    assert (there.action, there.digest) == ("import-tape", here.digest)


def test_a_part_that_needs_a_column_which_was_not_sent_is_still_valued(book, cluster):
    """The first part has no repayment, so it does not show that their columns are needed."""
    for on, paid in {START: 0, END: 400}.items():
        loans = "".join(f"\nL{n},{1000 - paid * (n >= 1000)}" for n in range(3_000))
        book.tape(f"instrument,balance{loans}", on)

    figures = Book(book.path, cluster=cluster.scheduler_address).ecl(END)

    assert figures["gross"].sum() == 1000 * 1000 + 2000 * 600


@pytest.mark.parametrize(
    ("scheme", "code"), [("tcp", "other_software"), ("tls", "unreachable"), ("http", "unreachable")]
)
def test_a_cluster_that_is_not_set_up_is_refused(book, cluster, monkeypatch, scheme, code):
    # On a worker this fails as the lack of ecl-ledger does.
    monkeypatch.setattr("ledger.valuation.cluster.on_a_worker", importlib.import_module)
    book.use()
    for name in "ABC":
        book.lend(name, 100, on=START)
    with pytest.raises(Refusal) as refused:
        Book(book.path, cluster=cluster.scheduler_address.replace("tcp", scheme)).ecl(END)

    assert refused.value.problems[0].code == f"cluster.{code}"
