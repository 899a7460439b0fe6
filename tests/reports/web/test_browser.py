"""The auditor's walk, in real headless Chromium."""

import shutil
from pathlib import Path
from threading import Thread

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

from reports.web.app import create_app
from tests.programs import lacking

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# Playwright passes --no-sandbox itself. These keep the browser off the network.
QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        # `make test` fetches Playwright's own build where the system has none.
        program = CHROMIUM or playwright.chromium.executable_path
        if not Path(program).exists():
            lacking("Chromium", "Run `make browser`, or on Debian: apt-get install chromium")
        launched = playwright.chromium.launch(executable_path=program, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def page(browser, bank):
    """On the front page. A breach of the content security policy fails the test."""
    server = make_server("127.0.0.1", 0, create_app(bank), threaded=True)
    Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    url, complaints, fetched = f"http://127.0.0.1:{server.server_port}/", [], []
    opened = browser.new_page()
    opened.on("console", lambda message: complaints.append(message.text))
    opened.on("request", lambda request: fetched.append(request.url))
    opened.goto(url)
    yield opened
    opened.close()
    server.shutdown()
    server.server_close()
    assert complaints == []
    assert [other for other in fetched if not other.startswith((url, "data:"))] == []


def test_from_a_cell_to_a_loan_to_its_event_and_on_to_what_is_now_known(page):
    page.get_by_role("link", name="Roll-forward").click()
    cell = page.locator('[data-table="allowance.drawn"] [data-row=closing] [data-column="1"] a')
    expect(cell).to_have_text("12,000")
    cell.click()
    expect(page.locator("tfoot td")).to_have_text("12,000")

    page.get_by_role("link", name="L1", exact=True).click()
    reported = page.locator("#arithmetic .total td")
    expect(reported).to_have_text("5,000")

    page.locator("#list tr", has_text="Repayment").get_by_role("link").first.click()
    expect(page.locator("h1")).to_contain_text("Repayment")
    expect(page.locator("main")).to_contain_text("tester")
    expect(page.locator("main")).to_contain_text("found in suspense")
    expect(page.locator(".status")).to_have_text("Recorded later")

    page.get_by_role("link", name="L1", exact=True).click()
    page.get_by_label("As known").select_option("latest")
    page.get_by_role("button", name="Show").click()
    expect(reported).to_have_text("3,000")
    assert "known_at=latest" in page.url

    page.get_by_role("link", name="Roll-forward").click()
    expect(cell).to_have_text("10,000")


def test_the_keyboard_alone_reaches_a_loan(page):
    def go_to(text):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent") == text:
                return page.keyboard.press("Enter")
        pytest.fail(f"Tab never reaches {text}")

    go_to("Skip to the content")
    go_to("L3")
    expect(page.locator("h1")).to_have_text("Instrument L3")


def test_print_drops_the_controls_and_keeps_the_view_and_its_address(page):
    page.emulate_media(media="print")
    expect(page.locator("#controls")).to_be_hidden()
    expect(page.get_by_text("as sealed by commit 11")).to_be_visible()
    expect(page.locator("#citation")).to_be_visible()


def test_japanese_is_drawn_in_full_width_glyphs_and_keeps_the_view(page):
    page.get_by_label("As of").fill("2025-01-31")
    page.get_by_label("As of").press("Enter")
    expect(page.locator("h1")).to_contain_text("31 January 2025")
    page.evaluate("document.fonts.ready")
    link = page.get_by_role("link", name="日本語")
    assert link.bounding_box()["width"] == pytest.approx(3 * 14, abs=2)
    link.click()
    expect(page.locator("h1")).to_have_text("予想信用損失（2025年1月31日）")
