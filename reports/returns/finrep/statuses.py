"""F 18.00, F 18.01 and F 19.00: what is non-performing, and what is forborne."""

from ledger.events.choices import FinrepPurpose, Stage
from ledger.queries.finrep import Holding
from reports.returns.finrep.balances import COMMITMENTS, DEBT, STAGES
from reports.returns.finrep.template import Line, Template, by_sector, line


def _loans(parent: str, sectors: str, of_which: str) -> list[Line]:
    *others, firms, households = by_sector(parent, sectors)
    sme, commercial, residential, consumption = of_which.split()
    return [
        *others,
        firms,
        line(sme, "sme", firms.code, sme=1),
        line(commercial, "commercial", firms.code, commercial=True),
        households,
        line(residential, "residential", households.code, residential=True),
        line(consumption, "consumption", households.code, purpose=FinrepPurpose.CONSUMPTION),
    ]


def _portfolio(total: str, securities: str, loans: str, of_which: str) -> list[Line]:
    """`securities` and `loans` each have their own code, and then those of their sectors."""
    return [
        line(securities[:4], "securities", total, holding=Holding.SECURITY),
        *by_sector(securities[:4], securities[4:]),
        line(loans[:4], "loans", total, holding=Holding.LOAN),
        *_loans(loans[:4], loans[4:], of_which),
    ]


_ON_BALANCE_SHEET = [
    line("0005", "cash_balances", "0180", holding=Holding.CASH_BALANCE),
    *_portfolio(
        "0180",
        "0010 0020 0030 0040 0050 0060",
        "0070 0080 0090 0100 0110 0120 0150",
        "0130 0140 0160 0170",
    ),
    line("0180", "debt_at_amortised_cost", "0330", role="total", fvoci=0),
    *_portfolio(
        "0201",
        "0181 0182 0183 0184 0185 0186",
        "0191 0192 0193 0194 0195 0196 0197",
        "0900 0903 0910 0913",
    ),
    line("0201", "debt_at_fvoci", "0330", role="total", fvoci=1, holding=DEBT),
    *_portfolio(
        "0231",
        "0211 0212 0213 0214 0215 0216",
        "0221 0222 0223 0224 0225 0226 0227",
        "0920 0923 0930 0933",
    ),
    line("0231", "debt_at_fair_value", "0330", role="total", left="fair_value"),
    line("0330", "debt_not_for_trading", role="total", undrawn=False),
    line("0335", "debt_held_for_sale", role="total", left="held_for_sale"),
]


def _given(label: str, code: str, sectors: str) -> list[Line]:
    return [line(code, label, "0550", holding=COMMITMENTS[label]), *by_sector(code, sectors)]


def _in_stages(parent: str, **codes: str) -> list[Line]:
    return [
        line(code, f"of_which_{name}", parent, stage=STAGES[name]) for name, code in codes.items()
    ]


def _by_time_overdue(parent: str, codes: str) -> list[Line]:
    first, *later = codes.split()
    return [
        line(first, "unlikely_to_pay", parent, overdue=range(3)),
        *(line(code, f"overdue_{n}", parent, overdue=n) for n, code in enumerate(later, 3)),
    ]


# Arrears of over 90 days are performing only if immaterial, and then count as up to 90 (¶235).
_LATE = range(2, 9)

NON_PERFORMING = Template(
    "F_18.00",
    "exposures",
    rows=[
        *_ON_BALANCE_SHEET,
        *_given("loan_commitments", "0340", "0350 0360 0370 0380 0390 0400"),
        *_given("guarantees_given", "0410", "0420 0430 0440 0450 0460 0470"),
        *_given("other_commitments", "0480", "0490 0500 0510 0520 0530 0540"),
        line("0550", "off_balance_sheet", role="total", undrawn=True),
    ],
    columns=[
        line("0010", "gross_or_nominal", sums="gross"),
        line("0020", "performing", "0010", non_performing=False),
        line("0030", "not_over_30_days", "0020", overdue=range(2)),
        line("0055", "31_to_90_days", "0020", overdue=_LATE),
        *_in_stages("0020", stage_1="0056", stage_2="0057", poci="0058"),
        line("0060", "non_performing", "0010", non_performing=True),
        *_by_time_overdue("0060", "0070 0080 0090 0101 0102 0106 0107"),
        *_in_stages("0060", stage_2="0109"),
        line("0110", "defaulted", "0060", defaulted=True),
        *_in_stages("0060", stage_3="0121", poci="0900"),
        line("0122", "impaired", "0060", left="national_gaap"),
        line("0130", "impairment_and_provisions", sums="impairment"),
        line("0140", "performing", "0130", non_performing=False),
        line("0910", "of_which_31_to_90_days", "0140", overdue=_LATE),
        *_in_stages("0140", stage_1="0141", stage_2="0142", poci="0143"),
        line("0150", "non_performing", "0130", non_performing=True),
        *_by_time_overdue("0150", "0160 0170 0180 0191 0192 0196 0197"),
        *_in_stages("0150", stage_2="0950", stage_3="0951", poci="0952"),
        line("0199", "security", role="heading"),
        line("0201", "collateral_performing", "0199", sums="collateral", non_performing=False),
        line("0200", "collateral_non_performing", "0199", sums="collateral", non_performing=True),
        line("0205", "guarantees_performing", "0199", sums="guarantees", non_performing=False),
        line("0210", "guarantees_non_performing", "0199", sums="guarantees", non_performing=True),
    ],
    footnotes=["non_performing"],
)

_REAL_ESTATE = (FinrepPurpose.COMMERCIAL_REAL_ESTATE, FinrepPurpose.REAL_ESTATE_PROJECT)
_flowing = _loans("0130", "0010 0020 0030 0040 0050 0100", "0060 0090 0110 0120")

FLOWS = Template(
    "F_18.01",
    "flows",
    within={"holding": Holding.LOAN},
    rows=[
        *_flowing[:6],
        line("0070", "real_estate_of_smes", "0050", sme=1, purpose=_REAL_ESTATE),
        line("0080", "real_estate_of_others", "0050", sme=0, purpose=_REAL_ESTATE),
        *_flowing[6:],
        line("0130", "loans_not_for_trading", "0150", role="total"),
        line("0140", "loans_held_for_sale", "0150", role="total", left="held_for_sale"),
        line("0150", "total", role="total"),
    ],
    columns=[
        line("0009", "gross", role="heading"),
        line("0010", "inflows", "0009", sums="inflow"),
        line("0020", "outflows", "0009", sums="outflow"),
    ],
)


def _by_measure(parent: str, modified: str, refinanced: str) -> list[Line]:
    return [
        line(modified, "modified", parent, refinancing=False),
        line(refinanced, "refinancing", parent, refinancing=True),
    ]


FORBORNE = Template(
    "F_19.00",
    "exposures",
    within={"forborne": True},
    rows=[*_ON_BALANCE_SHEET, line("0340", "loan_commitments", holding=Holding.LOAN_COMMITMENT)],
    columns=[
        line("0010", "gross_or_nominal", sums="gross"),
        line("0020", "performing", "0010", non_performing=False),
        *_by_measure("0020", "0030", "0040"),
        line("0050", "on_probation", "0020", cured=True),
        line("0060", "non_performing", "0010", non_performing=True),
        *_by_measure("0060", "0070", "0080"),
        line("0090", "defaulted", "0060", defaulted=True),
        line("0100", "impaired", "0060", stage=(Stage.THREE, Stage.POCI)),
        line("0110", "non_performing_before", "0060", non_performing_before=True),
        line("0120", "impairment_and_provisions", sums="impairment"),
        line("0130", "performing", "0120", non_performing=False),
        line("0140", "non_performing", "0120", non_performing=True),
        *_by_measure("0140", "0150", "0160"),
        line("0169", "security", role="heading"),
        line("0170", "collateral", "0169", sums="collateral"),
        line("0175", "of_which_non_performing", "0170", non_performing=True),
        line("0180", "guarantees_received", "0169", sums="guarantees"),
        line("0185", "of_which_non_performing", "0180", non_performing=True),
    ],
    footnotes=["forborne"],
)
