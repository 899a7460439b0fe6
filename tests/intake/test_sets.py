"""A month-end's files as one commit. Unless said, the LGD is 50% and nothing is discounted."""

from hashlib import sha256

import pandas as pd
import pytest

from ledger import Refusal, starting_mapping

JAN, FEB, MAR, APR = "2026-01-31", "2026-02-28", "2026-03-31", "2026-04-30"
TERMS = {"grade": "A", "maturity": "2035-12-31", "rate": "0"}


@pytest.fixture
def book(book):
    book.use(collateral={name: {} for name in ("a", "b", "c", "deposit", "property")})
    return book


def loans(first=600, second=400, grade="X"):
    return f"""instrument,borrower,facility,balance,grade
        L1,B1,F1,{first},{grade}
        L2,B1,F1,{second},{grade}
        L3,B2,,1000,{grade}"""


def load(book, on, options=None, **texts):
    files = []
    for kind, text in texts.items():
        for one in [text] if isinstance(text, str) else text:
            files.append({"kind": kind, "file": book.file(one)})
            if kind == "tape":
                lacking = {k: v for k, v in TERMS.items() if k not in one.split()[0].split(",")}
                files[-1]["map"] = {"constants": lacking}
    return book.import_set(files, on, **options or {})


def held(book, on, column="collateral"):
    return [*book.column(column, on).values()]


def refused(book, on, **texts):
    before = len(book.log())
    with pytest.raises(Refusal) as refusal:
        load(book, on, **texts)
    assert len(book.log()) == before
    return [(problem.code, problem.row) for problem in refusal.value.problems]


MONTH = {
    "tape": """instrument,borrower,facility,balance,grade,collateral,currency
        L1,B1,F1,600,A,50,
        L2,B1,F1,400,A,,
        L3,B2,,1000,A,,
        L4,B3,,10.00,A,,USD""",
    "ratings": "borrower,grade\nB1,B\nB2,X",
    "collateral": """instrument,facility,collateral_type,amount
        L1,,deposit,100
        ,F1,property,500""",
    "estimates": "borrower,due,amount\nB2,2026-12-31,700",
    "schedules": "instrument,due,amount\nL1,2026-02-15,100\nL1,2026-12-31,500",
    "exchange_rates": "currency,rate\nUSD,150\nJPY,1",
}


def test_a_set_is_one_commit_and_loading_it_again_records_nothing(book):
    preview = load(book, JAN, {"dry_run": True}, **MONTH)
    assert len(book.log()) == 3
    receipt = load(book, JAN, **MONTH)

    assert (receipt.commit, receipt.kinds) == (4, preview.kinds)
    assert len(preview.preview) == sum(receipt.kinds.values())
    assert held(book, JAN, "grade") == ["B", "B", "X", "A"]
    assert held(book, JAN) == [100 + 300, 200, 0, 0]
    assert held(book, JAN, "gross") == [600, 400, 1000, 1500]
    assert book.column("ecl", JAN)["L3"] == 1000 - 700
    assert load(book, JAN, **MONTH).kinds == {}
    assert book.verify().ok


def test_a_list_records_only_its_differences(book):
    lists = {
        "ratings": "borrower,grade\nB1,B\nB2,C",
        "collateral": "instrument,amount\nL1,100\nL3,200",
        "schedules": "instrument,due,amount\nL1,2026-02-15,100\nL1,2026-12-31,500",
    }
    load(book, JAN, tape=loans(grade="A"), **lists)
    lists["collateral"] = "instrument,amount\nL1,100\nL3,250"
    lists["schedules"] = "instrument,due,amount\nL1,2026-12-31,500"

    assert load(book, FEB, **lists).kinds == {"list": 3, "collateral": 1}


def test_what_is_no_longer_listed_is_withdrawn(book):
    header = "instrument,collateral_type,amount\n"
    load(book, JAN, tape=loans(), collateral=header + "L1,a,10\nL1,b,20\nL2,a,30\nL3,a,40")
    receipt = load(book, FEB, collateral=header + "L1,b,20\nL2,a,30")

    assert (held(book, JAN), held(book, FEB)) == ([30, 30, 40], [20, 30, 0])
    assert [notice.code for notice in receipt.notices] == ["lists.withdrawn"]
    assert refused(book, MAR, collateral=header) == [("lists.cut_short", None)]
    load(book, MAR, {"allow_withdrawals": True}, collateral=header)
    assert held(book, MAR) == [0, 0, 0]


def test_a_withdrawn_estimate_gives_way_to_the_lgd_and_a_schedule_to_the_terms(book):
    header = "instrument,due,amount\n"
    book.tape("instrument,balance,grade\nL1,1000,X\nL2,100000,A", JAN)
    lists = {"estimates": "L1,2026-12-31,900", "schedules": "L2,2026-04-30,100000"}
    load(book, JAN, **{kind: header + rows for kind, rows in lists.items()})
    load(book, FEB, {"allow_withdrawals": True}, estimates=header, schedules=header)

    assert held(book, JAN, "ecl") == [100, round(100_000 * 0.5 * (1 - 0.99**0.25))]
    assert held(book, FEB, "ecl") == [500, 500]
    assert book.stages("2026-12-31")["L2"] == "1"


def test_a_list_leaves_alone_what_it_never_gave(book):
    book.tape(loans(), JAN)
    book.record("collateral", "L3", on=JAN, amount=70)
    load(book, JAN, collateral="instrument,amount\nL1,10")

    assert held(book, JAN) == [10, 0, 70]


def test_a_list_wins_over_the_tape_of_its_day_in_either_order(book):
    book.tape(loans(grade="A"), JAN)
    load(book, FEB, ratings="instrument,grade\nL1,C")
    book.tape(loans(500, grade="B"), FEB)

    assert held(book, FEB, "grade") == ["C", "B", "B"]
    assert book.tape(loans(500, grade="B"), FEB).kinds == {}
    assert load(book, FEB, ratings="instrument,grade\nL1,C").kinds == {}


def test_a_list_keeps_its_types_over_a_tapes_total_when_an_earlier_month_arrives(book):
    tape, header = "instrument,balance,collateral\nL1,1000,300", "instrument,collateral_type,amount"
    march = {"tape": tape, "collateral": header + "\nL1,a,200\nL1,b,450"}
    load(book, MAR, **march)
    load(book, FEB, tape=tape, collateral=header + "\nL1,b,300")
    book.tape(tape, APR)

    assert [held(book, on) for on in (FEB, MAR, APR)] == [[300], [650], [300]]
    assert load(book, MAR, **march).kinds == {}


def test_an_event_over_a_list_stands_until_the_next_list(book):
    ratings = "instrument,grade\nL1,B"
    load(book, FEB, tape=loans(grade="A"), ratings=ratings)
    book.rate("L1", "D", on=FEB)
    book.tape(loans(700, grade="A"), JAN)
    load(book, MAR, ratings=ratings)
    book.rate("L1", "C", on="2026-03-15")

    assert [held(book, on, "grade")[0] for on in (FEB, "2026-03-15", MAR)] == ["D", "C", "B"]


def test_a_grade_for_a_facility_or_an_instrument_comes_before_the_borrowers(book):
    header = "instrument,facility,borrower,grade\n"
    load(book, JAN, tape=loans(grade="A"), ratings=header + "L1,,,D\n,F1,,C\n,,B1,B\n,,B2,B")
    load(book, FEB, ratings=header + "L1,,,D\n,,B1,B\n,,B2,B")
    receipt = load(book, MAR, ratings=header + "L1,,,D\n,,B1,A")

    assert [held(book, on, "grade") for on in (JAN, FEB, MAR)] == [[*"DCB"], [*"DBB"], [*"DAB"]]
    assert [notice.code for notice in receipt.notices] == ["lists.last_value_stays"]


def test_a_corrected_list_replaces_the_first_and_reversing_it_brings_that_back(book):
    book.tape(loans(), JAN)
    first = load(book, JAN, collateral="instrument,amount\nL1,10\nL2,20")
    load(book, MAR, collateral="instrument,amount\nL1,10\nL2,20")
    second = load(book, JAN, collateral="instrument,amount\nL1,15\nL3,30")
    assert (held(book, JAN), held(book, MAR)) == ([15, 0, 30], [10, 20, 0])

    with pytest.raises(Refusal, match=str(second.commit)):
        book.reverse_commit(first.commit, "wrong")
    book.reverse_commit(second.commit, "wrong")
    assert (held(book, JAN), held(book, MAR)) == ([10, 20, 0], [10, 20, 0])
    book.reverse_commit(first.commit, "wrong")
    assert (held(book, JAN), held(book, MAR)) == ([0, 0, 0], [10, 20, 0])


@pytest.mark.parametrize("order", ["012", "021", "102", "210"])
def test_the_order_of_loading_changes_no_figure(book, order):
    header = "instrument,facility,collateral_type,amount\n"
    months = [
        (JAN, loans(), "L1,,a,10\n,F1,b,100", "B1,2026-12-31,500"),
        (FEB, loans(300, 400), "L1,,c,20\nL3,,a,5", "B1,2026-12-31,500"),
        (MAR, loans(300, 300), "L1,,a,10\n,F1,b,100", "B1,2026-12-31,500"),
    ]
    for on, tape, collateral, estimates in (months[int(place)] for place in order):
        lists = {
            "collateral": header + collateral,
            "estimates": "borrower,due,amount\n" + estimates,
        }
        load(book, on, {"allow_withdrawals": True}, tape=tape, **lists)

    assert [held(book, on) for on in (JAN, FEB, MAR)] == [[70, 40, 0], [20, 0, 5], [60, 50, 0]]
    # Every receipt comes off both the balance and the estimate, so the loss stays 500.
    assert [sum(held(book, on, "ecl")[:2]) for on in (JAN, FEB, MAR)] == [500] * 3


def test_an_unchanged_estimate_stays_used_up_until_the_file_renews_it(book):
    estimate = "instrument,due,amount,renewed\nL1,2026-12-31,600,"
    load(book, JAN, tape="instrument,balance,grade\nL1,1000,X", estimates=estimate)
    receipt = load(book, FEB, tape="instrument,balance,grade\nL1,700,X", estimates=estimate)
    load(book, MAR, estimates=estimate + "yes")
    load(book, APR, estimates=estimate)

    assert [book.allowance(on) for on in (JAN, FEB, MAR, APR)] == [400, 400, 100, 100]
    assert [notice.code for notice in receipt.notices] == ["lists.estimates_used"]
    assert load(book, MAR, estimates=estimate + "yes").kinds == {}


def test_cash_on_one_instrument_uses_up_the_whole_borrowers_estimate(book):
    load(book, JAN, tape=loans(), estimates="borrower,due,amount\nB1,2026-12-31,701")
    book.tape(loans(0, 400), FEB)

    assert held(book, JAN, "ecl") == [600 - 421, 400 - 280, 500]
    assert book.column("ecl", FEB)["L2"] == 400 - (701 - 600)


def test_a_loan_that_is_sold_takes_its_share_of_the_estimate_with_it(book):
    load(book, JAN, tape=loans(), estimates="borrower,due,amount\nB1,2026-12-31,700")
    book.record("sale", "L1", on="2026-02-10", amount=600, proceeds=30)
    book.tape(loans(0, 400), FEB)

    assert book.column("ecl", FEB)["L2"] == 400 - 280


def test_a_facilitys_collateral_follows_its_balances_until_some_is_foreclosed(book):
    collateral = "facility,amount\nF1,500"
    load(book, JAN, tape=loans(), collateral=collateral)
    book.tape(loans(400, 400), FEB)
    book.record("foreclosure", "L1", on="2026-03-10", amount=200)
    load(book, MAR, tape=loans(200, 400), collateral=collateral)

    assert [held(book, on)[:2] for on in (JAN, FEB, MAR)] == [[300, 200], [250, 250], [50, 250]]


def test_an_asset_that_secures_several_loans_counts_once(book):
    rows = "L1,C1,500\nL2,C1,500\nL3,C2,70\nL3,C3,70"
    load(book, JAN, tape=loans(), collateral="instrument,collateral id,value\n" + rows)
    unnamed = load(book, FEB, collateral="instrument,value\nL1,500\nL2,500\nL3,1")

    assert held(book, JAN) == [300, 200, 140]
    assert [notice.code for notice in unnamed.notices] == ["lists.value_repeats"]


ASSET = "instrument,asset,amount\nL1,C1,500\nL2,C1,500"


def test_an_asset_is_shared_by_the_balances_of_a_corrected_or_a_later_tape(book):
    load(book, JAN, tape=loans(), collateral=ASSET)
    load(book, JAN, tape=loans(100, 400))
    load(book, FEB, tape=loans(0, 400))

    assert held(book, JAN) == [100, 400, 0]
    assert held(book, FEB) == [500, 0]
    assert load(book, MAR, collateral=ASSET).notices == ()
    assert load(book, APR, collateral="instrument,asset,amount\nL2,C1,450").notices == ()
    assert held(book, APR) == [450, 0]


def test_a_corrected_set_may_drop_a_loan_that_shared_an_asset(book):
    load(book, JAN, tape=loans(), collateral=ASSET)
    tape = "instrument,borrower,balance,grade\nL1,B1,600,X\nL3,B2,1000,X"
    load(book, JAN, tape=tape, collateral="instrument,asset,amount\nL1,C1,500\nL3,C1,500")

    assert held(book, JAN) == [188, 312]


def test_shares_of_an_asset_and_of_a_facility_add_up_and_stay_after_a_foreclosure(book):
    rows = "instrument,facility,asset,amount\nL2,,C1,700\nL3,,C1,700\n,F1,,100"
    load(book, JAN, tape=loans(), collateral=rows)
    book.record("foreclosure", "L3", on="2026-02-10", amount=300)
    load(book, FEB, collateral=rows)

    assert held(book, JAN) == [60, 240, 500]
    assert held(book, FEB) == [60, 240, 200]


def test_a_facilitys_grade_reaches_a_member_that_a_corrected_tape_adds(book):
    first = "instrument,borrower,facility,balance,grade\nL1,B1,F1,600,A"
    load(book, JAN, tape=first, ratings="facility,grade\nF1,C")
    load(book, JAN, tape=loans(grade="A"))
    load(book, FEB, tape=loans(grade="B"))

    assert held(book, JAN, "grade") == ["C", "C", "A"]
    assert held(book, FEB, "grade") == ["B", "B", "B"]


@pytest.mark.parametrize(
    "rows",
    [
        ",F1,,property,500\nL3,,,deposit,{}",
        "L1,,C1,property,500\nL2,,C1,property,500\nL3,,,deposit,{}",
        "L1,,,property,500\nL2,,,property,300\nL1,,,deposit,{0}\nL3,,,deposit,{0}",
    ],
    ids=["facility", "asset", "beside a fresh deposit"],
)
def test_a_value_that_a_list_only_repeats_grows_stale(book, rows):
    def warning(on, first):
        collateral = "instrument,facility,asset,collateral_type,amount\n" + rows.format(first)
        load(book, on, tape=loans(first, grade="A"), collateral=collateral)
        return dict(book.check(on)[["check", "message"]].to_numpy()).get("stale_collateral")

    assert warning(JAN, 600) is None
    assert warning("2027-01-31", 500) is None
    assert "months: L1, L2." in warning("2027-02-28", 400)


def test_a_new_value_of_one_type_leaves_the_others_as_old_as_they_were(book):
    book.lend("L1", 1000, on=JAN)
    book.record("collateral", "L1", on=JAN, amount=500, collateral_type="property")
    book.record("collateral", "L1", on="2027-02-01", amount=5, collateral_type="deposit")

    assert "stale_collateral" in set(book.check("2027-02-28")["check"])


def test_files_of_one_kind_make_one_list(book):
    parts = ["instrument,amount\nL1,10", "borrower,amount\nB2,30"]
    load(book, JAN, tape=loans(), collateral=parts)

    assert held(book, JAN) == [10, 0, 30]
    assert refused(book, FEB, collateral=[parts[0]] * 2)[0] == ("sets.file_twice", None)


def test_a_history_of_rates_gives_the_rate_of_the_day_per_unit(book):
    rates = f"date,currency,unit,rate\n2026-01-30,KRW,100,9\n{JAN},KRW,100,11"
    load(book, JAN, tape="instrument,balance,currency\nL1,1000,KRW", exchange_rates=rates)

    assert book.gross(JAN) == 110
    assert refused(book, FEB, exchange_rates=rates) == [("lists.of_another_day", None)]


def test_a_schedule_gives_the_maturity_that_the_tape_lacks(book):
    tape = {"kind": "tape", "file": book.file("instrument,balance,grade,rate\nL1,1000,A,0")}
    schedule = pd.DataFrame({"instrument": ["L1"], "due": ["2030-01-31"], "amount": [1000]})
    with pytest.raises(Refusal, match="maturity"):
        book.import_set([tape], JAN)
    book.import_set([tape, {"kind": "schedules", "file": schedule}], JAN)

    assert book.allowance(JAN) == 5


@pytest.mark.parametrize(("june", "december", "days"), [(301, 299, 89), (450, 450, 0)])
def test_a_new_schedule_clears_arrears_only_if_it_takes_them_in(book, june, december, days):
    book.use("2001-01-01", staging={"arrears": "schedule"})
    rows = "instrument,due,amount\nL1,2026-06-30,{}\nL1,2026-12-31,{}"
    tape = "instrument,balance,maturity\nL1,900,2026-12-31"
    load(book, "2025-12-31", tape=tape, schedules=rows.format(300, 300) + f"\nL1,{JAN},300")
    load(book, APR, schedules=rows.format(june, december))

    assert held(book, APR, "days_past_due") == [days]


def test_an_invoices_new_schedule_may_not_leave_out_what_is_overdue(book):
    rows = "instrument,due,amount\nL1,2026-06-30,{}"
    tape = "instrument,balance,kind,maturity\nL1,1000,trade_receivable,2026-06-30"
    load(book, JAN, tape=tape, schedules=rows.format(600) + f"\nL1,{FEB},400")
    load(book, MAR, schedules=rows.format(600))

    assert held(book, MAR, "days_past_due") == [31]
    assert refused(book, APR, schedules=rows.format(590)) == [("lists.invoice_short", 2)]


def test_a_corrected_set_may_drop_a_loan_with_its_estimate(book):
    load(book, JAN, tape=loans(), estimates="instrument,due,amount\nL1,2026-12-31,1")
    smaller = "instrument,balance,grade\nL2,400,X\nL3,1000,X"
    wrong = load(book, JAN, tape=smaller, estimates="instrument,due,amount\nL2,2026-12-31,1")

    assert book.column("ecl", JAN) == {"L2": 399, "L3": 500}
    book.reverse_commit(wrong.commit, "the first was right")
    assert held(book, JAN, "ecl") == [599, 200, 500]


def test_the_problems_of_all_files_are_reported_at_once(book):
    lists = {"ratings": "borrower,grade\nB1,Z", "collateral": "instrument,amount\nL1,1\nL9,x"}
    found = refused(book, JAN, tape="instrument,balance\nL1,", **lists)

    assert [row for _, row in found] == [2, 2, 3]


@pytest.mark.parametrize(
    ("kind", "text", "code", "row"),
    [
        ("collateral", "instrument,amount\nL9,1", "lists.unknown_owner", 2),
        ("collateral", "facility,amount\nF9,1", "lists.unknown_owner", 2),
        ("collateral", "instrument,amount\nL1,-1", "values.negative", 2),
        ("collateral", "instrument,amount\nL1,", "lists.empty_cell", 2),
        ("collateral", "borrower,amount,currency\nB1,1,USD", "lists.pool_in_other_currency", 2),
        ("collateral", "instrument,asset,amount\nL1,C,1\nL2,C,2", "lists.asset_differs", 3),
        ("collateral", "borrower,asset,amount\nB1,C,1\nB2,C,1", "lists.asset_of_several_owners", 2),
        ("collateral", "borrower,collateral_type,amount\nB1,a,1\nB1,,2", "lists.type_missing", 3),
        (
            "collateral",
            f"borrower,amount,as_of\nB1,1,{JAN}\nB2,1,2025-06-30",
            "lists.row_of_another_day",
            3,
        ),
        ("ratings", "borrower,grade\nB1,A\nB1,B", "lists.two_values", 3),
        ("schedules", "instrument,date,amount\nL1,2026-06-30,1", "values.no_column", None),
        ("exchange_rates", "currency,rate\nJPY,0.0067", "lists.rate_of_own_currency", 2),
        (
            "estimates",
            "instrument,borrower,due,amount\nL1,,2026-06-30,1\n,B1,2026-06-30,2",
            "lists.estimated_twice",
            3,
        ),
        (
            "estimates",
            "borrower,due,amount,scenario,weight\nB2,2026-06-30,1,sale,0.5",
            "history.weights_not_one",
            2,
        ),
    ],
)
def test_a_doubtful_row_refuses_the_whole_set(book, kind, text, code, row):
    assert refused(book, JAN, tape=loans(), **{kind: text})[0] == (code, row)


def test_an_export_carries_the_lists_on(book, new_book, run):
    load(book, JAN, **MONTH)
    load(book, FEB, {"allow_withdrawals": True}, **MONTH | {"schedules": "instrument,due,amount"})
    copy, exported = new_book(), book.path.with_name("export.csv")
    run("export", book.path, exported)
    copy.import_events(exported)

    pd.testing.assert_frame_equal(copy.ecl(FEB), book.ecl(FEB))
    assert load(copy, MAR, **MONTH).kinds == load(book, MAR, **MONTH).kinds


def test_an_export_carries_on_an_asset_in_dollars_and_a_facilitys_grade(book, new_book, run):
    tape = "instrument,facility,currency,balance\nL1,F1,USD,{}\nL2,F1,USD,4.00"
    lists = {"ratings": "facility,grade\nF1,C", "exchange_rates": "currency,rate\nUSD,100"}
    asset = "instrument,asset,amount\nL1,C1,5.00\nL2,C1,5.00"
    load(book, JAN, tape=tape.format("6.00"), collateral=asset, **lists)
    copy, exported = new_book(), book.path.with_name("export.csv")
    run("export", book.path, exported)
    copy.import_events(exported)
    load(copy, JAN, tape=tape.format("1.00"))

    assert held(copy, JAN) == [100, 400]
    assert held(copy, JAN, "grade") == ["C", "C"]


def test_a_set_file_serves_every_month(book, run):
    folder = book.path.parent
    (folder / "set.toml").write_text(
        """files = [
            { kind = "tape", file = "loans-{yyyy}{mm}.csv", source = "core", map = "loans.toml" },
            { kind = "collateral", file = "担保.csv", encoding = "cp932" },
        ]""",
        "utf-8",
    )
    (folder / "loans.toml").write_text('[constants]\nmaturity = "2035-12-31"\nrate = 0')
    (folder / "担保.csv").write_text("顧客番号,評価額\nB1,100\n", "cp932")
    for month, on, first in (("202601", JAN, 600), ("202602", FEB, 100)):
        book.file(loans(first)).rename(folder / f"loans-{month}.csv")
        run("import-set", book.path, folder / "set.toml", "--as-of", on)

    assert (held(book, JAN), held(book, FEB)) == ([60, 40, 0], [20, 80, 0])


def test_a_set_is_named_on_the_command_line(book, run):
    book.tape(loans(), JAN)
    command = ["import-set", book.path, "--as-of", JAN, "--ratings", book.file("borrower,grade")]
    command += ["--collateral", book.file("Loan,Worth\nL1,5")]
    mapping = book.file('[columns]\ninstrument = "Loan"\namount = "Worth"', ".toml")

    assert "collateral=FILE" in run(*command, "--map", mapping, exits=2).stderr
    run(*command, "--map", f"collateral={mapping}", "--encoding", "utf-8")
    assert held(book, JAN) == [5, 0, 0]
    assert sha256(command[-1].read_bytes()).hexdigest() in book.log()["file_sha256"].iloc[-1]


def test_a_lists_mapping_is_drafted_in_its_own_words(book, tmp_path):
    file = book.file("顧客番号,評価額（千円）\nB2,3")
    draft = starting_mapping(file, list="collateral")
    (mapping := tmp_path / "list.toml").write_text(
        draft.replace("# amounts_in", "amounts_in"), "utf-8"
    )
    load(book, JAN, tape=loans())
    book.import_set([{"kind": "collateral", "file": file, "map": mapping}], JAN)

    assert held(book, JAN) == [0, 0, 3000]
    assert "kind =" not in draft
    with pytest.raises(Refusal, match="not a kind of list"):
        starting_mapping(file, list="tapes")
    with pytest.raises(Refusal, match="only one of"):
        starting_mapping(file, events=True, list="ratings")
