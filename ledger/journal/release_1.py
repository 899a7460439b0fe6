"""The journal as release 1.0 gave it, for the closes that it sealed.

Those entries were posted, so this never changes. The next period's corrections make up for it.
"""

from collections.abc import Iterator

import numpy as np

from ledger.events.choices import Stage
from ledger.journal.late_entries import by_class, loaded_late
from ledger.policy.policy import NO_POLICY
from ledger.rollforward import flows
from ledger.rollforward.lines import COMPONENTS, LINES
from ledger.rollforward.period import Period
from ledger.rollforward.policy_transition import restated_gross

Debits = dict[str, int]


def entries(period: Period) -> Iterator[tuple[str, str, Debits]]:
    """Each entry's class, the code of its memo, and its debits by account."""
    table, words = period.table, period.closing.events.words
    policy = period.closing.policy or NO_POLICY
    line = np.array(["", *LINES])[table["line"]]

    for late in (False, True):
        for name, amount in by_class(period, flows.previous_reserves, late).items():
            debits = {"previous_reserve": amount, "opening_equity": -amount}
            yield name, "previous_reserve", debits
    late_loads = loaded_late(period)
    for code in sorted({*table["class"], *(code for code, _ in late_loads)}, key=words.__getitem__):
        for component, account in zip(COMPONENTS[:2], ("allowance", "provision"), strict=True):
            own = (table["class"] == code) & (table["component"] == COMPONENTS.index(component) + 1)

            def total(where: np.ndarray, column: str = "allowance") -> int:
                return int(table[column][own & where].sum())

            # Under IFRS 9, interest on an impaired asset is earned on its net amount (5.4.1).
            impaired = np.isin(table["stage"], [3, Stage.POCI]) & (component == "drawn")
            net_interest = (line == "unwind") & impaired & (policy.standard.net_interest_in_stage_3)
            apart = np.isin(line, ["opening", "closing", "opening_load", "fx", "write_offs"])
            late_load = late_loads[code, COMPONENTS.index(component) + 1]
            for memo, role, amount in (
                ("opening_load", "opening_equity", total(line == "opening_load") + late_load),
                ("net_charge", "impairment", total(~apart & ~net_interest) - late_load),
                ("net_interest", "interest", total(net_interest)),
                ("exchange", "exchange", total(line == "fx")),
            ):
                yield words[code], memo, {role: amount, account: -amount}
            if component == "drawn":
                used, gross = -total(line == "write_offs"), -total(line == "write_offs", "gross")
                debits = {"allowance": used, "direct_write_off": gross - used, "gross": -gross}
                yield words[code], "write_offs", debits

    for late in (False, True):
        for name, amount in by_class(period, restated_gross, late).items():
            debits = {"gross": amount, "opening_equity": -amount}
            yield name, "restated.late" if late else "restated", debits
    # The allowance side of a late write-off is already in the charge, as a late entry.
    for name, amount in by_class(period, flows.write_offs, late=True).items():
        yield name, "write_offs.late", {"impairment": amount, "gross": -amount}
    for late in (False, True):
        when = ".late" if late else ""
        for name, amount in by_class(period, flows.recoveries, late).items():
            yield name, f"recoveries{when}", {"cash": amount, "recoveries": -amount}
        for name, amount in by_class(period, flows.modifications, late).items():
            yield name, f"modifications{when}", {"gross": amount, "modification": -amount}
        for name, amount in by_class(period, flows.impaired_surpluses, late).items():
            debits = {"gross": amount, "impairment": -amount}
            yield name, f"surpluses{when}", debits
        for name, amount in by_class(period, flows.impaired_shortfalls, late).items():
            debits = {"impairment": amount, "gross": -amount}
            yield name, f"shortfalls{when}", debits
