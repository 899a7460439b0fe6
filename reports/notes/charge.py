"""What went to profit or loss (ASBJ ¶68-70; IAS 1.82(ba)), taken from the journal."""

from collections import Counter
from collections.abc import Iterator

from reports.notes.basis import Basis
from reports.notes.by_class import class_table, listed
from reports.notes.table import Block, Column, Paragraph
from reports.notes.text import Amount, Phrase

_CHARGED = ("impairment", "direct_write_off", "recoveries", "modification")
_ELSEWHERE = ("interest", "exchange", "opening_equity")


def charge(basis: Basis) -> Iterator[Block]:
    now = _debits(basis, *_CHARGED)
    before = _debits(basis.prior, *_CHARGED) if basis.prior else {}
    if not (now or before):
        return
    columns = [
        (Column(role, Phrase(f"charge.{role}")), listed(debits))
        for role in _CHARGED
        if (debits := _debits(basis, role))
    ]
    columns.append((Column("total", Phrase("total"), "total"), listed(now)))
    if basis.prior:
        columns.append((Column("prior", Phrase("prior_period"), "prior"), listed(before)))
    yield class_table("charge", Phrase("charge.table"), basis.ordered({*now, *before}), columns)
    yield Paragraph(Phrase("charge.signs"), "footnote")
    for role in _ELSEWHERE:
        if total := sum(_debits(basis, role).values()):
            side = Phrase("charge.debit" if total > 0 else "charge.credit")
            yield Paragraph(Phrase(f"charge.{role}", amount=Amount(abs(total)), side=side))


def _debits(basis: Basis, *roles: str) -> dict[str, int]:
    totals: Counter[str] = Counter()
    for posting in basis.postings:
        if posting.role in roles:
            totals[posting.group] += posting.amount
    return dict(totals)
