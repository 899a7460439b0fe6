"""What a group cannot be sure of, it refuses."""

import shutil
from types import SimpleNamespace

import pytest

from ledger import Group, Refusal
from reports import write_impact
from tests.groups.conftest import END, START, US_GRADES, US_TERMS, close


def refusal(call):
    with pytest.raises(Refusal) as raised:
        call()
    return raised.value


@pytest.mark.parametrize(
    ("lines", "code"),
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
def test_a_wrong_table_is_refused(bank, us, group_of, lines, code):
    assert refusal(lambda: group_of(bank, us, lines).ecl(END)).code == code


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
