"""LGDs against realised losses, worked by hand at 10% a year."""

import pytest

from ledger import calibration as models

LENT, DEFAULT, YEAR_1, YEAR_2 = "2020-10-31", "2020-12-31", "2021-12-31", "2022-12-31"
TERMS = {"rate": 0.1, "frequency": 12}


def defaulted(book, name, amount=1000, **terms):
    book.lend(name, amount, on=LENT, **TERMS | terms)
    book.rate(name, "X", on=DEFAULT)


def cases(fit, *columns):
    return {row["instrument"]: tuple(row[n] for n in columns) for row in fit.summary["defaults"]}


def codes(fit):
    return [warning.code.removeprefix("backtests.") for warning in fit.warnings]


def test_each_way_that_a_workout_ends(book):
    for name in ("lost", "sold", "taken", "cured", "open", "unpriced", "replaced"):
        defaulted(book, name)
    book.repay("lost", 550, on=YEAR_1)
    book.record("write_off", "lost", on=YEAR_1, amount=450)
    book.record("recovery", "lost", on=YEAR_2, amount=121)
    book.record("sale", "sold", on=YEAR_1, amount=1000, proceeds=330)
    book.record("foreclosure", "taken", on=YEAR_2, amount=605)
    book.record("write_off", "taken", on=YEAR_2, amount=395)
    book.repay("cured", 110, on=YEAR_1)
    book.rate("cured", "A", on=YEAR_1)
    book.repay("cured", 890, on=YEAR_2)
    book.repay("open", 220, on=YEAR_1)
    book.record("sale", "unpriced", on=YEAR_1, amount=1000)
    book.lend("new", 1000, on=YEAR_1, refinances="replaced")
    book.repay("replaced", 1000, on=YEAR_1)

    fit = models.backtest_lgd(book)

    back = ("repaid", "foreclosed", "sale_proceeds", "recovered_later", "cured")
    assert cases(fit, "outcome", *back, "loss", "undiscounted_loss", "still_owed") == {
        "lost": ("written_off", 500, 0, 0, 100, 0, 400, 329, 0),
        "sold": ("sold", 0, 0, 300, 0, 0, 700, 670, 0),
        "taken": ("written_off", 0, 500, 0, 0, 0, 500, 395, 0),
        "cured": ("cured", 100, 0, 0, 0, 900, 0, 0, 0),
        "open": ("open", 200, 0, 0, 0, 0, None, None, 780),
        "unpriced": ("sold_without_price", 0, 0, 0, 0, 0, None, None, 0),
        "replaced": ("refinanced", 909, 0, 0, 0, 0, None, None, 0),
    }
    total = fit.summary["classes"][-1]
    assert (total["finished"], total["unfinished"], total["exposure"]) == (4, 3, 4000)
    assert (total["predicted_lgd"], total["realised_lgd"]) == (0.5, 1600 / 4000)
    assert total["undiscounted_lgd"] == 1394 / 4000
    assert fit.summary["years"][0]["open_exposure"] == 3000
    assert codes(fit) == ["workouts_open", "no_interest_seen"]
    # What happens after the end is not yet known.
    earlier = cases(models.backtest_lgd(book, end=YEAR_1), "outcome", "loss")
    assert (earlier["lost"], earlier["taken"]) == (("written_off", 500), ("open", None))


def test_tapes_give_what_events_do_and_interest_written_off_is_no_receipt(book):
    header = "instrument,balance,accrued_interest,written_off,recovered,grade,rate,frequency\n"
    for day, paying, lost in (
        (LENT, "900,100,0,0,A", "900,100,0,0,A"),
        (DEFAULT, "900,100,0,0,X", "900,100,0,0,X"),
        (YEAR_1, "450,0,0,0,X", "0,0,900,0,X"),
        (YEAR_2, "0,0,450,0,X", "0,0,900,242,X"),
    ):
        book.tape(f"{header}paying,{paying},0.1,12\nlost,{lost},0.1,12", day)

    fit = models.backtest_lgd(book)

    assert cases(fit, "exposure", "repaid", "written_off", "recovered_later", "loss") == {
        "paying": (1000, 500, 450, 0, 500),
        "lost": (1000, 0, 1000, 200, 800),
    }
    assert "no_interest_seen" not in codes(fit)


def test_a_currencys_move_is_no_loss(book):
    book.record("exchange_rate", on=LENT, currency="USD", exchange_rate=100)
    book.record("exchange_rate", on=DEFAULT, currency="USD", exchange_rate=150)
    defaulted(book, "L1", 10, currency="USD")
    book.repay("L1", 5.5, on=YEAR_1)
    book.record("write_off", "L1", on=YEAR_1, amount=4.5)

    assert cases(models.backtest_lgd(book), "exposure", "loss") == {"L1": (1000, 500)}


def test_a_workout_within_one_month_keeps_its_whole_exposure(book):
    book.lend("L1", 1000, on=LENT, **TERMS)
    book.repay("L1", 600, on="2020-12-10")
    book.record("write_off", "L1", on="2020-12-20", amount=400)

    assert cases(models.backtest_lgd(book), "exposure", "realised_lgd") == {"L1": (1000, 0.4)}


def test_what_is_lent_after_default_adds_to_the_exposure(book):
    book.use(LENT, measurement={"ccf": 0.5})
    defaulted(book, "line", kind="revolving", limit=5000)
    book.record("drawdown", "line", on=YEAR_1, amount=1100)
    book.repay("line", 1210, on=YEAR_2)
    book.record("write_off", "line", on=YEAR_2, amount=890)

    assert cases(models.backtest_lgd(book), "exposure", "loss") == {"line": (2000, 1000)}


def test_a_cure_costs_what_was_conceded(book):
    book.lend("L1", 1000, on=DEFAULT, maturity=YEAR_2, **TERMS)
    book.rate("L1", "X", on=YEAR_1)
    # 1,100 was due in a year, and now 1,045 is: worth 950.
    book.record("modification", "L1", on=YEAR_1, rate=0.045)
    book.rate("L1", "A", on="2022-06-30")

    assert cases(models.backtest_lgd(book), "outcome", "loss") == {"L1": ("cured", 50)}


def test_the_prediction_allows_for_collateral_and_is_as_sealed(book):
    book.use(LENT, measurement={"secured_lgd": 0.1})
    book.lend("L1", 1000, on=LENT)
    book.record("collateral", "L1", on=LENT, amount=600)
    book.close("2020-11-30")
    book.record("collateral", "L1", on="2020-11-15", amount=0, late="it was worthless")
    book.record("write_off", "L1", on=DEFAULT, amount=1000)

    # 50% of 400, and 10% of 600.
    assert cases(models.backtest_lgd(book), "predicted_loss") == {"L1": (260,)}


def test_the_verdict_is_that_of_students_t(book):
    losses = {"a": 600, "b": 700, "c": 800, "d": 900, "e": 1000}
    header = "instrument,balance,written_off\n"
    book.tape(header + "\n".join(f"{name},1000,0" for name in losses), "2020-11-30")
    book.tape(header + "\n".join(f"{name},0,{lost}" for name, lost in losses.items()), DEFAULT)

    fit = models.backtest_lgd(book)

    # The errors average 0.3 with a standard error of 0.0707: t = 4.243 on 4 degrees of freedom.
    assert fit.summary["classes"][0]["mean_error"] == pytest.approx(0.3)
    assert fit.summary["classes"][0]["p"] == pytest.approx(0.0132, abs=1e-4)
    assert codes(fit) == ["lgd_too_low"]
    assert models.backtest_lgd(book, confidence=0.99).table["verdict"][0] == "consistent"


def test_early_cures_give_no_verdict_while_the_other_workouts_are_open(book):
    for day, grades in ((LENT, "AAAAAAAA"), (DEFAULT, "XXXXXXXX"), ("2021-01-31", "AAAAAAXX")):
        lines = [f"L{number},1000,{grade}" for number, grade in enumerate(grades)]
        book.tape("\n".join(["instrument,balance,grade", *lines]), day)

    total = models.backtest_lgd(book).summary["classes"][-1]

    assert (total["finished"], total["tested"], total["verdict"]) == (6, 0, "too_few")
    assert not models.backtest_lgd(book, end=DEFAULT).charts


def test_a_guarantee_that_is_called_after_default(book):
    book.use(LENT, measurement={"ccf": 0.5})
    defaulted(book, "G1", 0, kind="guarantee", limit=1100)
    book.record("drawdown", "G1", on=YEAR_1, amount=1100)
    book.repay("G1", 363, on=YEAR_2)
    book.record("write_off", "G1", on=YEAR_2, amount=737)

    assert cases(models.backtest_lgd(book), "exposure", "loss") == {"G1": (1000, 700)}
    assert cases(models.backtest_ccf(book), "drawn", "drawn_later") == {"G1": (1100, 0)}


@pytest.mark.parametrize(("column", "warned"), [("", True), (",written_off", False)])
def test_tapes_that_cannot_show_a_write_off_are_named(book, column, warned):
    for day, row in ((LENT, "1000,A"), (DEFAULT, "1000,X"), (YEAR_1, "0,X")):
        nil = ",0" if column else ""
        book.tape(f"instrument,balance,grade{column}\nL,{row}{nil}\nK,9000,A{nil}", day)

    assert ("write_offs_unseen" in codes(models.backtest_lgd(book))) == warned
