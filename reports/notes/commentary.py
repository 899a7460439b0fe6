"""Sentences on the largest movements (ASBJ ¶76, ¶78). They say what moved, never why."""

from collections.abc import Iterator

from ledger.queries.figures import COMPONENTS, LINES_SHOWN
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Measure, Paragraph
from reports.notes.text import Amount, Name, Phrase
from reports.notes.totals import ASSETS

_LARGEST = 4


def on_the_allowance(disclosure: DisclosurePeriod) -> Iterator[Paragraph]:
    """Sentences on the lines that moved the allowance most."""
    for component in COMPONENTS:

        def moved(line: str, group: str | None = None) -> int:
            return disclosure.lines.sum("allowance", group, component, key=line)

        lines = [line for line in LINES_SHOWN[1:-1] if moved(line)]
        if not lines:
            continue
        opening, closing = moved("opening"), moved("closing")
        way = "rose" if closing > opening else "fell" if closing < opening else "stayed"
        yield Paragraph(
            Phrase(
                f"commentary.{way}",
                measure=Phrase(f"measure.{component}.allowance"),
                change=Amount(abs(closing - opening)),
                opening=Amount(opening),
                closing=Amount(closing),
            )
        )
        if component == "undrawn":
            continue
        classes = disclosure.ordered(disclosure.lines.groups)
        if component == "fvoci":
            classes = [group for group in classes if disclosure.lines.has(group, component)]
        for line in sorted(lines, key=lambda line: -abs(moved(line)))[:_LARGEST]:
            sign = 1 if moved(line) > 0 else -1
            most = max(classes, key=lambda group: sign * moved(line, group))
            sentence = Phrase(
                "commentary.added" if sign > 0 else "commentary.took_off",
                line=Phrase(f"line.{line}"),
                amount=Amount(abs(moved(line))),
            )
            if len(classes) > 1:
                part = Amount(abs(moved(line, most)))
                sentence = Phrase("commentary.most_in", said=sentence, group=Name(most), part=part)
            yield Paragraph(sentence, "point")


def on_the_gross_amount(disclosure: DisclosurePeriod) -> Iterator[Paragraph]:
    """Sentences on how changes in the gross amount moved the allowance (IFRS 7.35I)."""
    for component in ASSETS:
        points = [Paragraph(said, "point") for said in _effects(disclosure, component)]
        if points and component == "fvoci":
            yield Paragraph(Phrase("commentary.at_fvoci"))
        yield from points


def _effects(disclosure: DisclosurePeriod, component: str) -> Iterator[Phrase]:
    """Lending, repayment, write-offs and transfers, each with its effect on the allowance."""

    def moved(measure: Measure, line: str, stage: str | None = None) -> int:
        return disclosure.lines.sum(measure, None, component, stage, line)

    for line, stage, sign in (
        ("new", None, 1),
        ("derecognised", None, -1),
        ("transfer_to_2", "2", 1),
        ("transfer_to_3", "3", 1),
        ("transfer_to_1", "1", 1),
        ("write_offs", None, -1),
    ):
        if not moved("gross", line, stage):
            continue
        gross, allowance = (Amount(sign * moved(m, line, stage)) for m in ("gross", "allowance"))
        if stage is None:
            said = Phrase(f"commentary.{line}", gross=gross, allowance=allowance)
        else:
            remeasured = moved("allowance", "remeasurement", stage)
            then = "_adding" if remeasured > 0 else "_releasing" if remeasured < 0 else ""
            said = Phrase(
                f"commentary.transfer{then}",
                gross=gross,
                allowance=allowance,
                stage=Phrase(f"commentary.into.{stage}"),
                remeasured=Amount(abs(remeasured)),
            )
        yield said
    for line in ("exposure", "modifications"):
        if moved("gross", line):
            gross_by, allowance_by = (_way(moved(m, line)) for m in ("gross", "allowance"))
            yield Phrase(f"commentary.{line}", gross=gross_by, allowance=allowance_by)


def _way(change: int) -> Phrase:
    return Phrase("commentary.down" if change < 0 else "commentary.up", amount=Amount(abs(change)))
