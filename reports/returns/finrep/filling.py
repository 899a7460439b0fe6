"""Filling the templates, and checking them against the pack's totals and the EBA's rules."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ledger.core.dates import date_of, iso
from ledger.core.errors import Problem, Refusal
from ledger.core.money import format_amount
from ledger.messages import say
from ledger.queries.figures import Period
from ledger.queries.finrep import Engine, Facts, Year, facts_of, group_facts
from ledger.queries.groups import Consolidation, period_notices
from ledger.queries.records import KnownAt, Snapshot
from ledger.queries.session import opening_warnings
from reports.notes.table import Measure
from reports.notes.text import Amount, Phrase, Text
from reports.notes.totals import Totals
from reports.render.document import BookClose
from reports.returns.finrep import balances, movements, statuses
from reports.returns.finrep.datapoints import Place, taxonomy
from reports.returns.finrep.rules import Breach, breaches, rules
from reports.returns.finrep.template import filled
from reports.returns.table import Return, ReturnTable, Source

TEMPLATES = (
    balances.AT_AMORTISED_COST,
    balances.PAST_DUE,
    balances.OFF_BALANCE_SHEET,
    movements.ALLOWANCES,
    movements.TRANSFERS,
    statuses.NON_PERFORMING,
    statuses.FLOWS,
    statuses.FORBORNE,
)
_PHRASES = Path(__file__).parents[1] / "phrases" / "finrep.toml"

# A cell, its sign, and the roll-forward's measure, components and line. The EBA's rules then carry
# these totals to the other templates.
_TIES: tuple[tuple[Place, int, Measure, tuple[str, ...], str], ...] = (
    (("F_18.00", "0180", "0010"), 1, "gross", ("drawn",), "closing"),
    (("F_18.00", "0201", "0010"), 1, "gross", ("fvoci",), "closing"),
    (("F_18.00", "0550", "0010"), 1, "gross", ("undrawn",), "closing"),
    (("F_18.00", "0180", "0130"), -1, "allowance", ("drawn",), "closing"),
    (("F_18.00", "0201", "0130"), -1, "allowance", ("fvoci",), "closing"),
    (("F_18.00", "0550", "0130"), 1, "allowance", ("undrawn",), "closing"),
    (("F_12.01", "0520", "0010"), -1, "allowance", ("drawn", "fvoci"), "opening"),
    (("F_12.01", "0520", "0100"), -1, "allowance", ("drawn", "fvoci"), "closing"),
    (("F_12.01", "0570", "0010"), 1, "allowance", ("undrawn",), "opening"),
    (("F_12.01", "0570", "0100"), 1, "allowance", ("undrawn",), "closing"),
)


def finrep_of(
    latest: Snapshot, day: int, known_at: KnownAt = None, engine: Engine | None = None
) -> Return:
    """The return for the financial year to a day.

    Refuses an instrument that lacks a term, and figures that a supervisor would reject.
    """
    facts = facts_of(Year.of(latest, day, known_at, engine))
    return _filled(facts, opening_warnings(latest, facts.period))


def group_finrep_of(group: Consolidation, day: int) -> Return:
    """The same for a group."""
    facts = group_facts(group, day)
    return _filled(facts, period_notices(facts.period))


def _filled(facts: Facts, notices: Sequence[str]) -> Return:
    period, events = facts.period, facts.period.closing.events
    tables = [filled(template, facts) for template in TEMPLATES]
    amounts, decimals = amounts_of(tables), events.decimals
    broken = breaches(amounts)
    faults = [
        *_untied(period, amounts),
        *(_told(b, decimals) for b in broken if b.rule.severity == "error"),
    ]
    if faults:
        raise Refusal(map(Problem, faults))
    return Return(
        key="finrep",
        title=Phrase("finrep.name"),
        as_of=date_of(period.closing.day),
        currency=events.currency,
        decimals=decimals,
        tables=tables,
        source=Source.of(period.closing, BookClose.behind(period), facts.completions),
        start=date_of(period.opening.day),
        remarks=list(_remarks(facts, broken)),
        doubts=[
            *notices,
            *_doubts(facts),
            *(_told(breach, decimals) for breach in broken),
        ],
        phrases=(_PHRASES,),
    )


def amounts_of(tables: Sequence[ReturnTable]) -> dict[Place, int]:
    """The cells that the book gives and that are not 0, in minor units."""
    return {
        (table.code, *place): cell.minor
        for table in tables
        for place, cell in table.cells.items()
        if isinstance(cell, Amount) and cell.minor
    }


def _untied(period: Period, amounts: Mapping[Place, int]) -> Iterator[str]:
    events = period.closing.events
    lines, decimals = Totals.of_lines(period.table, events.words), events.decimals
    for (table, row, column), sign, measure, components, line in _TIES:
        pack = sign * sum(lines.sum(measure, None, own, None, line) for own in components)
        if (own := amounts.get((table, row, column), 0)) != pack:
            both = {"amount": format_amount(own, decimals), "pack": format_amount(pack, decimals)}
            yield say("finrep.not_tied", table=table, row=row, column=column, **both)


def _told(breach: Breach, decimals: int) -> str:
    table, row, column = breach.place
    return say(
        f"finrep.rule_{breach.rule.severity}",
        rule=breach.rule.code,
        table=table,
        row=row,
        column=column,
        formula=breach.rule.text.partition(": ")[2],
        left=format_amount(breach.left, decimals),
        right=format_amount(breach.right, decimals),
    )


def _remarks(facts: Facts, broken: Sequence[Breach]) -> Iterator[Text]:
    yield Phrase("finrep.remark.scope")
    yield Phrase("finrep.remark.left")
    if broken:
        yield Phrase(
            "finrep.remark.breaches", count=len(rules()), rules=tuple(b.rule.code for b in broken)
        )
    else:
        yield Phrase("finrep.remark.checked", count=len(rules()))
    if len(facts.taken_over):
        yield Phrase("finrep.remark.taken_over", count=len(facts.taken_over))
    if facts.completions:
        yield Phrase("finrep.remark.completed")


def _doubts(facts: Facts) -> Iterator[str]:
    period, module = facts.period, taxonomy()
    names = period.closing.events.names["instrument"]
    for lacking in sorted(facts.unknown):
        yield say(f"finrep.without.{lacking}")
    if len(facts.overdue_at_fair_value):
        yield say("finrep.overdue_at_fair_value", names=names.some_of(facts.overdue_at_fair_value))
    if len(facts.taken_over):
        yield say("finrep.taken_over", names=names.some_of(facts.taken_over))
    if period.opening.seal is None and len(period.opening_results["ecl"]):
        yield say("finrep.opening_not_closed", date=iso(period.opening.day))
    if not module.first_date <= date_of(period.closing.day) <= module.last_date:
        yield say("finrep.other_taxonomy", first=module.first_date, last=module.last_date)
