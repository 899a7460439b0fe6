"""What each page says, on both clocks."""

import io
import json
import re
import string
import tomllib
import zipfile

import pytest

from ledger.events.choices import INSTRUMENT_KINDS, REPAYMENTS, STAGES
from ledger.events.kinds import COLUMNS, KINDS
from ledger.impairment.measurement.methods import METHODS
from ledger.impairment.staging.rules import RULES
from ledger.policy.policy import Policy
from reports import verify_pack
from reports.render.wording import PHRASE_FILES, phrases_in
from reports.web.app import ROUTES
from reports.web.pages.commits import policy_text
from reports.web.visit import PHRASES


def ecl(page):
    return page.rows("arithmetic")[-1][-1]


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_every_page_is_reached_by_links_and_has_both_controls(see, lang):
    waiting, reached = {"/": f"/?lang={lang}"}, set()
    while waiting:
        path, address = waiting.popitem()
        page = see(address)
        reached.add(path)
        assert f'<html lang="{lang}">' in page.html
        assert 'id="as_of"' in page.html
        assert 'id="known_at"' in page.html
        for href, text in reversed(page.links):
            if href.partition("?")[0] not in reached and text not in ("English", "日本語"):
                waiting[href.partition("?")[0]] = href
    assert reached == set(ROUTES)


def test_a_close_answers_as_sealed_and_says_that_more_is_known(see):
    page = see("/instrument", id="L1")
    assert ecl(page) == "5,000"
    assert "as sealed by commit 11" in page.text
    assert [page.rows()[0][n] for n in (2, 6)] == ["Repayment", "Recorded later"]
    changed = see(page.link("See what they change"))
    assert changed.rows("summary")[-1][-1] == "(2,000)"
    assert changed.rows()[0][0] == "L1"
    assert "found in suspense" in changed.text


def test_known_at_takes_a_commit_a_time_or_latest(see, bank):
    time = bank.log()["time"].iloc[-1]
    figures = [ecl(see("/instrument", id="L1", known_at=at)) for at in (11, 12, time, "latest")]
    assert figures == ["5,000", "3,000", "3,000", "3,000"]
    assert "not the sealed version" in see("/", known_at="latest").text


def test_a_new_commit_shows_at_once_but_not_at_a_cited_address(see, bank):
    page = see("/rollforward", as_of="2025-03-31")
    assert "Late entries" in page.text
    bank.repay("L5", 100_000, on="2025-03-10")

    assert see("/rollforward", as_of="2025-03-31").rows("title-1") != page.rows("title-1")
    cited = see(page.citation)
    assert cited.rows("title-1") == page.rows("title-1")
    assert "as it stood at commit 12" in cited.text


def test_a_restatement_leaves_both_versions_readable(see, bank):
    cited = see("/instrument", id="L1").citation
    bank.restate("2025-02-28", "suspense cleared")
    closes = see("/closes")

    assert (ecl(see("/instrument", id="L1")), ecl(see(cited))) == ("3,000", "5,000")
    assert [row[1] for row in closes.rows("sealed")] == ["Restated", "Superseded", "Sealed"]
    assert closes.rows("late")[0][3:] == ["found in suspense", "1", "2025-02-20", "2025-02-28"]
    effects = [
        href for href, _ in closes.links if "then=" in href and "known_at=latest" not in href
    ]
    assert [see(href).rows("summary")[-1][-1] for href in effects] == ["(2,000)"] * 2


def test_the_front_page_gives_coverage_and_the_largest_mover_first(see):
    page = see("/")
    assert "Gross carrying amount 1,900,000 1,700,000 at 31 January 2025" in page.text
    assert "Loss allowance 112,000 14,500 at 31 January 2025 Coverage 5.89%" in page.text
    assert "Change in ECL L3 Stage 1 Stage 3 5,000 100,000 95,000 L5" in page.text


def test_an_instrument_shows_why_it_changed_stage_and_who_recorded_it(see):
    page = see("/instrument", id="L3")
    number = re.search(r"2025-02-05 Stage 3 Default grade .*? Rating (\d+)", page.text)[1]
    event = see(page.link(number))
    assert "Grade X" in event.text
    assert "By tester" in event.text
    assert see(event.link("See what its commit changed at this date")).rows()[0][-1] == "95,000"


def test_an_overlay_stands_between_the_model_and_the_reported_figure(see, bank):
    bank.approve("overlay", "L1", on="2025-03-01", overlay="storm", amount=700)
    assert see("/instrument", id="L1", as_of="2025-03-31").rows("arithmetic") == [
        ["neutral", "12 months", "3,000.00", "100%", "3,000.00"],
        ["The model's ECL", "3,000"],
        ["Management overlays", "700"],
        ["ECL reported", "3,700"],
    ]


def test_instruments_outside_the_three_stages_show_their_workings(reader, book):
    book.lend("T1", 1000, on="2025-01-10", kind="trade_receivable", maturity="2026-01-10")
    book.lend("P1", 1000, on="2025-01-10", grade="X", poci="yes", fee=600, maturity="2026-01-10")
    book.record("estimate", "P1", on="2025-01-10", due="2026-01-10", amount=500)
    see, reported = reader(book), book.column("ecl", "2025-01-10")
    for name, stage in (("T1", "Simplified"), ("P1", "POCI")):
        page = see("/instrument", id=name)
        assert f"2025-01-10 {stage}" in page.text
        assert ecl(page) == str(reported[name] or "–")


def test_an_instrument_that_is_not_open_still_shows_its_events(see):
    assert "Nothing is owed" in see(see("/instruments", q="L4").link("Go to instrument L4")).text
    early = see("/instrument", id="L5", as_of="2025-01-31")
    assert "not yet in the book" in early.text
    assert len(early.rows()) == 2


def test_a_reversed_event_counts_only_until_its_reversal_is_known(see, bank):
    bank.reverse_commit(12, "not ours", late="found in error")
    number = bank.events(commit=12)["number"][0]
    for known_at, status in ((11, "Recorded later"), (12, "Counts"), (13, "Reversed")):
        assert f"What was recorded {status}" in see("/event", number=number, known_at=known_at).text


def test_an_event_names_the_currency_of_its_amount(see, bank):
    bank.record("exchange_rate", on="2025-03-01", currency="USD", exchange_rate=150)
    bank.lend("U1", "100.50", on="2025-03-01", currency="USD")
    commit = bank.repay("U1", "20.25", on="2025-03-02").commit
    assert see("/commit", number=commit).rows()[0][4:7] == ["Recorded later", "20.25", "USD"]


def test_a_borrower_lists_what_is_open_and_what_has_ended(see):
    page = see("/borrower", id="Acme")
    assert page.rows()[-1][:3] == ["Total of all rows (2)", "1,400,000", "200,000"]
    assert page.text.endswith("No longer open L4")
    assert see("/borrower", id="L5").rows()[0][0] == "L5"


def test_every_fact_of_an_instrument_has_a_heading(see):
    assert "_" not in see("/instrument", id="L1").text


def test_the_roll_forward_says_which_period_it_is_compared_with(see, bank):
    bank.close("2025-03-31")
    assert "The prior period ran from 1 February 2025 to 28 February" in see("/rollforward").text


def test_policy_changes_are_listed_and_the_one_in_force_is_shown_whole(see, bank):
    bank.use(on="2025-03-01", measurement={"lgd": 0.6, "ccf": 0.5})
    assert see("/policy").rows()[0][:4] == ["2025-03-01", "measurement.lgd", "0.5", "0.6"]
    assert ["Measurement", "measurement.lgd", "50"] in [
        [part, label.split()[-1], value] for part, label, value in see("/policy").rows("settings")
    ]
    assert "lgd = [0.5]" in see("/policy").text
    assert "lgd = [0.6]" in see("/policy", as_of="2025-03-31").text


def test_the_policy_as_shown_can_be_read_back(book):
    scenario = {"name": "[\n 1,\n]", "weight": 1.0, "pd_multiplier": [1.5, 1e-05]}
    policy = Policy.model_validate(book.policy() | {"scenarios": [scenario]})
    assert Policy.model_validate(tomllib.loads(policy_text(policy))) == policy


@pytest.mark.usefixtures("typeset_once")
def test_the_pack_of_a_cited_close_is_that_close_even_after_a_restatement(see, bank, tmp_path):
    cited, draft = see("/pack").citation, see("/pack", as_of="2025-03-31").citation
    bank.restate("2025-02-28", "suspense cleared")
    response = see.client.get(see(cited).link("Download in Japanese (zip)"))
    zipfile.ZipFile(io.BytesIO(response.data)).extractall(tmp_path / "pack")

    edition = json.loads((tmp_path / "pack/manifest.json").read_text("utf-8"))["edition"]
    assert (edition["commit"], edition["lang"]) == (11, "ja")
    assert verify_pack(tmp_path / "pack", bank).ok
    assert "can no longer be made" in see(draft, 409, download="zip").text


def test_a_book_with_nothing_in_it_says_so_on_every_tab(reader, new_book):
    see = reader(new_book())
    assert "No instruments yet" in see("/").text
    for path in (path for path, route in ROUTES.items() if route.section == path):
        assert see.client.get(path).status_code in (200, 422), path


def test_every_code_of_the_book_has_words_in_both_languages():
    phrases = phrases_in(PHRASE_FILES + PHRASES)
    codes = {"column": COLUMNS, "event": KINDS, "kind": INSTRUMENT_KINDS, "stage": STAGES}
    codes |= {"repayment": REPAYMENTS, "method": METHODS, "formula": METHODS}
    wanted = {f"web.{group}.{code}" for group, listed in codes.items() for code in listed}
    assert wanted - phrases.keys() == set()
    assert all({f"reason.{r.name}", f"web.reason.{r.name}"} & phrases.keys() for r in RULES)
    for key, texts in phrases_in(PHRASES).items():
        en, ja = ({p[1] for p in string.Formatter().parse(texts[n]) if p[1]} for n in ("en", "ja"))
        assert en == ja, key


def test_a_reopened_close_stays_readable_and_is_marked(see, bank):
    bank.reopen("2025-02-28", reason="a tape was missing")
    bank.close("2025-02-28")

    closes = see("/closes")
    assert [row[1] for row in closes.rows("sealed")] == ["Sealed", "Reopened", "Sealed"]
    (reopening,) = closes.rows("reopened")
    assert (*reopening[:2], reopening[-1]) == ("2025-02-28", "13", "a tape was missing")
    assert "This close has since been withdrawn" in see("/", known_at=11).text
    assert "withdrawn" not in see("/").text
    assert "Withdrawn by commit 13" in see("/commit", number=11).text
    assert "締め解除" in see("/commits", lang="ja").text


def test_a_guarantees_arithmetic_takes_off_its_unearned_fee(see, bank):
    bank.lend("G1", 0, on="2025-03-31", kind="guarantee", limit=2_000_000, fee=2000)

    rows = see("/instrument", id="G1", as_of="2025-03-31").rows("arithmetic")
    assert [(row[0], row[-1]) for row in rows[1:]] == [
        ("Less the unearned fee", "-2,000.00"),
        ("The model's ECL", "3,000"),
        ("ECL reported", "3,000"),
    ]


def test_the_floor_under_stage_3_is_explained(reader, book):
    book.use("2001-01-01", measurement={"method": "provision_matrix", "bands": [{"rate": 0.9}]})
    book.lend("T1", 1000, on="2025-01-10", grade="X", kind="trade_receivable")

    text = reader(book)("/instrument", id="T1").text
    assert "The stage 3 formula gives 500.00" in text
    assert "as in stage 2, which gives 900.00" in text
