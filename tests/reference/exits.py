"""Which of the instruments that a tape drops are taken as written off."""

from tests.reference.staging import backstop


def impaired_exits(facts, tape):
    """Those that met a stage 3 condition, with arrears as last seen. Settled as it is loaded."""
    earlier = [t for _, t in facts.tapes if t.source == tape.source and t.date < tape.date]
    if not tape.write_off_exits or not earlier:
        return frozenset()
    seen = earlier[-1]
    judging = facts.supposing(seen.date, facts.policy(tape.date))
    return frozenset(
        name
        for name in seen.rows.keys() - tape.rows.keys()
        if facts.position(name, seen.date).written_off or backstop(judging, name, seen.date)[0] == 3
    )
