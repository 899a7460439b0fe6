"""Working on the parts of a book on the workers of a Dask cluster."""

import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from functools import partial

from ledger.core.errors import Refusal
from ledger.core.scratch import partition_size
from ledger.core.version import VERSION
from ledger.events.log import Events
from ledger.messages import language, say
from ledger.parts.jobs import Task
from ledger.parts.parcels import is_sent_in_full, on_a_worker, parcel
from ledger.parts.runner import Workers, perform
from ledger.parts.split import Part, Split
from ledger.valuation.engine import Engine

CONNECT_SECONDS = 20


class OnCluster(Engine):
    """The `Engine` for the Dask scheduler at an address."""

    def __init__(self, address: str) -> None:
        self._address = address

    def splits(self, instruments: int, usually_above: int = 0) -> bool:
        """Always, so that every worker has work."""
        return True

    def split_ahead(self, events: Events) -> None:
        """Nothing, since the parts depend on how many workers there turn out to be."""

    @contextmanager
    def workers(self, events: Events) -> Iterator[Workers]:
        """The cluster's threads. A missing Dask, or a cluster that fails, is refused."""
        try:
            from distributed import Client, KilledWorker
            from distributed.comm import resolve_address
        except ImportError:
            raise Refusal(say("cluster.not_installed")) from None
        try:
            # A client that is given an unknown scheme fails at once, and then hangs as it closes.
            resolve_address(self._address)
            client = Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise self._refusal("cluster.unreachable", error) from error
        try:
            with client:
                client.wait_for_workers(1, timeout=CONNECT_SECONDS)
                threads = max(sum(client.nthreads().values()), 1)
                # Two parts for each thread, and the one that is done here.
                most = max(min(partition_size(), -(-events.size // (2 * threads + 1))), 1)
                yield Workers(threads + 1, most, partial(_start, client.get_executor(pure=False)))
        except (OSError, ValueError, CancelledError, KilledWorker) as error:
            raise self._refusal("cluster.unfinished", error) from error
        except (ImportError, RuntimeError) as error:  # What it was sent could not be unpickled.
            raise self._refusal("cluster.other_software", error) from error

    def _refusal(self, code: str, error: BaseException) -> Refusal:
        return Refusal(say(code, address=self._address, error=" ".join(str(error).split())))


def _start(executor: Executor, split: Split, part: Part, tasks: list[Task]) -> Future:
    if part.number == 0 and not all(is_sent_in_full(b, split.events) for b in split.blocks):
        # The first part is done here, which shows what columns the others must be sent.
        done: Future = Future()
        done.set_result(perform(part.events, tasks, language()))
        return done
    with warnings.catch_warnings():
        # The scheduler keeps each parcel until it is done, and so can give it to another worker.
        warnings.filterwarnings("ignore", "Sending large graph")  # not a message
        return executor.submit(on_a_worker, VERSION, parcel(split, part, tasks))
