"""Which of the instruments that a tape drops are taken as written off."""

from dataclasses import replace
from math import inf

from tests.reference.staging import backstop, evidence


def impaired_exits(record, tape):
    """Those that meet a stage 3 condition on its date, but for having matured since the last."""
    facts = record.known()
    earlier = [t for _, t in facts.tapes if t.source == tape.source and t.date < tape.date]
    if not tape.write_off_exits or not earlier:
        return frozenset()
    seen = earlier[-1]
    gone = [facts.position(name, tape.date) for name in seen.rows.keys() - tape.rows.keys()]
    deferred = [
        {"event": "amendment", "instrument": each.name, "date": tape.date, "maturity": tape.date}
        for each in gone
        if each.maturity and seen.date <= each.maturity < tape.date
    ]
    judging = replace(record, commits=record.commits | {inf: deferred}).known()
    return frozenset(
        each.name
        for each in gone
        if evidence(each) or backstop(judging, each.name, tape.date)[0] == 3
    )
