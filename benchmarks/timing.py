"""Timing whole commands and single calls."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar

T = TypeVar("T")
PROGRAM = (sys.executable, "-m", "ecl_ledger")


class Cost(NamedTuple):
    seconds: float
    gigabytes: float
    cpu_seconds: float = 0


# A child starts with its parent's peak memory on record, so a small process starts the command.
_LAUNCHER = """
import os, subprocess, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - began, usage.ru_maxrss, usage.ru_utime + usage.ru_stime)
sys.exit(bool(status))
"""


def command(*arguments: object, **environment: str) -> Cost:
    """Wall time, peak memory and CPU time of one run, start-up included."""
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *PROGRAM, *map(str, arguments)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise SystemExit(f"{arguments} failed:\n{done.stderr}")
    seconds, peak, cpu_seconds = map(float, done.stdout.split())
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9, cpu_seconds)


def median_of(runs: int, *arguments: object) -> Cost:
    """For a command so short that one run's noise would matter."""
    return sorted(command(*arguments) for _ in range(runs))[runs // 2]


def timed(call: Callable[[], T], runs: int = 1) -> tuple[float, T]:
    """The median time of some runs, and the last one's result."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return sorted(times)[runs // 2], result


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
