"""The ECL under each draft beside the policy in force: by class and stage, by cause, by loan."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ledger.core.arrays import Mask, Money
from ledger.core.dates import date_of
from ledger.events.choices import STAGES
from ledger.policy.policy import Policy
from ledger.queries.figures import Results, View
from ledger.queries.policy_effect import PolicyEffect, differing_keys, policy_effect
from reports.impact.study import Study
from reports.notes.table import Block, Bridge, Cell, Column, Paragraph, Row, Table, amounts
from reports.notes.text import Name, Phrase, Text

MOVERS_LISTED, KEYS_LISTED = 10, 30


def comparison(study: Study) -> Iterator[Block]:
    """All the drafts side by side, on the last date."""
    if not study.drafts:
        return
    sides = [study.latest.results, *(views[-1].results for views in study.drafted.values())]
    columns = [Column("in_force", Phrase("impact.in_force"))]
    for name in study.drafts:
        columns += [
            Column(f"draft:{name}", name),
            Column(f"change:{name}", Phrase("impact.change")),
        ]

    def cells(column: str, where: Callable[[Results], Mask] | None = None) -> list[Cell]:
        first, *others = (side[column][where(side) if where else ...].sum() for side in sides)
        return amounts(first, *(each for other in others for each in (other, other - first)))

    def by_stage(column: str, code: int | None = None, group: str | None = None) -> Iterator[Row]:
        for number, stage in enumerate(STAGES, 1):

            def where(side: Results, number: int = number) -> Mask:
                return (side["stage"] == number) & (code is None or side["class"] == code)

            if any(where(side).any() for side in sides):
                yield Row(stage, Phrase(f"stage_name.{stage}"), cells(column, where), group=group)

    rows: list[Row] = []
    for group, code in _classes(study.latest, [side["class"] for side in sides]).items():
        own = list(by_stage("ecl", code, group))
        rows += [Row("class", Name(group), role="heading", group=group), *own]
        if len(own) > 1:
            total = cells("ecl", lambda side, code=code: side["class"] == code)  # type: ignore[misc]
            rows.append(Row("total", Phrase("subtotal"), total, "subtotal", group))
    rows += [Row("class", Phrase("all_classes"), role="heading"), *by_stage("ecl")]
    rows.append(Row("total", Phrase("total"), cells("ecl"), "total"))
    rows += [
        Row(part, Phrase(f"impact.comparison.{part}"), cells(part), "memo")
        for part in ("provision", "overlay")
        if any(side[part].any() for side in sides)
    ]
    date = date_of(study.latest.day)
    yield Table("ecl", Phrase("impact.comparison.ecl", date=date), columns, rows)
    rows = [*by_stage("gross"), Row("total", Phrase("total"), cells("gross"), "total")]
    yield Table("gross", Phrase("impact.comparison.gross", date=date), columns, rows)


def causes(study: Study) -> Iterator[Block]:
    """For each draft on the last date: what it changes, its bridge, and what moves most."""
    view = study.latest
    if study.drafts:
        yield Paragraph(Phrase("impact.causes.lead"))
    for name, views in study.drafted.items():
        effect = policy_effect(view, study.revalued[-1], views[-1])
        yield Paragraph(Phrase("impact.causes.draft", name=name), "heading")
        yield from _changed_keys(name, view.policy, study.drafts[name])
        if not effect.causes:
            yield Paragraph(Phrase("impact.causes.no_effect", date=date_of(view.day)))
            continue
        yield from _bridge(name, view, effect)
        yield from _movers(name, view, effect)


def _classes(view: View, columns: Sequence[np.ndarray]) -> dict[str, int]:
    """The number of each class that the columns hold, in order of name."""
    codes = set().union(*(np.unique(column).tolist() for column in columns))
    return dict(sorted((view.events.words[code], code) for code in codes))


def _changed_keys(name: str, old: Policy | None, new: Policy) -> Iterator[Block]:
    keys = [key for key in differing_keys(old, new) if not str(key["key"]).startswith("disclosure")]
    if not keys:
        return
    absent = Phrase("impact.causes.not_set")
    rows = [
        Row(str(key["key"]), str(key["key"]), [Cell(key[s] or absent) for s in ("before", "after")])
        for key in keys[:KEYS_LISTED]
    ]
    columns = [Column("in_force", Phrase("impact.in_force"), "text"), Column("draft", name, "text")]
    yield Table(f"keys:{name}", Phrase("impact.causes.keys"), columns, rows)
    if len(keys) > KEYS_LISTED:
        more = Phrase("impact.causes.more_keys", count=len(keys) - KEYS_LISTED)
        yield Paragraph(more, "footnote")


def _bridge(name: str, view: View, effect: PolicyEffect) -> Iterator[Block]:
    classes = _classes(view, [effect.of_class[effect.stage_after > 0]])
    shown = classes if len(classes) > 1 else {}
    labels = {cause: Phrase(f"impact.cause.{cause}") for cause in effect.causes}

    def across(values: Money) -> list[Cell]:
        own = (values[effect.of_class == code].sum() for code in shown.values())
        return amounts(*own, values.sum())

    columns = [Column(f"class:{group}", Name(group)) for group in shown]
    columns.append(Column("total", Phrase("total"), "total"))
    in_force = Phrase("impact.in_force")
    rows = [
        Row("in_force", in_force, across(effect.before), "subtotal"),
        *(Row(cause, labels[cause], across(change)) for cause, change in effect.causes.items()),
        Row("draft", name, across(effect.after), "total"),
    ]
    title = Phrase("impact.causes.bridge", name=name)
    steps = [(labels[cause], int(change.sum())) for cause, change in effect.causes.items()]
    if effect.before.sum() or effect.after.sum():
        yield Bridge(
            title, (in_force, int(effect.before.sum())), steps, (name, int(effect.after.sum()))
        )
    yield Table(f"bridge:{name}", title, columns, rows)
    if effect.deferred:
        yield Paragraph(Phrase("impact.causes.deferred", count=effect.deferred), "footnote")


def _movers(name: str, view: View, effect: PolicyEffect) -> Iterator[Block]:
    change, names = effect.after - effect.before, view.events.names
    moved = np.flatnonzero(change)
    if len(moved) == 0:
        return
    # By name among equals, so that the list does not depend on the order of recording.
    least = np.sort(np.abs(change[moved]))[-MOVERS_LISTED:][0]
    largest = moved[np.abs(change[moved]) >= least]
    largest = largest[names["instrument"].order_of(largest)]
    largest = largest[np.argsort(-np.abs(change[largest]), kind="stable")][:MOVERS_LISTED]

    def figures(rows: np.ndarray) -> list[Cell]:
        return amounts(*(values[rows].sum() for values in (effect.before, effect.after, change)))

    def described(row: int) -> list[Cell]:
        stages = dict.fromkeys((effect.stage_before[row], effect.stage_after[row]))
        old, *new = (Phrase(f"impact.stage.{STAGES[stage - 1]}") for stage in stages)
        cause = max(effect.causes, key=lambda cause: abs(effect.causes[cause][row]))
        texts: list[Text] = [
            Name(view.events.words[effect.of_class[row]]),
            Phrase("impact.causes.restaged", old=old, new=new[0]) if new else old,
            Phrase(f"impact.cause.{cause}"),
        ]
        return [Cell(text) for text in texts]

    columns = [Column(k, Phrase(f"impact.causes.{k}"), "text") for k in ("class", "stage", "cause")]
    blank = [Cell()] * len(columns)
    columns += [Column("in_force", Phrase("impact.in_force")), Column("draft", name)]
    columns.append(Column("change", Phrase("impact.change")))
    rows = [
        Row(f"instrument:{label}", label, [*described(row), *figures(np.array([row]))])
        for row in largest.tolist()
        for label in [names["instrument"][row]]
    ]
    others = np.setdiff1d(np.flatnonzero(effect.stage_after > 0), largest)
    if len(others):
        label = Phrase("impact.causes.others", count=len(others))
        rows.append(Row("others", label, [*blank, *figures(others)]))
    rows.append(Row("total", Phrase("total"), [*blank, *figures(np.arange(len(change)))], "total"))
    yield Table(f"movers:{name}", Phrase("impact.causes.movers", name=name), columns, rows)
    counts = {"rise": int((change > 0).sum()), "fall": int((change < 0).sum())}
    counts["restaged"] = int((effect.stage_before != effect.stage_after).sum())
    yield Paragraph(Phrase("impact.causes.counts", **counts), "footnote")
