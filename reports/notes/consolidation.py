"""How a group's books became its figures: scope, rates and adjustments (IFRS 10.B86; ASBJ ¶93)."""

from collections.abc import Iterator, Sequence

from ledger.core.dates import date_of, iso
from ledger.core.money import format_amount
from ledger.queries.groups import GroupPeriod, Layers, Part, Share, consolidation_entries, layers_of
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Cell, Column, Paragraph, Row, Slice, Table, amounts
from reports.notes.text import Amount, Name, Number, Phrase, Text

_SHORT_HASH = 12
_RATE_DECIMALS = 10


def consolidation(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The note's blocks, or none for a book on its own."""
    period = disclosure.period
    if not isinstance(period, GroupPeriod):
        return
    layers = [layers_of(period, share) for share in period.shares]
    yield Paragraph(Phrase("consolidation.lead"))
    yield _books(period.shares)
    yield from map(Paragraph, _scope(period))
    for line, _ in disclosure.ends:
        yield from (_bridge(disclosure, layers, line, of) for of in ("ecl", "exposure"))
    yield Paragraph(Phrase("consolidation.bridge_means"), "footnote")
    yield from _rates(period)
    yield from _entries(period, layers)


def _books(shares: Sequence[Share]) -> Table:
    rows = []
    for share in shares:
        member, view = share.member, share.period.closing
        policy = member.under_its_own_policy().view(view.day).policy
        head = view.snapshot.head
        status = "closed" if share.close else "open"
        cells: list[Text | None] = [
            member.currency,
            Phrase(f"consolidation.framework.{policy.framework}") if policy else None,
            Phrase(f"consolidation.{status}", date=date_of(view.day), commit=str(head.id)),
            head.hash[:_SHORT_HASH],
        ]
        rows.append(Row(f"entity:{member.entity}", member.entity, [*map(Cell, cells)]))
    keys = ("currency", "framework", "status", "hash")
    columns = [Column(key, Phrase(f"consolidation.column.{key}"), "text") for key in keys]
    return Table("books", Phrase("consolidation.books"), columns, rows)


def _scope(period: GroupPeriod) -> Iterator[Phrase]:
    for member in (share.member for share in period.shares):
        entry, entity = member.entry, member.entity
        for key, day in (("joined", entry.joined), ("left", entry.left)):
            if day and period.opening.day < day.toordinal() <= period.closing.day:
                yield Phrase(f"consolidation.{key}", entity=entity, date=day)
        if entry.policy:
            yield Phrase("consolidation.revalued", entity=entity)
        if entry.grades:
            pairs = (Phrase("consolidation.to", own=a, to=Name(b)) for a, b in entry.grades.items())
            yield Phrase("consolidation.grades", entity=entity, pairs=tuple(pairs))


def _bridge(disclosure: DisclosurePeriod, layers: Sequence[Layers], line: str, of: str) -> Table:
    """From each book's own total to the group's."""
    day, place = dict(disclosure.ends)[line], 0 if line == "opening" else -1
    names = ("ecl",) if of == "ecl" else ("gross", "undrawn")
    rows, totals = [], [0, 0, 0, 0]
    for layer in layers:
        member = layer.consolidated.member
        if not member.entry.holds(day.toordinal()):
            continue
        parts: list[Part] = [share.parts[place] for share in layer]
        own = sum(int(parts[0].own[name].sum()) for name in names)
        reported, revalued, counted = (sum(int(p.results[n].sum()) for n in names) for p in parts)
        figures = reported, revalued - reported, counted - revalued, counted
        totals = [sum(pair) for pair in zip(totals, figures, strict=True)]
        shown = f"{member.currency} {format_amount(own, parts[0].view.events.decimals)}"
        rows.append(
            Row(f"entity:{member.entity}", member.entity, [Cell(shown), *amounts(*figures)])
        )
    whole = Slice("allowance" if of == "ecl" else "gross", (line,))
    cells = [Cell(), *amounts(*totals[:-1]), Cell(Amount(totals[-1]), whole)]
    rows.append(Row("total", Phrase("total"), cells, "total"))
    keys = ("own", "translated", "adjustment", "eliminated")
    columns = [Column(key, Phrase(f"consolidation.column.{key}")) for key in keys]
    columns.append(Column("total", Phrase("consolidation.column.group"), "total"))
    key = f"{of}.prior" if line == "opening" else of
    return Table(key, Phrase(f"consolidation.{of}", date=day), columns, rows)


def _rates(period: GroupPeriod) -> Iterator[Block]:
    """Each rate that a figure was translated at, so that it can be worked out again."""
    rows = []
    for share in (share for share in period.shares if share.rates.is_foreign(share.member)):
        member, scale = share.member, share.rates.scale(share.member)
        averages = {
            step.period.closing.day: step.rate for step in share.steps if len(step.own["line"])
        }
        label = Phrase("consolidation.one_unit", entity=member.entity, currency=member.currency)
        rows.append(Row(f"entity:{member.entity}", label, role="heading"))
        for part in share.parts:
            day, cells = part.view.day, [Cell(), Cell(), Cell()]
            if len(part.own["ecl"]):
                quote = share.rates.quote(member, day)
                cells[:2] = Cell(_rate(quote.rate)), Cell(date_of(quote.day))
            if day in averages:
                cells[2] = Cell(_rate(averages[day] / scale))
            rows.append(Row(f"{iso(day)}:{member.entity}", date_of(day), cells))
    if rows:
        keys = ("closing_rate", "quoted", "movements_rate")
        columns = [Column(key, Phrase(f"consolidation.column.{key}")) for key in keys]
        method = period.closing.group.file.definition.translation
        yield Paragraph(Phrase("line.translation"), "heading")
        yield Paragraph(Phrase(f"consolidation.translation.{method}"))
        title = Phrase("consolidation.rates", currency=period.closing.events.currency)
        yield Table("rates", title, columns, rows)


def _rate(rate: float) -> Number:
    """To two decimals if that is all of it, and else to as many as an amount can depend on."""
    digits = next((n for n in range(2, _RATE_DECIMALS) if abs(round(rate, n) - rate) < 1e-12), None)
    return Number(round(rate, digits or _RATE_DECIMALS), digits or _RATE_DECIMALS)


def _entries(period: GroupPeriod, layers: Sequence[Layers]) -> Iterator[Block]:
    entries = [entry for layer in layers for entry in consolidation_entries(period, layer)]
    rows, total = [], 0
    for entry in entries:
        key, memo = f"{entry.memo}:{entry.entity}", Phrase(f"consolidation.entry.{entry.memo}")
        label = Phrase("consolidation.of", entity=entry.entity, text=memo)
        rows.append(Row(key, label, role="heading"))
        for (group, role), amount in entry.lines:
            account = Phrase(f"consolidation.account.{role}")
            label = Phrase("consolidation.in_class", account=account, group=Name(group))
            sides = [*amounts(amount), Cell()] if amount > 0 else [Cell(), *amounts(-amount)]
            rows.append(Row(f"{role}:{key}", label, sides, group=group))
            total += max(amount, 0)
    if rows:
        # One total for both sides, so that the check of footings proves that they balance.
        rows.append(Row("total", Phrase("total"), amounts(total, total), "total"))
        columns = [
            Column(key, Phrase(f"consolidation.column.{key}")) for key in ("debit", "credit")
        ]
        yield Paragraph(Phrase("consolidation.entries"), "heading")
        yield Paragraph(Phrase("consolidation.entries_lead"))
        yield Table("entries", Phrase("consolidation.entries"), columns, rows)
