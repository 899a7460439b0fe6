"""Staging many days at once gives what staging the whole book day by day gives."""

import random

import numpy as np
import pytest

from ledger.core.dates import day_of, iso
from ledger.events.choices import STAGES
from ledger.impairment.staging import batches
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.cures import cured_between
from ledger.impairment.staging.dated import impaired_on, stage_on
from ledger.impairment.staging.stages import stage
from ledger.projections.families import families
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions

FIRST, DAYS, LOANS = day_of("2025-01-01"), 240, 24
APPROVED = {"reason": "reviewed", "approver": "committee"}
CATEGORIES = {"A": "middle", "B": "assess", "C": "watch", "X": "doubtful"}
STAGINGS = [
    {"rules": ["notches", "forbearance"], "notches": 2, "forbearance_months": {"stage_3": 1}},
    {"rules": ["default_spreads", "per_borrower"], "probation_months": 1, "stage_3_months": 2},
    {"rules": ["lifetime_pd"], "pd_ratio": 2, "forbearance_months": 2},
    {"rules": ["borrower_category"], "rebut": "eligible", "probation_months": {"stage_3": 2}},
    {"arrears": "schedule"},
]


def life(chance, number, made):
    """One loan's events. `made` has the days on which the earlier loans were made."""
    name, borrower, day = f"L{number}", f"B{chance.randrange(LOANS)}", made[-1]
    terms = {"amount": 1200, "rate": 0, "maturity": iso(day + chance.choice([40, 360, 360]))}
    if chance.random() < 0.2:
        terms["repayment"] = "equal_principal"
    if (older := [n for n, then in enumerate(made) if then < day]) and chance.random() < 0.2:
        terms["refinances"] = f"L{chance.choice(older)}"
    own = {"date": iso(day), "instrument": name}
    yield own | {"event": "origination", "borrower": borrower} | terms
    yield own | {"event": "rating", "grade": "A"}
    for later in sorted(chance.sample(range(day + 1, FIRST + DAYS), 8)):
        own = {"date": iso(later), "instrument": name}
        either = chance.choice([own, own, {"date": iso(later), "borrower": borrower}])
        judged = APPROVED | {"expires": iso(later + chance.randrange(40))}
        yield chance.choice(
            [
                either | {"event": "rating", "grade": chance.choice("AABCX")},
                either | {"event": "flag", "impaired": chance.choice(["yes", "no", "no"])},
                either | {"event": "flag", "forborne": chance.choice(["yes", "no"])},
                either | {"event": "judgement", "stage": chance.choice("123")} | judged,
                own | {"event": "rebuttal", "presumption": "default"} | judged,
                own | {"event": "arrears", "due_since": iso(later - chance.randrange(100))},
                own | {"event": "arrears"},
                own | {"event": "modification", "maturity": iso(later + 300)},
                own | {"event": "amendment", "borrower": f"B{chance.randrange(LOANS)}"},
                own | {"event": chance.choice(["repayment"] * 3 + ["write_off"]), "amount": 140},
            ]
        )


@pytest.mark.parametrize("seed", range(len(STAGINGS)))
@pytest.mark.soak
def test_pairs_and_cures_agree_with_each_day_staged_alone(new_book, monkeypatch, seed):
    monkeypatch.setattr(batches, "_FEW", 2)
    chance, book = random.Random(seed), new_book()
    grades = [
        {"name": name, "pd": 0.01 * 2**place, "category": category}
        for place, (name, category) in enumerate(CATEGORIES.items())
    ]
    for on, staging in (("2025-01-20", seed), ("2025-06-10", chance.randrange(99))):
        book.use(on, STAGINGS[staging % len(STAGINGS)], framework="asbj", grades=grades)
    made = [FIRST + chance.randrange(120) for _ in range(LOANS)]
    book.import_events(book.rows([r for n in range(LOANS) for r in life(chance, n, made[: n + 1])]))
    events = book._session.snapshot().events
    contexts = (
        StagingContext(Positions(events, d), nearest_policy(events, d))
        for d in range(FIRST, FIRST + DAYS)
    )
    daily = [stage(context).stages.stage for context in contexts]
    stages, random_numbers = np.array(daily), np.random.default_rng(seed)

    # A few loans have many of the days, as a daily reset would give them.
    loans = np.minimum(random_numbers.geometric(0.15, 200) - 1, LOANS - 1)
    days = random_numbers.integers(DAYS, size=len(loans))
    assert set(stages[days, loans]) == {1, 2, 3}
    assert (stage_on(events, loans, FIRST + days) == stages[days, loans]).all()
    assert (impaired_on(events, loans, FIRST + days) == (stages[days, loans] == 3)).all()

    loans, days = np.arange(LOANS).repeat(5), random_numbers.integers(DAYS, size=5 * LOANS)
    until = np.minimum(days + random_numbers.integers(90, size=len(days)), DAYS - 1)
    cures = np.cumsum(np.diff((stages == 3).astype(int), axis=0, prepend=0) < 0, axis=0)
    cured = cures[until, loans] > cures[days, loans]
    assert cured.any()
    assert (cured_between(events, loans, FIRST + days, FIRST + until) == cured).all()

    history = book.history(events.names["instrument"][LOANS - 1], iso(FIRST + DAYS - 1))
    turns = [d for d in range(made[-1] - FIRST + 1, DAYS) if daily[d][-1] != daily[d - 1][-1]]
    assert [(str(row.date)[:10], row.stage) for row in history.itertuples()][1:] == [
        (iso(FIRST + day), STAGES[daily[day][-1] - 1]) for day in turns
    ]


def test_a_missed_instalment_counts_only_in_a_segment_that_derives_arrears(book):
    book.use(segments={"small": {"staging": {"arrears": "schedule"}}})
    for name, terms in (("a", {"class": "small"}), ("b", {"segment": "small"}), ("c", {})):
        book.lend(name, 1200, on="2025-01-31", repayment="equal_principal", **terms)
    events, days = book._session.snapshot().events, np.full(3, day_of("2025-02-28") + 90)

    assert impaired_on(events, np.arange(3), days).tolist() == [True, True, False]
    assert not impaired_on(events, np.arange(3), days - 1).any()


def test_a_family_is_linked_through_any_number_of_borrowers_and_refinancings(book):
    for name, borrower in (("a", "P"), ("alone", "S"), ("b", "Q"), ("c", "R"), ("d", "R")):
        book.lend(name, 1, on="2025-01-31", borrower=borrower)
    book.record("amendment", "d", on="2025-02-28", borrower="Q")
    book.lend("e", 1, on="2025-02-28", borrower="P", refinances="c")

    assert families(book._session.snapshot().events).tolist() == [0, 1, 0, 0, 0, 0]
