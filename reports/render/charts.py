"""Charts as SVG. Their text is drawn as outlines, so they need no font where they are shown."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import accumulate, cycle
from typing import TYPE_CHECKING, Any, Final

import numpy as np
from matplotlib import font_manager, patheffects, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ledger.messages import language
from reports.notes.table import Bridge, StageMix, Trend
from reports.render.fonts import font_files
from reports.render.grids import PAGE_POINTS
from reports.render.wording import Wording

if TYPE_CHECKING:
    from ledger.calibration import Chart

_BELOW: Final = "outside lower center"  # not a message
_BESIDE: Final = "outside right upper"  # not a message
_NAVY, _RED, _GREEN, _GREY = "#17365d", "#b5472f", "#3d8a78", "#8a94a0"
_STAGES = {"1": "#b9cbe2", "2": "#e2b04f", "3": _RED, "simplified": _GREEN, "poci": _NAVY}
_SERIES = (_NAVY, _RED, _GREEN, "#e2b04f", "#6f9bd1", "#7d5a94", _GREY, "#222222")
_MOST_TICKS, _MOST_DATES = 10, 7


@contextmanager
def _drawing(lang: str, height_points: float, out: BytesIO) -> Iterator[Axes]:
    """From matplotlib's defaults, so that no settings file of the user's changes a byte."""
    japanese = str(font_files()["japanese"])
    if all(font.fname != japanese for font in font_manager.fontManager.ttflist):
        font_manager.fontManager.addfont(japanese)
    families = ["STIXGeneral", "IPAexGothic"][:: -1 if lang == "ja" else 1]
    settings = {
        "font.family": [*families, "DejaVu Sans"],
        "font.size": 7.5 if lang == "ja" else 8.5,
        "text.parse_math": False,
        # One path for each text, as WeasyPrint is slow to place an outline for each letter.
        "path.effects": [patheffects.Normal()],
        "svg.hashsalt": "ecl-ledger",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": _GREY,
        "axes.linewidth": 0.5,
        "xtick.major.size": 0,
        "ytick.major.size": 0,
        "legend.frameon": False,
    }
    with style.context(["default", settings]):
        figure = Figure((PAGE_POINTS / 72, height_points / 72), layout="constrained")
        yield figure.subplots()
        figure.savefig(out, format="svg", metadata={"Date": None, "Creator": None})


def draw_bridge(bridge: Bridge, say: Wording, height: float) -> bytes:
    """A waterfall from the opening allowance to the closing one."""
    bars = [bridge.opening, *bridge.steps, bridge.closing]
    sizes = [amount for _, amount in bars]
    starts = [0, *accumulate(sizes[:-2]), 0]
    colours = [_NAVY, *(_RED if size > 0 else _GREEN for size in sizes[1:-1]), _NAVY]
    ends = [start + size for start, size in zip(starts, sizes, strict=True)]
    low, high, out = min(0, *ends), max(0, *ends), BytesIO()
    with _drawing(say.lang, height, out) as axes:
        axes.barh(range(len(bars)), sizes, 0.66, starts, color=colours, ec=colours, lw=0.3)
        for place, (start, end, size) in enumerate(zip(starts, ends, sizes, strict=True)):
            at = max(start, end), place
            axes.annotate(say.amount(size), at, (3, 0), textcoords="offset points", va="center")
            if place < len(bars) - 1:
                axes.plot([end, end], [place + 0.33, place + 0.67], color=_GREY, lw=0.4)
        axes.set_yticks(range(len(bars)), [say(label) for label, _ in bars])
        axes.set(xticks=[], xlim=(low, high + (high - low) * 0.2), ylim=(len(bars) - 0.5, -0.5))
        axes.spines["bottom"].set_visible(False)
    return out.getvalue()


def draw_stage_mix(mix: StageMix, say: Wording, height: float) -> bytes:
    """The worst stages are at the foot, where small changes can be read against the axis."""
    amounts = np.array(list(mix.stages.values()), dtype=float)
    shares = dict(zip(mix.stages, amounts / amounts.sum(axis=0), strict=True))
    places, below, out = np.arange(len(mix.dates)), np.zeros(len(mix.dates)), BytesIO()
    with _drawing(say.lang, height, out) as axes:
        for stage in (s for s in ("poci", "3", "2", "simplified", "1") if s in shares):
            label = say.say(f"stage_name.{stage}")
            bars = axes.bar(places, shares[stage], 0.62, below, color=_STAGES[stage], label=label)
            texts = [f"{share:.1%}" if share >= 0.06 else "" for share in shares[stage]]
            ink = "black" if stage in "12" else "white"
            axes.bar_label(bars, texts, label_type="center", color=ink, fontsize=7)
            below = below + shares[stage]
        axes.set_xticks(places, [say.short_date(day) for day in mix.dates], fontsize=7)
        spare = max(5 - len(places), 0) / 2
        axes.set(ylim=(0, 1), xlim=(-0.6 - spare, len(places) - 0.4 + spare))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        columns = 3 if say.lang == "ja" else 5
        axes.figure.legend(loc=_BELOW, ncols=columns, handlelength=1, reverse=True)
    return out.getvalue()


def draw_trend(trend: Trend, say: Wording, height: float) -> bytes:
    """A line for each amount, on an axis that includes nil."""
    days, out = np.array([day.toordinal() for day in trend.dates]), BytesIO()
    with _drawing(say.lang, height, out) as axes:
        lines = [
            axes.plot(days, np.array(sizes, float), color=colour, lw=1.2, marker="o", ms=2.5)[0]
            for (_, sizes), colour in zip(trend.series, cycle(_SERIES))
        ]
        ticks = slice(None, None, -max(-(-len(days) // _MOST_DATES), 1))
        axes.set_xticks(days[ticks], map(say.short_date, trend.dates[ticks]), fontsize=7)
        axes.axhline(0, color=_GREY, lw=0.5)
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.yaxis.set_major_formatter(lambda minor, _: say.amount(int(minor)))
        axes.grid(axis="y", color="#dde2e8", lw=0.5)
        axes.set_axisbelow(True)
        axes.figure.legend(lines, [say(name) for name, _ in trend.series], loc=_BELOW, ncols=3)
    return out.getvalue()


def draw(chart: Bridge | StageMix | Trend, say: Wording, height: float) -> bytes:
    """Any chart of a note, as wide as the page and `height` points high."""
    if isinstance(chart, Bridge):
        return draw_bridge(chart, say, height)
    if isinstance(chart, Trend):
        return draw_trend(chart, say, height)
    return draw_stage_mix(chart, say, height)


def draw_series(chart: "Chart", in_percent: bool = False) -> bytes:
    """A model's chart. The x values are labels, evenly spaced."""
    places, count, out = np.arange(len(chart.x)), len(chart.series), BytesIO()
    with _drawing(language(), 190, out) as axes:
        drawn: list[Any] = []
        for number, (values, colour) in enumerate(zip(chart.series.values(), cycle(_SERIES))):
            if chart.kind == "bar":
                shift = (number - (count - 1) / 2) * 0.8 / count
                drawn.append(axes.bar(places + shift, values, 0.8 / count, color=colour))
            else:
                dashes = ("-", "--", ":")[number // len(_SERIES) % 3]
                marker = "o" if len(places) <= 30 else ""
                drawn += axes.plot(places, values, dashes, color=colour, lw=1, marker=marker, ms=2)
        ticks = places[:: max(-(-len(places) // _MOST_TICKS), 1)]
        labels = [f"{x:g}" if isinstance(x, float) else str(x) for x in chart.x]
        slanted = sum(len(labels[tick]) for tick in ticks) > 100
        axes.set_xticks(ticks, [labels[tick] for tick in ticks], rotation=30 * slanted)
        spare = max(4 - len(places), 0) / 2
        axes.set_xlim(-0.5 - spare, len(places) - 0.5 + spare)
        axes.set_xlabel(chart.x_label.replace("_", " "))
        axes.yaxis.set_major_locator(MaxNLocator(6))
        axes.yaxis.set_major_formatter(PercentFormatter(1) if in_percent else "{x:,.10g}")
        axes.grid(axis="y", color="#dde2e8", lw=0.5)
        axes.set_axisbelow(True)
        names = [str(name).replace("_", " ") for name in chart.series]
        axes.figure.legend(drawn, names, loc=_BESIDE, ncols=-(-count // 13) or 1)
    return out.getvalue()
