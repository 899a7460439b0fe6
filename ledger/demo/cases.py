"""Synthetic loans recorded as events, one for each thing that a tape does not show well."""

from typing import Any

import pandas as pd

APPROVED = {"approver": "credit committee"}
USD_RATES = (150.0, 158.0, 144.0, 156.0, 149.0, 145.0, 148.0, 154.0, 152.0)


def _event(date: str, event: str, instrument: str | None = None, **columns: Any) -> dict[str, Any]:
    return {"date": date, "event": event, "instrument": instrument, **columns}


def _lend(date: str, name: str, amount: int, grade: str, **terms: Any) -> list[dict[str, Any]]:
    usual = {"class": "corporate", "maturity": "2030-03-31", "frequency": 6, "rate": "1.8%"}
    usual |= {"borrower": f"B-{name}", "region": "Kanto", "industry": "Manufacturing"}
    usual |= {"sector": "non_financial", "sme": "no", "finrep_purpose": "other"}
    terms = usual | terms
    return [
        _event(date, "origination", name, amount=amount, **terms),
        _event(date, "rating", borrower=terms["borrower"], grade=grade),
    ]


def _estimate(
    date: str, name: str, scenario: str, weight: float, cash: dict[str, int]
) -> list[dict[str, Any]]:
    return [
        _event(date, "estimate", name, scenario=scenario, weight=weight, due=due, amount=amount)
        for due, amount in cash.items()
    ]


def _performing() -> list[dict[str, Any]]:
    abroad = {"currency": "USD", "rate": "5.5%", "region": "Overseas", "industry": "Transport"}
    bond = {"class": "bonds", "kind": "bond", "rate": "0.9%", "industry": "Services"}
    return [
        *_lend("2024-03-31", "FEE-1", 400_000_000, "A3", fee=6_000_000, extension_months=12),
        *_lend("2024-03-31", "USD-1", 3_000_000, "B1", **abroad),
        _event("2025-06-30", "amendment", "USD-1", rate="4.9%", reason="Rate reset"),
        *_lend(
            "2024-03-31", "BOND-1", 900_000_000, "A1", fee=-9_000_000, external_grade="AA", **bond
        ),
        *_lend(
            "2025-05-20", "BOND-2", 500_000_000, "A3", fee=4_000_000, external_grade="BBB", **bond
        ),
        *_lend("2024-03-31", "LINE-1", 0, "B1", kind="commitment", limit=800_000_000),
        _event("2025-08-15", "drawdown", "LINE-1", amount=300_000_000),
        *_lend("2024-03-31", "GUARANTEE-1", 0, "B2", kind="guarantee", limit=250_000_000),
        *_lend(
            "2024-09-30",
            "GRACE-1",
            350_000_000,
            "B1",
            repayment="annuity",
            first_repayment="2026-09-30",
            balloon=100_000_000,
        ),
        *_lend(
            "2024-09-30",
            "PROJECT-1",
            450_000_000,
            "B2",
            borrower="B-GRACE-1",
            finrep_purpose="project_finance",
        ),
        *(
            _event("2024-09-30", "instalment", "PROJECT-1", due=f"{year}-03-31", amount=150_000_000)
            for year in (2027, 2029, 2030)
        ),
        _event(
            "2025-09-30",
            "collateral",
            borrower="B-GRACE-1",
            amount=500_000_000,
            collateral_type="property",
        ),
        *_lend("2024-03-31", "SOLD-1", 200_000_000, "B2"),
        _event("2025-11-28", "sale", "SOLD-1", amount=200_000_000, proceeds=200_000_000),
    ]


def _troubled() -> list[dict[str, Any]]:  # not a message
    builder = {"industry": "Construction", "rate": "2.6%", "sme": "yes"}
    builder["finrep_purpose"] = "commercial_real_estate"
    return [
        *_lend("2024-03-31", "EASED-1", 300_000_000, "B2", **builder),
        _event("2025-09-30", "modification", "EASED-1", rate="1.6%", maturity="2032-03-31"),
        _event("2025-09-30", "flag", "EASED-1", forborne="yes"),
        *_lend("2024-03-31", "JUDGED-1", 280_000_000, "B1", industry="Retail"),
        _event(
            "2026-02-10",
            "judgement",
            "JUDGED-1",
            stage=2,
            expires="2026-09-30",
            reason="Lost its largest customer",
            **APPROVED,
        ),
        *_lend("2024-03-31", "WORKOUT-1", 260_000_000, "B3", **builder),
        _event(
            "2025-03-31", "collateral", "WORKOUT-1", amount=60_000_000, collateral_type="property"
        ),
        _event("2025-05-15", "rating", borrower="B-WORKOUT-1", grade="D"),
        _event("2025-12-10", "foreclosure", "WORKOUT-1", amount=45_000_000),
        _event("2025-12-10", "collateral", "WORKOUT-1", amount=0),
        _event("2025-12-10", "write_off", "WORKOUT-1", amount=50_000_000, enforced="yes"),
        *_estimate(
            "2025-12-10",
            "WORKOUT-1",
            "turnaround",
            0.4,
            {"2027-03-31": 70_000_000, "2028-03-31": 80_000_000},
        ),
        *_estimate("2025-12-10", "WORKOUT-1", "liquidation", 0.6, {"2026-12-31": 55_000_000}),
        *_lend("2025-04-20", "FRAUD-1", 30_000_000, "B2", industry="Services"),
        _event("2025-06-10", "write_off", "FRAUD-1", amount=30_000_000, enforced="yes"),
        _event("2026-01-20", "recovery", "FRAUD-1", amount=4_000_000),
        *_lend("2025-06-30", "POCI-1", 150_000_000, "D", poci="yes", fee=90_000_000),
        *_estimate(
            "2025-06-30",
            "POCI-1",
            "expected",
            1,
            {"2027-06-30": 40_000_000, "2028-06-30": 38_000_000},
        ),
        *_estimate(
            "2026-03-31",
            "POCI-1",
            "expected",
            1,
            {"2027-06-30": 36_000_000, "2028-06-30": 34_000_000},
        ),
        _event(
            "2025-12-31",
            "overlay",
            overlay="building costs",
            industry="Construction",
            percentage="15%",
            expires="2026-06-30",
            reason="Rising building costs are not yet in the grades",
            **APPROVED,
        ),
    ]


def cases(quarter_ends: list[str]) -> pd.DataFrame:
    """The events of these loans, with a dollar exchange rate for each quarter-end."""
    rates = [
        _event(date, "exchange_rate", currency="USD", exchange_rate=rate)
        for date, rate in zip(quarter_ends, USD_RATES, strict=True)
    ]
    rows = sorted([*rates, *_performing(), *_troubled()], key=lambda row: row["date"])
    numbered = [{"ref": f"E{number:03}", **row} for number, row in enumerate(rows, 1)]
    return pd.DataFrame(numbered, dtype=object)


def late_entry() -> pd.DataFrame:
    """A downgrade dated before the 2025 year-end, to be recorded after that close."""
    return pd.DataFrame(
        [{"ref": "E900", **_event("2025-03-20", "rating", borrower="B-EASED-1", grade="C1")}]
    )
