"""A group's balances and movements, against figures worked by hand from `conftest.py`."""

import json
from decimal import Decimal

import pandas as pd
import pytest

from ledger import Refusal
from tests.conftest import GRADES
from tests.groups.conftest import END, MIDDLE, START, US_GRADES, US_TERMS, close, lines


def posted(group, *period, **options):
    rows = group.journal(*(period or (START, END)), **options)
    net = (rows["debit"] - rows["credit"]).groupby([rows["memo"], rows["account"]]).sum()
    return {key: amount for key, amount in net.items() if amount}


def us_policy(book, lgd, name="us-ifrs.toml"):
    grades = "".join(
        f'[[grades]]\nname = "{g["name"]}"\n'
        + (f"pd = {g['pd']}\n" if "pd" in g else "default = true\n")
        for g in US_GRADES
    )
    text = f'framework = "ifrs9"\n[measurement]\nlgd = {lgd}\ndiscount = "none"\n{grades}'
    book.path.with_name(name).write_text(text)
    return name


def test_balances_are_eliminated_mapped_and_translated_at_the_closing_rate(group):
    columns = ["entity", "instrument", "class", "grade", "currency", "gross", "ecl"]

    assert group.ecl(END)[columns].to_numpy().tolist() == [
        ["Bank", "L1", "corporate", "A", "JPY", 800_000, 4000],
        ["US Inc", "L1", "corporate", "A", "USD", 550_000, 5500],
        ["US Inc", "L3", "cards", "C", "USD", 220_000, 11_000],
    ]
    assert group.ecl(END).attrs["notices"] == ()


def test_movements_are_at_each_closes_average_rate_and_the_rest_is_translation(group):
    assert lines(group, by_closes=True) == {
        "opening": 5000 + 100 * 100,
        "exposure": -1000,
        "remeasurement": 450 * 110,
        "new": 100 * 115,
        "credit_risk": 500 * 115,
        "write_offs": -1000 * 115,
        "translation": 100 * (120 - 100)
        + 450 * (120 - 110)
        + 550 * (110 - 120)
        - 400 * (110 - 115),
        "closing": 4000 + 150 * 110,
    }
    assert lines(group, measure="gross", by_closes=True)["translation"] == 55_000


def test_each_cell_ends_with_its_closing_balance_and_instruments_keep_their_entity(group):
    rows = group.rollforward(START, END, by_closes=True, by_instrument=True)
    own = rows[rows["instrument"] == "L1"]

    assert own[["entity", "line", "allowance"]].to_numpy().tolist() == [
        ["Bank", "opening", 5000],
        ["Bank", "exposure", -1000],
        ["Bank", "closing", 4000],
        ["US Inc", "opening", 5000],
        ["US Inc", "translation", 500],
        ["US Inc", "closing", 5500],
    ]


def test_the_group_file_may_translate_movements_at_the_closing_rate(bank, us, group_of):
    found = lines(group_of(bank, us, US_TERMS, top='translation = "closing"'))

    assert (found["write_offs"], found["translation"]) == (-110_000, 100 * (110 - 100))


def test_each_instrument_is_rounded_on_its_own(book, new_book, group_of):
    other = new_book("USD")
    other.use()
    for name in "abc":
        other.lend(name, "1.00", on=START)
    book.record("exchange_rate", on=START, currency="USD", exchange_rate=150.5)

    assert group_of(book, other).ecl(START)["gross"].tolist() == [151, 151, 151]


def test_a_parent_with_decimals_takes_a_book_without(book, new_book, group_of):
    parent = new_book("EUR")
    parent.use()
    parent.record("exchange_rate", on=START, currency="JPY", exchange_rate=0.00625)
    book.lend("L1", 1_000_001, on=START)

    (row,) = group_of(parent, book).ecl(START).itertuples()
    assert (row.gross, row.ecl) == (Decimal("6250.01"), Decimal("31.25"))


def test_an_opening_load_comes_in_at_the_rate_of_its_day(bank, new_book, group_of):
    other = new_book("USD")
    other.use()
    other.tape("instrument,balance\nT1,1000", MIDDLE)

    found = lines(group_of(bank, other), measure="gross")
    assert (found["opening_load"], found["translation"]) == (120_000, -10_000)


def test_a_group_of_one_book_is_that_book(demo, tmp_path):
    from ledger import Group

    (path := tmp_path / "one.toml").write_text(f"entity = 'One'\n[[books]]\npath = '{demo.path}'")
    start, end = map(str, demo.closes()["date"].iloc[[-3, -1]])

    pd.testing.assert_frame_equal(Group(path).ecl(end).drop(columns="entity"), demo.ecl(end))
    own = demo.rollforward(start, end, by_closes=True)
    pd.testing.assert_frame_equal(Group(path).rollforward(start, end, by_closes=True), own)


def test_an_entity_that_joins_brings_its_balances_and_ends_what_was_lent_to_it(bank, us, group_of):
    close(bank, us)
    inside = f'intragroup = [{{ borrower = "SUB-US", joined = {MIDDLE} }}]'
    group = group_of(bank, inside, us, US_TERMS, f"joined = {MIDDLE}")

    assert group.ecl(START)["instrument"].tolist() == ["IG", "L1"]
    assert lines(group, by_closes=True) == {
        "opening": 9000,
        "exposure": -1000,
        "joined": 550 * 120 - 4000,
        "new": 11_500,
        "credit_risk": 57_500,
        "write_offs": -115_000,
        "translation": -3500,
        "closing": 20_500,
    }
    assert lines(group, START, MIDDLE)["joined"] == 62_000
    assert "joined" not in lines(group, MIDDLE, END)


def test_an_entity_that_leaves_takes_its_balances_at_that_days_rate(bank, us, group_of):
    close(bank, us)
    inside = f'intragroup = [{{ borrower = "SUB-US", left = {MIDDLE} }}]'
    group = group_of(bank, inside, us, US_TERMS, f"left = {MIDDLE}")

    assert set(group.ecl(MIDDLE)["entity"]) == {"Bank"}
    for by_closes in (True, False):
        assert lines(group, by_closes=by_closes) == {
            "opening": 15_000,
            "exposure": -2000,
            "remeasurement": 49_500,
            "translation": 6500,
            "left": 4000 - 66_000,
            "closing": 7000,
        }


def test_a_book_that_left_between_two_closes_is_settled_by_the_second(bank, us, group_of):
    bank.record("exchange_rate", on="2025-09-15", currency="USD", exchange_rate=130)
    close(bank, us)
    us.lend("late", 9000, grade="1", on="2025-07-31", late="found afterwards")
    group = group_of(bank, us, US_TERMS, "intragroup = []", "left = 2025-09-15")

    assert lines(group, by_closes=True)["left"] == -650 * 130
    assert group.rollforward(START, END, by_closes=True).attrs["notices"] == ()


def test_a_debt_that_passes_into_the_group_is_settled(bank, group_of):
    bank.record("amendment", "L1", on="2025-02-28", borrower="SUB-US")
    close(bank)

    found = lines(group_of(bank, 'intragroup = "SUB-US"'), by_closes=True)
    assert found == {"opening": 5000, "derecognised": -5000}


def test_a_write_off_does_not_vanish_with_a_debt_that_passes_into_the_group(bank, group_of):
    bank.record("write_off", "L1", on="2025-01-31", amount=100)
    bank.record("amendment", "L1", on="2025-02-28", borrower="SUB-US")
    close(bank)

    with pytest.raises(Refusal, match="passed into or out of the group: L1"):
        lines(group_of(bank, 'intragroup = "SUB-US"'), by_closes=True)


def test_the_ecl_on_an_intragroup_loan_is_eliminated_by_a_journal(group):
    memo = "Elimination of ECL on intragroup debts"

    assert posted(group) == {
        (f"{memo}, brought forward", "Loss allowance"): 4000,
        (f"{memo}, brought forward", "Opening equity"): -4000,
        (memo, "Impairment loss"): 1000,
        (memo, "Loss allowance"): -1000,
    }


def test_a_book_under_another_framework_is_valued_under_the_groups_policy(bank, us, group_of):
    us.use(framework="asbj", grades=US_GRADES, measurement={"lgd": 0.25})
    close(bank, us, on=[START, MIDDLE])
    group = group_of(bank, us, US_TERMS, f'policy = "{us_policy(us, 0.5)}"')
    memo = "Valuation under the group's policy"

    assert us.allowance(MIDDLE) == 275
    assert group.ecl(MIDDLE).groupby("entity")["ecl"].sum()["US Inc"] == 550 * 120
    assert posted(group, START, MIDDLE) == {
        (f"{memo}, brought forward", "Loss allowance"): -50 * 100,
        (f"{memo}, brought forward", "Opening equity"): 50 * 100,
        (memo, "Impairment loss"): 225 * 110,
        (memo, "Translation reserve"): 50 * 20 + 225 * 10,
        (memo, "Loss allowance"): -(275 * 120 - 50 * 100),
    }


def test_the_groups_policy_may_change_and_reads_only_what_each_close_knew(bank, us, group_of):
    close(bank, us, on=[START])
    us.repay("L1", 1000, on="2024-11-30", late="found in suspense")
    close(bank, us, on=[MIDDLE])
    first, second = us_policy(us, 0.5), us_policy(us, 0.6, "later.toml")
    dated = f'policy = [{{ path = "{second}", effective = {MIDDLE} }}, {{ path = "{first}" }}]'
    group = group_of(bank, 'intragroup = "SUB-US"', us, US_TERMS, dated)

    found = lines(group, START, MIDDLE)
    assert (found["opening"], found["late_entries"]) == (15_000, -10 * 110)
    assert (found["parameters"], found["closing"]) == (108 * 110, 4000 + 648 * 120)


def test_a_rate_recorded_after_the_parents_close_fills_a_gap_but_changes_none(book, us, group_of):
    book.record("exchange_rate", on=START, currency="USD", exchange_rate=100)
    close(book, us, on=[START, MIDDLE])
    group = group_of(book, us, US_TERMS)
    (stale,) = group.ecl(MIDDLE).attrs["notices"]
    for day in (START, MIDDLE):
        book.record(
            "exchange_rate", on=day, currency="USD", exchange_rate=120, late="for the group"
        )

    assert stale.code == "groups.stale_rate"
    assert [group.ecl(day)["gross"].sum() for day in (START, MIDDLE)] == [600_000, 720_000]
    assert group.ecl(START, known_at="latest")["gross"].sum() == 720_000


def test_books_on_one_scale_need_no_map_and_keep_their_own_attributes(book, new_book, group_of):
    other = new_book()
    other.use(grades=GRADES)
    book.lend("L1", 100, on=START, **{"attribute.branch": "Kobe"})
    other.lend("L1", 200, on=START, grade="B", **{"attribute.desk": "theirs"})

    found = group_of(book, other).ecl(START)[["entity", "grade", "branch", "desk"]]
    assert found.fillna("").to_numpy().tolist() == [
        ["usual", "A", "Kobe", ""],
        ["0", "B", "", "theirs"],
    ]


@pytest.mark.parametrize("command", ["rollforward", "journal"])
def test_commands_take_a_group_file(group, run, command):
    period = command, group.path, "--from", START, "--to", END

    assert json.loads(run(*period, "--format", "json").stdout)
    assert "allowance" in run(*period).stdout
    assert "consolidated from the close" in run("ecl", group.path, "--as-of", END).stdout
