"""Models learnt from a book, adopted into it and tested against it."""

import pandas as pd
import pytest

from ledger import Refusal
from ledger import calibration as models
from ledger.messages import speaking

POLICY = {
    "grades": [
        {"name": "A", "pd": 0.01, "category": "prime"},
        {"name": "B", "pd": 0.10, "category": "watch"},
        {"name": "D", "category": "bankrupt"},
    ],
    "measurement": {"lgd": 0.5, "discount": "none"},
}
MATRIX = pd.DataFrame({"from": ["A", "B"], "A": [0.7, 0.1], "B": [0.2, 0.6], "D": [0.1, 0.3]})
OPENING, CLOSING = "2019-12-31", "2020-12-31"


def event(kind, instrument, date, /, **columns):
    return {"event": kind, "instrument": instrument, "date": date, **columns}


def lend(instrument, grade, amount=1000, **terms):
    terms = {"maturity": "2024-12-31", "rate": 0} | terms
    return [
        event("origination", instrument, OPENING, amount=amount, **terms),
        event("rating", instrument, OPENING, grade=grade),
    ]


@pytest.fixture
def book(book_of):
    return book_of(
        POLICY,
        [
            *lend("stays", "A", borrower="X"),
            *lend("stays too", "A", 3000, borrower="X"),
            *lend("falls", "A"),
            event("rating", "falls", CLOSING, grade="B"),
            *lend("repaid", "A"),
            event("repayment", "repaid", "2020-03-10", amount=1000),
            event("rating", "repaid", "2020-08-10", grade="D"),
            *lend("cures", "A"),
            event("arrears", "cures", "2020-02-01", due_since="2020-01-31"),
            event("arrears", "cures", "2020-07-01"),
            *lend("lost", "B"),
            event("write_off", "lost", "2020-05-20", amount=1000),
            event("recovery", "lost", "2020-09-20", amount=300),
            *lend("failing", "B", segment="cars"),
            event("rating", "failing", "2020-11-05", grade="D"),
            *lend("rises", "B", 2000, segment="cars"),
            event("rating", "rises", "2020-11-05", grade="A"),
        ],
    )


def ecl(book, instrument, date=OPENING):
    return book.ecl(date).set_index("instrument").loc[instrument, "ecl"]


def test_a_books_matrix_counts_borrowers_and_every_kind_of_default(book, sound):
    counts = sound(models.matrices_from_book(book)).table
    amounts = models.matrices_from_book(book, in_amounts=True).table
    assert counts.iloc[:2, 2:].to_numpy().tolist() == [[1, 1, 1, 1], [1, 0, 2, 0]]
    assert amounts.iloc[:2, 2:].to_numpy().tolist() == [
        [4000, 1000, 1000, 1000],
        [2000, 0, 2000, 0],
    ]


def test_time_after_the_books_last_fact_is_not_history(book):
    with pytest.raises(Refusal, match="history ends on 2020-12-31"):
        models.matrices_from_book(book, end="2021-12-31")
    with pytest.raises(Refusal, match="history ends on 2020-12-31"):
        models.backtest_defaults(book, "2020-06-30")
    with pytest.raises(Refusal, match="segment 'carts'"):
        models.matrices_from_book(book, segment="carts")


def test_an_adopted_matrix_replaces_the_pds_from_its_date_on(book):
    fit = models.pd_curves(MATRIX)
    models.adopt(book, fit, "2020-01-31", "annual review")
    assert (ecl(book, "stays"), ecl(book, "stays", "2020-01-31")) == (5, 50)
    assert book.policy()["models"]["matrix"]["data_sha256"] == fit.summary["data_sha256"]


def test_a_segments_model_leaves_the_rest_alone(book):
    models.adopt(book, models.pd_curves(MATRIX), OPENING, "cars only", segment="cars")
    assert (ecl(book, "failing"), ecl(book, "lost")) == (150, 50)


def test_a_matrix_that_disagrees_about_default_is_not_adopted(book):
    fit = models.pd_curves(models.read_matrices(MATRIX, default_from="B"))
    with pytest.raises(Refusal, match="'B' is a default in only one"):
        models.adopt(book, fit, OPENING, "review")
    with pytest.raises(Refusal, match="nothing to adopt"):
        models.adopt(book, models.shift(MATRIX, 0.1, 1), OPENING, "review")


def macro_fit(predicts, scale, names=("good", "bad")):
    history = pd.DataFrame({"year": range(2010, 2016), "u": [2, 4, 8, 5, 3, 2]})
    history["rate"] = history["u"] * scale
    futures = [
        models.ScenarioFile(name, 0.5, pd.DataFrame({"u": [u]}))
        for name, u in zip(names, (2, 8), strict=True)
    ]
    return models.fit_macro(history, "rate", ["u"], predicts=predicts, scenarios=futures)


def test_losses_are_weighted_not_pds(book):
    models.adopt(book, macro_fit("pd", 0.01), OPENING, "PD model")
    models.adopt(book, macro_fit("lgd", 0.1), OPENING, "LGD model")
    # 2% × 20% and 8% × 80%, where the average PD times the average LGD would give 25.
    assert ecl(book, "stays") == 34
    with pytest.raises(Refusal, match="bad, good are not among the fit's"):
        models.adopt(book, macro_fit("pd", 0.01, ("up", "down")), OPENING, "other names")


def test_what_if_compares_and_records_nothing(book, sound):
    commits = len(book.log())
    draft = book.policy() | {"measurement": {"lgd": 1.0, "discount": "none"}}

    doubled = sound(models.what_if(book, OPENING, policy=draft)).summary
    stressed = models.what_if(book, OPENING, policy=macro_fit("pd", 0.01), scenario="bad").summary

    assert (doubled["ecl"], doubled["ecl_what_if"], doubled["change"]) == (235, 470, 235)
    assert stressed["ecl_what_if"] == 11_000 * 8 // 200
    assert len(book.log()) == commits
    with pytest.raises(Refusal, match="no scenario 'bad'"):
        models.what_if(book, OPENING, scenario="bad")


def test_adopted_thresholds_move_the_fallen_loan_only(book, sound):
    models.adopt(book, models.pd_curves(MATRIX), OPENING, "PDs")
    thresholds = models.thresholds_from_matrix(MATRIX, 0.75)
    restaged = sound(models.what_if(book, CLOSING, policy=thresholds)).table.set_index("stage")
    assert restaged.loc["2", ["gross", "gross_what_if"]].tolist() == [0, 1000]

    models.adopt(book, thresholds, OPENING, "thresholds")
    assert book.ecl(CLOSING).query("stage == '2'")["instrument"].tolist() == ["falls"]


def test_thresholds_from_the_books_own_lifetime_pds(book, sound):
    table = sound(models.thresholds_from_book(book, 0.8)).table.set_index(
        ["grade", "remaining_years"]
    )
    assert table.loc[("A", 4), ["threshold", "observations"]].tolist() == pytest.approx(
        [1 - 0.9**4, 4]
    )
    assert table.loc[("A", 5), "threshold"] == pytest.approx(1 - 0.99**5)


def test_the_sealed_pds_are_tested_against_later_defaults(book, sound):
    book.close(OPENING)
    models.adopt(book, models.pd_curves(MATRIX), OPENING, "hindsight", late="after the close")
    table = sound(models.backtest_defaults(book, OPENING)).table
    assert table[["grade", "count", "defaults"]].to_numpy().tolist() == [["A", 5, 1], ["B", 3, 2]]
    assert table["expected"].tolist() == pytest.approx([0.05, 0.3])


def test_outcomes_from_a_file_must_cover_every_loan(book):
    outcomes = pd.DataFrame({"instrument": ["rises", "failing"], "defaulted": [0, 1]})
    assert (
        models.backtest_defaults(book, OPENING, segment="cars", outcomes=outcomes).summary[
            "defaults"
        ]
        == 1
    )
    with pytest.raises(Refusal, match="no row for 6 instruments"):
        models.backtest_defaults(book, OPENING, outcomes=outcomes)


def test_the_allowance_against_later_losses(book, sound):
    summary = sound(models.backtest_allowance(book, OPENING, CLOSING)).summary
    figures = [
        summary[key] for key in ("ecl", "written_off", "recovered", "still_provided", "surplus")
    ]
    assert figures == [235, 1000, 300, 500, -965]


def test_the_general_allowance_stands_beside_the_books(book, sound):
    names = ["正常先", "要注意先", "要管理先", "破綻懸念先", "破綻先"]
    rows = [
        [90, 0, 0, 0, 10],
        [0, 50, 0, 50, 0],
        [0, 0, 100, 0, 0],
        [0, 0, 0, 90, 10],
        [0, 0, 0, 0, 100],
    ]
    series = pd.DataFrame(
        [
            [year, name, *row]
            for year in range(2020, 2026)
            for name, row in zip(names, rows, strict=True)
        ],
        columns=["period", "from", *names],
    )
    fit = sound(
        models.general_allowance_of_book(book, OPENING, 0.4, series=series, already_forecast=True)
    )
    # 7,000 × 10% × 40%, and (2,000 + 1,000 + 500) × 40% × 30%.
    assert fit.table["allowance"].tolist() == [280, 420, 0]
    assert (fit.summary["total"], fit.summary["book_total"]) == (700, 235)


def test_the_general_allowance_from_the_books_own_categories(book_of, sound):
    categories = ["prime", "watch", "special_attention", "doubtful", "bankrupt"]
    grades = [{"name": name, "category": name, "pd": 0.01} for name in categories]
    events = [
        row
        for name in categories
        for number in range(20)
        for row in lend(f"{name}{number}", name, maturity="2030-12-31")
    ]
    unrated = iter(range(20))
    for year, falls in zip(range(2020, 2025), [1, 3, 2, 4, 1], strict=True):
        for _, number in zip(range(falls), unrated, strict=False):
            events.append(event("rating", f"prime{number}", f"{year}-12-31", grade="bankrupt"))
    book = book_of(POLICY | {"grades": grades}, events)

    fit = sound(models.general_allowance_of_book(book, "2024-12-31", 0.5, rho=0.1))

    series = models.matrices_from_book(book, by_category=True).table
    assert series.query("`from` == 'normal'")["bankrupt"].tolist() == [1, 3, 2, 4, 1]
    first = models.forecast_z(series, rho=0.1).tables["forecast_matrices"].iloc[0]
    assert fit.summary["total"] == round(9000 * first["bankrupt"] * 0.5)


def test_loss_rates_by_grade_follow_balances_to_their_end(book_of, sound):
    events = [*lend("paid", "A", 8000), *lend("lost", "A", 2000)]
    events += [
        event("repayment", "paid", "2020-06-30", amount=8000),
        event("rating", "lost", "2020-06-30", grade="D"),
        event("repayment", "lost", "2021-12-31", amount=1000),
        event("write_off", "lost", "2021-12-31", amount=1000),
        event("recovery", "lost", "2021-12-31", amount=200),
    ]
    book = book_of(POLICY, events)

    fit = sound(models.loss_rates_from_book(book, months=12))
    pooled = models.loss_rates_from_book(book, months=12, by_grade=False)
    models.adopt(book, fit, OPENING, "own experience")

    assert fit.table["lifetime_loss_rate"].tolist() == pytest.approx([0.08, 0.4])
    assert pooled.policy["measurement"]["loss_rate"] == pytest.approx(0.08)
    assert ecl(book, "paid") == 640


def test_a_band_or_grade_that_saw_no_loss_is_warned_of(book_of):
    terms = {"kind": "trade_receivable", "amount": 100}
    events = [
        event("origination", "paid", OPENING, maturity="2020-01-15", **terms),
        event("origination", "lost", OPENING, maturity="2019-11-15", **terms),
        event("rating", "paid", OPENING, grade="A"),
        event("rating", "lost", OPENING, grade="B"),
        event("repayment", "paid", "2020-01-15", amount=100),
        event("write_off", "lost", "2020-01-31", amount=100),
    ]
    book = book_of(POLICY, events)

    def zeros(fit):
        return [text.split(" has ")[0] for text in fit.warnings if "has a rate of 0" in text]

    assert zeros(models.provision_matrix_from_book(book, to_days=[0])) == ["'to 0 days'"]
    assert zeros(models.loss_rates_from_book(book)) == ["'A'"]


def test_a_provision_matrix_from_the_books_ageing(book_of, sound):
    def invoice(name, amount, settled, how="repayment"):
        terms = {"kind": "trade_receivable", "maturity": "2020-01-15", "class": "trade"}
        return [
            event("origination", name, OPENING, amount=amount, **terms),
            event(how, name, settled, amount=amount),
        ]

    events = invoice("prompt", 9000, "2020-01-15") + invoice("late", 600, "2020-02-10")
    events += invoice("later", 100, "2020-03-10") + invoice("lost", 300, "2020-03-31", "write_off")
    book = book_of({}, events)

    fit = sound(models.provision_matrix_from_book(book, segment="trade", to_days=[0, 30]))
    models.adopt(book, fit, OPENING, "own experience")

    with speaking("ja"):
        fit = models.provision_matrix_from_book(book, segment="trade", to_days=[0, 30])
        assert fit.labelled().table["延滞区分"].tolist() == ["0日以内", "30日以内", "30日超"]

    assert fit.table["band"].tolist() == ["to 0 days", "to 30 days", "over 30 days"]
    assert fit.table["rate"].tolist() == pytest.approx([300 / 10000, 300 / 1000, 300 / 400])
    assert book.ecl(OPENING)["ecl"].sum() == book.ecl("2020-02-29")["ecl"].sum() == 300
    with pytest.raises(Refusal, match="'over 90 days' opened no period"):
        models.provision_matrix_from_book(book, segment="trade", to_days=[0, 90])
