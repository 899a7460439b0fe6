"""The entries that take the general ledger from one balance of the allowance to the next."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ledger.events.choices import POCI
from ledger.events.log import Events
from ledger.policy.policy import Policy
from ledger.projections.arrivals import tapes
from ledger.rollforward import flows
from ledger.rollforward.lines import COMPONENTS, LINES, line_code
from ledger.rollforward.period import Period
from ledger.rollforward.restating import restated_gross

Debits = dict[str, int]


def _up_to_the_opening(period: Period, first_day: int) -> Iterator[tuple[Period, int]]:
    """Late entries are what those days hold as known at the closing, less as they were sealed."""
    for view, sign in ((period.closing, 1), (period.opening, -1)):
        end = replace(view, day=period.opening.day, seal=None)
        yield Period(replace(end, day=first_day - 1), end), sign


def by_class(
    period: Period, flow: Callable[[Events, int, int], flows.Flow], late: bool = False
) -> Debits:
    """A flow's total in the period or, with `late`, what came late for earlier ones."""
    parts = [(period, 1)]
    if late:
        parts = [*_up_to_the_opening(period, period.late_from)] if period.late_from else []
    totals: Debits = {}
    for part, sign in parts:
        # What happened before first adoption is no business of the new rules.
        adopted_on = None if flow is flows.previous_reserves else part.adopted_on
        found = flow(part.closing.events, adopted_on or part.opening.day, part.closing.day)
        for code in np.unique(found["class"]):
            name = period.closing.events.words[code]
            totals[name] = totals.get(name, 0) + sign * int(
                found["amount"][found["class"] == code].sum()
            )
    return dict(sorted(totals.items()))


def _loaded_late(period: Period) -> Counter[tuple[int, int]]:
    """By class and component: late entries that change an opening load, and so are no charge."""
    changes: Counter[tuple[int, int]] = Counter()
    if not (late_from := period.late_from):
        return changes
    loads = set(period.closing.events.rows("adoption")["date"].tolist())
    for view in (period.opening, period.closing):
        loads |= {*{mark.source: mark.day for mark in reversed(tapes(view.events))}.values()}
    if any(late_from <= day <= period.opening.day for day in loads):
        first_day = min(block.first_day for block in period.closing.events.recorded)
        for part, sign in _up_to_the_opening(period, first_day):
            table = part.table
            for row in np.flatnonzero(table["line"] == line_code("opening_load")):
                cell = table["class"][row], table["component"][row]
                changes[cell] += sign * int(table["allowance"][row])
    return changes


def entries(period: Period) -> Iterator[tuple[str, str, Debits]]:
    table, words = period.table, period.closing.events.words
    policy = period.closing.policy or Policy(framework="ifrs9")
    line = np.array(["", *LINES])[table["line"]]

    for late in (False, True):
        for name, amount in by_class(period, flows.previous_reserves, late).items():
            debits = {"previous_reserve": amount, "opening_equity": -amount}
            yield name, "Release of the reserve before adoption", debits
    loaded_late = _loaded_late(period)
    for code in sorted(
        {*table["class"], *(code for code, _ in loaded_late)}, key=words.__getitem__
    ):
        for component, account in zip(COMPONENTS[:2], ("allowance", "provision"), strict=True):
            own = (table["class"] == code) & (table["component"] == COMPONENTS.index(component) + 1)

            def total(where: np.ndarray, column: str = "allowance") -> int:
                return int(table[column][own & where].sum())

            # Under IFRS 9, interest on an impaired asset is earned on its net amount (5.4.1).
            impaired = np.isin(table["stage"], [3, POCI]) & (component == "drawn")
            net_interest = (line == "unwind") & impaired & (policy.framework == "ifrs9")
            apart = np.isin(line, ["opening", "closing", "opening_load", "fx", "write_offs"])
            late_load = loaded_late[code, COMPONENTS.index(component) + 1]
            for memo, role, amount in (
                ("Opening load", "opening_equity", total(line == "opening_load") + late_load),
                ("Net charge or release", "impairment", total(~apart & ~net_interest) - late_load),
                ("Interest on impaired assets, to the net amount", "interest", total(net_interest)),
                ("Exchange differences", "exchange", total(line == "fx")),
            ):
                yield words[code], memo, {role: amount, account: -amount}
            if component == "drawn":
                used, gross = -total(line == "write_offs"), -total(line == "write_offs", "gross")
                debits = {"allowance": used, "direct_write_off": gross - used, "gross": -gross}
                yield words[code], "Write-offs", debits

    for late in (False, True):
        for name, amount in by_class(period, restated_gross, late).items():
            debits = {"gross": amount, "opening_equity": -amount}
            yield name, f"Gross amount under a new policy{' recorded late' * late}", debits
    # The allowance side of a late write-off is already in the charge, as a late entry.
    for name, amount in by_class(period, flows.write_offs, late=True).items():
        yield name, "Write-offs recorded late", {"impairment": amount, "gross": -amount}
    for late in (False, True):
        when = " recorded late" * late
        for name, amount in by_class(period, flows.recoveries, late).items():
            yield name, f"Recoveries{when}", {"cash": amount, "recoveries": -amount}
        for name, amount in by_class(period, flows.modifications, late).items():
            yield name, f"Modifications{when}", {"gross": amount, "modification": -amount}
        for name, amount in by_class(period, flows.impaired_surpluses, late).items():
            debits = {"gross": amount, "impairment": -amount}
            yield name, f"Cash beyond a POCI asset's gross amount{when}", debits
        for name, amount in by_class(period, flows.impaired_shortfalls, late).items():
            debits = {"impairment": amount, "gross": -amount}
            yield name, f"Cash short of a POCI asset's gross amount{when}", debits
