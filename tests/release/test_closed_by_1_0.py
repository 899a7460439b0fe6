"""What release 1.0 sealed stays as sealed, wrong figures included, and still verifies."""

from itertools import pairwise
from pathlib import Path

import pytest

from ledger import generate_key
from ledger.valuation import results
from reports.web.app import create_app

FOLDER = Path(__file__).with_name("closed-by-1.0")
CLOSES = ["2024-12-31", "2025-03-31", "2025-06-30", "2025-09-30"]
NEXT = "2025-12-31"


@pytest.mark.parametrize("closed_again", [False, True])
def test_its_figures_and_journals_stay_exactly_as_sealed(old_book, prints, closed_again):
    book = old_book()
    if closed_again:
        book.close(NEXT)

    for day in CLOSES:
        prints(FOLDER / f"ecl-{day}.csv", "ecl", book.path, "--as-of", day)
    for start, end in pairwise(CLOSES):
        for command in ("journal", "rollforward"):
            prints(
                FOLDER / f"{command}-{end}.csv", command, book.path, "--from", start, "--to", end
            )
    assert book.verify().problems == ()


def test_verify_says_which_closes_todays_rules_value_differently(old_book, run):
    book = old_book()
    sealed, today = (book.allowance(CLOSES[2], known_at=when) for when in (None, "latest"))

    found = run("verify", book.path)

    assert "The book is intact: 12 commits checked, 4 closes replayed." in found.stdout
    assert "altered" not in found.output
    (note,) = [note for note in book.verify().notes if CLOSES[2] in note]
    assert "was sealed under the rules of release 1.0.0. Today's rules value" in note
    assert f"is {sealed:,} as sealed, and would be {today:,}" in note
    assert sealed == 940_348 != today
    assert found.stderr.count("their figures stand") == 1


def test_diff_gives_no_commit_the_effect_of_a_corrected_rule(old_book):
    book = old_book()
    untouched = book.diff(CLOSES[-1])
    book.lend("MISSED", 1_000_000, on=CLOSES[-1], maturity="2030-12-31", late="found")

    found = book.diff(CLOSES[-1])
    backwards = book.diff(CLOSES[-1], start_known_at="latest", known_at=12)

    # 1,000,000 at a PD of 1% and an LGD of 40%.
    assert list(found.commits["ecl_change"]) == [4_000] == list(-backwards.commits["ecl_change"])
    assert found.instruments["ecl_change"].sum() != 4_000
    for each in (untouched, found, backwards):
        (notice,) = each.instruments.attrs["notices"]
        assert notice.code == "verify.valued_differently_today"
    page = create_app(book).test_client().get(f"/compare?as_of={CLOSES[-1]}&known_at=latest")
    assert "was sealed under the rules of release 1.0.0" in page.text
    assert book.diff(*CLOSES[-2:]).instruments.attrs["notices"] == ()


def test_explain_says_when_its_workings_follow_earlier_rules(old_book, run):
    explain = ["explain", old_book().path, "ESTIMATED", "--as-of", CLOSES[-1]]

    assert "Release 1.0.0 sealed this date" in run(*explain).stderr
    assert run(*explain, "--known-at", "latest").stderr == ""


def test_verify_names_a_key_once_for_each_unbroken_run_of_its_closes(old_book, tmp_path):
    book, key = old_book("huf-2-2"), tmp_path / "closing.key"
    public = generate_key(key)
    for day, signed in [("01-31", key), ("02-28", key), ("03-31", None), ("04-30", key)]:
        book.close(f"2025-{day}", key=signed)

    assert book.verify().notes == (
        f"The 2 closes from 2025-01-31 (commit 5) to 2025-02-28 (commit 6) are signed by {public}.",
        f"The close of 2025-04-30 (commit 8) is signed by {public}.",
    )


def test_a_close_that_todays_rules_agree_with_gets_no_note(old_book):
    found = old_book("huf-2-2").verify()

    assert (found.problems, found.notes, found.closes) == ((), (), 1)


def test_an_old_close_that_does_not_follow_under_its_own_rules_is_a_problem(old_book, monkeypatch):
    right = results.results_of

    def higher(valuation):
        found = right(valuation)
        return found | {name: found[name] + 1 for name in ("ecl", "allowance")}

    monkeypatch.setattr("ledger.valuation.engine.results_of", higher)

    assert old_book("huf-2-2").verify().problems == (
        "the close of 2024-12-31 (commit 4) does not follow from its events: L1 differs "
        "(ECL 1,600 as sealed, 1,601 as replayed)",
    )


def test_the_next_period_shows_what_the_rules_changed_as_corrections(old_book):
    book = old_book()
    changed = book.allowance(CLOSES[-1], known_at="latest") - book.allowance(CLOSES[-1])
    book.close(NEXT)

    assert book.lines(CLOSES[-1], NEXT)["corrections"] == changed != 0


@pytest.mark.parametrize("name", ["cases", "huf-2-2-0"])
def test_after_one_more_close_all_the_journals_add_up_to_the_book(old_book, name):
    book = old_book(name)
    book.configure(decimals={"HUF": 2}, reason="as in the contract")
    book.close(NEXT)

    journal, closed = book.journal("2024-12-30", NEXT, complete=True), book.ecl(NEXT)
    posted = (journal["debit"] - journal["credit"]).groupby([journal["account"], journal["class"]])
    for account, column, sign in [
        ("Gross carrying amount", "gross", 1),
        ("Loss allowance", "allowance", -1),
        ("Provision for commitments and guarantees", "provision", -1),
    ]:
        ledger = {group: sign * net for (a, group), net in posted.sum().items() if a == account}
        held = closed.groupby("class")[column].sum().to_dict()
        assert _not_nil(ledger) == _not_nil(held), account


def _not_nil(amounts):
    return {group: amount for group, amount in amounts.items() if amount}


def test_an_old_close_may_be_restated_or_reopened_and_is_still_replayed(old_book, prints):
    book = old_book()
    book.restate(CLOSES[-1], "under the corrected rules")
    book.reopen(CLOSES[-1], reason="to load a tape")

    found = book.verify()
    assert (found.problems, found.closes) == ((), 5)
    as_sealed = ("--as-of", CLOSES[-1], "--known-at", "12")
    prints(FOLDER / f"ecl-{CLOSES[-1]}.csv", "ecl", book.path, *as_sealed)


def test_a_file_with_no_refs_is_still_recognised(old_book):
    book = old_book()
    for commit in (12, 13):
        receipt = book.import_events(FOLDER / "events.csv", late="by mistake")

        assert (receipt.commit, receipt.events) == (commit, 0)
        assert "Commit 3 recorded these same rows" in " ".join(receipt.notices)
        book.rate("LATE", "A", on=NEXT)
