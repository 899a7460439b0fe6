"""The notes of a pack, in order.

To add one, list its function here and give its `title` and `reference` in the phrase files.
Then name it in `requirements.py`, so that the index leads to it.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count

from ledger.core import progress
from ledger.messages import say
from reports.notes import movements, quality
from reports.notes.adoption import first_adoption
from reports.notes.charge import charge
from reports.notes.collateral import collateral
from reports.notes.consolidation import consolidation
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.entities import for_each_entity
from reports.notes.matrix import provision_matrix
from reports.notes.measurement import measurement
from reports.notes.modifications import modifications
from reports.notes.overview import overview
from reports.notes.scenarios import scenarios
from reports.notes.staging import practices
from reports.notes.table import Block, Note, Table
from reports.notes.text import Phrase
from reports.notes.write_offs import still_enforced

NOTES: dict[str, Callable[[DisclosurePeriod], Iterable[Block]]] = {
    "overview": overview,
    "allowance": movements.allowance,
    "gross": movements.gross,
    "charge": charge,
    "practices": for_each_entity(practices),
    "measurement": for_each_entity(measurement),
    "scenarios": for_each_entity(scenarios),
    "quality": quality.credit_quality,
    "matrix": provision_matrix,
    "concentration": quality.concentration,
    "collateral": collateral,
    "write_offs": still_enforced,
    "modifications": modifications,
    "adoption": first_adoption,
    "classes": movements.classes_in_full,
    "consolidation": consolidation,
}


def notes_of(disclosure: DisclosurePeriod) -> list[Note]:
    """A note with nothing to say is left out."""

    def blocks_of(key: str) -> list[Block]:
        progress.report(say("pack.progress", note=key))
        return [*NOTES[key](disclosure)]

    notes: list[Note] = []
    for key, built in zip(NOTES, disclosure.side_by_side(blocks_of, [*NOTES]), strict=True):
        if blocks := list(numbered(built, len(notes) + 1)):
            notes.append(Note(key, Phrase(f"{key}.title"), disclosure.reference(key), blocks))
    return notes


def numbered(blocks: Iterable[Block], note: int) -> Iterator[Block]:
    """The blocks, with their tables numbered within the note."""
    numbers = (f"{note}.{place}" for place in count(1))
    return (replace(b, number=next(numbers)) if isinstance(b, Table) else b for b in blocks)
