"""Notes that a group tells entity by entity, since each book keeps its own parameters."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ledger.queries.groups import GroupPeriod
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Cell, OwnText, Paragraph, Table
from reports.notes.text import Phrase, Text

Build = Callable[[DisclosurePeriod], Iterable[Block]]


def for_each_entity(build: Build) -> Build:
    """The same note for a book. For a group, entities whose notes agree are told together."""

    def note(disclosure: DisclosurePeriod) -> Iterator[Block]:
        period = disclosure.period
        if not isinstance(period, GroupPeriod):
            yield from build(disclosure)
            return
        told: list[tuple[list[Block], list[str]]] = []
        for share in period.shares:
            if share.member.entry.holds(period.closing.day):
                blocks = [*build(replace(disclosure, period=period.of_one(share)))]
                # Parameters may be shared, but equal amounts are two amounts.
                has_amounts = any(isinstance(b, Table) and b.has_amounts for b in blocks)
                names = next((n for said, n in told if said == blocks and not has_amounts), None)
                if names is None:
                    told.append((blocks, names := []))
                names.append(share.member.entity)
        if len(period.shares) == 1 or (len(told) == 1 and len(told[0][1]) > 1):
            yield from told[0][0]
        else:
            yield from _asking_once([b for n, own in enumerate(told) for b in _named(n, *own)])

    return note


def _named(place: int, blocks: list[Block], entities: list[str]) -> Iterator[Block]:
    """Each heading and title names the entities. A table is no slice of the group's figures."""

    def named(text: Text) -> Phrase:
        return Phrase("consolidation.of", entity=tuple(entities), text=text)

    if not (isinstance(blocks[0], Paragraph) and blocks[0].role == "heading"):
        yield Paragraph(tuple(entities), "heading")
    for block in blocks:
        if isinstance(block, Table):
            rows = [replace(r, cells=[Cell(cell.value) for cell in r.cells]) for r in block.rows]
            key = f"{block.key}.book_{place + 1}"
            block = replace(block, key=key, title=named(block.title), rows=rows)
        elif isinstance(block, Paragraph) and block.role == "heading":
            block = replace(block, text=named(block.text))
        yield block


def _asking_once(blocks: list[Block]) -> Iterator[Block]:
    """The group's own text on a topic stands in the first place that there is for it."""
    asked = [block for block in blocks if isinstance(block, OwnText)]
    left = {
        b.topic: any(other.required for other in asked if other.topic == b.topic) for b in asked
    }
    for block in blocks:
        if not isinstance(block, OwnText):
            yield block
        elif block.topic in left:
            yield OwnText(block.topic, left.pop(block.topic))
