"""Two people, from no book to a downloaded pack, in real Chromium. The tapes are synthetic.

Nothing is typed in a terminal but the command that starts the server. Controls are found by their
words on the page, in each language.
"""

import json
import os
import re
import subprocess
import sys
from datetime import date
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest
from axe_playwright_python.sync_playwright import Axe
from click.testing import CliRunner
from playwright.sync_api import expect

import cli
from reports.render.wording import Wording
from reports.web.visit import PHRASES
from tests.reports.web.office import PASSWORD
from tests.reports.web.test_browser import browser  # noqa: F401

MONTH_ENDS = ("2026-01-31", "2026-02-28", "2026-03-31")
HEADERS = {
    "en": ["Facility ref", "Customer", "O/S amount", "Risk rating", "Final due", "Rate (%)", "DPD"],
    "ja": ["口座番号", "顧客名", "貸出残高", "格付", "最終期限", "利率(%)", "延滞日数"],
}
FIELDS = ["instrument", "borrower", "balance", "grade", "maturity", "rate", "days_past_due"]
FRAMEWORKS, GRADES = {"en": "ifrs9", "ja": "asbj"}, {"en": "AB", "ja": ("優良", "中間")}
PICTURES = os.environ.get("ECL_LEDGER_PICTURES")
"""A folder that is given a picture of every page, for a person to look at."""


def write_tape(folder, lang, month):
    """As a system exports it: a title, the lender's own headers, formatted cells and a total."""
    best, second = GRADES[lang]
    rows = [
        ["K001", "Alpha Works", 50_000_000 - 1_000_000 * month, best, date(2030, 6, 30), 1.5, 0],
        ["K002", "Beta Foods", 20_000_000, second, date(2029, 3, 31), 2.25, 0],
        ["K003", "Gamma Freight", 8_000_000, second, date(2028, 9, 30), 3, [0, 59, 100][month]],
    ]
    workbook = openpyxl.Workbook()
    total = ["Total" if lang == "en" else "合計", None, sum(row[2] for row in rows)]
    for row in (["Synthetic Bank"], [], HEADERS[lang], *rows, total):
        workbook.active.append(row)
    for cell in workbook.active["C"]:
        cell.number_format = "#,##0"
    path = folder / f"{'loans' if lang == 'en' else '貸出明細'}_{MONTH_ENDS[month][:7]}.xlsx"
    workbook.save(path)
    return path


class Colleague:
    """One person's browser. Axe goes over each page that they `look` at."""

    def __init__(self, browser, lang):  # noqa: F811
        self.page, self.lang = browser.new_context(locale=lang).new_page(), lang
        self.page.set_default_timeout(300_000)
        self.complaints = []
        self.page.on("pageerror", lambda error: self.complaints.append(error))
        self.page.on("console", lambda m: "Policy" in m.text and self.complaints.append(m.text))

    def words(self, key):
        return Wording(self.lang, more_phrases=PHRASES).say(f"web.{key}")

    def settle(self):
        self.page.wait_for_load_state()
        self.page.wait_for_selector("main:not(:has(#progress))")

    def click(self, key, within="main"):
        """The first button or link with these words."""
        name, found = self.words(key), self.page.locator(within)
        button = found.get_by_role("button", name=name, exact=True)
        with self.page.expect_navigation():
            button.or_(found.get_by_role("link", name=name, exact=True)).first.click()
        self.settle()

    def fill(self, **fields):
        for name, value in fields.items():
            control = self.page.locator(f'main [name="{name}"]')
            is_choice = control.evaluate("control => control.tagName") == "SELECT"
            (control.select_option if is_choice else control.fill)(value)

    def open(self, address):
        self.page.goto(address)
        self.settle()

    def look(self, name):
        found = Axe().run(self.page).response["violations"]
        serious = [v for v in found if v["impact"] in ("serious", "critical")]
        assert [(v["id"], v["nodes"][0]["html"]) for v in serious] == [], name
        assert self.page.locator("html").get_attribute("lang") == self.lang
        if PICTURES:
            self.page.screenshot(path=Path(PICTURES) / f"{self.lang}-{name}.png", full_page=True)


@pytest.fixture
def server(tmp_path):
    command = [sys.executable, cli.__file__, "serve", tmp_path / "bank.book", "--setup", "--port=0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://127.0.0.1:\d+/setup\S+", process.stderr.readline())[0]
        finally:
            process.terminate()


def join(browser, lang, address):  # noqa: F811
    """The admin makes the book, and invites a preparer and an approver."""
    admin, people = Colleague(browser, lang), []
    admin.open(address)
    admin.fill(entity="Synthetic Bank", currency="JPY", framework=FRAMEWORKS[lang], name="admin")
    admin.fill(new_password=PASSWORD, again=PASSWORD)
    admin.look("setup")
    admin.click("setup.go")
    for role in ("preparer", "approver"):
        admin.page.fill("#name", role)
        admin.page.select_option("#role", role)
        admin.click("users.add")
        person = Colleague(browser, lang)
        person.open(admin.page.inner_text("#invitation"))
        person.fill(new_password=PASSWORD, again=PASSWORD)
        person.click("password.save")
        people.append(person)
    admin.look("users")
    person.click("frame.sign_out", "header")
    person.look("login")
    person.fill(name="approver", password=PASSWORD)
    person.click("login.title")
    return people


def approve(approver, base, look=None):
    approver.open(f"{base}/proposals")
    if look:
        approver.look("proposals")
    approver.open(base + approver.page.locator("#waiting a").get_attribute("href"))
    if look:
        approver.look(look)
    approver.click("proposal.approve")
    expect(approver.page.locator("h1 .status")).to_have_text(approver.words("state.recorded"))


def record_tape(preparer, tape, is_first):
    preparer.click("step.files.go")
    with preparer.page.expect_navigation():
        preparer.page.set_input_files("#files", tape)
    preparer.settle()
    if is_first:
        preparer.click("files.match")
        preparer.fill(**{f"field {place}": field for place, field in enumerate(FIELDS)})
        preparer.click("matching.again")
        preparer.page.get_by_label(preparer.words("matching.percent")).check()
        preparer.look("matching")
        preparer.click("matching.confirm")
        preparer.look("files")
    preparer.click("files.preview")
    if is_first:
        preparer.look("files-preview")
    preparer.click("proposal.record")
    preparer.click("proposal.on")


def submit_close(preparer, is_last):
    preparer.click("step.checks.go")
    if is_last:
        preparer.look("checks")
    while (warnings := preparer.page.locator(".finding.warning")).count():
        warnings.first.get_by_label(preparer.words("checks.why")).fill("K003 fell behind")
        with preparer.page.expect_navigation():
            warnings.first.get_by_role("button").click()
        preparer.settle()
    preparer.click("checks.review")
    preparer.click("proposal.submit")


def by_command(folder, lang, tapes):
    """The same close in a terminal, from the template and a mapping that are written by hand."""

    def run(*words):
        done = CliRunner().invoke(cli.main, [*map(str, words)])
        assert done.exit_code == 0, done.output
        return done.stdout

    book, policy, mapping = folder / "by-command.book", folder / "policy.toml", folder / "map.toml"
    run("templates", folder, "--framework", FRAMEWORKS[lang])
    text = policy.read_text("utf-8").replace("lgd = 0.45", "lgd = 0.4")
    if lang == "ja":
        text += '[accounts]\nallowance = "貸倒引当金"\nimpairment = "貸倒引当金繰入額"\n'
    policy.write_text(
        text.replace("[staging]\n", '[staging]\nunknown_origination = "first_seen"\n'), "utf-8"
    )
    columns = "".join(
        f'{f} = "{header}"\n' for f, header in zip(FIELDS, HEADERS[lang], strict=True)
    )
    mapping.write_text(f'percent = ["rate"]\n[columns]\n{columns}', "utf-8")
    run("init", book, "--currency", "JPY")
    run("set-policy", book, policy, "--effective", MONTH_ENDS[0], "--reason", "first")
    (folder / "overlay.csv").write_text(
        "date,event,overlay,percentage,reason,approver,expires\n"
        f"{MONTH_ENDS[2]},overlay,floods,10%,x,y,2026-12-31"
    )
    run("import", book, folder / "overlay.csv")
    for day, tape in zip(MONTH_ENDS, tapes, strict=True):
        run("import-tape", book, tape, "--as-of", day, "--map", mapping)
        run("close", book, day)
    return run, book


@pytest.mark.parametrize("lang", [pytest.param("en", marks=pytest.mark.soak), "ja"])
def test_two_people_close_three_months_and_download_the_pack(browser, server, tmp_path, lang):  # noqa: F811
    tapes, base = (
        [write_tape(tmp_path, lang, month) for month in range(3)],
        server.split("/setup")[0],
    )
    preparer, approver = join(browser, lang, server)

    preparer.open(f"{base}/close?as_of={MONTH_ENDS[0]}")
    preparer.click("step.policy.go")
    preparer.fill(
        reason="first", **{"measurement/lgd": "40", "staging/unknown_origination": "first_seen"}
    )
    preparer.look("policy")
    preparer.click("editor.preview")
    preparer.click("proposal.submit")
    approve(approver, base, "policy-approval")
    for day, tape in zip(MONTH_ENDS, tapes, strict=True):
        is_last = day == MONTH_ENDS[-1]
        preparer.open(f"{base}/close?as_of={day}")
        record_tape(preparer, tape, day == MONTH_ENDS[0])
        if is_last:
            preparer.click("add.overlay")
            preparer.fill(overlay="floods", percentage="10", expires="2026-12-31", reason="floods")
            preparer.look("overlay")
            preparer.click("about.effect")
            preparer.click("proposal.submit")
            approve(approver, base)
            preparer.open(f"{base}/close?as_of={day}")
        submit_close(preparer, is_last)
        approve(approver, base, "close-approval" if is_last else None)

    preparer.open(f"{base}/close?as_of={MONTH_ENDS[-1]}")
    preparer.look("checklist")
    preparer.click("step.downloads.go")
    preparer.click("downloads.make_pack")
    preparer.look("downloads")
    with preparer.page.expect_download() as download:
        preparer.page.click("#save")
    with ZipFile(download.value.path()) as archive:
        archive.extractall(tmp_path / "pack")
    for name, path in (
        ("overview", "/"),
        ("instrument", "/instrument?id=K003"),
        ("commits", "/commits"),
    ):
        preparer.open(base + path)
        preparer.look(name)

    run, twin = by_command(tmp_path, lang, tapes)
    book = tmp_path / "bank.book"
    period = ("--from", MONTH_ENDS[0], "--to", MONTH_ENDS[-1])
    for command, *asked in (("ecl", "--as-of", MONTH_ENDS[-1]), ("journal", *period)):
        ours, theirs = (run(command, path, *asked, "--format", "csv") for path in (book, twin))
        assert ours == theirs
    stages = json.loads(run("ecl", book, "--as-of", MONTH_ENDS[-1], "--format", "json"))
    assert [row["stage"] for row in stages] == ["1", "1", "3"]
    run("verify", book, "--pack", tmp_path / "pack")
    signed_in = Wording(lang).say("overview.person.signed_in", name="approver")
    assert signed_in in json.dumps(
        json.loads((tmp_path / "pack" / "pack.json").read_bytes()), ensure_ascii=False
    )
    assert preparer.complaints + approver.complaints == []
