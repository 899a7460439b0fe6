"""Each shock on each way of measuring, worked by hand from the table in conftest.py."""

import pytest

from ledger import Refusal
from reports import write_impact
from tests.what_if.conftest import DAY, SEGMENTS, figures

BEFORE = 811_800


def moved(table, shock):
    """The classes whose ECL a shock moves."""
    return {c.removeprefix("class:"): v for c, v in table[shock].items() if v and c != "total"}


def test_each_shock_reaches_the_methods_that_read_its_input(methods):
    found = figures(methods)
    by_class = found["sensitivities.by_class"]

    assert {shock: moved(by_class, shock) for shock in by_class if shock != "unshocked"} == {
        "pd_up": {"plain": 1000, "own": 4000, "secured": 1360},
        "pd_down": {"plain": -1000, "own": -4000, "secured": -1360},
        "lgd_up": {"plain": 500, "own": 2000, "secured": 680, "impaired": 30_000},
        "lgd_down": {"plain": -500, "own": -2000, "secured": -680, "impaired": -30_000},
        "loss_rate_up": {"rated": 2000, "matrix": 4000},
        "loss_rate_down": {"rated": -2000, "matrix": -4000},
        # 40,000 moves between an LGD of 50% and one of 10%, or of nil.
        "collateral_up": {"secured": -320, "impaired": -20_000},
        "collateral_down": {"secured": 320, "impaired": 20_000},
        "recoveries_up": {"estimate": -60_000},
        "recoveries_down": {"estimate": 60_000},
        # No instrument has had grade C, so the book has no number for it yet.
        "downgrade": {"plain": 5000, "secured": 10_200, "rated": 20_000},
        # Two years' PDs are 1.99%, 19% and 3.96%.
        "stage_2": {"plain": 4950, "own": 18_000, "secured": 6664, "rated": 30_000},
    }
    assert found["sensitivities.by_method"]["lgd_up"] == {
        **{"grade_pd": 1180, "own_pd": 2000, "loss_rate": 0, "provision_matrix": 0},
        **{"impaired": 30_000, "estimates": 0, "total": 33_180},
    }
    totals = found["sensitivities.totals"]
    assert totals["unshocked"]["ecl"] == BEFORE
    assert totals["stage_2"]["ecl"] == BEFORE + 59_614
    assert totals["stage_2"]["stage_2_change"] == 4_000_000


def test_sizes_may_differ_each_way_stop_at_certainty_and_be_left_out(methods):
    shocks = {"pd": "-50%,+1900%", "lgd": (0, "200%"), "collateral": "100%", "notches": 0}
    by_class = figures(methods, shocks=shocks | {"loss_rate": 0})["sensitivities.by_class"]

    assert moved(by_class, "pd_down")["own"] == -10_000
    assert moved(by_class, "pd_up")["own"] == 200_000 - 20_000
    assert moved(by_class, "lgd_up")["impaired"] == 300_000
    assert moved(by_class, "collateral_down")["impaired"] == 200_000
    assert not {"lgd_down", "loss_rate_up", "loss_rate_down", "downgrade"} & by_class.keys()


@pytest.mark.parametrize(
    "shocks",
    [
        *({"pd": size} for size in (20, "1", "-20%", "nan", "inf%", "", None, True, "10%,20%")),
        *({"lgd": size} for size in ("-101%,5%", "-1%,1%,2%", ())),
        *({"notches": size} for size in (-1, 1.5, "²")),
        {"ead": "10%"},
    ],
    ids=str,
)
def test_a_size_that_is_unclear_is_refused(book, shocks):
    with pytest.raises(Refusal, match=f"shock (named ')?{next(iter(shocks))}"):
        figures(book, shocks=shocks)


def test_a_downgrade_restages_even_a_loan_made_that_day_and_causes_no_default(book):
    book.use(on="2025-01-01", staging={"rules": ["notches"], "notches": 1})
    for name, grade in (("new", "A"), ("worst", "D")):
        terms = {"maturity": "2027-12-31", "repayment": "bullet", "class": name}
        book.lend(name, 1_000_000, on=DAY, grade=grade, **terms)

    found = figures(book)
    # Two years at B's 2% are 3.96%.
    assert moved(found["sensitivities.by_class"], "downgrade") == {"new": 19_800 - 5000}
    assert found["sensitivities.totals"]["downgrade"]["stage_2_change"] == 1_000_000


def test_a_downgrade_is_not_carried_into_the_months_that_probation_reads(book):
    staging = {"rules": ["grade_ceiling"], "ceiling_grade": "B", "probation_months": {"stage_2": 3}}
    book.use(on="2025-01-01", staging=staging)
    book.lend("L1", 1_000_000, on="2025-01-10", grade="B", repayment="bullet")
    book.rate("L1", "A", on="2025-12-15")

    downgrade = figures(book)["sensitivities.totals"]["downgrade"]
    assert (downgrade["ecl"], downgrade["stage_2_change"]) == (10_000, 0)


def test_a_borrowers_collateral_is_shared_again_at_its_new_value(book):
    for name in ("a", "b"):
        book.lend(name, 1000, on="2025-01-10", grade="X", borrower="B", **{"class": name})
    book.record("collateral", "a", on=DAY, amount=1000)
    book.record("collateral", on=DAY, borrower="B", amount=600)

    by_class = figures(book, shocks={"collateral": "50%"})["sensitivities.by_class"]
    # The pool's 300 is shared 500 : 1,000, which leaves 400 and 800 unsecured where 0 and 400 were.
    assert moved(by_class, "collateral_down") == {"a": 200, "b": 200}


def test_each_scenario_at_100_percent_and_overlays_applied_afresh(book):
    scenarios = [
        {"name": "base", "weight": 0.5},
        {"name": "bad", "weight": 0.5, "pd_multiplier": 3},
    ]
    book.use(on="2025-01-01", scenarios=scenarios)
    book.lend("L1", 1_000_000, on="2025-01-10", repayment="bullet")
    book.approve("overlay", on=DAY, overlay="tenth", percentage="10%")
    book.approve("overlay", on=DAY, overlay="fixed", amount=700)

    totals = figures(book)["sensitivities.totals"]
    assert totals["unshocked"]["ecl"] == 10_000 + 1000 + 700
    assert totals["scenario:base"]["ecl"] == 5000 + 500 + 700
    assert totals["scenario:bad"]["ecl"] == 15_000 + 1500 + 700
    assert (totals["pd_up"]["change"], totals["pd_up"]["overlay_change"]) == (2200, 200)


def test_a_shock_that_lacks_an_input_is_left_blank_and_explained(methods, run, tmp_path):
    rates = {"method": "loss_rate", "loss_rate": {"A": 0.01}}
    methods.use(on=DAY, segments=SEGMENTS | {"rated": {"measurement": rates}})

    told = run(
        "impact", methods.path, "--as-of", DAY, "--out", tmp_path, "--no-pdf", "--lang", "ja"
    )
    assert "left blank" in told.stderr
    figures_written = (tmp_path / "impact.csv").read_text("utf-8")
    assert ",pd_up," in figures_written
    assert ",downgrade," not in figures_written
    assert ",stage_2," not in figures_written
    text = (tmp_path / "impact.json").read_text("utf-8")
    assert text.count("空欄としている") == 2
    assert "lifetime_loss_rate" in text
    assert "policy" not in text.partition("最初の原因")[2].partition('"')[0]


def test_the_range_moves_everything_at_once_and_measures_the_reported_figure_against_it(methods):
    own = methods.policy()
    own["measurement"]["lgd"] = 0.9

    found = figures(methods, policies={"audit": own})["range.range"]
    low = 3600 + 14_400 + 0.016 * (0.45 * 560_000 + 0.09 * 440_000) + 24_000 + 252_000 + 390_000
    high = 6600 + 26_400 + 0.024 * (0.55 * 640_000 + 0.11 * 360_000) + 36_000 + 352_000 + 510_000
    assert found["in_force"] == {
        "low": round(low),
        "central": BEFORE,
        "high": round(high),
        "outside": 0,
    }
    low = 6480 + 14_400 + 0.016 * (0.81 * 560_000 + 0.09 * 440_000) + 24_000 + 453_600 + 390_000
    assert found["draft:audit"]["outside"] == BEFORE - round(low) < 0


def test_the_summary_names_the_shock_that_costs_most(methods, tmp_path):
    write_impact(methods, DAY, tmp_path, no_pdf=True)

    said = (tmp_path / "impact.json").read_text("utf-8").replace("\xa0", " ")
    # A tenth of the 600,000 that the estimate expects.
    assert "“Estimated recoveries down 10%” raises the ECL most, by JPY 60,000." in said
