"""What lenders' own files say in their own way: stages, terms, charge-offs and reversals."""

from datetime import date

import pytest

from ledger import Refusal

JAN, FEB, MAR, APR = "2026-01-31", "2026-02-28", "2026-03-31", "2026-04-30"
USUAL = {"grade": "A", "rate": "0"}
STAGED = "instrument,balance,Stage\nA,1000,1\nB,1000,2\nC,1000,3"


def said(receipt):
    return " ".join(receipt.notices)


def originate(book, header, *rows, on=MAR):
    lines = [f"{on},origination,{name},{row}" for name, row in zip("ABC", rows, strict=False)]
    text = "\n".join([f"date,event,instrument,{header}", *lines])
    receipt = book.import_events(book.file(text), mapping={"constants": {"rate": "0"}})
    for name in "ABC"[: len(rows)]:
        book.rate(name, "A", on=on)
    return receipt


def maturity(book, on=MAR):
    return book.explain("A", on).facts["maturity"]


# The source system's stage


@pytest.fixture(params=["tape", "events"])
def staged(request, book):
    if request.param == "tape":
        book.tape(STAGED, MAR)
    else:
        originate(book, "amount,maturity,Stage", *(f"1000,2035-12-31,Stage {n}" for n in "123"))
    return book


def test_a_stage_column_is_kept_and_a_close_lists_the_differences(staged):
    assert staged.column("reported_stage", MAR) == {"A": "1", "B": "2", "C": "3"}
    assert set(staged.stages(MAR).values()) == {"1"}
    two, three = staged.check(MAR).query("check == 'reported_stage'")["message"]
    assert "stage 2, but the book gives stage 1: B." in two
    assert "stage 3, but the book gives stage 1: C." in three


def test_the_rule_reported_makes_it_a_floor(staged):
    staged.use("2001-01-01", staging={"rules": ["reported"]})
    assert staged.stages(MAR) == {"A": "1", "B": "2", "C": "3"}
    assert staged.column("reason", MAR)["C"] == "reported"
    assert "reported_stage" not in set(staged.check(MAR)["check"])

    staged.rate("A", "X", on=APR)
    staged.record("amendment", "C", on=APR, reported_stage=1)
    assert staged.stages(APR) == {"A": "3", "B": "2", "C": "1"}
    assert staged.history("C", APR)["stage"].tolist() == ["3", "1"]


def test_a_stage_of_something_else_is_not_used_unless_the_policy_needs_one(book):
    deals = "instrument,balance,Stage\nA,1000,Funded\nB,1000,Servicing"
    assert "columns not used: Stage" in said(book.tape(deals, JAN))

    book.use("2001-01-01", staging={"rules": ["reported"]})
    with pytest.raises(Refusal, match="policy lists the rule reported"):
        book.tape(deals, FEB)
    book.tape(deals, FEB, mapping={"codes": {"reported_stage": {"Funded": "1", "Servicing": "2"}}})
    assert book.stages(FEB) == {"A": "1", "B": "2"}


def test_the_sector_is_a_term_and_is_sealed_with_a_close(book):
    book.tape("instrument,balance,sector\nA,1000,Households\nB,1000,", MAR)
    book.record("amendment", "B", on=MAR, sector="central_bank")
    book.close(MAR)
    assert book.column("sector", MAR) == {"A": "household", "B": "central_bank"}


# Months in place of a maturity


@pytest.mark.parametrize("term", ["36", " 36 months", "3年", "３６ヶ月", "2 years 12 months"])
@pytest.mark.parametrize(
    ("column", "expected"),
    [("term_months", date(2028, 6, 15)), ("remaining_months", date(2029, 3, 31))],
)
def test_a_tape_gives_the_maturity_in_months(book, term, column, expected):
    text = f"instrument,balance,start,{column}\nA,1000,2025-06-15,{term}"
    book.tape(text, MAR, mapping={"constants": USUAL})
    assert maturity(book) == expected


def test_events_give_the_maturity_in_months(book):
    originate(book, "amount,term_months", "1000,3年", on="2026-01-15")
    book.record("amendment", "A", on=FEB, term_months="48 months")
    book.record("modification", "A", on=MAR, remaining_months=60)
    found = [maturity(book, on) for on in (JAN, FEB, MAR)]
    assert found == [date(2029, 1, 15), date(2030, 1, 15), date(2031, 3, 31)]
    with pytest.raises(Refusal, match="only an origination"):
        book.repay("A", 1, on=MAR, term_months=12)


@pytest.mark.parametrize(
    ("term", "refusal"), [("36", "counts from start"), ("36 weeks", "number"), ("1.3年", "number")]
)
def test_a_term_that_gives_no_date_is_refused(book, term, refusal):
    with pytest.raises(Refusal, match=refusal):
        book.tape(f"instrument,balance,term_months\nA,1000,{term}", MAR, mapping={})


def test_months_that_run_out_leave_the_loan_overdue(book):
    for on, months in {"2026-01-30": 1, "2026-02-27": 0, APR: 0}.items():
        text = f"instrument,balance,remaining_months\nA,1000,{months}"
        book.tape(text, on, mapping={"constants": USUAL})
    assert book.column("days_past_due", APR) == {"A": 61}


@pytest.mark.parametrize("frequency", ["weekly", "Fortnightly", "隔週"])
def test_weekly_payments_are_measured_as_monthly_and_a_notice_says_so(book, frequency):
    taped = book.tape(f"instrument,balance,frequency\nT,1000,{frequency}", MAR)
    made = originate(book, "amount,maturity,frequency", f"1000,2027-03-31,{frequency}")
    assert "one payment a month" in said(taped)
    assert "one payment a month" in said(made)
    assert [book.explain(name, MAR).facts["frequency"] for name in "TA"] == [1, 1]


# A balance listed before its write-off


@pytest.mark.parametrize("column", ["written_off_in_period", "written_off"])
def test_a_balance_before_its_write_off_is_refused_with_the_key_that_reads_it(book, column):
    def load(on, rows, **keys):
        mapping = {"constants": USUAL | {"maturity": "2035-12-31"}, **keys}
        book.tape(f"instrument,balance,{column}\nZ,5000,0\n{rows}", on, mapping=mapping)

    load(JAN, "A,1000,0")
    with pytest.raises(Refusal, match='balance_before = "written_off_in_period"'):
        load(FEB, "A,1000,1000")
    load(FEB, "A,1000,1000", balance_before="written_off_in_period")
    load(MAR, "", balance_before="written_off_in_period")
    assert book.lines(JAN, MAR, "gross") == {"opening": 6000, "write_offs": -1000, "closing": 5000}


@pytest.mark.parametrize(
    ("before", "balances"),
    [("written_off_in_period", [600, 1000]), ("written_off", [600, 600]), ("nothing", [1000] * 2)],
)
def test_the_key_says_which_write_offs_a_balance_still_includes(book, before, balances):
    mapping = {"constants": USUAL | {"maturity": "2035-12-31"}, "balance_before": before}
    for on, lost in {JAN: 0, FEB: 400, MAR: 400}.items():
        book.tape(f"instrument,balance,written_off\nA,1000,{lost}", on, mapping=mapping)
    assert [book.gross(FEB), book.gross(MAR)] == balances


def test_writing_off_exactly_half_is_not_mistaken_for_it(book):
    book.tape("instrument,balance,written_off_in_period\nA,1000,0", JAN)
    book.tape("instrument,balance,written_off_in_period\nA,500,500", FEB)
    assert book.gross(FEB) == 500


# A recovery that is reversed

RECOVERIES = "Recoveries of amounts written off"


@pytest.mark.parametrize("way", ["tape", "events"])
def test_a_negative_recovery_reverses_an_earlier_one(book, way):
    header = "instrument,balance,written_off_in_period,recovered_in_period"
    book.tape(f"{header}\nA,1000,0,0", "2025-12-31")
    book.tape(f"{header}\nA,0,1000,0", JAN)

    def recover(amount, on):
        if way == "tape":
            return book.tape(f"{header}\nA,0,0,{amount}", on)
        return book.record("recovery", "A", on=on, amount=amount)

    recover(300, FEB)
    with pytest.raises(Refusal, match="reverses more than the 300"):
        recover(-301, MAR)
    recover(-300, MAR)
    periods = (JAN, FEB), (FEB, MAR), (JAN, MAR)
    assert [book.posted(RECOVERIES, *period) for period in periods] == [-300, 300, 0]


def test_a_total_of_recoveries_falls_only_after_an_event_says_why(book):
    header = "instrument,balance,written_off,recovered"
    book.tape(f"{header}\nA,0,1000,300", JAN)
    with pytest.raises(Refusal, match="recovery event with a negative amount"):
        book.tape(f"{header}\nA,0,1000,0", FEB)
    book.record("recovery", "A", on="2026-02-10", amount=-300)
    book.tape(f"{header}\nA,0,1000,0", FEB)
    assert book.posted(RECOVERIES, JAN, FEB) == 300


# An overpayment


@pytest.mark.parametrize("kind", ["revolving", "trade_receivable"])
def test_events_may_overpay_a_line_or_an_invoice_as_tapes_do(new_book, kind):
    told, taped = new_book(), new_book()
    for book in (told, taped):
        book.use()
    start = "2025-12-31"
    told.lend("A", 1000, on=start, kind=kind)
    assert "credit balance" in said(told.repay("A", 1100, on=JAN))
    told.record("drawdown", "A", on=FEB, amount=300)
    for on, balance in {start: 1000, JAN: -100, FEB: 200}.items():
        taped.tape(f"instrument,kind,balance\nA,{kind},{balance}", on)

    def totals(book, *period):
        rows = book.journal(*period, complete=True)
        return dict((rows["debit"] - rows["credit"]).groupby(rows["account"]).sum())

    assert [told.gross(JAN), told.gross(FEB)] == [0, 200]
    for period in (start, JAN), (JAN, FEB), (start, FEB):
        assert totals(told, *period) == totals(taped, *period)
        assert told.lines(*period, "gross") == taped.lines(*period, "gross")


@pytest.mark.parametrize(("kind", "event"), [("loan", "repayment"), ("revolving", "write_off")])
def test_nothing_else_may_take_more_than_is_owed(book, kind, event):
    book.lend("A", 1000, on=JAN, kind=kind)
    with pytest.raises(Refusal, match="negative"):
        book.record(event, "A", on=FEB, amount=1100)
