"""Measuring a book borrower by borrower, on the workers of a Dask cluster.

Workers read the book's file themselves, one column at a time, and keep only their own part.
"""

import gc
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ledger.core import progress
from ledger.core.arrays import Ints, groups
from ledger.core.errors import LedgerError, Refusal
from ledger.core.version import VERSION
from ledger.events.columns import joined
from ledger.events.log import Events
from ledger.messages import say
from ledger.projections.families import families
from ledger.store.connection import reading
from ledger.store.snapshot import Snapshot
from ledger.valuation.engine import scenario_losses
from ledger.valuation.results import Results, results_of
from ledger.valuation.valuation import value

CONNECT_SECONDS = 20


def partitions(events: Events, most: int) -> list[Ints]:
    """Parts of about `most` instruments. Each family stays together."""
    family = families(events)
    part = (np.cumsum(np.bincount(family)) - 1)[family] // most
    return [rows for _, rows in groups(part)] or [np.zeros(0, dtype=int)]


def _results(events: Events, part: Ints, day: int) -> Results:
    results = results_of(value(events, day))
    return results | {"instrument": part[results["instrument"]].astype(np.int32)}


def _scenario_losses(events: Events, part: Ints, day: int) -> dict[str, int]:
    return scenario_losses(events, day)


def _on_a_worker(part: Ints, book: tuple, work: Callable[..., Any], arguments: tuple) -> Any:
    """A refusal comes back as a value, so that all the parts' problems are listed together."""
    path, commit, expected, version, rulebook, unrecorded = book
    try:
        if version != VERSION:
            raise Refusal(say("cluster.other_release", found=VERSION, wanted=version))
        with reading(path) as connection:
            snapshot = Snapshot.read(path, connection).at(commit)
        snapshot = replace(snapshot, keeps_columns=False, rulebook=rulebook, unrecorded=unrecorded)
        if snapshot.head.hash != expected:
            raise Refusal(say("cluster.other_book", path=path))
        return work(snapshot.events.only(part, same_borrowers=True), part, *arguments)
    except LedgerError as error:
        return error if isinstance(error, Refusal) else Refusal(error.message)
    finally:
        # Lazy columns refer to their owners, so a finished part would stay in memory for long.
        gc.collect()


class OnCluster:
    """The `Engine` for the Dask scheduler at an address."""

    def __init__(self, address: str) -> None:
        self._address = address

    def results(self, snapshot: Snapshot, day: int) -> Results:
        """The model's results on the day, joined from the workers' parts."""
        parts = self.by_parts(snapshot, _results, day)
        whole = {name: joined([part[name] for part in parts]) for name in parts[0]}
        order = np.argsort(whole["instrument"], kind="stable")
        return {name: values.take(order) for name, values in whole.items()}

    def scenario_losses(self, snapshot: Snapshot, day: int) -> dict[str, int]:
        """The ECL under each scenario alone, summed over the workers' parts."""
        parts = self.by_parts(snapshot, _scenario_losses, day)
        return {name: sum(part[name] for part in parts) for name in parts[0]}

    def by_parts(self, snapshot: Snapshot, work: Callable[..., Any], *arguments: Any) -> list[Any]:
        """The work's answer for each part. A missing Dask or a failed worker is refused."""
        try:
            from distributed import Client, KilledWorker, as_completed
        except ImportError:
            raise Refusal(say("cluster.not_installed")) from None
        head = snapshot.head
        path = snapshot.path.resolve()
        book = path, head.id, head.hash, VERSION, snapshot.rulebook, snapshot.unrecorded
        try:
            with Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False) as client:
                client.wait_for_workers(1, timeout=CONNECT_SECONDS)
                threads = sum(client.nthreads().values())
                parts = partitions(snapshot.events, _partition_size(snapshot.events.size, threads))
                tasks = [
                    client.submit(_on_a_worker, p, book, work, arguments, pure=False) for p in parts
                ]
                for done, _ in enumerate(as_completed(tasks, loop=client.loop), 1):
                    progress.report(say("cluster.progress"), done, len(tasks))
                found = client.gather(tasks)
        except (OSError, ValueError, KilledWorker) as error:
            raise Refusal(say("cluster.unfinished", address=self._address, error=error)) from error
        if refusals := [part for part in found if isinstance(part, Refusal)]:
            problems = dict.fromkeys(
                problem for refusal in refusals for problem in refusal.problems
            )
            repeats = sum(len(refusal.problems) for refusal in refusals) - len(problems)
            raise Refusal(problems, sum(refusal.total for refusal in refusals) - repeats)
        return list(found)


def _partition_size(instruments: int, threads: int) -> int:
    """Small enough for a worker's memory, and for every thread to have work."""
    setting = os.environ.get("ECL_LEDGER_PARTITION", "500000")
    if not setting.isdecimal() or int(setting) == 0:
        raise Refusal(say("cluster.bad_partition", setting=setting))
    return max(min(int(setting), -(-instruments // max(threads, 1))), 1)
