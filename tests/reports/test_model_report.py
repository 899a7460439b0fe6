from decimal import Decimal

import pandas as pd
import pytest
from pypdf import PdfReader

from ledger.calibration import Chart, Fit
from ledger.core.errors import LedgerWarning
from reports import write_model_report


def test_a_report_has_the_warnings_tables_and_charts(tmp_path, pdf_pages):
    terms = {"term": ["intercept", "<i>x</i>"], "estimate": [-1.5, 0.25], "p": [1e-12, None]}
    single = [("observations", 40), ("r2", 0.91234), ("ecl", Decimal("1234567.80"))]
    fit = Fit(
        "Defaults on <b>unemployment</b>",
        {
            "coefficients": pd.DataFrame(terms),
            "fit": pd.DataFrame(single, columns=["figure", "value"], dtype=object),
            "path": pd.DataFrame({"year": range(1926, 2026), "rate": 0.5}),
            "outliers": pd.DataFrame(),
        },
        {},
        ("x is not significant.",),
        (
            Chart(
                "Actual and fitted", [2024, 2025], {"actual": [1, 2], "$_fit$": [1, float("nan")]}
            ),
            Chart("By grade", ["A", "要注意先"], {"expected": [1, 2]}, "grade", "bar"),
        ),
    )
    path = write_model_report(fit, tmp_path / "new" / "fit.pdf")
    lines = [line for page in pdf_pages(path) for line in page]
    for wanted in (
        "Defaults on <b>unemployment</b>",
        "• x is not significant.",
        "intercept −1.5000 1.0e−12",
        "<i>x</i> 0.2500",
        "r2 0.9123",
        "ECL 1,234,567.80",
        "76 rows are left out here",
        "2025 0.5000",
        "Outliers: none.",
        "Actual and fitted",
        "By grade",
    ):
        assert wanted in lines
    curves = sum(page.get_contents().get_data().count(b" c\n") for page in PdfReader(path).pages)
    assert curves > 100, "the charts' lettering is drawn as outlines"


def test_letters_that_the_embedded_fonts_lack_are_warned_of(tmp_path):
    with pytest.warns(LedgerWarning, match="fonts lack 은행"):
        write_model_report(Fit("銀行 은행", {}, {}), tmp_path / "fit.pdf")


def test_a_report_names_its_book_and_shows_rates_as_percentages(tmp_path, pdf_pages):
    table = pd.DataFrame({"class": ["cards"], "realised_lgd": [0.475], "median_months": [12.0]})
    formats = {"realised_lgd": ".2%", "median_months": ".1f"}
    fit = Fit("LGD", {"classes": table}, {}, formats=formats, basis="Example Bank, in JPY")

    (lines,) = pdf_pages(write_model_report(fit, tmp_path / "fit.pdf"))

    assert {"Example Bank, in JPY", "cards 47.50% 12.0"} <= set(lines)
