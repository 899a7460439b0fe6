"""What a book predicted on one date, against what happened next (IFRS 9 B5.5.52; ASBJ ¶51)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ledger.calibration.backtests.binomial import binomial_backtest, checked_months
from ledger.calibration.book_history import (
    BookHistory,
    Readable,
    exchange_factors,
    in_default,
    predicted_pds,
    view_of,
    written_off_and_gone,
)
from ledger.calibration.data_file import DataFile, Source
from ledger.calibration.fit import Fit, chart_of, in_major_units, records
from ledger.core.arrays import Dates, Mask, Money, Rows, given, marked, sums
from ledger.core.dates import DateLike, add_months, iso
from ledger.core.errors import Problem, Refusal
from ledger.core.money import round_half_up
from ledger.events.choices import STAGES, InstrumentKind, Stage
from ledger.impairment.observation import TapeGaps
from ledger.impairment.staging.context import StagingContext
from ledger.messages import say
from ledger.rollforward.derecognition import rises
from ledger.rollforward.write_offs import written_off
from ledger.store.snapshot import KnownAt
from ledger.valuation.view import View


def backtest_defaults(
    book: Readable,
    as_of: DateLike,
    *,
    months: int = 12,
    segment: str | None = None,
    outcomes: Source | None = None,
    instrument: str | None = None,
    defaults: str | None = None,
    confidence: float = 0.95,
    known_at: KnownAt = None,
) -> Fit:
    """The PDs at `as_of`, as sealed if it was closed, against the next `months`' defaults.

    Defaults come from the book, or from a file of `outcomes` with 1 or 0 for each instrument.
    """
    view = view_of(book, as_of, known_at)
    then = BookHistory(book, segment, view.snapshot.head.id)
    context, end = then.on(view.day), int(add_months(view.day, checked_months(months)))
    chosen = context.positions.balances.is_open & then.included(context) & ~in_default(context)
    chosen &= context.segments.setting(lambda s: s.measurement.method == "pd_lgd")
    # A loan that matures sooner has less time in which to default.
    ends_sooner = given(context.positions.terms.maturity) & (
        context.positions.terms.kind != InstrumentKind.REVOLVING
    )
    exposed = np.where(ends_sooner, np.clip(context.life.months, 1, months), months)
    expected = predicted_pds(context, chosen, exposed)
    if not chosen.any():
        raise Refusal(say("backtests.no_pds", date=iso(view.day)))

    file = None if outcomes is None else DataFile(outcomes)
    warnings: tuple[str, ...] = ()
    if file is None:
        defaulted, warnings = _later_defaults(
            BookHistory(book, None, known_at), chosen, view.day, end
        )
    else:
        defaulted = _listed_defaults(context, chosen, file, instrument, defaults)
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(context.rank[rows], kind="stable")]
    grades = context.words.decode(context.grade[rows]).fill_null("(no grade)").to_pylist()
    loans = {"grade": grades, "count": 1, "expected": expected[rows], "defaults": defaulted[rows]}
    fit = binomial_backtest(pd.DataFrame(loans), months, confidence)
    fit = replace(fit, warnings=(*warnings, *fit.warnings))
    return fit if file is None else file.with_notices(fit)


def _later_defaults(
    history: BookHistory, chosen: Mask, start: int, end: int
) -> tuple[Mask, tuple[str, ...]]:
    """The instruments that were in default at any month-end while open, and the warnings.

    A default counts even if the instrument later cured.
    """
    history.require(end)
    # A late entry may have written off, before the start, what was sealed as performing.
    defaulted = written_off_and_gone(history.on(start))
    was_open = np.zeros_like(defaulted)
    chosen = marked(np.flatnonzero(chosen), history.events.size)
    tape_gaps = TapeGaps(history.events.size)
    for context in history.monthly(np.array([start, end])):
        defaulted |= in_default(context) & (was_open | context.positions.balances.is_open)
        was_open = context.positions.balances.is_open
        tape_gaps.note_defaults(context, chosen & was_open, defaulted)
    tape_gaps.note_period_end(context, chosen)
    return defaulted, tape_gaps.warnings


def _listed_defaults(
    context: StagingContext,
    chosen: Mask,
    file: DataFile,
    instrument: str | None,
    defaults: str | None,
) -> Mask:
    """The instruments that a file marks as defaulted. Refuses a file that omits a chosen one."""
    instrument = file.require(instrument, "instrument", "id")
    defaults = file.require(defaults, "defaults", "defaulted")
    listed, flags = pd.Index(file.texts(instrument)), file.numbers(defaults)
    file.complain(listed.duplicated(), instrument, say("backtests.instrument_repeated"))
    file.complain(~np.isin(flags, (0, 1)), defaults, say("backtests.invalid_outcome"))
    file.refuse_problems()
    names = context.events.names["instrument"]
    place = listed.get_indexer(names.listed)
    if len(absent := np.flatnonzero(chosen & (place < 0))):
        message = say("backtests.outcomes_missing", count=len(absent), example=names[absent[0]])
        raise Refusal(Problem(message, file.name))
    return flags[place] == 1


def backtest_allowance(
    book: Readable, as_of: DateLike, end: DateLike, *, known_at: KnownAt = None
) -> Fit:
    """The ECL at `as_of`, by its stage then, against those instruments' losses up to `end`.

    A loss is what was written off, less recoveries, plus the ECL on whatever is impaired at `end`.
    """
    then, history = view_of(book, as_of, known_at), BookHistory(book, None, known_at)
    # The end is read as now known. As sealed, a write-off that its close missed would count both
    # as written off and as still provided for.
    now = view_of(book, end, history.commit)
    if now.day <= then.day:
        raise Refusal(say("backtests.end_not_after_start", end=iso(now.day), start=iso(then.day)))
    history.require(now.day)
    results, size = then.results, history.events.size
    if not len(results["instrument"]):
        raise Refusal(say("backtests.nothing_open", date=iso(then.day)))
    # An instrument with a share in stage 2 is followed whole, under its main stage.
    rows, first = np.unique(results["instrument"], return_index=True)
    amounts = {
        name: sums(results["instrument"], results[name], size)[rows] for name in ("gross", "ecl")
    }
    before = BookHistory(book, None, then.snapshot.head.id).on(then.day)
    after, followed, tape_gaps = history.on(now.day), marked(rows, size), TapeGaps(size)
    tape_gaps.note_period_end(after, followed)
    # All at the rate of the opening ECL, so that a currency's move is neither loss nor surplus.
    value = exchange_factors(before, followed[: then.events.size])[rows]
    loaded_on = (before.positions.arrivals.day * before.positions.arrivals.loaded)[rows]
    # The totals known at the opening are deducted, so that a late entry counts whatever its date.
    moved = _write_offs_and_recoveries(now, rows, loaded_on) - _write_offs_and_recoveries(
        then, rows, loaded_on
    )
    amounts["written_off"], amounts["recovered"] = round_half_up(moved * value)
    still_held = sums(now.results["instrument"], now.results["ecl"], size) * in_default(after)
    amounts["still_provided"] = round_half_up(
        still_held[rows] * (value / exchange_factors(after, followed)[rows])
    )
    amounts["loss"] = amounts["written_off"] - amounts["recovered"] + amounts["still_provided"]
    amounts["surplus"] = amounts["ecl"] - amounts["loss"]

    stage = results["stage"][first]
    loans = pd.DataFrame(amounts)
    # The ECL of an asset bought impaired is only a change since purchase, not its whole loss.
    by_stage = loans[stage != Stage.POCI].groupby(stage[stage != Stage.POCI]).sum()
    table = in_major_units(by_stage.rename(lambda code: STAGES[code - 1]), history.events.decimals)
    totals = table.sum().to_dict()
    table = table.reset_index(names="stage")
    warnings = list(tape_gaps.warnings)
    if now.day != add_months(then.day, 12):
        warnings.append(say("backtests.not_twelve_months"))
    return Fit(
        title=say("backtests.allowance_title", start=iso(then.day), end=iso(now.day)),
        tables={"stages": table},
        summary=totals | {"stages": records(table)},
        warnings=tuple(warnings),
        charts=(chart_of(say("backtests.allowance_chart"), table, ["ecl", "loss"], "bar"),),
    )


def _write_offs_and_recoveries(view: View, rows: Rows, since: Dates) -> Money:
    """Each instrument's gross write-offs and recoveries after `since`, in its own currency."""
    events = view.events.only(rows)
    lost, back = written_off(events, 0, view.day), rises(events, "recovery", 0, view.day)
    return np.array(
        [
            sums(each.instrument, amount * (each.day > since[each.instrument]), len(rows))
            for each, amount in ((lost, lost.own), (back, back.change))
        ]
    )
