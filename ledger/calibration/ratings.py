"""Transition matrices estimated from dated ratings, by cohort."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ledger.calibration.data_file import DataFile, Source
from ledger.calibration.fit import Fit
from ledger.calibration.matrices import pd_curves
from ledger.calibration.migrations import Migrations, performing_count
from ledger.calibration.outcomes import exits_among, first_default, is_exit
from ledger.calibration.periods import label_of
from ledger.core.arrays import Dates, Floats
from ledger.core.dates import DateLike, add_months, date_of, day_of, iso, year_end_before
from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.models.transitions import cohort_flows

FEW_OBSERVATIONS = 30
OBLIGOR_HEADERS = ("borrower", "obligor", "customer", "customerid", "instrument", "id")


def estimate_matrices(
    history: Source,
    grades: Sequence[str],
    *,
    obligor: str | None = None,
    date: str | None = None,
    grade: str | None = None,
    amount: str | None = None,
    withdrawn: Sequence[str] = (),
    merge: Mapping[str, str] | None = None,
    default_from: str | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    months: int = 12,
    cures: bool = False,
    name: str = "matrix",
) -> Fit:
    """Matrices from a file of one rating a row. `grades` runs from the best to default.

    `obligor`, `date` and `grade` name columns that are not found by their usual headers. With
    `amount`, moves are weighted by that column. `merge` maps a grade to the one it joins.
    """
    file = DataFile(history)
    obligors = file.texts(file.require(obligor, *OBLIGOR_HEADERS))
    days = file.days(file.require(date, "date"))
    column = file.require(grade, "grade", "rating")
    merge = merge or {}
    # An exit that is listed after default is no grade, and would otherwise pass for default.
    exits = {*withdrawn, *exits_among(grades, grades)}
    names = tuple(each for each in grades if each not in merge and each not in exits)
    performing_count(names, default_from)
    performing = performing_count(names, first_default(names, default_from, file.name))
    rated = pd.Series(file.texts(column)).replace(dict(merge))
    state = pd.Index(names).get_indexer(rated)
    exits |= set(filter(is_exit, rated.unique()))
    state[(state < 0) & rated.isin(exits)] = len(names)
    file.complain(
        (state < 0) & (rated != "").to_numpy(),
        column,
        say("transitions.unknown_grade"),
    )
    amounts = None if amount is None else file.numbers(file.require(amount))
    if amounts is not None:
        file.complain(amounts < 0, amount, say("transitions.negative_amount"))
    file.refuse_problems()

    ends = period_ends(int(days.min()), int(days.max()), start, end, months)
    flows = cohort_flows(
        pd.factorize(obligors)[0],
        days,
        state,
        ends,
        size=len(names),
        performing=performing,
        amount=amounts,
        cures=cures,
    )
    fit = cohort_fit(
        flows, names, performing, ends, months, file.sha256, name, amount is None, merge
    )
    return file.with_notices(fit)


def period_ends(
    first: int,
    last: int,
    start: DateLike | None,
    end: DateLike | None,
    months: int,
    year_end: str = "12-31",
) -> Dates:
    """The boundaries of the whole periods in a history. They keep to the year-end by default."""
    if months < 1 or 12 % months:
        raise Refusal(say("transitions.months_not_in_year", months=months))
    anchor = year_end_before(first, year_end) if start is None else day_of(start)
    last = last if end is None else day_of(end)
    ends = add_months(anchor, months * np.arange(max(last - anchor, 0) // (28 * months) + 1))
    ends = ends[(ends >= first) & (ends <= last)]
    if len(ends) < 2:
        raise Refusal(
            say("transitions.no_whole_period", months=months, first=iso(first), last=iso(last))
        )
    return ends


def cohort_fit(
    flows: Floats,
    grades: tuple[str, ...],
    performing: int,
    ends: Dates,
    months: int,
    sha256: str,
    name: str,
    in_counts: bool,
    merge: Mapping[str, str],
) -> Fit:
    """The fit for cohorts' flows, whose last column is withdrawals.

    Its first table has the layout of a file of matrices, so that other models can read it.
    """
    periods = tuple(_label(day, months) for day in ends[1:])
    observed = flows[:, :performing, :-1].sum(axis=(0, 2))
    warnings = [
        say("transitions.few_observations", grade=grade, count=count)
        for grade, count in zip(grades, observed, strict=False)
        if in_counts and count < FEW_OBSERVATIONS
    ]
    if gone := flows[:, :performing, -1].sum():
        warnings.append(
            say("transitions.share_withdrawn", share=gone / flows[:, :performing].sum())
        )
    migrations = Migrations(
        grades, performing, periods, months, flows[..., :-1], sha256, tuple(warnings)
    )
    curves = pd_curves(migrations, name=name)
    series = pd.DataFrame(
        flows.reshape(-1, len(grades) + 1).astype(int if in_counts else float),
        index=pd.MultiIndex.from_product([periods, grades], names=["period", "from"]),
        columns=[*grades, "withdrawn"],
    ).reset_index()
    return replace(
        curves,
        title=say("transitions.title", start=iso(ends[0]), end=iso(ends[-1])),
        tables={"series": series, **curves.tables},
        summary={"months": months, "series": series.to_dict("records"), **curves.summary},
        # Loans still carry the grades that were merged, so those need PDs too.
        policy=pd_curves(migrations.unmerged(merge), name=name).policy,
    )


def _label(day: int, months: int) -> str:
    """A calendar year or quarter by its name; any other period by its last day."""
    last = date_of(day)
    if months in (3, 12) and last.month % months == 0 and date_of(day + 1).day == 1:
        return label_of((last.year * 12 + last.month - 1) // months, 12 // months)
    return iso(day)
