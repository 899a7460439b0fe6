"""The average remaining life of a group of loans (ASBJ ¶63; IFRS 9 has no such simplification)."""

import numpy as np
import pandas as pd

from ledger.book import Book, session_of
from ledger.calibration.fit import Fit, records
from ledger.core.arrays import given
from ledger.core.dates import DateLike
from ledger.core.errors import Refusal
from ledger.events.choices import CATEGORIES, Category
from ledger.impairment.staging.context import StagingContext
from ledger.messages import say
from ledger.projections.policies import policy_in_force
from ledger.projections.positions import Positions
from ledger.store.snapshot import KnownAt


def average_life(
    book: Book, as_of: DateLike, *, segment: str | None = None, known_at: KnownAt = None
) -> Fit:
    """Months to run, weighted by exposure, for each segment and category that ¶63 covers.

    Refuses a date on which no open loan is assess, watch or special attention.
    """
    view = session_of(book).view(as_of, known_at)
    context = StagingContext(
        Positions(view.events, view.day), policy_in_force(view.events, view.day)
    )
    results = view.results
    own = results["instrument"]
    covered = (results["category"] >= Category.ASSESS) & (
        results["category"] <= Category.SPECIAL_ATTENTION
    )
    covered &= (
        context.uses("borrower_category")[own]
        & (context.life.months[own] > 0)
        & given(results["segment"])
    )
    loans = pd.DataFrame(
        {
            "segment": view.events.words.decode(results["segment"][covered]).to_pylist(),
            "category": np.array(["", *CATEGORIES])[results["category"][covered]],
            "instruments": own[covered],
            "exposure": (results["gross"] + results["undrawn"])[covered].astype(float),
            "months": context.life.months[own][covered],
        }
    )
    loans = loans[(loans["exposure"] > 0) & ((loans["segment"] == segment) | (segment is None))]
    if loans.empty:
        raise Refusal(say("fitted_loss_rates.no_loan_for_average_life"))
    sums = loans.assign(months=loans["months"] * loans["exposure"]).groupby(["segment", "category"])
    table = sums.agg({"instruments": "nunique", "months": "sum", "exposure": "sum"}).reset_index()
    table["months"] /= table.pop("exposure")
    table["average_life_months"] = np.floor(table["months"] + 0.5).astype(int)
    segments = {
        name: {
            "measurement": {
                "average_life_months": dict(
                    rows[["category", "average_life_months"]].to_numpy().tolist()
                )
            }
        }
        for name, rows in table.groupby("segment")
    }
    summary = {"lives": records(table), "data_sha256": view.snapshot.head.hash}
    return Fit(
        say("fitted_loss_rates.average_life_title"),
        {"lives": table},
        summary,
        policy={"segments": segments},
    )
