"""The average remaining life of each group of loans that ASBJ ¶63 covers."""

import numpy as np
import pandas as pd

from ledger.core.arrays import given
from ledger.events.choices import CATEGORIES, Category
from ledger.impairment.staging.categories import borrowers_category
from ledger.impairment.staging.context import StagingContext
from ledger.projections.policies import policy_in_force
from ledger.projections.positions import Positions
from ledger.valuation.view import View


def average_lives(view: View) -> pd.DataFrame:
    """Months to run, weighted by exposure: a row for each segment and category that has loans."""
    context = StagingContext(
        Positions(view.events, view.day), policy_in_force(view.events, view.day)
    )
    results = view.results
    own = results["instrument"]
    # The borrower's worst category, by which measurement will apply the averages.
    category = borrowers_category(context)[own]
    covered = (category >= Category.ASSESS) & (category <= Category.SPECIAL_ATTENTION)
    covered &= (
        context.uses("borrower_category")[own]
        & (context.life.months[own] > 0)
        & given(results["segment"])
    )
    loans = pd.DataFrame(
        {
            "segment": view.events.words.decode(results["segment"][covered]).to_pylist(),
            "category": np.array(["", *CATEGORIES])[category[covered]],
            "instruments": own[covered],
            "exposure": (results["gross"] + results["undrawn"])[covered].astype(float),
            "months": context.life.months[own][covered],
        }
    )
    loans = loans[loans["exposure"] > 0]
    sums = loans.assign(months=loans["months"] * loans["exposure"]).groupby(["segment", "category"])
    table = sums.agg({"instruments": "nunique", "months": "sum", "exposure": "sum"}).reset_index()
    table["months"] /= table.pop("exposure")
    table["average_life_months"] = np.floor(table["months"] + 0.5).astype(int)
    return table
