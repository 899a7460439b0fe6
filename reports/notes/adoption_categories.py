"""First adoption by measurement category, before and after (IFRS 7.42P; ASBJ ¶94)."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date

from ledger.core.arrays import NONE, Array, Mask
from ledger.events.choices import MeasuredAt, MeasuredBefore
from ledger.queries.figures import Results
from reports.notes.by_class import class_sums
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Column, Paragraph, Row, Table, Wanted, amounts
from reports.notes.text import Name, Phrase

_BEFORE = (*MeasuredBefore.words(), "several", "unstated")
_AFTER = ("amortised_cost", "fvoci", "both", "provision", "none")
_UNCHANGED = {
    ("loans_and_receivables", "amortised_cost"),
    ("held_to_maturity", "amortised_cost"),
    ("available_for_sale", "fvoci"),
    ("provision", "provision"),
}
_UNKNOWN = {"unstated", "several", "both"}
"""Where it cannot be told how much of a class changed category."""
_PROVISIONS = "provision", "provision"

_Move = tuple[str, str]
"""The category before adoption, and the one after."""


def by_category(
    disclosure: DisclosurePeriod, reserves: Mapping[str, Array], results: Results, day: date
) -> Iterator[Block]:
    """A row for each pair of categories. The book knows the earlier one by class alone."""
    after = _categories_after(disclosure, results)
    before, old, new = dict[str, str](), Counter[_Move](), Counter[_Move]()
    allowances = Counter[str]()

    def move_of(group: str) -> _Move:
        return before.get(group, "unstated"), after.get(group, "none")

    provisions = class_sums(disclosure, results["class"], results["provision"])
    for code, category, amount in zip(
        *(reserves[name].tolist() for name in ("class", "measured_before", "amount")), strict=True
    ):
        group = disclosure.words[code]
        only_undrawn = category == NONE and group not in after and group in provisions
        if category == MeasuredBefore.PROVISION or only_undrawn:
            old[_PROVISIONS] += amount
        else:
            word = "unstated" if category == NONE else _BEFORE[category - 1]
            before[group] = word if before.get(group, word) == word else "several"
            allowances[group] += amount
    for group, amount in allowances.items():
        old[move_of(group)] += amount
    for group, amount in class_sums(disclosure, results["class"], results["allowance"]).items():
        new[move_of(group)] += amount
    if provisions:
        new[_PROVISIONS] = sum(provisions.values())

    figures = {}
    for move in sorted({*old, *new}, key=lambda m: (_order(m[0]), _AFTER.index(m[1]))):
        change = new[move] - old[move]
        changed = not (move in _UNCHANGED or _UNKNOWN.intersection(move))
        figures[move] = old[move], change * changed, change * (not changed), new[move]
    rows = [Row(":".join(move), _label(move), amounts(*own)) for move, own in figures.items()]
    totals = amounts(*map(sum, zip(*figures.values(), strict=True)))
    columns = [
        *(Column(k, Phrase(f"adoption.{k}")) for k in ("before", "category", "remeasurement")),
        Column("total", Phrase("adoption.after"), "total"),
    ]
    title = Phrase("adoption.by_category", date=day)
    yield Table(
        "by_category", title, columns, [*rows, Row("total", Phrase("total"), totals, "total")]
    )
    yield Paragraph(Phrase("adoption.category_means"), "footnote")
    classes = disclosure.ordered({*before, *after})
    for key, words in (("category", {"unstated"}), ("split", {"several", "both"})):
        if names := tuple(Name(group) for group in classes if words & {*move_of(group)}):
            yield Paragraph(Phrase(f"adoption.{key}_unknown", classes=names), "footnote")
            yield Wanted(Phrase(f"adoption.{key}_wanted", classes=names))


def _categories_after(disclosure: DisclosurePeriod, results: Results) -> dict[str, str]:
    """Of each class that holds assets on the day of adoption."""
    drawn = (results["gross"] != 0) | (results["allowance"] != 0)
    in_oci = results["measured_at"] == MeasuredAt.FVOCI

    def holding(rows: Mask) -> set[str]:
        return set(class_sums(disclosure, results["class"], rows))

    at_cost, at_fvoci = holding(drawn & ~in_oci), holding(drawn & in_oci)
    return (
        dict.fromkeys(at_cost, "amortised_cost")
        | dict.fromkeys(at_fvoci, "fvoci")
        | dict.fromkeys(at_cost & at_fvoci, "both")
    )


def _order(before: str) -> tuple[bool, int]:
    return before == "provision", _BEFORE.index(before)


def _label(move: _Move) -> Phrase:
    if move == _PROVISIONS:
        return Phrase("adoption.provisions")
    before, after = Phrase(f"adoption.was.{move[0]}"), Phrase(f"adoption.now.{move[1]}")
    return Phrase("adoption.move", before=before, after=after)
