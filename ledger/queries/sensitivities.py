"""A date's ECL under shocks, and the sizes of shock that a user may set."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ledger.core.arrays import Ints, Money, sums
from ledger.core.errors import Problem, Refusal
from ledger.events.choices import Stage
from ledger.events.columns import Values
from ledger.events.log import Events
from ledger.messages import listing, say
from ledger.policy.policy import NO_POLICY, Policy
from ledger.projections.positions import Positions
from ledger.valuation.engine import ModelResults
from ledger.valuation.overlays import with_overlays
from ledger.valuation.results import Results, results_of
from ledger.valuation.shocks import MeasuredBy, Shock, measured_by, shocked
from ledger.valuation.valuation import Valuation, value
from ledger.valuation.view import View

__all__ = ["MeasuredBy", "Outcome", "Sensitivities", "Shock", "ShockSizes", "SizesSource"]

SizesSource: TypeAlias = Mapping[str, float | str | Sequence[float | str]]

_USUAL = {"pd": 0.2, "lgd": 0.1, "loss_rate": 0.2, "collateral": 0.1, "recoveries": 0.1}
_LOWER_IS_WORSE = ("collateral", "recoveries")
_MOST_RISE, _MOST_NOTCHES = 100, 50


class Size(NamedTuple):
    """How far an input moves each way, as shares of its value. Neither is negative."""

    down: float
    up: float


@dataclass(frozen=True)
class ShockSizes:
    """How far each input is moved."""

    sizes: Mapping[str, Size] = field(
        default_factory=lambda: {name: Size(size, size) for name, size in _USUAL.items()}
    )
    notches: int = 1

    @classmethod
    def of(cls, given: SizesSource) -> "ShockSizes":
        """The usual sizes, but for those given, as `{"pd": "25%", "lgd": (-0.05, 0.2)}`.

        Refuses an unknown name, and a size that is unclear or impossible.
        """
        sizes, notches = dict(cls().sizes), cls.notches
        problems: list[Problem] = []
        for name, stated in given.items():
            try:
                if name == "notches":
                    notches = _notches(stated)
                elif name in sizes:
                    sizes[name] = _size(name, stated)
                else:
                    choices = listing([*sizes, "notches"])
                    raise Refusal(say("what_if.unknown_shock", name=name, choices=choices))
            except Refusal as refusal:
                problems += refusal.problems
        if problems:
            raise Refusal(problems)
        return cls(sizes, notches)

    def together(self, adverse: bool) -> Shock:
        """Every input moved at once, each the way that raises the ECL or each the other way."""
        factors = {
            name: 1 + size.up if adverse != (name in _LOWER_IS_WORSE) else 1 - size.down
            for name, size in self.sizes.items()
        }
        return Shock(**factors)  # type: ignore[arg-type]


def _notches(stated: object) -> int:
    if not str(stated).strip().isdecimal() or int(str(stated)) > _MOST_NOTCHES:
        raise Refusal(say("what_if.bad_notches", value=stated, most=_MOST_NOTCHES))
    return int(str(stated))


def _size(name: str, stated: object) -> Size:
    """One size for both ways, or a fall and a rise with their signs."""
    parts = stated.split(",") if isinstance(stated, str) else stated
    moves = [_share(part) for part in (parts if isinstance(parts, Iterable) else [parts])]
    if len(moves) == 1 and moves[0] >= 0:
        moves = [-min(moves[0], 1), moves[0]]
    if len(moves) != 2 or not -1 <= moves[0] <= 0 <= moves[1] <= _MOST_RISE:
        raise Refusal(Problem(say("what_if.bad_size", name=name, value=stated)))
    return Size(abs(moves[0]), moves[1])


def _share(stated: object) -> float:
    """NaN unless it is a percentage, or a fraction that cannot be mistaken for one."""
    text = str(stated).strip().replace("％", "%")
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        return math.nan
    return number / 100 if text.endswith("%") else number if abs(number) < 1 else math.nan


@dataclass(frozen=True)
class Outcome:
    """The totals of one valuation, in minor units."""

    ecl: int
    overlay: int
    """How much of the ECL comes from overlays."""
    stage_2: int
    """The gross amount in stage 2."""
    by_class: dict[str, int]
    by_method: dict[MeasuredBy, int]
    """The model's ECL, by the way in which each instrument was measured before the shock."""


class Sensitivities:
    """One view's outcomes, each worked out once. The view must be valued from its events."""

    def __init__(self, view: View) -> None:
        self._view = view
        results = self._results(None)
        self._method = np.zeros(view.events.size, dtype=np.int32)
        self._method[results["instrument"]] = results["measured_by"]
        self.unshocked = self._outcome(results)
        self._known: dict[Shock, Outcome | Refusal] = {Shock(): self.unshocked}

    def under(self, shock: Shock) -> Outcome | Refusal:
        """The outcome or, if the shock needs an input that the book lacks, why there is none."""
        if shock not in self._known:
            try:
                self._known[shock] = self._outcome(self._results(shock))
            except Refusal as refusal:
                # Afresh, since a traceback would keep the whole valuation in memory.
                self._known[shock] = Refusal(refusal.problems, refusal.total)
        return self._known[shock]

    def _results(self, shock: Shock | None) -> Results:
        view = self._view
        valuer = partial(_valued, policy=view.policy, shock=shock)
        return view.engine.run(view.events, ModelResults.of(view.events, view.day, valuer))

    def _outcome(self, modelled: Results) -> Outcome:
        events = self._view.events
        results = with_overlays(modelled, events, self._view.day)
        methods = _totals(self._method[modelled["instrument"]], modelled["ecl"])
        classes = _totals(results["class"], results["ecl"])
        return Outcome(
            int(results["ecl"].sum()),
            int(results["overlay"].sum()),
            int(results["gross"][results["stage"] == Stage.TWO].sum()),
            {events.words[code]: total for code, total in classes.items()},
            {MeasuredBy(code): total for code, total in methods.items()},
        )


def _totals(codes: Ints, amounts: Money) -> dict[int, int]:
    used, place = np.unique(codes, return_inverse=True)
    return dict(zip(used.tolist(), sums(place, amounts, len(used)).tolist(), strict=True))


def _valued(
    events: Events, day: int, policy: Policy | None, shock: Shock | None
) -> dict[str, Values]:
    """A part's results before overlays. Those with no shock also say how each was measured."""
    if shock is None:
        results = results_of(valuation := value(events, day))
        results["measured_by"] = measured_by(valuation)[results["instrument"]]
    else:
        valued: dict[int, Valuation] = events.memo("valuations", dict)
        positions = valued[day].context.positions if day in valued else Positions(events, day)
        results = results_of(shocked(positions, policy or NO_POLICY, shock))
    return results
