"""What a group cannot be sure of, it refuses."""

import shutil
from types import SimpleNamespace

import pytest

from ledger import Group, Refusal
from reports import write_impact
from tests.groups.conftest import END, MIDDLE, START, US_GRADES, US_TERMS, close, lines


def refusal(call):
    with pytest.raises(Refusal) as raised:
        call()
    return raised.value


@pytest.mark.parametrize(
    ("table", "code"),
    [
        ("", "groups.unmapped"),
        ('grades = { 1 = "A" }', "groups.unmapped"),
        ('grades = { 1 = "A", 2 = "CC" }', "groups.not_on_the_scale"),
        ('classes = { comercial = "corporate" }', "groups.no_such_class"),
        ('grades = { A = "1" }', "groups.no_such_grade"),
        ('intragroup = ["SUB-US"]', "groups.no_such_borrower"),
        ("joined = 2025-06-30\nleft = 2025-06-30", "groups.left_before_joining"),
        ('policy = ["a.toml", "b.toml"]', "groups.policies_of_one_day"),
        ('policy = "absent.toml"', "file_formats.unreadable"),
        ('intragrup = ["Acme"]', "toml_files.unknown_key"),
    ],
)
def test_a_wrong_table_is_refused(bank, us, group_of, table, code):
    assert refusal(lambda: group_of(bank, us, table).ecl(END)).code == code


def test_a_scale_that_only_shares_its_names_needs_a_map(book, new_book, group_of):
    other = new_book()
    other.use(grades=[{"name": "A", "pd": 0.3}])
    other.lend("L1", 100, on=START)

    assert refusal(lambda: group_of(book, other).ecl(END)).code == "groups.unmapped"


def test_a_missing_rate_names_the_parents_book_and_the_day(book, us, group_of):
    book.record("exchange_rate", on=END, currency="USD", exchange_rate=100)

    (problem,) = refusal(lambda: group_of(book, us, US_TERMS).rollforward(START, END)).problems
    assert (problem.code, problem.file) == ("groups.no_rate", "usual.book")
    assert START in problem.message


def quote(book, day, rate, **options):
    return book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate, **options)


def test_a_corrected_rate_is_refused_until_the_parents_closes_are_restated(book, us, group_of):
    """1,200 was typed for 120. The first half's charge is $450, and the second's is $600."""
    for day, rate in ((START, 100), (MIDDLE, 1200), (END, 110)):
        quote(book, day, rate)
    close(book, us, on=[START, MIDDLE])
    group = group_of(book, us, US_TERMS)
    quote(book, MIDDLE, 120, late="mistyped")
    draft = refusal(lambda: lines(group, MIDDLE, END))
    close(book, us, on=[END])

    (problem,) = refusal(lambda: lines(group, by_closes=True)).problems
    assert (problem.code, problem.file) == ("groups.corrected_rate", "usual.book")
    assert f"1200 for USD on {MIDDLE}" in problem.message
    assert draft.code == refusal(lambda: group.journal(MIDDLE, END)).code == problem.code
    assert lines(group, START, MIDDLE)["remeasurement"] == 450 * (100 + 1200) // 2
    assert lines(group, START, MIDDLE, known_at="latest")["remeasurement"] == 450 * 110
    assert group.ecl(END)["ecl"].sum() == 150 * 110

    book.restate(MIDDLE, "the rate")
    assert refusal(lambda: lines(group, MIDDLE, END)).code == problem.code
    book.restate(END, "the rate")
    assert lines(group, by_closes=True) == {
        "opening": 100 * 100,
        "remeasurement": 450 * 110,
        "new": 100 * 115,
        "credit_risk": 500 * 115,
        "write_offs": -1000 * 115,
        "translation": 100 * 20 + 450 * 10 - 550 * 10 + 400 * 5,
        "closing": 150 * 110,
    }


@pytest.mark.parametrize(
    ("known", "day", "rate"),
    [
        pytest.param({"2025-03-31": 900, MIDDLE: 120}, "2025-03-31", 110, id="in the average"),
        pytest.param({"2025-03-31": 900, MIDDLE: 120}, "2025-03-31", None, id="reversed"),
        pytest.param({"2025-06-27": 900}, MIDDLE, 120, id="a later closing rate"),
    ],
)
def test_every_kind_of_correction_is_refused_with_its_date(book, us, group_of, known, day, rate):
    for quoted, own in ({START: 100} | known | {END: 110}).items():
        quote(book, quoted, own, ref=quoted)
    close(book, on=[START, MIDDLE])
    if rate:
        quote(book, day, rate, late="mistyped")
    else:
        book.reverse(day, reason="mistyped", late="mistyped")
    group = group_of(book, us, US_TERMS)

    (problem,) = refusal(lambda: lines(group, MIDDLE, END)).problems
    assert f"900 for USD on {day}" in problem.message
    book.restate(MIDDLE, "the rate")
    assert lines(group, MIDDLE, END)["write_offs"] == -1000 * 115


def test_a_late_rate_that_corrects_none_of_the_groups_is_not_refused(book, us, group_of):
    for day, rate in (("2023-12-31", 900), (START, 100), (END, 110)):
        quote(book, day, rate)
    book.record("exchange_rate", on=START, currency="EUR", exchange_rate=900)
    close(book, us, on=[START, MIDDLE])
    quote(book, MIDDLE, 120, late="fills a gap")
    quote(book, START, 100, late="the same again")
    quote(book, "2024-06-30", 90, late="only refines an average")
    quote(book, "2023-12-31", 90, late="before it joined")
    book.record("exchange_rate", on=START, currency="EUR", exchange_rate=160, late="not in use")

    found = lines(group_of(book, us, US_TERMS, f"joined = {START}"), by_closes=True)
    assert (found["remeasurement"], found["write_offs"]) == (450 * 110, -1000 * 115)


def test_another_framework_needs_a_policy_under_the_groups(bank, us, group_of):
    us.use(framework="asbj", grades=US_GRADES)
    own = us.file(
        'framework = "asbj"\n[measurement]\nmethod = "loss_rate"\nloss_rate = 0.01\n'
        "lifetime_loss_rate = 0.02\nlgd = 0.5",
        ".toml",
    )

    assert refusal(lambda: group_of(bank, us, US_TERMS).ecl(END)).code == "groups.other_framework"
    passing = group_of(bank, us, US_TERMS, "joined = 2025-01-31", "left = 2025-11-30")
    assert refusal(lambda: passing.rollforward(START, END)).code == "groups.other_framework"
    named = group_of(bank, us, US_TERMS, f'policy = "{own.name}"')
    assert refusal(lambda: named.ecl(START)).code == "groups.policy_framework"


def test_a_gap_in_one_book_names_that_book(bank, us, group_of):
    us.lend("ungraded", 1, on=START, grade=None)

    (problem,) = refusal(lambda: group_of(bank, us, US_TERMS).ecl(END)).problems
    assert (problem.file, problem.instrument) == (us.path.name, "ungraded")


def test_a_book_or_its_backup_is_not_counted_twice(bank, us, group_of):
    copy = SimpleNamespace(path=shutil.copyfile(bank.path, bank.path.with_name("copy.book")))
    bank.lend("later", 1, on=END)

    for again in (bank, copy):
        assert refusal(lambda: group_of(bank, again).ecl(END)).code == "groups.same_book"
    renamed = group_of(bank, copy, 'entity = "Another"')
    assert refusal(lambda: renamed.ecl(END)).code == "groups.same_book"
    twice = group_of(bank, 'entity = "X"', us, 'entity = "X"')
    assert refusal(lambda: twice.ecl(END)).code == "groups.same_entity"


def test_the_parent_neither_joins_nor_leaves_and_every_book_must_exist(bank, group_of, tmp_path):
    absent = SimpleNamespace(path=tmp_path / "absent.book")

    assert refusal(lambda: group_of(bank, f"left = {END}")).code == "groups.parent_with_dates"
    assert refusal(lambda: group_of(bank, absent)).code == "store.no_such_book"
    assert refusal(lambda: Group(tmp_path / "absent.toml")).code == "file_formats.unreadable"


def test_an_open_book_and_a_borrower_that_only_one_book_eliminates_are_told(bank, us, group_of):
    close(bank, on=[END])
    group = group_of(bank, 'intragroup = "Acme"', us, US_TERMS)

    notices = group.ecl(END).attrs["notices"]
    assert [notice.code for notice in notices] == ["groups.not_closed", "groups.not_eliminated"]
    assert refusal(lambda: group.ecl(END, known_at=3)).code == "groups.known_at_a_commit"


def test_what_is_for_one_book_says_so(bank, group_of, run):
    path = group_of(bank).path

    what_if = refusal(lambda: write_impact(Group(path), END, path.parent / "out", no_pdf=True))
    assert what_if.code == "groups.what_if_of_a_book"
    assert "takes one book" in run("close", path, END, exits=1).stderr
    assert (
        "--policy is for one book"
        in run("ecl", path, "--as-of", END, "--policy", "x", exits=1).stderr
    )
