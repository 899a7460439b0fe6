"""The general allowance on a book's balances, beside the book's own allowance."""

from dataclasses import replace
from typing import Any

import numpy as np

from ledger.book import Book, session_of
from ledger.calibration.allowance import Unsecured, general_allowance
from ledger.calibration.book_history import BookHistory
from ledger.calibration.book_matrices import matrices_from_book
from ledger.calibration.data_file import Source
from ledger.calibration.fit import Fit, chart_of, records
from ledger.calibration.matrix_files import read_matrices
from ledger.calibration.migrations import Migrations
from ledger.core.arrays import NONE, sums
from ledger.core.dates import DateLike, iso, year_end_before
from ledger.core.errors import Refusal
from ledger.core.money import format_amount, round_half_up, to_major
from ledger.impairment.self_assessment import FIVE_CATEGORIES, RANK_AMONG_FIVE
from ledger.messages import listing, say
from ledger.projections.policies import nearest_policy
from ledger.store.snapshot import KnownAt

# The simplest forecast of Z, with no indicators, needs four yearly matrices.
FEWEST_YEARS = 4


def general_allowance_of_book(
    book: Book,
    as_of: DateLike,
    unsecured: Unsecured,
    *,
    series: Source | Migrations | None = None,
    known_at: KnownAt = None,
    **options: Any,
) -> Fit:
    """The general allowance on the book's gross amounts at `as_of`, beside the book's allowance.

    With no `series`, the matrices come from the book's own fiscal years up to `as_of`, and fewer
    than four are refused. Further options are those of `general_allowance`.
    """
    view, warnings = session_of(book).view(as_of, known_at), []
    if series is None:
        commit = view.snapshot.head.id
        _require_years(BookHistory(book, None, commit), view.day)
        estimated = matrices_from_book(book, end=as_of, by_category=True, known_at=commit)
        series, warnings = estimated.table, [*estimated.warnings]
    migrations = read_matrices(series)
    if len(migrations.grades) != len(FIVE_CATEGORIES):
        raise Refusal(
            say("general_allowance.not_five_categories", categories=listing(FIVE_CATEGORIES))
        )
    results, decimals = view.results, view.events.decimals
    category = np.array([NONE, *RANK_AMONG_FIVE.values(), NONE])[results["category"]]
    known = category != NONE
    if not known.any():
        raise Refusal(say("general_allowance.no_categories"))
    gross, allowance = (
        sums(category[known], results[name][known], len(FIVE_CATEGORIES))
        for name in ("gross", "allowance")
    )
    balances = dict(zip(migrations.grades, (gross / 10**decimals).tolist(), strict=True))
    fit = general_allowance(migrations, balances, unsecured, **options)

    general = round_half_up(fit.table["allowance"].to_numpy() * 10**decimals)
    own = allowance[: len(general)]
    amounts = {
        "balance": gross[: len(general)],
        "allowance": general,
        "book_allowance": own,
        "difference": general - own,
    }
    table = fit.table[["category", "horizon_years"]].assign(
        **{name: [to_major(each, decimals) for each in values] for name, values in amounts.items()}
    )
    warnings += fit.warnings
    if left_out := results["gross"][~known].sum():
        warnings.append(
            say(
                "general_allowance.amount_without_category",
                amount=format_amount(left_out, decimals),
            )
        )
    totals = {"total": table["allowance"].sum(), "book_total": table["book_allowance"].sum()}
    return replace(
        fit,
        tables=fit.tables | {"allowance": table},
        summary=fit.summary | totals | {"categories": records(table)},
        warnings=tuple(warnings),
        charts=(
            chart_of(
                say("general_allowance.book_chart"), table, ["allowance", "book_allowance"], "bar"
            ),
            *fit.charts,
        ),
    )


def _require_years(history: BookHistory, day: int) -> None:
    """Refuse a book with too few whole fiscal years. Z is yearly, so months cannot stand in."""
    year_end, opening = nearest_policy(history.events, history.last_day).fiscal_year_end, day + 1
    for _ in range(FEWEST_YEARS + 1):
        opening = int(year_end_before(opening, year_end))
    if opening < history.first_day:
        raise Refusal(
            say(
                "general_allowance.too_few_years",
                start=iso(history.first_day),
                date=iso(day),
                years=FEWEST_YEARS,
            )
        )
