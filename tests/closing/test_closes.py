import pytest

from ledger import Refusal
from ledger.closing import sealing
from ledger.valuation import results

JAN, FEB, MAR = "2025-01-31", "2025-02-28", "2025-03-31"


def net_debits(journal):
    net = (journal["debit"] - journal["credit"]).groupby(journal["account"]).sum()
    return net[net != 0].to_dict()


@pytest.fixture
def closed(book):
    book.lend("L1", 100_000, on="2025-01-10")
    book.close(JAN)
    return book


def test_a_late_repayment_leaves_the_sealed_close_alone(closed):
    with pytest.raises(Refusal, match=r"row 2, column date.*--late"):
        closed.repay("L1", 40_000, on="2025-01-20")
    closed.repay("L1", 40_000, on="2025-01-20", late="found in suspense")

    assert (closed.gross(JAN), closed.gross(JAN, known_at="latest")) == (100_000, 60_000)
    assert closed.lines(JAN, FEB) == {"opening": 500, "late_entries": -200, "closing": 300}
    assert closed.log()["late"].iloc[-1] == "found in suspense"


def test_policies_tapes_and_reversals_need_a_reason_to_be_late_too(closed):
    for attempt in (
        lambda: closed.use(on=JAN, measurement={"lgd": 0.9}),
        lambda: closed.tape("instrument,balance\nL1,5", JAN),
        lambda: closed.reverse("L1 rated", "wrong"),
    ):
        with pytest.raises(Refusal, match="--late"):
            attempt()


def test_a_closes_own_commit_shows_what_it_published(closed):
    closed.repay("L1", 40_000, on="2025-01-20", late="found")
    commit = closed.close(FEB).commit
    published = closed.rollforward(JAN, FEB)
    closed.repay("L1", 10_000, on="2025-01-21", late="found again")

    assert closed.rollforward(JAN, FEB).equals(published)
    assert closed.rollforward(JAN, FEB, known_at=commit).equals(published)
    assert closed.lines(JAN, FEB, known_at="latest") == {"opening": 250, "closing": 250}


def test_both_versions_of_a_restated_close_stay_readable(closed):
    first = closed.closes()["commit"][0]
    closed.repay("L1", 40_000, on="2025-01-20", late="found")
    closed.restate(JAN, "material")

    assert (closed.gross(JAN), closed.gross(JAN, known_at=first)) == (60_000, 100_000)
    assert closed.closes()[["current", "ecl"]].to_numpy().tolist() == [[False, 500], [True, 300]]
    assert closed.lines(JAN, FEB) == {"opening": 300, "closing": 300}
    assert closed.verify().ok


def test_a_late_write_off_and_recovery_reach_the_next_journal(closed):
    closed.record("write_off", "L1", on="2025-01-20", amount=100_000, late="found")
    closed.record("recovery", "L1", on="2025-01-25", amount=7, late="found")

    net = net_debits(closed.journal(JAN, FEB))
    assert (net["Loss allowance"], net["Gross carrying amount"], net["Impairment loss"]) == (
        500,
        -100_000,
        99_500,
    )
    assert net["Cash"] == 7


@pytest.mark.parametrize(
    ("day", "message"), [(JAN, "already closed"), ("2025-01-15", "Close in order")]
)
def test_dates_are_closed_once_and_in_order(closed, day, message):
    with pytest.raises(Refusal, match=message):
        closed.close(day)


def test_a_close_that_is_valued_otherwise_now_stands_and_shows_a_correction(closed, monkeypatch):
    with monkeypatch.context() as older:
        right = results.results_of

        def overstated(valuation):
            found = right(valuation)
            return found | {name: found[name] + 9 for name in ("ecl", "allowance")}

        older.setattr(sealing, "VERSION", "0.9.0")
        older.setattr("ledger.valuation.engine.results_of", overstated)
        closed.restate(JAN, "by an older release")

    assert closed.allowance(JAN) == 509
    assert closed.lines(JAN, FEB) == {"opening": 509, "corrections": -9, "closing": 500}
    # An older release's name excuses nothing: only its rulebook says how a close is replayed.
    assert "L1 differs (ECL 509 as sealed, 500 as replayed)" in closed.verify().problems[0]


def test_a_missing_input_or_a_control_total_that_is_out_stops_the_close(book):
    book.lend("L1", 100, on="2025-01-10", grade=None)
    with pytest.raises(Refusal, match=r"missing_input: L1 .* no grade"):
        book.close(JAN)
    book.rate("L1", "A", on=JAN)
    with pytest.raises(Refusal, match="loans is 100, but the general ledger has 101"):
        book.close(JAN, control_totals={"loans": 101})

    book.close(JAN, control_totals=book.file("class,gross\nloans,60\nloans,40\nTotal,100"))
    assert len(book.closes()) == 1


def test_warnings_are_recorded_and_stop_a_strict_close(closed):
    closed.lend("old", 900_000, on="2025-02-01", maturity="2025-02-15")
    closed.record("collateral", "L1", on="2024-01-01", amount=5, late="an old value")
    closed.approve("judgement", "L1", on="2025-02-01", stage=2, expires="2025-02-10")
    closed.approve("overlay", on="2025-02-01", overlay="floods", amount=5, expires="2025-02-10")
    closed.lend("abroad", 1, on="2025-02-01", currency="USD")
    closed.record("exchange_rate", on="2025-02-01", currency="USD", exchange_rate=150)
    closed.tape("instrument,balance\nT1,5", "2025-02-20")

    found = set(closed.check(FEB)["check"])
    assert found == {
        "stale_tape", "stale_collateral", "stale_exchange_rate", "expired_overlay",
        "expired_judgement", "past_maturity", "swing",
    }  # fmt: skip
    with pytest.raises(Refusal, match="swing"):
        closed.close(FEB, strict=True, accept=found - {"swing"})
    closed.close(FEB, strict=True, accept=found)
    assert closed.closes()["warnings"][1] == 8


def test_a_book_may_require_a_second_person(book):
    book.configure(second_approver=True, reason="a new control")
    for attempt in (
        lambda **who: book.close(JAN, **who),
        lambda **who: book.set_policy({"framework": "asbj"}, MAR, "new", **who),
        lambda **who: book.reverse("#1", "wrong", late="wrong", **who),
        lambda **who: book.configure(second_approver=False, reason="undo", **who),
    ):
        with pytest.raises(Refusal, match="second person"):
            attempt()
        with pytest.raises(Refusal, match="their own work"):
            attempt(approver="Tester")
        attempt(approver="controller")

    assert list(book.log()["approver"].dropna()) == ["controller"] * 4


def test_accounts_are_named_by_the_policy(book):
    book.use(accounts={"allowance": {"name": "貸倒引当金", "code": "1590"}, "impairment": "繰入額"})
    book.lend("L1", 100_000, on="2025-02-10")

    rows = book.journal(JAN, FEB).fillna({"code": ""})[["account", "code", "debit", "credit"]]
    assert rows.to_numpy().tolist() == [["繰入額", "", 500, 0], ["貸倒引当金", "1590", 0, 500]]


def test_a_first_tape_that_comes_late_is_still_never_a_charge(closed):
    closed.tape("instrument,balance,grade\nT1,1000,X", JAN, late="a forgotten system")

    rows = closed.journal(JAN, FEB)[["account", "debit", "credit"]].to_numpy().tolist()
    assert rows == [["Opening equity", 500, 0], ["Loss allowance", 0, 500]]


def test_check_finds_an_opening_that_a_late_entry_left_without_a_value(closed):
    closed.lend("L2", 5, on="2025-01-20", grade=None, late="found")
    closed.rate("L2", "A", on=FEB)

    assert f"L2 on {JAN}: has no grade" in closed.check(FEB)["message"][0]


def test_a_close_that_opens_from_a_restated_one_is_pointed_out(closed):
    closed.rate("L1", "B", on="2025-01-20", late="found")
    closed.close(FEB)
    closed.restate(JAN, "material")
    assert "Restate it too" in closed.journal(JAN, FEB).attrs["notices"][0]
    assert list(closed.check(MAR)["check"]) == ["outdated_opening"]

    closed.restate(FEB, "in turn")
    assert closed.journal(JAN, FEB).empty


def test_no_close_posts_again_the_write_off_that_a_restatement_took_in(closed):
    closed.close(FEB)
    closed.record("write_off", "L1", on="2025-01-20", amount=40, late="found")
    closed.restate(JAN, "material")
    with pytest.raises(Refusal, match=f"outdated_opening.*The close of {FEB} opens from {JAN}"):
        closed.close(MAR)

    closed.restate(FEB, "in turn")
    closed.close(MAR)
    posted = closed.journal(JAN, MAR)
    assert "write_off" not in " ".join(posted["entry"]).replace("-", "_")


def test_a_restatement_that_took_nothing_in_stops_no_close(closed):
    closed.close(FEB)
    closed.restate(JAN, "to sign it")

    assert closed.check(MAR)[["level", "check"]].to_numpy().tolist() == [
        ["warning", "outdated_opening"]
    ]


def test_a_restatement_says_what_it_changed_and_what_to_post(book):
    book.lend("L1", 1000, on=JAN)
    sealed = book.close(JAN).commit
    book.rate("L1", "D", on=JAN, late="found late")

    (note,) = book.restate(JAN, "the rating").notices
    assert "was 5 and is now 100" in note
    assert f"--known-at {sealed}`" in note


def test_the_journal_of_a_date_that_is_not_closed_says_so(closed):
    closed.close(FEB)

    assert closed.journal(JAN, FEB).attrs["notices"] == ()
    assert "draft" in closed.journal(FEB, MAR).attrs["notices"][0]


def test_a_default_after_a_late_first_tape_is_still_a_charge(closed):
    for day, grade in [("2025-01-15", "A"), (JAN, "X")]:
        closed.tape(f"instrument,balance,grade\nT1,1000,{grade}", day, late="a forgotten system")

    assert net_debits(closed.journal(JAN, FEB)) == {
        "Opening equity": 5,
        "Impairment loss": 495,
        "Loss allowance": -500,
    }


def test_a_late_correction_of_an_opening_load_is_never_a_charge(book):
    book.tape("instrument,balance,grade\nT1,1000,X", JAN)
    book.close(JAN)
    book.tape("instrument,balance,grade\nT1,600,X", JAN, late="a wrong balance")

    assert net_debits(book.journal(JAN, FEB)) == {"Opening equity": -200, "Loss allowance": 200}


def test_a_late_entry_from_before_adoption_changes_only_opening_equity(new_book):
    book = new_book()
    book.use(on=JAN)
    book.lend("L1", 1000, on="2024-01-10")
    book.record("adoption", on=JAN, amount=3, **{"class": "loans"})
    book.close(FEB)
    book.record("write_off", "L1", on="2024-06-01", amount=200, late="found")

    assert net_debits(book.journal(FEB, MAR)) == {"Opening equity": 395, "Loss allowance": -395}


def test_the_asbj_cap_is_the_year_end_as_the_period_opens_from_it(book):
    book.use(framework="asbj", year_end="01-31")
    book.lend("L1", 1000, on="2025-01-10")
    book.close(JAN)
    book.rate("L1", "X", on="2025-01-20", late="found")
    book.record("write_off", "L1", on=FEB, amount=1000)

    assert book.lines(JAN, FEB)["write_offs"] == -5
    assert book.lines(JAN, FEB, known_at="latest") == {"opening": 500, "write_offs": -500}


@pytest.mark.parametrize("column", ["ecl", "days_past_due"])
def test_verify_replays_more_than_the_allowance(closed, monkeypatch, column):
    right = results.results_of
    with monkeypatch.context() as forged:
        forged.setattr(
            "ledger.valuation.engine.results_of",
            lambda valuation: (found := right(valuation)) | {column: found[column] + 9},
        )
        closed.restate(JAN, "with a whole chain")

    assert f"the {column} of L1 differs" in closed.verify().problems[0]


def test_a_close_of_a_mistyped_year_can_be_withdrawn_and_no_other(closed):
    real = int(closed.closes()["commit"][0])
    slip = closed.close("2205-02-28")
    again = closed.restate("2205-02-28", "no better")
    assert f"reverse --commit {slip.commit}" in slip.notices[-1]

    with pytest.raises(Refusal, match="a day that has come"):
        closed.reverse_commit(real, "a slip")
    with pytest.raises(Refusal, match=f"Commit {again.commit} follows from that close"):
        closed.reverse_commit(slip.commit, "a slip")
    for receipt in (again, slip):
        closed.reverse_commit(receipt.commit, "a slip")
    closed.close(FEB)

    assert [str(day) for day in closed.closes()["date"]] == [JAN, FEB]
    assert closed.verify().ok
