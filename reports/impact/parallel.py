"""The parallel run at a glance, and the effect of each of the ASBJ draft's simplifications."""

from collections.abc import Iterator, Sequence

from ledger.core.dates import date_of
from ledger.messages import say, sentences
from ledger.queries.parallel import Effect, Measures
from reports.impact.study import Study
from reports.notes.table import Block, Cell, Column, Paragraph, Row, Table, Trend, amounts
from reports.notes.text import Amount, Name, Phrase, share


def side_by_side(study: Study) -> Iterator[Block]:
    """Each method's total on every date, and what it holds before a borrower has failed."""
    run = study.parallel_run
    if run is None or not ((last := run.dates[-1]).incurred or last.basel):
        return
    yield from _over_time("totals", run.dates, [_totals(each) for each in run.dates])
    if last.basel and last.basel.ecl_standardised:
        left_out = Amount(last.basel.ecl_standardised)
        yield Paragraph(Phrase("impact.parallel.irb_only", amount=left_out), "footnote")
    if len(run.dates) > 1:
        yield Paragraph(Phrase("impact.parallel.early_lead"))
        yield from _over_time("early", run.dates, [_before_failure(each) for each in run.dates])


def parallel_findings(study: Study) -> Iterator[Phrase]:
    """For the summary, a sentence on each method that the last date's ECL is compared with."""
    if study.parallel_run is None:
        return
    last = study.parallel_run.dates[-1]
    day, ecl = date_of(last.day), Amount(last.ecl)
    if last.incurred:
        gap, today = last.ecl - last.incurred.total(), Amount(last.incurred.total())
        key = "impact.parallel." + ("ecl_above" if gap > 0 else "ecl_below" if gap else "ecl_same")
        yield Phrase(key, date=day, ecl=ecl, gap=Amount(abs(gap)), incurred=today)
    if last.basel:
        cover = last.basel.with_ecl
        values = {"shortfall": Amount(cover.shortfall), "excess": Amount(cover.excess)}
        found = "_and_".join(name for name, amount in values.items() if amount.minor) or "covered"
        loss = sum(last.basel.loss)
        values |= {"loss": Amount(loss), "provisions": Amount(loss + sum(cover.difference))}
        yield Phrase(f"impact.parallel.{found}", date=day, **values)


def _totals(measures: Measures) -> dict[str, int]:
    found = {"ecl": measures.ecl}
    if measures.incurred:
        found["incurred"] = measures.incurred.total()
    if measures.basel:
        found["basel"] = sum(measures.basel.loss)
    return found


def _before_failure(measures: Measures) -> dict[str, int]:
    """The ECL is on the general allowance's claims or, with no such allowance, on Basel's."""
    found = {}
    if incurred := measures.incurred:
        found["ecl_general"] = sum(line.ecl for line in incurred.lines if not line.is_specific)
        found["general"] = incurred.total(specific=False)
    elif measures.basel:
        found["ecl_performing"] = measures.basel.with_ecl.allowance.performing
    if measures.basel:
        found["basel_performing"] = measures.basel.loss.performing
    return found


def _over_time(
    key: str, dates: Sequence[Measures], figures: Sequence[dict[str, int]]
) -> Iterator[Block]:
    days, title = [date_of(each.day) for each in dates], Phrase(f"impact.parallel.{key}")
    labels = {name: Phrase(f"impact.parallel.method.{name}") for name in figures[0]}
    several, columns = len(days) > 1, []
    if several:
        series = [(label, [each[name] for each in figures]) for name, label in labels.items()]
        yield Trend(title, days, series)
    for name, label in labels.items():
        columns.append(Column(name, label))
        columns += [Column(f"{name}_change", Phrase("impact.parallel.change"), "prior")] * several
    rows = []
    for day, now, before in zip(days, figures, [None, *figures], strict=False):
        cells = []
        for name, amount in now.items():
            cells += amounts(amount)
            cells += [
                Cell(share(amount - before[name], before[name]) if before else None)
            ] * several
        rows.append(Row(day.isoformat(), day, cells))
    yield Table(key, title, columns, rows)


def simplifications(study: Study) -> Iterator[Block]:
    """The ECL without each simplification and with it, on the last date."""
    if study.parallel_run is None or not (effects := study.parallel_run.simplifications):
        return
    yield Paragraph(Phrase("impact.simplifications.lead"))
    keys = ("in_use", "without", "with", "effect", "share", "stage_2")
    columns = [Column(key, Phrase(f"impact.simplifications.column.{key}")) for key in keys]
    title = Phrase("impact.simplifications.effects", date=date_of(study.latest.day))
    yield Table("effects", title, columns, [*map(_effect_row, effects)])
    if study.parallel_run.through_probation:
        yield Paragraph(Phrase("impact.simplifications.past_probation"), "footnote")
    for effect in effects:
        yield from (Paragraph(remark, "footnote") for remark in _remarks(effect, effects))
        if effect.omitted:
            lead = say("parallel.omitted", name=effect.name)
            study.notices.append(sentences(lead, effect.omitted))
    if lives := [life for effect in effects for life in effect.average_lives]:
        yield _average_lives(lives)


def _average_lives(lives: Sequence[tuple[str, str, int]]) -> Table:
    months = {(segment, category): life for segment, category, life in lives}
    categories = ("assess", "watch", "special_attention")
    rows = [
        Row("months", Name(name), [Cell(months.get((name, c))) for c in categories], group=name)
        for name in dict.fromkeys(segment for segment, _ in months)
    ]
    columns = [Column(name, Phrase(f"impact.incurred.category.{name}")) for name in categories]
    return Table("lives", Phrase("impact.simplifications.lives"), columns, rows)


def _label(effect: Effect) -> Phrase:
    return Phrase(f"impact.simplifications.name.{effect.name}")


def _effect_row(effect: Effect) -> Row:
    cells = [Cell(Phrase(f"impact.simplifications.{'used' if effect.in_use else 'unused'}"))]
    if (old := effect.without) and (new := effect.with_it):
        cells += amounts(old.ecl, new.ecl, new.ecl - old.ecl)
        cells += [Cell(share(new.ecl - old.ecl, old.ecl)), *amounts(new.stage_2 - old.stage_2)]
    else:
        cells += [Cell()] * 5
    return Row(effect.name, _label(effect), cells)


def _remarks(effect: Effect, effects: Sequence[Effect]) -> Iterator[Phrase]:
    name, in_use = _label(effect), {each.name for each in effects if each.in_use}
    if effect.omitted:
        yield Phrase("impact.simplifications.omitted", name=name, reason=effect.omitted)
    if not (effect.without and effect.with_it):
        return
    if effect.name == "framework":
        yield Phrase("impact.simplifications.from_the_draft")
    if effect.name == "borrower_category" and "average_life_months" in in_use:
        yield Phrase("impact.simplifications.without_lives")
    if effect.name == "average_life_months" and "borrower_category" not in in_use:
        yield Phrase("impact.simplifications.on_categories")
    if effect.scenario:
        yield Phrase("impact.simplifications.central", scenario=Name(effect.scenario))
    if moved := effect.with_it.gross - effect.without.gross:
        yield Phrase("impact.simplifications.gross_moves", name=name, amount=Amount(moved))
