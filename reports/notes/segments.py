"""Sentences for the whole book, then for each segment those that differ."""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal

import numpy as np

from ledger.core.arrays import given, marked
from ledger.policy.policy import Segment
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Paragraph
from reports.notes.text import Name, Phrase


def segments_in_use(disclosure: DisclosurePeriod) -> list[Segment]:
    """The settings that value anything at the closing. Any for the rest of the book come first."""
    codes = disclosure.results("closing")["segment"]
    used = {
        disclosure.words[c]
        for c in np.flatnonzero(marked(codes[given(codes)], len(disclosure.words)))
    }
    rest, *named = disclosure.policy.all_segments
    own = [segment for segment in named if segment.name in used]
    return own if own and len(own) == len(used) else [rest, *own]


def by_segment(
    disclosure: DisclosurePeriod,
    say: Callable[[Segment], Iterable[Phrase]],
    role: Literal["body", "point"] = "point",
) -> Iterator[Paragraph]:
    """Segments that differ in the same way are told together."""
    rest, *named = segments_in_use(disclosure)
    usual = tuple(say(rest))
    yield from (Paragraph(sentence, role) for sentence in usual)
    alike: dict[tuple[Phrase, ...], list[Name]] = {}
    for segment in named:
        if (own := tuple(say(segment))) != usual:
            alike.setdefault(own, []).append(Name(segment.name))
    for own, names in alike.items():
        if not own:
            yield Paragraph(Phrase("segment.none", names=tuple(names)))
            continue
        # Where a sentence is only reworded, that one is enough. Otherwise all are told afresh.
        amends = {sentence.key for sentence in usual} <= {sentence.key for sentence in own}
        amends &= len({sentence.key for sentence in usual}) == len(usual)
        yield Paragraph(
            Phrase("segment.except" if amends else "segment.instead", names=tuple(names))
        )
        yield from (Paragraph(s, "point") for s in own if not (amends and s in usual))
