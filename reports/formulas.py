"""Each method's arithmetic as spreadsheet formulas, a row for each scenario and period."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_col_to_name

from ledger.messages import say
from ledger.queries.records import Explanation

FIRST_ROW = 2
COLUMNS = {
    "scenario": "General",
    "horizon": "General",
    "period": "0",
    "months": "0.00",
    "ead": "#,##0.00",
    "collateral": "#,##0.00",
    "marginal_pd": "0.000000%",
    "lgd": "0.0000%",
    "lost": "#,##0.00",
    "discount": "0.00000000",
    "loss": "#,##0.0000",
}
"""Each column's number format."""

_LETTERS = {key: xl_col_to_name(place) for place, key in enumerate(COLUMNS)}
_WRITTEN_OFF, _FEE = "written_off_in_book_currency", "unearned_fee_in_book_currency"
_DISCOUNTS = {
    "compound": "=(1+effective_rate)^(-{months}/12)",
    "bank": "=(1-effective_rate)^({months}/12)",
}


class Formula(NamedTuple):
    """A cell's formula, and the value that it gives."""

    text: str
    value: float


class Arithmetic:
    """Each formula's value is worked out here from the inputs, not copied from the model."""

    def __init__(self, explanation: Explanation) -> None:
        self._facts = facts = explanation.facts
        self._method = facts["method"]
        self._purchased = bool((explanation.result["stage"] == "poci").any())
        # A POCI asset's carrying amount grows at its rate, whatever the policy does for others.
        by_its_rate = self._purchased and self._method == "estimates"
        self._discounting = "compound" if by_its_rate else facts["discount"]
        if self._method in ("loss_rate", "provision_matrix") or facts["effective_rate"] is None:
            self._discounting = "none"

        self.inputs: dict[str, float] = {}
        """Named cells."""
        if self._discounting != "none":
            self.inputs["effective_rate"] = facts["effective_rate"]
        if self._method in ("pd_lgd", "impaired"):
            self.inputs["secured_lgd"] = facts["secured_lgd"]
        by_lgd = self._method == "impaired" or (self._method == "pd_lgd" and "floor" in facts)
        if by_lgd and facts["lgd_basis"] == "at_default":
            self.inputs[_WRITTEN_OFF] = float(facts["already_lost"]) * facts["exchange_rate"]
        if "loss_on_drawn" in facts:
            self.inputs[_FEE] = float(facts["unearned_fee"]) * facts["exchange_rate"]
            self.inputs["loss_on_drawn"] = facts["loss_on_drawn"]

        # The rows that take an amount off the weighted loss are formulas of the summary here.
        periods = [
            row
            for row in explanation.periods.to_dict("records")
            if not (row["scenario"] in ("written_off", "unearned_fee") and row["ead"] < 0)
        ]
        self.rows = [self._row(number, row) for number, row in enumerate(periods, FIRST_ROW)]
        self.scenarios: dict[tuple[str, str], tuple[float, Formula]] = {}
        """The weight and the loss of each horizon and scenario."""
        numbered = enumerate(self.rows, FIRST_ROW)
        for key, own in groupby(numbered, lambda row: (row[1]["horizon"], row[1]["scenario"])):
            numbers, rows = zip(*own, strict=True)
            self.scenarios[key] = rows[0]["weight"], self._sum(numbers, rows)

    def deductions(self, first: int, last: int, total: float) -> Iterator[tuple[str, Formula]]:
        """Rows to go under the weighted losses, which come to `total` in those rows of column E."""
        if _WRITTEN_OFF in self.inputs and self._method != "impaired":
            gone = self.inputs[_WRITTEN_OFF]
            yield say("workings.less_written_off"), Formula(f"=-{_WRITTEN_OFF}", -gone)
            last, total = last + 1, total - gone
        if _FEE in self.inputs:
            text = f"=-MIN({_FEE},MAX(SUM(E{first}:E{last})-loss_on_drawn,0))"
            covered = min(self.inputs[_FEE], max(total - self.inputs["loss_on_drawn"], 0))
            yield say("workings.less_fee"), Formula(text, -covered)

    def _sum(self, numbers: tuple[int, ...], rows: tuple[dict[str, Any], ...]) -> Formula:
        column = _LETTERS["loss"]
        text = f"SUM(Periods!{column}{numbers[0]}:{column}{numbers[-1]})"
        total = sum(row["loss"].value for row in rows)
        if self._method == "estimates" and not self._purchased:
            return Formula(f"=MAX({text},0)", max(total, 0))
        return Formula(f"={text}", total)

    def _row(self, number: int, given: dict[str, Any]) -> dict[str, Any]:
        def placed(formula: Formula) -> Formula:
            cells = {key: f"{letter}{number}" for key, letter in _LETTERS.items()}
            return Formula(formula.text.format_map(cells), formula.value)

        discount: Formula | float = 1.0
        factor, years = 1.0, given["months"] / 12
        if self._discounting != "none":
            rate = self.inputs["effective_rate"]
            factor = (1 - rate) ** years if self._discounting == "bank" else (1 + rate) ** -years
            discount = placed(Formula(_DISCOUNTS[self._discounting], factor))
        lost = self._lost(given)
        size = lost.value
        loss = Formula("={marginal_pd}*{lost}*{discount}", given["marginal_pd"] * size * factor)
        if self._method == "impaired" and self._facts["impaired_discount"] == "recoveries":
            left = given["ead"] - (given["ead"] - size) * factor
            loss = Formula("=MAX({ead}-({ead}-{lost})*{discount},0)", max(left, 0))
        return given | {"lost": placed(lost), "discount": discount, "loss": placed(loss)}

    def _lost(self, given: dict[str, Any]) -> Formula:
        ead, cover, lgd = given["ead"], given["collateral"], given["lgd"]
        if "secured_lgd" not in self.inputs:
            return Formula("={ead}*{lgd}", ead * lgd)
        if _WRITTEN_OFF in self.inputs and self._method == "impaired":
            gone, name = self.inputs[_WRITTEN_OFF], _WRITTEN_OFF
            lost = lgd * max(ead + gone - cover, 0) - gone
            lost += self.inputs["secured_lgd"] * min(ead + gone, cover)
            return Formula(
                f"=MIN(MAX({{lgd}}*MAX({{ead}}+{name}-{{collateral}},0)-{name}"
                f"+secured_lgd*MIN({{ead}}+{name},{{collateral}}),0),{{ead}})",
                min(max(lost, 0), ead),
            )
        return Formula(
            "={lgd}*MAX({ead}-{collateral},0)+secured_lgd*MIN({ead},{collateral})",
            lgd * max(ead - cover, 0) + self.inputs["secured_lgd"] * min(ead, cover),
        )
