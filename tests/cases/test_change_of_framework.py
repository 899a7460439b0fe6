"""What a new framework does to the allowance is no charge of the year (IAS 8.22).

The loan is 1,000,000 at 0% with two years to run, made to a borrower on watch with a PD of 5%.
"""

import pytest

GRADES = [{"name": "W", "pd": 0.05, "category": "watch"}]
EVE, DAY = "2025-12-31", "2026-01-01"


@pytest.mark.parametrize(
    ("simplified", "before"),
    [({}, 39_000), ({"average_life_months": {"watch": 36}}, 57_050)],
)
@pytest.mark.parametrize(("lgd", "charge"), [(0.4, 0), (0.5, 5_000)])
def test_leaving_the_borrower_categories(new_book, simplified, before, lgd, charge):
    """Stage 2 was 40% × (1 - 0.95²), or 0.95³. With no rise in risk, IFRS 9 takes 40% × 5%."""
    book, by_category = new_book(), {"rules": ["borrower_category"]}
    book.use("2024-01-01", by_category, {"lgd": 0.4, **simplified}, framework="asbj", grades=GRADES)
    book.use(DAY, {"rules": ["notches"], "notches": 1}, {"lgd": lgd}, grades=GRADES)
    book.lend("L1", 1_000_000, on="2024-12-31", grade="W", maturity="2027-12-31")

    assert book.allowance(EVE) == before
    assert book.posted("Opening equity", EVE, "2026-01-31") == 20_000 - before
    assert book.posted("Impairment loss", EVE, "2026-01-31") == charge


def test_a_loan_that_stays_in_stage_2_loses_its_average_life(new_book):
    book, average = new_book(), {"lgd": 0.4, "average_life_months": {"watch": 36}}
    book.use(
        "2024-01-01", {"rules": ["borrower_category"]}, average, framework="asbj", grades=GRADES
    )
    book.use(DAY, {"rules": ["watchlist"]}, {"lgd": 0.4}, grades=GRADES)
    book.lend("L1", 1_000_000, on="2024-12-31", grade="W", maturity="2027-12-31")
    book.record("flag", "L1", on="2025-06-30", watchlist="yes")

    assert book.posted("Opening equity", EVE, DAY) == 39_000 - 57_050
    assert book.posted("Impairment loss", EVE, DAY) == 0


def changed(new_book, old, new):
    """The book of that loan, with one policy's keys until the eve and then another's."""
    book = new_book()
    for day, keys in (("2024-01-01", old), (DAY, new)):
        book.use(day, **{"measurement": {"lgd": 0.4}, "grades": GRADES} | keys)
    book.lend("L1", 1_000_000, on="2024-12-31", grade="W", maturity="2027-12-31")
    return book


def equity_and_charge(book, end=DAY):
    return tuple(book.posted(name, EVE, end) for name in ("Opening equity", "Impairment loss"))


def test_probation_does_not_hold_the_old_frameworks_stage(new_book):
    old = {"framework": "asbj", "staging": {"rules": ["borrower_category"]}}
    new = {"staging": {"rules": ["notches"], "notches": 1, "probation_months": 3}}
    book = changed(new_book, old, new)

    assert book.stages("2026-01-31") == {"L1": "1"}
    assert equity_and_charge(book, "2026-04-30") == (20_000 - 39_000, 0)


def test_probation_holds_what_the_new_framework_would_have_found(new_book):
    new = {"staging": {"rules": ["watchlist"], "probation_months": 3}}
    book = changed(new_book, {"framework": "asbj"}, new)
    book.record("flag", "L1", on="2025-11-10", watchlist="yes")
    book.record("flag", "L1", on="2025-12-10", watchlist="no")

    assert [book.stages(day)["L1"] for day in (EVE, "2026-02-28", "2026-03-31")] == ["1", "2", "1"]
    assert equity_and_charge(book) == (39_000 - 20_000, 0)


@pytest.mark.parametrize("added", [[], [{"name": "Z", "pd": 0.5}]])
def test_a_stage_that_a_new_pd_brings_is_a_charge(new_book, added):
    """At 20% a year, stage 2 is 40% × (1 - 0.8²)."""
    by_pd = {"staging": {"rules": ["lifetime_pd"], "pd_ratio": 2}}
    dearer = {"grades": [{"name": "W", "pd": 0.2}, *added]}
    book = changed(new_book, by_pd | {"framework": "asbj"}, by_pd | dearer)

    assert equity_and_charge(book) == (0, 144_000 - 20_000)


def test_an_average_life_goes_by_the_new_policys_categories(new_book):
    new = {"framework": "asbj", "staging": {"rules": ["borrower_category"]}}
    new["measurement"] = {"lgd": 0.4, "average_life_months": {"watch": 36}}
    book = changed(new_book, {"grades": [{"name": "W", "pd": 0.05}]}, new)

    assert equity_and_charge(book) == (57_050 - 20_000, 0)


def test_a_central_scenario_may_have_a_new_name(new_book):
    """Weighted, the PD was 75% × 5% + 25% × 15%, which gave 30,000."""
    down = {"name": "down", "weight": 0.25, "pd_multiplier": 3}
    old, new = ({"scenarios": [{"name": name, "weight": 0.75}, down]} for name in ("b25", "b26"))
    new |= {"framework": "asbj", "measurement": {"lgd": 0.4, "central_scenario": "b26"}}

    assert equity_and_charge(changed(new_book, old, new)) == (20_000 - 30_000, 0)


@pytest.mark.parametrize(("old", "new", "loss"), [("ifrs9", "asbj", 0), ("asbj", "ifrs9", 124_343)])
def test_a_modification_after_the_change_is_shown_as_it_was_posted(loan, old, new, loss):
    """Three coupons are cut by 50,000, which is worth 124,343 at 10%."""
    book = loan({"framework": old}, rate=0.1, frequency=12, maturity="2028-12-31")
    book.use("2025-12-01", framework=new)
    book.record("modification", "L1", on="2025-12-31", rate=0.05)

    lines = book.lines("2025-11-30", "2025-12-31", "gross")
    moved = {line: amount for line, amount in lines.items() if line not in ("opening", "closing")}
    assert moved == ({"modifications": -loss} if loss else {})

    book.record("write_off", "L1", on="2025-12-31", amount=1_000_000)
    assert "parameters" not in book.lines("2025-11-30", "2025-12-31")
