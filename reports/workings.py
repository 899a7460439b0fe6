"""One instrument's ECL as a workbook whose formulas work it out again."""

from datetime import datetime
from decimal import Decimal
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ledger.core.errors import Refusal
from ledger.core.money import round_half_up
from ledger.messages import listing, say
from ledger.queries.records import Explanation
from reports.formulas import COLUMNS, FIRST_ROW, Arithmetic, Formula
from reports.render.sheets import COLUMN_HEADING, HEADING, TOTAL, Sheets, workbook
from reports.saving import save_one

_INPUT = {"font_color": "#0000ff"}
_SHOWN = ("borrower", "class", "segment", "kind", "grade", "days_past_due")


def write_workings(explanation: Explanation, path: str | Path, *, like: Path | None = None) -> Path:
    """Write `Book.explain`'s answer as a workbook. Inputs are blue, and all else is a formula.

    Each formula's value is stored too, for readers that do not calculate. With `like`, such
    as the book's path, the workbook is no more open than that file.
    """
    facts, out = explanation.facts, BytesIO()
    title = say("workings.title", instrument=facts["instrument"], date=facts["as_of"])
    day = datetime.fromisoformat(str(facts["as_of"])[:10])
    with workbook(out, title, day) as sheets:
        summary, inputs, periods = (sheets.add(n) for n in ("Summary", "Inputs", "Periods"))
        arithmetic = Arithmetic(explanation)
        _inputs(sheets, inputs, explanation, arithmetic)
        _periods(sheets, periods, arithmetic)
        sheets.put(summary, 0, 0, title, **HEADING, font_size=14)
        _summary(sheets, summary, explanation, arithmetic)
    return save_one(path, out.getvalue(), like)


def _put(sheets: Sheets, sheet: Any, row: int, column: int, value: Any, **style: Any) -> None:
    if isinstance(value, Formula):
        sheet.write_formula(row, column, value.text, sheets.format(**style), value.value)
    else:
        number = isinstance(value, int | float | Decimal | np.number)
        sheets.put(sheet, row, column, value, **style, **(_INPUT if number else {}))


def _label(key: str) -> str:
    return key.replace("_", " ").capitalize().replace("lgd", "LGD").replace("Lgd", "LGD")


def _inputs(sheets: Sheets, sheet: Any, explanation: Explanation, arithmetic: Arithmetic) -> None:
    """Those that the formulas use come first, each under a name."""
    sheet.set_column(0, 1, 34)
    sheets.put(sheet, 0, 0, say("workings.inputs"), **HEADING)
    for row, (name, value) in enumerate(arithmetic.inputs.items(), 1):
        sheets.put(sheet, row, 0, _label(name))
        _put(sheets, sheet, row, 1, value, align="left")
        sheets.book.define_name(name, f"=Inputs!$B${row + 1}")
    row = len(arithmetic.inputs) + 2
    sheets.put(sheet, row, 0, say("workings.reference"), **HEADING)
    result = explanation.result.iloc[0]
    others = {key: None if pd.isna(result[key]) else result[key] for key in _SHOWN}
    for key, fact in (others | explanation.facts).items():
        if key not in (*arithmetic.inputs, "model_ecl") and fact is not None:
            row += 1
            sheets.put(sheet, row, 0, _label(key))
            sheets.put(sheet, row, 1, fact, align="left")


def _periods(sheets: Sheets, sheet: Any, arithmetic: Arithmetic) -> None:
    sheet.set_column(0, len(COLUMNS) - 1, 16)
    sheet.freeze_panes(FIRST_ROW - 1, 3)
    for place, key in enumerate(COLUMNS):
        label = say(f"workings.column.{key}")
        sheets.put(
            sheet, 0, place, label, **COLUMN_HEADING | ({"align": "left"} if place < 2 else {})
        )
    for row, cells in enumerate(arithmetic.rows, FIRST_ROW - 1):
        shown = cells | {"horizon": say(f"workings.horizon.{cells['horizon']}")}
        for place, (key, digits) in enumerate(COLUMNS.items()):
            _put(sheets, sheet, row, place, shown[key], num_format=digits)


def _summary(sheets: Sheets, sheet: Any, explanation: Explanation, arithmetic: Arithmetic) -> None:
    sheet.set_column(0, 0, 44)
    sheet.set_column(1, 4, 19)
    sheets.put(sheet, 1, 0, say("workings.legend"))
    for place, key in enumerate(("scenario", "horizon", "weight", "scenario_loss", "weighted")):
        heading = say(f"workings.column.{key}")
        sheets.put(
            sheet, 3, place, heading, **COLUMN_HEADING | ({"align": "left"} if place < 2 else {})
        )

    row, total = 4, 0.0
    for (horizon, scenario), (weight, loss) in arithmetic.scenarios.items():
        weighted = Formula(f"=C{row + 1}*D{row + 1}", weight * loss.value)
        total += weighted.value
        for place, value in enumerate(
            (scenario, say(f"workings.horizon.{horizon}"), weight, loss, weighted)
        ):
            _put(
                sheets, sheet, row, place, value, num_format="0.00%" if place == 2 else "#,##0.0000"
            )
        row += 1
    for label, less in arithmetic.deductions(5, row, total):
        sheets.put(sheet, row, 0, label)
        _put(sheets, sheet, row, 4, less, num_format="#,##0.0000")
        row, total = row + 1, total + less.value

    decimals = -explanation.facts["model_ecl"].as_tuple().exponent
    digits = f"#,##0.{'0' * decimals}" if decimals else "#,##0"
    for number, (label, value) in enumerate(_totals(explanation, total, row, decimals)):
        style = TOTAL if label == "ECL" else {}
        for place, shown in enumerate((label, None, None, None, value)):
            _put(sheets, sheet, row + 1 + number, place, shown, **style, num_format=digits)

    row += 8
    stages = listing(explanation.result["stage"], "common.and")
    sheets.put(sheet, row, 0, say("workings.stage", stage=stages), **HEADING)
    for rule in explanation.rules.itertuples():
        row += 1
        sheets.put(sheet, row, 0, f"{_label(rule.rule)}: {rule.detail}")
    if (own := explanation.facts.get("stage_3_loss")) is not None:
        unfloored = f"{own:,.{decimals}f}"
        said = say("workings.floor", loss=unfloored)
        sheets.put(sheet, row + 1, 0, said)


def _totals(
    explanation: Explanation, total: float, last: int, decimals: int
) -> list[tuple[str, Any]]:
    """Under the weighted losses, which end in row `last`. The instrument is rounded as a whole."""
    model = Decimal(int(round_half_up(np.array(total * 10**decimals)))).scaleb(-decimals)
    if model != explanation.facts["model_ecl"]:
        raise Refusal(say("workings.disagree", found=model, model=explanation.facts["model_ecl"]))
    # The inner rounding keeps float noise from deciding a tie.
    rounded, top = f"=ROUND(ROUND(SUM(E5:E{last}),{decimals + 8}),{decimals})", last + 2
    overlay, reported = (explanation.result[name].sum() for name in ("overlay", "ecl"))
    return [
        (say("workings.modelled"), Formula(rounded, float(model))),
        (say("workings.overlays"), overlay),
        ("ECL", Formula(f"=E{top}+E{top + 1}", float(model + overlay))),
        (say("workings.in_the_book"), reported),
        (
            say("workings.difference"),
            Formula(f"=ROUND(E{top + 2}-E{top + 3},{decimals})", float(model + overlay - reported)),
        ),
    ]
