"""What went to profit or loss (ASBJ ¶68-70; IAS 1.82(aa), (ba)), taken from the journal."""

from collections import Counter
from collections.abc import Iterable, Iterator

from ledger.core.dates import date_of, iso
from ledger.queries.figures import Posting
from reports.notes.by_class import class_table, listed
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Column, Paragraph, Row, Table, amounts
from reports.notes.text import Amount, Phrase

CREDIT_LOSSES = ("impairment", "direct_write_off", "recoveries", "modification")
OTHER_RESULTS = ("disposal", "interest", "exchange")
"""In profit or loss, but on lines of their own."""
BALANCE_SHEET = (
    *("allowance", "provision", "oci_reserve", "gross", "cash", "opening_equity"),
    *("previous_reserve", "foreclosed_assets", "unearned_fees", "credit_balances"),
    *("translation_reserve", "net_assets"),
)
"""An account in none of the three lists makes the notes fail to tie."""

_RESULTS = (*CREDIT_LOSSES, *OTHER_RESULTS)


def charge(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The credit losses by class, and the journals' other effects on profit or loss."""
    periods = [of.postings for of in (disclosure, disclosure.prior) if of]
    if any(_by_class(postings, *_RESULTS) for postings in periods):
        yield from _credit_losses(disclosure)
        yield from _by_account(periods)
        yield from _by_close(disclosure)
        yield Paragraph(Phrase("charge.signs"), "footnote")
        if disclosure.skips_closes:
            yield Paragraph(disclosure.method, "footnote")
        yield from _explanations(disclosure)


def _total(postings: Iterable[Posting], *roles: str) -> int:
    return sum(posting.amount for posting in postings if posting.role in roles)


def _by_class(postings: Iterable[Posting], *roles: str) -> dict[str, int]:
    totals: Counter[str] = Counter()
    for posting in postings:
        if posting.role in roles:
            totals[posting.group] += posting.amount
    return dict(totals)


def _credit_losses(disclosure: DisclosurePeriod) -> Iterator[Table]:
    now = _by_class(disclosure.postings, *CREDIT_LOSSES)
    before = _by_class(disclosure.prior.postings, *CREDIT_LOSSES) if disclosure.prior else {}
    if not (now or before):
        return
    columns = [
        (Column(role, Phrase(f"charge.column.{role}")), listed(debits))
        for role in CREDIT_LOSSES
        if (debits := _by_class(disclosure.postings, role))
    ]
    columns.append((Column("total", Phrase("total"), "total"), listed(now)))
    if disclosure.prior:
        columns.append((Column("prior", Phrase("prior_period"), "prior"), listed(before)))
    yield class_table(
        "charge", Phrase("charge.table"), disclosure.ordered({*now, *before}), columns
    )


def _by_account(periods: list[list[Posting]]) -> Iterator[Table]:
    """From credit losses to all that the journals posted, unless the two are the same."""
    others = [role for role in OTHER_RESULTS if any(_by_class(own, role) for own in periods)]
    corrections = [[p for p in own if "correction" in p.memo] for own in periods]
    corrected = [_total(own, *_RESULTS) for own in corrections]
    if not (others or any(corrected)):
        return

    def row(key: str, *roles: str) -> Row:
        cells = amounts(*(_total(own, *roles) for own in periods))
        return Row(key, Phrase(f"charge.row.{key}"), cells, "total" if key == "total" else "item")

    rows = [row("credit_losses", *CREDIT_LOSSES), *(row(role, role) for role in others)]
    rows.append(row("total", *_RESULTS))
    if any(corrected):
        label = Phrase("charge.row.corrections")
        rows.append(Row("corrections", label, amounts(*corrected), "memo"))
    columns = [
        Column("current", Phrase("this_period")),
        Column("prior", Phrase("prior_only"), "prior"),
    ]
    yield Table("profit_or_loss", Phrase("charge.by_account"), columns[: len(periods)], rows)


def _by_close(disclosure: DisclosurePeriod) -> Iterator[Table]:
    """A row for each journal, to be ticked against the general ledger."""
    days = disclosure.journal_days
    if len(days) < 2:
        return
    accounts = [role for role in _RESULTS if _by_class(disclosure.postings, role)]
    columns = [Column(role, Phrase(f"charge.column.{role}")) for role in accounts]
    columns.append(Column("total", Phrase("total"), "total"))

    def across(postings: list[Posting]) -> list[int]:
        return [*(_total(postings, role) for role in accounts), _total(postings, *_RESULTS)]

    rows = [
        Row(
            iso(day),
            date_of(day),
            amounts(*across([p for p in disclosure.postings if p.day == day])),
        )
        for day in days
    ]
    rows.append(Row("total", Phrase("total"), amounts(*across(disclosure.postings)), "total"))
    yield Table(
        "by_close", Phrase("charge.by_close"), columns, rows, stub=Phrase("charge.journal_to")
    )


def _explanations(disclosure: DisclosurePeriod) -> Iterator[Paragraph]:
    for role in (*OTHER_RESULTS, "oci_reserve", "opening_equity"):
        if total := _total(disclosure.postings, role):
            side = Phrase("charge.debit" if total > 0 else "charge.credit")
            yield Paragraph(Phrase(f"charge.{role}", amount=Amount(abs(total)), side=side))
            if role == "disposal" and disclosure.policy.journal.performing_sales == "disposal":
                yield Paragraph(Phrase("charge.performing_sales"))
