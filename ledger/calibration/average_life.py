"""The average remaining life of a group of loans (ASBJ ¶63; IFRS 9 has no such simplification)."""

from ledger.book import Book, session_of
from ledger.calibration.fit import Fit, records
from ledger.core.dates import DateLike
from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.store.snapshot import KnownAt
from ledger.valuation.average_lives import average_lives


def average_life(
    book: Book, as_of: DateLike, *, segment: str | None = None, known_at: KnownAt = None
) -> Fit:
    """Months to run, weighted by exposure, for each segment and category that ¶63 covers.

    Refuses a date on which no open loan is assess, watch or special attention.
    """
    view = session_of(book).view(as_of, known_at)
    table = average_lives(view)
    if segment is not None:
        table = table[table["segment"] == segment].reset_index(drop=True)
    if table.empty:
        raise Refusal(say("fitted_loss_rates.no_loan_for_average_life"))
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
