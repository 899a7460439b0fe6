"""Two tapes, two closes and a pack for ten million instruments, beside the same for a million.

Each size is run in one process and on a Dask cluster, and both must store the same hashes.
"""

import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from itertools import count, takewhile
from os import getpid
from pathlib import Path
from typing import NamedTuple

import psutil
from distributed import Client

from benchmarks import books
from benchmarks.timing import PROGRAM, heading, row, verdict
from ledger import Book
from ledger.book import session_of

TARGET_GIGABYTES, TARGET_GROWTH = 8, 12
STEPS = ("The first tape", "The first close", "The second tape", "The second close", "`pack`")

_CLUSTER = """
import sys
from distributed import LocalCluster
options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
    print(cluster.scheduler_address, flush=True)
    sys.stdin.read()
"""


class Cluster(NamedTuple):
    address: str
    process: psutil.Process


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    """Of the command alone."""
    gigabytes: float
    """The peak of the resident memory of the command and of all the cluster's processes."""
    scratch_gigabytes: float


@contextmanager
def _cluster() -> Iterator[Cluster]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", _CLUSTER], text=True, **pipes) as started:
        yield Cluster(started.stdout.readline().strip(), psutil.Process(started.pid))


def _kill_a_busy_worker(cluster: Cluster, command: subprocess.Popen) -> bool:
    with Client(cluster.address, set_as_default=False) as client:
        processes = client.run(getpid)
        while command.poll() is None:
            if busy := [worker for worker, tasks in client.processing().items() if tasks]:
                psutil.Process(processes[busy[0]]).kill()
                return True
            time.sleep(0.05)
    return False


def _resident_bytes(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.NoSuchProcess:
        return 0


def _scratch_bytes(pid: int) -> int:
    """The files that a process holds open though they have no name. Only Linux tells."""
    files = [file.stat() for file in Path(f"/proc/{pid}/fd").glob("*")]
    return sum({file.st_ino: file.st_size for file in files if file.st_nlink == 0}.values())


def _watched(arguments: list[object], cluster: Cluster | None, kill: bool) -> Usage:
    """Run a command, and look at its memory and the cluster's twenty times a second."""
    began, memory, scratch, cpu = time.perf_counter(), 0, 0, 0.0
    line = [*PROGRAM, *map(str, arguments)]
    command = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    own, others = psutil.Process(command.pid), []
    with ThreadPoolExecutor() as pool:
        said = pool.submit(command.stderr.read)
        killed = pool.submit(_kill_a_busy_worker, cluster, command) if kill else None
        for look in takewhile(lambda _: command.poll() is None, count()):
            with suppress(psutil.Error, OSError):
                if look % 20 == 0:  # These cost more, and would slow what is being timed.
                    others = [cluster.process, *cluster.process.children(True)] if cluster else []
                    scratch = max(scratch, _scratch_bytes(command.pid))
            memory = max(memory, sum(map(_resident_bytes, [own, *others])))
            with suppress(psutil.Error):
                cpu = sum(own.cpu_times()[:2])
            time.sleep(0.05)
    if command.returncode:
        raise SystemExit(f"{arguments} failed:\n{said.result()}")
    if killed and not killed.result():
        raise SystemExit("No worker was busy, so none was killed.")
    used = Usage(time.perf_counter() - began, cpu, memory / 1e9, scratch / 1e9)
    print(arguments[0], used, file=sys.stderr, flush=True)  # The tables are long in coming.
    return used


def month_end(
    tapes: dict[str, Path], path: Path, cluster: Cluster | None, kill: bool = False
) -> tuple[list[Usage], list[tuple[str, str]]]:
    """What each step used, and the hash and details of what each stored."""
    book = Book.create(path, "JPY", entity="Synthetic Bank")
    book.set_policy(books.policy(rebut="eligible", probation_months=3), "2025-01-01", "benchmark")
    (start, end), where = tapes, ["--cluster", cluster.address] if cluster else []
    used = []
    for day, tape in tapes.items():
        loading = ["import-tape", path, tape, "--as-of", day, "--allow-exits", *where]
        used.append(_watched(loading, cluster, kill=False))
        used.append(_watched(["close", path, day, *where], cluster, kill=kill and day == end))
    packing = ["pack", path, "--from", start, "--to", end, "--out", path.with_suffix("")]
    used.append(_watched(packing, cluster, kill=False))
    commits = session_of(book).snapshot().commits[1:]
    return used, [(commit.digest, commit.details) for commit in commits]


def _both_ways(folder: Path, size: int, kill: bool) -> dict[str, list[Usage]]:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    made = books.tapes(folder / "tape.csv", size, 2)
    tapes = {day: tape.rename(folder / f"{day}.csv") for day, tape in made}
    used, stored = {}, []
    for way, workers in (("On two workers", _cluster), ("In one process", nullcontext)):
        with workers() as cluster:
            path = folder / f"{len(used)}.book"
            used[way], hashes = month_end(tapes, path, cluster, kill and cluster is not None)
        stored.append(hashes)
    if stored[0] != stored[1]:
        raise SystemExit("The cluster and the one process stored different figures.")
    on_disk = [path, *path.parent.glob(f"{path.name}.cache/*")]
    gigabytes = sum(file.stat().st_size for file in on_disk) / 1e9
    print(f"\n{size:,} instruments: the book and its cache take {gigabytes:.2f} GB.", flush=True)
    shutil.rmtree(folder)
    return used


def run(folder: Path, size: int) -> None:
    small, large = _both_ways(folder, size // 10, False), _both_ways(folder, size, True)
    for way in large:
        sizes = f"{size // 10:,}", f"{size:,}"
        heading(way, *sizes, "Growth", "The command's processor time", "Peak memory", "Scratch")
        whole = [_in_all(small[way])], [_in_all(large[way])]
        steps = zip((*STEPS, "All"), small[way] + whole[0], large[way] + whole[1], strict=True)
        for step, before, after in steps:
            times = f"{before.seconds:.0f} s", f"{after.seconds:.0f} s"
            growth = after.seconds / before.seconds
            space = f"{after.gigabytes:.1f} GB", f"{after.scratch_gigabytes:.1f} GB"
            row(step, *times, f"{growth:.1f}×", f"{after.cpu_seconds:.0f} s", *space)
        print(f"\n{TARGET_GROWTH}×: {verdict(growth <= TARGET_GROWTH)}.", end=" ")
        print(f"{TARGET_GIGABYTES} GB: {verdict(after.gigabytes < TARGET_GIGABYTES)}.")


def _in_all(steps: list[Usage]) -> Usage:
    seconds, cpu_seconds, gigabytes, scratch = zip(*steps, strict=True)
    return Usage(sum(seconds), sum(cpu_seconds), max(gigabytes), max(scratch))
