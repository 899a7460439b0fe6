"""The back-tests in the browser. In the bank, L3 (200,000, a card) defaults in February."""

import json

from reports.web.pages.backtests import TESTS


def test_the_staging_test_lists_each_default_and_saves_it(see):
    page = see(see("/backtests").link("Show"))

    assert page.rows("table-1")[-1] == ["(all)", "1", "0", "0", "1", "0.00%", "0.00%"]
    assert page.rows()[0][:5] == ["L3", "cards", "2025-02-28", "200,000", "From stage 1"]
    assert "L3" in see(page.link("L3")).html
    asked = {"test": "staging", "lang": "ja"}
    assert see("/backtests", q="直接", **asked).rows()[0][0] == "L3"
    assert "200000,from_stage_1" in see("/backtests", download="csv", **asked).html
    saved = json.loads(see("/backtests", download="json", **asked).html)
    assert saved["by_amount"][-1]["exposure"] == 200_000


def test_every_test_answers_or_says_why_it_cannot(see):
    pages = {test: see("/backtests", test=test) for test in TESTS}

    assert pages["pd"].rows()[-1][:3] == ["C", "1", "1"]
    assert pages["lgd"].rows()[0][3] == "Open"
    assert pages["allowance"].rows()[0][0] == "Stage 1"
    assert "had an undrawn amount" in pages["ccf"].text
    assert "has no overlay" in pages["overlays"].text
    assert "names no test" in see("/backtests", 400, table="defaults").text
    see("/backtests", 422, test="ccf", download="pdf")


def test_a_cited_register_stays_as_it_was(see, bank):
    bank.approve("overlay", on="2025-03-31", overlay="<b>war</b>", amount=700)
    page = see("/backtests", test="overlays", as_of="2025-03-31")
    bank.approve("overlay", on="2025-03-31", overlay="<b>war</b>", amount=900)

    assert "<b>war" not in page.html
    assert see(page.citation).rows("table-1")[0][:3] == ["<b>war</b>", "In force", "700"]
    assert len(see("/backtests", test="overlays", as_of="2025-03-31", table="entries").rows()) == 2
