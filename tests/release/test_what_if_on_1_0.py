"""A what-if on a close by release 1.0 uses today's rules, and shows their effect apart."""

from tests.what_if.conftest import figures

DAY, SEALED = "2025-06-30", 940_348


def test_the_policy_in_force_as_a_draft_gives_only_corrections(old_book):
    book = old_book()
    before, today = book.path.read_bytes(), book.allowance(DAY, known_at="latest")

    found = figures(book, DAY, policies={"same": book.policy(DAY)}, shocks={"notches": 0})
    steps = {row: cells["total"] for row, cells in found["causes.bridge:same"].items()}
    assert steps == {"in_force": SEALED, "corrections": today - SEALED, "draft": today}
    assert found["sensitivities.totals"]["corrections"]["ecl"] == today - SEALED
    assert "An earlier release" in book.ecl(DAY, policy=book.policy(DAY)).attrs["notices"][-1]
    assert book.path.read_bytes() == before
