"""F 04.04.1, F 07.01 and F 09.01.1: assets, arrears and commitments by stage."""

from ledger.events.choices import FINREP_PRODUCTS, FinrepProduct, FinrepPurpose, Stage
from ledger.queries.finrep import Holding
from reports.returns.finrep.template import Line, Template, by_sector, line

STAGES = {"stage_1": Stage.ONE, "stage_2": Stage.TWO, "stage_3": Stage.THREE, "poci": Stage.POCI}
DEBT = (Holding.SECURITY, Holding.LOAN)
COMMITMENTS = {
    "loan_commitments": Holding.LOAN_COMMITMENT,
    "guarantees_given": Holding.GUARANTEE,
    "other_commitments": Holding.OTHER_COMMITMENT,
}


def _by_stage(parent: str, codes: str) -> list[Line]:
    return [
        line(code, label, parent, stage=stage)
        for code, (label, stage) in zip(codes.split(), STAGES.items(), strict=True)
    ]


_gross, _firms = (
    _by_stage("0014", "0015 0030 0040 0041"),
    by_sector("0070", "0080 0090 0100 0110 0120 0130"),
)

AT_AMORTISED_COST = Template(
    "F_04.04.1",
    "exposures",
    within={"fvoci": 0},
    rows=[
        line("0010", "securities", "0140", holding=Holding.SECURITY),
        *by_sector("0010", "0020 0030 0040 0050 0060"),
        line("0070", "loans", "0140", holding=Holding.LOAN),
        *_firms[:-1],
        line("0125", "sme", "0120", sme=1),
        _firms[-1],
        line("0140", "at_amortised_cost", role="total", holding=DEBT),
    ],
    columns=[
        line("0010", "carrying", sums="carrying"),
        line("0014", "gross", role="heading", sums="gross"),
        _gross[0],
        line("0020", "low_risk", "0015", low_risk=True),
        *_gross[1:],
        line("0049", "impairment", role="heading", sums="impairment"),
        *_by_stage("0049", "0050 0060 0070 0071"),
        line("0080", "partial_write_offs", sums="write_offs.partly_written_off"),
        line("0090", "total_write_offs", sums="write_offs.wholly_written_off"),
    ],
    footnotes=["simplified"],
)

_PROJECTS = (FinrepPurpose.PROJECT_FINANCE, FinrepPurpose.REAL_ESTATE_PROJECT)


def _by_time_overdue(parent: str, stage: str, codes: str) -> list[Line]:
    bands = {"up_to_30_days": 1, "31_to_90_days": 2, "over_90_days": range(3, 9)}
    return [
        line(parent, stage, "0008", role="heading", stage=STAGES[stage]),
        *(
            line(code, label, parent, overdue=band)
            for code, (label, band) in zip(codes.split(), bands.items(), strict=True)
        ),
    ]


PAST_DUE = Template(
    "F_07.01",
    "exposures",
    within={"fvoci": 0},
    rows=[
        line("0060", "securities", "0190", holding=Holding.SECURITY),
        *by_sector("0060", "0070 0080 0090 0100 0110"),
        line("0120", "loans", "0190", holding=Holding.LOAN),
        *by_sector("0120", "0130 0140 0150 0160 0170 0180"),
        line("0190", "debt_instruments", role="total", holding=DEBT),
        line("0199", "by_product", role="heading", holding=Holding.LOAN),
        *(
            line(f"{code:04}", label, "0199", product=product)
            for code, label, product in zip(
                range(200, 270, 10), FINREP_PRODUCTS, FinrepProduct, strict=False
            )
        ),
        line("0270", "immovable", "0199", immovable=True),
        line("0280", "movable", "0199", movable=True),
        line("0290", "consumption", "0199", purpose=FinrepPurpose.CONSUMPTION),
        line("0300", "house_purchase", "0199", purpose=FinrepPurpose.HOUSE_PURCHASE),
        line("0310", "project_finance", "0199", purpose=_PROJECTS),
    ],
    columns=[
        line("0008", "carrying", role="heading", sums="carrying"),
        *_by_time_overdue("0009", "stage_1", "0010 0020 0030"),
        *_by_time_overdue("0039", "stage_2", "0040 0050 0060"),
        *_by_time_overdue("0069", "stage_3", "0070 0080 0090"),
        *_by_time_overdue("0099", "poci", "0100 0110 0120"),
    ],
    footnotes=["fair_value"],
)


def _given(label: str, code: str, non_performing: str, sectors: str) -> list[Line]:
    return [
        line(code, label, holding=COMMITMENTS[label]),
        line(non_performing, "of_which_non_performing", code, non_performing=True),
        *by_sector(code, sectors),
    ]


OFF_BALANCE_SHEET = Template(
    "F_09.01.1",
    "exposures",
    rows=[
        *_given("loan_commitments", "0010", "0021", "0030 0040 0050 0060 0070 0080"),
        *_given("guarantees_given", "0090", "0101", "0110 0120 0130 0140 0150 0160"),
        *_given("other_commitments", "0170", "0181", "0190 0200 0210 0220 0230 0240"),
    ],
    columns=[
        line("0009", "nominal_under_ifrs_9", role="heading", sums="gross"),
        *_by_stage("0009", "0010 0020 0030 0035"),
        line("0039", "provisions_under_ifrs_9", role="heading", sums="impairment"),
        *_by_stage("0039", "0040 0050 0060 0065"),
        line("0099", "under_ias_37", role="heading", left="other_standards"),
        line("0100", "nominal", "0099"),
        line("0110", "provision", "0099"),
        line("0119", "commitments_at_fair_value", role="heading", left="fair_value"),
        line("0120", "nominal", "0119"),
        line("0130", "fair_value_losses", "0119"),
    ],
)
