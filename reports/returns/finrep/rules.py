"""The EBA's validation rules, evaluated exactly: our amounts are never rounded to thousands."""

import operator
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from itertools import product
from typing import NamedTuple

from reports.returns.finrep.datapoints import Place, taxonomy

_COMPARISONS = {"=": operator.eq, "<=": operator.le, ">=": operator.ge}
_TERM = re.compile(r"(-)? ?(\|)?(?:([\d.]+)/)?(?=[rcx])(?:r(\d+))?(?:c(\d+))?x?")


class Rule(NamedTuple):
    """A supervisor rejects a filing that breaks an `error`, and asks about a `warning`."""

    code: str
    severity: str
    text: str


class Breach(NamedTuple):
    """Where a rule first fails: the cell of its first term, and the amounts of its two sides."""

    rule: Rule
    place: Place
    left: int
    right: int


@cache
def rules() -> list[Rule]:
    """As `rules.toml` holds them."""
    data = tomllib.loads(files(__package__).joinpath("rules.toml").read_text("utf-8"))
    return [Rule(code, level, text) for level, own in data.items() for code, text in own.items()]


def breaches(amounts: Mapping[Place, int]) -> list[Breach]:
    """One for each rule that these cells break. An absent cell is 0, as it is to the EBA."""
    return [first for rule in rules() if (first := next(_breaches_of(rule, amounts), None))]


def _breaches_of(rule: Rule, amounts: Mapping[Place, int]) -> Iterator[Breach]:
    scope, formula = rule.text.split(": ")
    template, *lists = scope.split()
    left, comparison, right = re.split(r" ([<>]?=) ", formula)
    sides, ranges = (
        [_TERM.findall(side) for side in (left, right)],
        {own[0]: own[1:] for own in lists},
    )
    for row, column in product(*(_codes(f"F_{template}", axis, ranges.get(axis)) for axis in "rc")):
        places, totals = [], [0, 0]
        for side, terms in enumerate(sides):
            for minus, unsigned, own_template, own_row, own_column in terms:
                places.append(
                    (f"F_{own_template or template}", own_row or row, own_column or column)
                )
                amount = amounts.get(places[-1], 0)
                totals[side] += (abs(amount) if unsigned else amount) * (-1 if minus else 1)
        if not _COMPARISONS[comparison](*totals):
            yield Breach(rule, places[0], *totals)


@cache
def _codes(template: str, axis: str, ranges: str | None) -> list[str]:
    """Those of a template's rows or columns that lie in ranges such as `0010-0030,0060`."""
    if ranges is None:
        return [""]
    limits = [(part[:4], part[-4:]) for part in ranges.split(",")]
    every = {place[1 + (axis == "c")] for place in taxonomy().datapoints if place[0] == template}
    return sorted(code for code in every if any(low <= code <= high for low, high in limits))
