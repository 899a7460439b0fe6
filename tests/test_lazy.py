from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from ledger.core.lazy import cached_property


def test_two_instances_work_out_the_same_attribute_at_once_and_each_keeps_its_own():
    both = Barrier(2, timeout=20)

    class Day:
        @cached_property
        def arrival(self):
            return both.wait()

    days = [Day(), Day()]
    with ThreadPoolExecutor(2) as pool:
        arrivals = list(pool.map(lambda day: day.arrival, days))

    assert sorted(arrivals) == [0, 1]
    assert [day.arrival for day in days] == arrivals
