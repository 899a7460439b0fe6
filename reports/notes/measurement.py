"""Inputs, techniques and simplifications (ASBJ ¶81(1); IFRS 7.35G(a)), from the policy."""

from collections.abc import Iterator

from ledger.policy.measurement import METHOD_KEYS, Measurement
from ledger.policy.models import MacroModel
from ledger.policy.policy import Policy, Segment
from reports.notes.changes import changes
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.segments import segments_in_use
from reports.notes.settings import percent, shown
from reports.notes.table import Block, Cell, Column, OwnText, Paragraph, Row, Table
from reports.notes.text import Name, Phrase, Rate
from reports.notes.treatments import treatments

_INPUTS = (
    *("method", "pd", "pd_model", "lgd", "lgd_model", "lgd_basis", "secured_lgd", "ccf", "bands"),
    *("loss_rate", "lifetime_loss_rate", "forward_adjustment", "life_months", "prepayment_rate"),
    *("step", "default_timing", "discount", "rate", "recovery_months", "impaired_discount"),
    *("undrawn_runs_off", "accrue_to_default_months", "net_credit_balances"),
)
_ALWAYS_TOLD = ("method", "step", "discount")
_SIMPLIFICATIONS = (
    *("simplified", "combine_undrawn", "minimum_12_months", "average_life_months"),
    *("central_scenario", "interest", "fees_deferred_from"),
)


def measurement(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The methods and parameters of the segments that are in use."""
    policy, segments = disclosure.policy, segments_in_use(disclosure)
    yield Paragraph(Phrase("measurement.techniques"), "heading")
    for method in dict.fromkeys(segment.measurement.method for segment in segments):
        yield Paragraph(Phrase(f"measurement.by.{method}"))
    yield Paragraph(Phrase("measurement.by.impaired"))
    if disclosure.balances["closing"].has(stage="poci"):
        yield Paragraph(Phrase("measurement.by.poci"))
    yield from treatments(disclosure)
    yield OwnText("inputs")
    yield _parameters(segments)
    yield Paragraph(Phrase("measurement.own_inputs"), "footnote")
    if any(segment.measurement.method != "provision_matrix" for segment in segments):
        yield from _grades(policy)
    yield from _collateral_types(policy)
    yield from _models(policy, segments)
    if chosen := list(_simplifications(disclosure, segments)):
        yield Paragraph(Phrase("measurement.simplifications"), "heading")
        yield from (Paragraph(sentence, "point") for sentence in chosen)
    yield from changes(disclosure)


def _parameters(segments: list[Segment]) -> Table:
    """All that the rest of the book uses, then what each segment sets otherwise."""
    usual, rows = Measurement(), []
    for segment in segments:
        own, first = segment.measurement, segment is segments[0]
        methods = [heir.measurement.method for heir in (segments if first else [segment])]
        always = _ALWAYS_TOLD if "pd_lgd" in methods else ("method",)
        keys = [
            key
            for key in _INPUTS
            if getattr(own, key) != getattr(usual, key) or (first and key in always)
            if any(method in methods for method in METHOD_KEYS.get(key, methods))
        ]
        if keys and len(segments) > 1:
            label = Phrase("measurement.unless_stated") if first else Name(segment.name)
            rows.append(Row(f"segment:{segment.name}", label, role="heading"))
        rows += [
            Row(
                f"{key}:{segment.name}",
                Phrase(f"setting.{key}.name"),
                [Cell(shown(key, getattr(own, key)))],
            )
            for key in keys
        ]
        usual = segments[0].measurement
    columns = [Column("value", Phrase("measurement.setting"), "text")]
    return Table("parameters", Phrase("measurement.parameters"), columns, rows)


def _grades(policy: Policy) -> Iterator[Table]:
    if not policy.grades:
        return
    categorised = any(grade.category for grade in policy.grades)
    columns = [Column("category", Phrase("measurement.category"), "text")] * categorised
    columns.append(Column("pd", Phrase("measurement.grade_pd"), "text"))
    rows = []
    for grade in policy.grades:
        category = Phrase(f"category.{grade.category}") if grade.category else None
        pd = shown("pd", grade.pd) if grade.pd else None
        told = Phrase("measurement.in_default") if grade.in_default else pd
        cells = [*[Cell(category)] * categorised, Cell(told)]
        rows.append(Row(f"grade:{grade.name}", Name(grade.name), cells))
    yield Table("grades", Phrase("measurement.grades"), columns, rows)


def _collateral_types(policy: Policy) -> Iterator[Table]:
    keys = ("haircut", "cost", "months_to_sell")
    rows = [
        Row(
            f"type:{name}",
            Name(name),
            [Cell(percent(kind.haircut)), Cell(percent(kind.cost)), Cell(kind.months_to_sell)],
        )
        for name, kind in policy.collateral.items()
    ]
    if rows:
        columns = [Column(key, Phrase(f"measurement.{key}")) for key in keys]
        yield Table("collateral_types", Phrase("measurement.collateral"), columns, rows)


def _models(policy: Policy, segments: list[Segment]) -> Iterator[Paragraph]:
    used = {n for s in segments for n in (s.measurement.pd_model, s.measurement.lgd_model)}
    for name, model in policy.models.items():
        if name not in used:
            continue
        if isinstance(model, MacroModel):
            said = Phrase(
                "measurement.macro_model",
                name=name,
                predicts=model.predicts.upper(),
                link=Phrase(f"measurement.link.{model.link}"),
                series=tuple(map(Name, model.coefficients)),
                long_run=Rate(model.long_run),
                years=model.reversion_years,
            )
        else:
            key = "measurement.matrix_model" if model.rho is None else "measurement.z_model"
            said = Phrase(key, name=name, count=len(model.grades), rho=model.rho or 0)
        yield Paragraph(said)


def _simplifications(disclosure: DisclosurePeriod, segments: list[Segment]) -> Iterator[Phrase]:
    """Each choice once, with the segments that make it."""
    if disclosure.balances["closing"].has(stage="simplified"):
        yield Phrase("simplification.lifetime")
    chosen: dict[Phrase, list[Segment]] = {}
    for segment in segments:
        for key in _SIMPLIFICATIONS:
            value = getattr(segment.measurement, key)
            if not value or value == "effective":
                continue
            said = Phrase(f"simplification.{key}", value=shown(key, value))
            if key == "minimum_12_months" and not disclosure.period.closing.events.as_release_1:
                said = Phrase("simplification.minimum_in_both_stages")
            chosen.setdefault(said, []).append(segment)
    for said, makers in chosen.items():
        others = [segment for segment in segments if segment not in makers]
        if not others:
            yield said
        else:
            key, named = ("all_but", others) if segments[0] in makers else ("only", makers)
            names = tuple(Name(segment.name) for segment in named)
            yield Phrase(f"segment.{key}", said=said, names=names)
