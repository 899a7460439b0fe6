"""The documented walks, run on the public data and checked by separate arithmetic."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples" / "models"


def walk(name, *arguments):
    return runpy.run_path(str(EXAMPLES / name))["walk"](*arguments)


def test_unemployment_scenarios_reach_an_ecl(public_data, tmp_path, sound):
    fit, severe = map(sound, walk("card_delinquency.py", public_data, tmp_path))
    intercept, slope = fit.table["coefficient"]

    def loss(scenario):
        jobless = pd.read_csv(public_data / f"fed-scenario-{scenario}.csv")["Unemployment rate"][:4]
        survival = 1 / (1 + np.exp(intercept + slope * jobless))
        return 1_000_000 * 0.8 * (1 - survival.prod() ** 0.25)

    weighted = 0.8 * loss("baseline") + 0.2 * loss("severe")
    assert float(severe.summary["ecl"]) == pytest.approx(weighted, abs=0.005)
    assert float(severe.summary["ecl_what_if"]) == pytest.approx(loss("severe"), abs=0.005)


def test_the_rating_history_gives_matrices_z_and_thresholds(public_data, sound):
    matrices, outlook, thresholds = map(sound, walk("rating_history.py", public_data))
    ratings = pd.read_csv(public_data / "rating-history.csv", parse_dates=["Date"], dayfirst=True)
    held = ratings[ratings["Date"] <= "2001-12-31"].sort_values("Date", kind="stable")
    cohort = held.groupby("CustomerId")["Rating"].last().value_counts()

    counted = matrices.table.query("period == '2002'").set_index("from").iloc[:, 1:].sum(axis=1)
    assert counted.to_dict() == cohort.drop("NR").to_dict()
    assert min(outlook.summary["z"], key=outlook.summary["z"].get) == "2002"
    assert len(thresholds.table) == 7 * 10 * 10


def test_the_cards_september_pds_meet_their_october_defaults(public_data, tmp_path, sound):
    _, backtest = map(sound, walk("card_backtest.py", public_data, tmp_path))
    cards = pd.read_csv(public_data / "taiwan-cards-2005.csv.gz")
    late = cards.loc[cards["PAY_0"].isin([1, 2]), "default.payment.next.month"]

    table = backtest.table.set_index("grade")
    assert table.loc["late", ["count", "defaults"]].tolist() == [len(late), late.sum()]
    assert set(table["verdict"]) == {"PD too low"}
