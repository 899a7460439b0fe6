"""Rules for one column at a time: presence, sign, range and dates."""

from collections.abc import Callable, Iterable

import numpy as np

from ledger.core.arrays import NONE, Mask, Money, given, marked
from ledger.core.dates import LATEST, LONGEST_TERM_MONTHS, Days, add_months
from ledger.core.errors import Problem, Refusal
from ledger.events.columns import Cells
from ledger.events.terms import OWN_PARAMETERS, WITHDRAWN
from ledger.events.validity import FUTURE_DATES, PAST_DATES, RANGES
from ledger.impairment.staging.origination import parse_curve
from ledger.intake.draft import Draft
from ledger.messages import listing, say, sentences
from ledger.readers import Table


def require_columns(table: Table, names: Iterable[str], remedy: str = "") -> None:
    """Refuse a file that lacks any of these columns. The usual remedy is to add or map them."""
    if missing := [name for name in names if name not in table]:
        others = say("values.other_columns", columns=listing(table.unused)) if table.unused else ""
        remedy = remedy or say("values.add_or_map_column")
        with table.suggesting():
            raise Refusal(
                Problem(sentences(say("values.no_column", column=name), others, remedy), table.name)
                for name in missing
            )


def complain_if_negative(
    table: Table, name: str, amounts: Money, where: Mask | bool = True
) -> None:
    """Note each negative amount in the rows of `where`."""
    # An event's negative amount is a correction, which reading it as zero would lose.
    message = say("values.negative") if name == "amount" else say("file_cells.negative")
    table.complain(where & given(amounts) & (amounts < 0), name, message)


def check_dates(table: Table, cells: Cells, day: Days, after_the_day: str) -> None:
    """No past date is after the row's own `day`, and no term ends too late or before its start.

    `after_the_day` is the message for the first of these faults.
    """
    for name in cells.keys() & PAST_DATES:
        table.complain(
            given(np.asarray(day)) & (cells[name] > day),
            name,
            after_the_day,
        )
    furthest = add_months(np.where(day == NONE, LATEST, day), LONGEST_TERM_MONTHS)
    for name in cells.keys() & FUTURE_DATES:
        table.complain(
            cells[name] > furthest,
            name,
            say("values.date_too_far"),
        )
    if "start" in cells and "maturity" in cells:
        table.complain(
            given(cells["maturity"]) & (cells["maturity"] < cells["start"]),
            "maturity",
            say("values.maturity_before_start"),
        )


def check_words(
    table: Table, draft: Draft, cells: Cells, name: str, fault: Callable[[str], str]
) -> Mask:
    """Judge each distinct word of a column once, and return the faulty rows.

    `fault` gives the message for a word, or empty text if the word is sound.
    """
    if name not in cells:
        return np.zeros(len(table), dtype=bool)
    words, codes = draft.events.words, cells[name]
    used = np.flatnonzero(marked(codes, len(words) + 1)[:-1])
    faults = {code: found for code in used if (found := fault(words[code]))}
    bad = marked(np.array([*faults], dtype=int), len(words) + 1)[codes]
    table.complain(bad, name, lambda row: faults[codes[row]])
    return bad


def _curve_fault(text: str) -> str:
    try:
        parse_curve(text)
    except ValueError:
        return say("values.not_a_pd_curve")
    return ""


def check_ranges(table: Table, cells: Cells) -> None:
    """Each number is within its column's range in `RANGES`."""
    for name in RANGES.keys() & cells.keys():
        low, high, code = RANGES[name]
        outside = given(cells[name]) & ((cells[name] < low) | (cells[name] > high))
        if name in OWN_PARAMETERS:
            outside &= cells[name] != WITHDRAWN
        table.complain(outside, name, say(code, highest=high))


def check_pd_curves(table: Table, draft: Draft, cells: Cells) -> None:
    """Each `origination_pd` reads as a list of yearly PDs."""
    check_words(table, draft, cells, "origination_pd", _curve_fault)
