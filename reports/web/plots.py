"""A note's charts as shapes for a template, since the pages allow no inline style or image."""

from itertools import accumulate, cycle, pairwise
from typing import NamedTuple

from reports.notes.table import Block, Trend
from reports.notes.text import Text
from reports.web.page import Bar

_STYLES = ("level", "stage-3", "fall", "stage-2", "stage-1", "stage-poci")


class Line(NamedTuple):
    """One series. A point is in percent of the room, from the left and from the top."""

    label: Text
    style: str
    points: list[tuple[float, float]]
    strokes: list[tuple[tuple[float, float], tuple[float, float]]]


def kind_of(block: Block) -> str:
    """The name by which a template tells the kinds of block apart."""
    return type(block).__name__


def waterfall(amounts: list[int]) -> list[Bar]:
    """The bars of an opening balance, the steps after it, and the closing balance."""
    reached = list(accumulate([0, *amounts]))[:-1]
    low, span = min(reached), max(max(reached) - min(reached), 1)
    bars = []
    for place, (amount, before) in enumerate(zip(amounts, [*reached[:-1], 0], strict=True)):
        is_end = place in (0, len(amounts) - 1)
        left = 100 * (min(before, before + amount) - low) / span
        # A small step still leaves a mark.
        width = max(100 * abs(amount) / span, 0.4 * bool(amount))
        style = "level" if is_end else "rise" if amount > 0 else "fall"
        bars.append(Bar(min(left, 100 - width), width, style))
    return bars


def extent(trend: Trend) -> tuple[int, int]:
    """The lowest and the highest amount, with nil among them."""
    amounts = [0, *(size for _, sizes in trend.series for size in sizes if size is not None)]
    return min(amounts), max(amounts)


def lines(trend: Trend) -> list[Line]:
    """Each series, broken where it has no figure."""
    (low, high), first = extent(trend), trend.dates[0]
    days = max((trend.dates[-1] - first).days, 1)
    found = []
    for (label, sizes), style in zip(trend.series, cycle(_STYLES)):
        points = [
            None
            if size is None
            else (100 * (day - first).days / days, 100 * (high - size) / max(high - low, 1))
            for day, size in zip(trend.dates, sizes, strict=True)
        ]
        strokes = [(a, b) for a, b in pairwise(points) if a and b]
        found.append(Line(label, style, [point for point in points if point], strokes))
    return found
