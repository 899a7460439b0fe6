"""The ways in which balances are broken down. Each puts every row of the results in one bucket."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Ints, Mask, given, marked, sums
from ledger.core.fields import ATTRIBUTE
from ledger.events.attributes import own_attributes, shown_as
from ledger.events.choices import Stage
from ledger.policy.measurement import Band
from ledger.queries.figures import Results
from ledger.queries.groups import GroupView
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.text import Name, Phrase, Rate, Text

NOT_GIVEN = ""
"""The key of the bucket for rows that have no value."""

MOST_VALUES = 50
"""How many values of one of the user's attributes have a row of their own."""
_OTHERS = " others"  # No word of a book opens with a space.

PD_EDGES = (0.001, 0.004, 0.01, 0.03, 0.06, 0.11, 0.17, 0.25, 0.5)
"""Those of the ASBJ's model note 2-1."""
LTV_EDGES = (0.5, 0.7, 0.8, 0.9, 1.0)

Ages = tuple[tuple[int, ...], str]
"""Where the bands of a provision matrix end, and in what unit."""

_AGENCY_ORDER = [
    f"{letters}{notch}"
    for letters in ("AAA", "AA", "A", "BBB", "BAA", "BB", "BA", "B", "CCC", "CAA", "CC", "CA", "C")
    for notch in ("+", "1", "", "2", "-", "3")
]


class Buckets(NamedTuple):
    """The values of one dimension, such as the grades."""

    labels: dict[str, Text]
    """By key, in the order shown. The same at the opening and the closing."""
    place: Callable[[Results], Ints]
    """Each row's place among them."""

    def rows(self, results: Results, key: str) -> Mask:
        """Where the results fall in one bucket."""
        return np.asarray(self.place(results) == list(self.labels).index(key))


def credit_impaired(results: Results) -> Mask:
    """A receivable in default stays `simplified`, and is known by its PD of 1."""
    stage = results["stage"]
    return np.asarray(
        (stage == 3) | (stage == Stage.POCI) | ((stage == Stage.SIMPLIFIED) & (results["pd"] == 1))
    )


def _by_word(column: str, disclosure: DisclosurePeriod, order: list[str] | None = None) -> Buckets:
    words = disclosure.words
    was, now = (
        marked(disclosure.results(line)[column], len(words) + 1) for line in ("opening", "closing")
    )
    used = [words.listed[code] for code in np.flatnonzero((was | now)[:NONE])]
    rank = {name.upper(): place for place, name in enumerate(order or [])}
    used.sort(key=lambda name: (rank.get(name.upper(), len(rank)), name))
    places = words.table({name: place for place, name in enumerate(used)}, len(used))
    labels: dict[str, Text] = {name: Name(name) for name in used}
    labels[NOT_GIVEN] = Phrase(f"dimension.{column}.none")
    return Buckets(labels, lambda results: places[results[column]])


def _by_grade(disclosure: DisclosurePeriod) -> Buckets:
    view = disclosure.period.closing
    scale = view.scale if isinstance(view, GroupView) else disclosure.policy.grade_names
    return _by_word("grade", disclosure, [*scale])


def _by_attribute(column: str, disclosure: DisclosurePeriod) -> Buckets:
    """The values with the most exposure, as an attribute such as a branch may have thousands."""
    words, closing = disclosure.words, disclosure.results("closing")

    def codes(results: Results) -> Ints:
        # The opening may be a close that was sealed before the book had this attribute.
        return results.get(column, np.full(len(results["ecl"]), NONE, dtype=np.int32))

    size = len(words) + 1
    both = np.concatenate([codes(disclosure.results("opening")), codes(closing)])
    used = np.flatnonzero(marked(both, size)[:-1])
    used = used[words.order_of(used)]
    exposure = sums(codes(closing), closing["gross"] + closing["undrawn"], size)
    named = used[np.sort(np.argsort(-exposure[used], kind="stable")[:MOST_VALUES])]
    labels: dict[str, Text] = {words[code]: Name(words[code]) for code in named}
    places = np.full(size, len(named))
    places[named] = np.arange(len(named))
    if len(named) < len(used):
        labels[_OTHERS] = Phrase("dimension.attribute.others")
    places[NONE], labels[NOT_GIVEN] = len(labels), Phrase("dimension.attribute.none")
    return Buckets(labels, lambda results: places[codes(results)])


def _ranges(edges: tuple[float, ...]) -> dict[str, Text]:
    rate = partial(Rate, exact=True)
    return {
        f"to_{edges[0]}": Phrase("range.up_to", high=rate(edges[0])),
        **{
            f"to_{high}": Phrase("range.between", low=rate(low), high=rate(high))
            for low, high in pairwise(edges)
        },
        f"over_{edges[-1]}": Phrase("range.over", low=rate(edges[-1])),
    }


def _by_pd(disclosure: DisclosurePeriod) -> Buckets:
    def place(results: Results) -> Ints:
        pd, size = results["pd"], len(PD_EDGES)
        return np.select(
            [credit_impaired(results), ~given(pd)],
            [size + 1, size + 2],
            np.searchsorted(PD_EDGES, pd),
        )

    last: dict[str, Text] = {
        "impaired": Phrase("credit_impaired"),
        NOT_GIVEN: Phrase("dimension.pd.none"),
    }
    return Buckets(_ranges(PD_EDGES) | last, place)


def _by_ltv(owed: tuple[str, ...], disclosure: DisclosurePeriod) -> Buckets:
    def place(results: Results) -> Ints:
        # Of the whole instrument, as rounding could put its share in stage 2 in another band.
        owner = results["instrument"]
        size = int(owner.max(initial=0)) + 1
        value = sums(owner, results["collateral"], size)
        secured = np.flatnonzero((value > 0)[owner])
        owner = owner[secured]
        debt = sum(sums(owner, results[name][secured], size) for name in owed)
        places = np.full(len(results["stage"]), len(LTV_EDGES) + 1)
        places[secured] = np.searchsorted(LTV_EDGES, (debt / np.maximum(value, 1))[owner])
        return places

    return Buckets(_ranges(LTV_EDGES) | {NOT_GIVEN: Phrase("dimension.ltv.none")}, place)


def _by_arrears(disclosure: DisclosurePeriod) -> Buckets:
    unit = "months" if disclosure.policy.counts_months(disclosure.policy.staging) else "days"
    # Days end at 89, so that the last bucket is what is presumed to be in default.
    edges = (0, 1, 2, 3) if unit == "months" else (0, 30, 60, 89)
    return Buckets(
        arrears_labels(edges, unit),
        lambda results: np.asarray(np.searchsorted(edges, results[f"{unit}_past_due"])),
    )


def ages_of(bands: Sequence[Band]) -> Ages:
    """The upper ends of a provision matrix's bands, and whether they are days or months."""
    unit = "days" if bands[0].to_months is None else "months"
    return tuple(band.end or 0 for band in bands[:-1]), unit


def arrears_labels(edges: tuple[int, ...], unit: str) -> dict[str, Text]:
    """Bands that end, inclusively, at each edge, and one beyond the last."""
    if not edges:
        return {"all": Phrase("arrears.any")}
    labels: dict[str, Text] = {}
    for low, high in zip((-1, *edges), (*edges, None), strict=True):
        shape = "over" if high is None else "between" if low >= (unit == "months") else "up_to"
        key = "arrears.none" if high == 0 else f"arrears.{unit}.{shape}"
        labels[f"over_{low}" if high is None else f"to_{high}"] = Phrase(
            key, low=low, first=low + 1, high=high or 0
        )
    return labels


def _by_reason(disclosure: DisclosurePeriod) -> Buckets:
    """The rule that decided the stage, for what is in stage 2 or 3."""

    def deciding(reasons: str) -> str:
        # An exemption or a rebuttal is listed among the reasons, but raises no stage.
        return min(reasons.split(";"), key=lambda r: r == "low_credit_risk" or "rebutted" in r)

    def raised(results: Results) -> Mask:
        return np.asarray((results["stage"] == 2) | (results["stage"] == 3))

    ends = [disclosure.results(line) for line in ("opening", "closing")]
    found = {r for end in ends for r in pc.unique(end["reason"].filter(raised(end))).to_pylist()}
    keys = sorted({deciding(reasons) for reasons in found})

    def place(results: Results) -> Ints:
        where = raised(results)
        coded = results["reason"].filter(where).dictionary_encode()
        first = [keys.index(deciding(reasons)) for reasons in coded.dictionary.to_pylist()]
        places = np.full(len(where), len(keys))
        places[where] = np.array(first, int)[coded.indices.to_numpy()]
        return places

    labels: dict[str, Text] = {key: Phrase(f"reason.{key}") for key in keys}
    return Buckets(labels | {NOT_GIVEN: Phrase("dimension.reason.none")}, place)


DIMENSIONS: dict[str, Callable[[DisclosurePeriod], Buckets]] = {
    "grade": _by_grade,
    "external_grade": lambda disclosure: _by_word("external_grade", disclosure, _AGENCY_ORDER),
    "pd": _by_pd,
    "arrears": _by_arrears,
    "reason": _by_reason,
    "industry": partial(_by_word, "industry"),
    "region": partial(_by_word, "region"),
    "ltv": partial(_by_ltv, ("gross",)),
    "ltv_if_drawn": partial(_by_ltv, ("gross", "undrawn")),
}


def own_dimensions(disclosure: DisclosurePeriod) -> list[str]:
    """The names of the user's attributes, each of which is a dimension too."""
    return [*map(shown_as, own_attributes(disclosure.results("closing")))]


def buckets_of(disclosure: DisclosurePeriod, dimension: str) -> Buckets:
    """The buckets of one of `DIMENSIONS`, or of one of the user's attributes."""
    return DIMENSIONS.get(dimension, partial(_by_attribute, ATTRIBUTE + dimension))(disclosure)


def dimension_name(dimension: str) -> Text:
    """What a title calls a dimension. A policy may give an attribute a display name."""
    return Phrase(f"dimension.{dimension}.name") if dimension in DIMENSIONS else Name(dimension)
