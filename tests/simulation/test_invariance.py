"""What must change no figure."""

import random
from dataclasses import replace

import pytest

from ledger import Book
from tests.simulation.histories import random_history
from tests.simulation.lives import random_day
from tests.simulation.snapshots import mistaken
from tests.simulation.twins import Twins, seeds


def figures(book, days, **options):
    """Each date's table, and the roll-forward from the first to the last."""
    tables = [book.ecl(day, **options) for day in days]
    tables.append(book.rollforward(days[0], days[-1], by_instrument=True, **options))
    return [sorted(table.to_csv(index=False).splitlines()) for table in tables]


@pytest.mark.parametrize("seed", seeds(1, first=2))
def test_row_order_and_the_split_into_commits_change_no_figure(simulated, tmp_path, seed):
    history, twins, days = simulated(seed)
    rng, other = random.Random(seed), Twins(tmp_path / "a.book", history.currency)
    for policy in reversed(history.policies):
        other.set_policy(policy)

    # A commit must be sound by itself, so balances come in order of date. The rest need not.
    loose = ("rating", "arrears", "collateral", "flag", "judgement", "overlay")
    cuts, commits = sorted(random_day(rng) for _ in range(3)), [[] for _ in range(5)]
    for event in rng.sample(history.events, len(history.events)):
        earliest = sum(event["date"] > cut for cut in cuts)
        if event["event"] == "rebuttal":
            commits[4].append(event)
        else:
            commits[rng.randint(earliest, 3) if event["event"] in loose else earliest].append(event)
    for events in commits:
        other.import_events(events)
    for tape in history.tapes:
        rows = rng.sample(list(tape.rows.items()), len(tape.rows))
        other.import_tape(replace(tape, rows=dict(rows)))
    other.import_events(history.backdated[::-1])

    assert figures(other.book, days[1::2]) == figures(twins.book, days[1::2])


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.soak
def test_the_order_of_tapes_and_their_corrections_change_no_figure(tmp_path, seed):
    history = replace(random_history(seed, borrowers=0, exits_written_off=False), backdated=[])
    rng, tapes = history.rng, history.tapes
    wrong = [mistaken(rng, tape) for tape in rng.sample(tapes, 2)]
    in_order = Twins.of(tmp_path / "a.book", history)
    shuffled = Twins.of(
        tmp_path / "b.book", replace(history, tapes=wrong + rng.sample(tapes, len(tapes)))
    )

    days = sorted({tape.date for tape in rng.sample(tapes, 3)} | {random_day(rng)})
    assert figures(shuffled.book, days) == figures(in_order.book, days)
    assert shuffled.disagreements(days[-1]) == {}


@pytest.mark.parametrize("seed", seeds(1, first=2))
def test_a_later_commit_changes_no_earlier_answer(tmp_path, seed):
    history = random_history(seed, borrowers=4, exits_written_off=False)
    first, *later = history.tapes[::-1]
    early = replace(history, policies=history.policies[:1], tapes=[first], backdated=[])
    early.events = [event for event in history.events if event["event"] != "rebuttal"]
    twins, days = Twins.of(tmp_path / "a.book", early), history.days(3)
    commit, answers = max(twins.record.commits), figures(twins.book, days)

    for policy in history.policies[1:]:
        twins.set_policy(policy)
    for tape in later:
        twins.import_tape(tape)
    late = {"date": days[0], "event": "rating", "borrower": "B0", "grade": "X"}
    twins.import_events([late | {"ref": "late"}])
    twins.book.reverse_commit(commit, "the wrong file")

    assert figures(twins.book, days, known_at=commit) == answers
    assert figures(twins.book, days) != answers


@pytest.mark.parametrize("seed", seeds(1, first=2))
def test_collateral_changes_no_stage(simulated, tmp_path, seed):
    history, secured, days = simulated(seed)

    def without(events):
        return [event for event in events if event["event"] != "collateral"]

    tapes = [
        replace(tape, rows={name: row | {"collateral": None} for name, row in tape.rows.items()})
        for tape in history.tapes
    ]
    bare = replace(history, events=without(history.events), tapes=tapes)
    unsecured = Twins.of(tmp_path / "a.book", replace(bare, backdated=without(history.backdated)))

    for day in days[2:]:
        ours, theirs = (twins.book.ecl(day) for twins in (secured, unsecured))
        columns = ["instrument", "stage", "reason"]
        assert ours[columns].to_csv() == theirs[columns].to_csv()
    assert ours["collateral"].sum() > theirs["collateral"].sum() == 0


@pytest.mark.parametrize("seed", seeds(1, first=2))
def test_an_export_imports_into_an_empty_book_with_the_same_figures(simulated, tmp_path, seed):
    history, twins, days = simulated(seed)
    twins.book.export().to_csv(tmp_path / "export.csv", index=False)

    copy = Book.create(tmp_path / "a.book", history.currency, actor="tester")
    copy.import_events(tmp_path / "export.csv")

    assert figures(copy, days[1::2]) == figures(twins.book, days[1::2])
