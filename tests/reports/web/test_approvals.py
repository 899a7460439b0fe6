"""Proposals, from a form to a commit.

On 31 March the book holds L1 (600,000 at 1%), L2 (400,000 and half of 200,000 undrawn, at 2%),
L3 (200,000 in default) and L5 (300,000 at 2%). With an LGD of 50%, their ECL is 3,000, 5,000,
100,000 and 3,000: 111,000.
"""

import io
import re
from datetime import timedelta
from html import unescape
from threading import Event

import pytest

from ledger import Book, Refusal, SignedIn
from ledger.store import clock
from reports.web.desk import outputs, proposals, work

MARCH = "2025-03-31"
CHECKS = f"/close/checks?as_of={MARCH}"
DECISION = {"date": MARCH, "expires": "2025-12-31", "reason": "floods"}
OVERLAY = f"/close/judgement?kind=overlay&as_of={MARCH}"


@pytest.fixture
def preparer(office):
    """From March, the loans' fall of 24% is warned of."""
    office.book.use("2025-03-01", measurement={"ccf": 0.5}, checks={"swing": 0.2})
    return office.person("preparer")


@pytest.fixture
def approver(office):
    return office.person("approver")


def overlay(preparer, **fields):
    return preparer.propose(
        OVERLAY, **DECISION | {"overlay": "floods", "stage": "", "kind": ""} | fields
    )


def headlines(page):
    return re.findall(r'<dd class="large">(.*?)</dd>', page.html)


def ecl(book):
    return book.ecl(MARCH)["ecl"].sum()


def test_an_overlay_shows_its_effect_waits_through_a_restart_and_names_both_people(
    office, preparer
):
    proposal = overlay(preparer, percentage="10", **{"class": "cards"})
    assert headlines(preparer.page) == ["111,000", "121,000", "10,000"]
    assert ecl(office.book) == 111_000

    approver = office.restarted().person("approver")
    assert approver.see("/proposals").rows("waiting")[0][0] == "Overlay floods"
    assert "The book holds this" in approver.approve(proposal).text
    assert ecl(office.book) == 121_000
    last = office.book.log().iloc[-1]
    assert (last.actor, last.actor_identity) == ("preparer", "signed_in")
    assert (last.approver, last.approver_identity) == ("approver", "signed_in")
    assert office.book.events(kind="overlay")["approver"].tolist() == ["approver"]
    assert [row[-2:] for row in approver.see("/commits").rows()[:2]] == [
        ["Signed in", "Signed in"],
        ["Declared", ""],
    ]


def test_an_approval_of_what_has_since_changed_is_refused_and_shown_again(
    office, preparer, approver
):
    approver.see(overlay(preparer, percentage="10"))
    assert headlines(approver.page)[2] == "11,100"
    office.book.repay("L3", 100_000, on="2025-03-10")

    page = approver.press("approve")
    assert "has changed since this was shown" in page.text
    assert (headlines(page)[2], ecl(office.book)) == ("6,100", 61_000)
    approver.press("approve")
    assert ecl(office.book) == 67_100


def test_a_commit_between_the_approval_and_its_recording_stops_it(
    office, preparer, approver, monkeypatch
):
    def overtaken(*arguments):
        office.book.repay("L3", 100_000, on="2025-03-10")
        proposals.record(*arguments)

    monkeypatch.setattr("reports.web.close.proposals.record", overtaken)
    page = approver.approve(overlay(preparer, amount="7"))
    assert "has changed since this was shown" in page.text
    assert (office.site.proposals.get(1).status, ecl(office.book)) == ("waiting", 61_000)


@pytest.mark.parametrize(("committed", "status"), [(True, "recorded"), (False, "waiting")])
def test_after_a_crash_the_book_says_whether_a_proposal_was_recorded(
    office, preparer, committed, status
):
    address, kept = overlay(preparer, amount="7"), office.site.proposals
    kept.confirm(kept.get(1), office.book.log()["hash"].iloc[-1], "approver")
    if committed:
        kept.get(1).change.record(
            Book(office.book.path, actor=SignedIn("preparer")), SignedIn("approver")
        )

    office.restarted().person("auditor").see(address)
    assert kept.get(1).status == status


def test_a_recording_that_was_cut_short_does_not_claim_the_next_proposals_commit(
    office, preparer, approver
):
    lost, other = overlay(preparer, amount="7"), overlay(preparer, overlay="fires", amount="20")
    kept = office.site.proposals
    kept.confirm(kept.get(1), office.book.log()["hash"].iloc[-1], "approver")
    approver.approve(other)

    assert "The work was interrupted" in approver.see(lost).text
    approver.press("approve")
    assert ecl(office.book) == 111_027


def test_a_doubted_clock_leaves_the_proposal_waiting_until_two_people_confirm_the_date(
    office, preparer, approver, monkeypatch
):
    proposal, later = overlay(preparer, amount="7"), clock.now() + timedelta(days=500)
    monkeypatch.setattr(clock, "now", lambda: later)
    monkeypatch.delenv("ECL_LEDGER_TODAY", raising=False)
    assert "a preparer confirms the date" in approver.approve(proposal).text
    form = preparer.see(proposal).link("Confirm today’s date")
    slip = preparer.send(form, today=str(later.date() - timedelta(days=3)), reason="a pause")
    assert "Correct whichever is wrong" in slip.text
    approver.approve(preparer.propose(form, today=str(later.date()), reason="a pause"))
    assert office.book.log().iloc[-1][["action", "approver"]].tolist() == [
        "confirm-date",
        "approver",
    ]
    approver.approve(proposal)
    assert ecl(office.book) == 111_007


def test_a_second_click_on_approve_records_nothing_more(office, preparer, approver):
    approver.see(overlay(preparer, amount="7"))
    head = approver.hidden("head")
    approver.press("approve")
    assert "dealt with meanwhile" in approver.press("approve", head=head).text
    assert ecl(office.book) == 111_007


def test_what_was_reversed_or_lost_in_a_restore_is_not_said_to_be_in_the_book(
    office, preparer, approver, tmp_path
):
    office.book.backup(backup := tmp_path / "backup.book")
    approver.approve(proposal := overlay(preparer, amount="7"))
    office.book.reverse_commit(len(office.book.log()), "a slip")
    assert "No longer in the book" in approver.see(proposal).text
    Book.restore(office.book.path, backup)
    assert "Overlay floods No longer in the book" in approver.see(f"/close?as_of={MARCH}").text


def test_whoever_accepted_a_warning_cannot_approve_the_close(office, preparer):
    office.person("colleague", "preparer").accept_warnings(MARCH)
    proposal = preparer.propose(CHECKS)
    office.accounts.set_role("colleague", "approver")
    assert "their own work" in office.person("colleague").approve(proposal).text
    assert len(office.book.closes()) == 2


def test_the_approver_of_a_close_is_told_what_is_not_in_it_yet(preparer, approver):
    overlay(preparer, amount="7")
    preparer.send(f"/close/files/add?as_of={MARCH}", files=(io.BytesIO(b"x"), "cards.csv"))
    preparer.accept_warnings(MARCH)
    assert "leave them out: cards.csv Overlay floods" in approver.see(preparer.propose(CHECKS)).text
    assert "cards.csv Not recorded yet" in approver.see(f"/close?as_of={MARCH}").text


@pytest.mark.parametrize(
    ("first", "last"), [("2025-04-01", "2025-12-31"), ("2025-03-05", "2025-03-20")]
)
def test_a_decision_shows_its_effect_on_a_day_when_it_applies(preparer, first, last):
    overlay(preparer, amount="7", date=first, expires=last)
    assert f"The effect on {first}" in preparer.page.text
    assert headlines(preparer.page)[2] == "7"


def test_an_overlay_picks_by_the_users_own_attribute(office, preparer):
    office.book.lend("L6", 100_000, on="2025-03-05", **{"attribute.branch": "Osaka"})
    assert 'name="attribute.branch"' in preparer.see(OVERLAY).html
    overlay(preparer, percentage="10", **{"attribute.branch": "Osaka"})
    # A tenth of 100,000 at 1%, with an LGD of 50%.
    assert headlines(preparer.page)[2] == "50"


def test_a_refused_form_names_its_field_and_where_a_flag_is(preparer):
    fields = DECISION | {"overlay": "floods", "stage": "", "kind": "", "amount": "7"}
    page = preparer.send(OVERLAY, **fields | {"date": "2025-02-01"})
    assert "column Date, value '2025-02-01'" in page.text
    assert "data frame" not in page.text
    assert "“It is dated in a closed period” with a reason" in page.text
    assert "--late" not in page.text
    assert "decimal mark" not in preparer.send(OVERLAY, **fields | {"amount": "1.234"}).text
    for odd in ({"date": "0025-03-31"}, {"amount": "NaN"}, {"amount": "1e999"}):
        assert "Not a valid" in preparer.send(OVERLAY, 422, **fields | odd).text


def test_nobody_approves_their_own_work_even_with_a_new_role(office, preparer):
    overlay(preparer, amount="7")
    head = preparer.hidden("head")
    preparer.send("/proposal/decide?number=1", 403, do="approve", head=head)
    office.accounts.set_role("preparer", "approver")
    office.person("preparer").send("/proposal/decide?number=1", 403, do="approve", head=head)
    assert ecl(office.book) == 111_000


def test_a_draft_is_its_preparers_alone_and_cannot_be_approved(office, preparer, approver):
    preparer.send(f"/close/judgement?as_of={MARCH}", instrument="L1", stage="3", **DECISION)
    assert headlines(preparer.page) == ["111,000", "408,000", "297,000"]
    approver.see("/proposal?number=1", 404)
    approver.send("/proposal/decide?number=1", 404, do="approve", head=preparer.hidden("head"))


def test_what_is_sent_back_keeps_its_comment_and_fills_the_form_again(office, preparer, approver):
    proposal = overlay(preparer, amount="7")
    approver.see(proposal)
    head = approver.hidden("head")
    approver.press("return", comment="too <small>")
    assert "dealt with meanwhile" in approver.press("approve", head=head).text

    assert "Needs attention" in preparer.see(f"/close?as_of={MARCH}").text
    assert "too <small>" in preparer.see(proposal).text
    assert 'value="7"' in preparer.see(preparer.page.link("Edit and submit again")).html
    assert ecl(office.book) == 111_000


def test_what_the_book_would_refuse_is_said_and_cannot_be_submitted(office, preparer):
    page = preparer.send(f"/close/judgement?as_of={MARCH}", instrument="L9", stage="2", **DECISION)
    assert "L9" in page.text
    assert "Submit for approval" not in page.text
    preparer.press("submit")
    assert office.site.proposals.get(1).status == "draft"


def test_an_estimate_from_the_instruments_page_is_recorded_once_its_effect_is_seen(
    office, preparer
):
    form = preparer.see(f"/instrument?id=L3&as_of={MARCH}").link("Estimate recoveries")
    assert 'value="L3"' in preparer.see(form).html
    lines = {"recoveries-0-due": "2025-09-30", "recoveries-0-amount": "150000"}
    page = preparer.send(form, instrument="L3", date=MARCH, reason="sale agreed", **lines)
    assert headlines(page)[2] == "(50,000)"
    assert ecl(office.book) == 111_000
    preparer.press("submit")
    assert ecl(office.book) == 61_000


def test_a_close_needs_its_warnings_accepted_and_keeps_the_reasons(office, preparer, approver):
    checks = preparer.see(CHECKS)
    assert "Review the figures" not in checks.text
    swing = preparer.see(next(href for href, _ in checks.links if "check=swing" in href))
    assert [row[0] for row in swing.rows()[:-1]] == ["L1", "L2", "L5"]
    preparer.accept_warnings(MARCH, "a late repayment")

    page = approver.see(preparer.propose(CHECKS))
    assert headlines(page) == ["113,000", "111,000", "(2,000)"]
    assert "a late repayment" in page.text
    closing = re.search(r'data-row="closing".*?href="(.*?)"', page.html, re.DOTALL)[1]
    assert {row[0] for row in approver.see(unescape(closing)).rows()} >= {"L1", "L2", "L5"}
    assert len(office.book.closes()) == 2
    approver.approve("/proposal?number=1")

    sealed = office.book.closes().iloc[-1]
    assert (str(sealed.date), sealed.ecl, sealed.approver) == (MARCH, 111_000, "approver")
    assert "a late repayment" in approver.see(f"/commit?number={sealed.commit}").text
    assert "preparer (Signed in) approver (Signed in)" in approver.see("/closes").text
    assert "tester (Declared)" in approver.page.text
    assert office.book.verify()


def test_a_warning_that_changes_after_it_was_accepted_stops_the_approval(
    office, preparer, approver
):
    preparer.accept_warnings(MARCH)
    proposal = preparer.propose(CHECKS)
    office.book.repay("L5", 300_000, on="2025-03-10")

    page = approver.see(proposal)
    assert "must be accepted again" in page.text
    assert 'value="approve"' not in page.html
    approver.press("approve", head=office.book.log()["hash"].iloc[-1])
    assert len(office.book.closes()) == 2


def test_a_difference_from_the_general_ledger_is_an_error_that_cannot_be_accepted(office, preparer):
    file = io.BytesIO(b"class,gross\nloans,1300001\ncards,200000\n"), "..\\..\\tb.csv"
    page = preparer.send(f"/close/checks/totals?as_of={MARCH}", file=file)
    assert "1,300,001" in page.text
    assert "balances in tb.csv" in page.text
    preparer.accept_warnings(MARCH)
    assert "Submit for approval" not in preparer.send(CHECKS).text


def test_the_ledgers_balances_take_a_mapping_and_are_kept_only_while_they_are_needed(
    office, preparer, approver
):
    address, papers = f"/close/checks/totals?as_of={MARCH}", office.site.papers

    def give():
        file = io.BytesIO(b"class,Our figure\nloans,1300\ncards,200\n"), "tb.csv"
        preparer.send(address, 302, file=file)
        preparer.see(CHECKS, 422)
        preparer.send(address, rest="amounts_in = 1000\ncolumns.gross = 'Our figure'")

    give()
    preparer.send(address, remove="")
    assert papers.handles() == []

    give()
    preparer.accept_warnings(MARCH)
    proposal = preparer.propose(CHECKS)
    preparer.send(address, remove="")
    assert "The book holds this" in approver.approve(proposal).text
    assert papers.handles() == []


def test_a_missing_input_leads_to_its_instrument(office, preparer):
    office.book.lend("L6", 100, on="2025-03-05", grade=None)
    assert preparer.see(preparer.see(CHECKS).link("1 instrument")).rows() == [["L6"]]


def test_restating_and_reopening_wait_for_approval(office, preparer, approver):
    february = "/close/checks?as_of=2025-02-28"
    preparer.accept_warnings("2025-02-28")
    assert "Give a reason" in preparer.send(february, 422).text
    restatement = preparer.propose(february, reason="found in suspense")
    assert headlines(preparer.page) == ["113,000", "111,000", "(2,000)"]
    assert office.book.ecl("2025-02-28")["ecl"].sum() == 113_000
    approver.approve(restatement)
    assert office.book.ecl("2025-02-28")["ecl"].sum() == 111_000
    assert "An earlier one is under “Version of the close”" in approver.page.text
    earlier = "/close/downloads?as_of=2025-02-28&what=journal&layout=hledger&version=11"
    preparer.see(earlier)
    posted = office.book.journal_file("2025-01-31", "2025-02-28", "hledger", known_at=11)
    assert preparer.client.get(f"{earlier}&save=yes").data == posted.content

    reopening = preparer.propose("/close/reopen?as_of=2025-02-28", reason="wrong month")
    assert office.book.closes()["current"].sum() == 2
    approver.approve(reopening)
    assert office.book.closes()["current"].sum() == 1


def test_a_commit_is_reversed_from_its_page(office, preparer, approver):
    form = preparer.see(f"/commit?number=12&as_of={MARCH}").link("Reverse this commit")
    approver.approve(preparer.propose(form, reason="not ours", late="found today"))
    assert ecl(office.book) == 113_000


def test_the_journal_is_the_commands_and_the_checklist_says_who_took_it(office, preparer):
    ready = preparer.see("/close/downloads?as_of=2025-02-28&what=journal&layout=hledger")
    saved = preparer.client.get(next(href for href, text in ready.links if text.startswith("Save")))
    assert saved.data == office.book.journal_file("2025-01-31", "2025-02-28", "hledger").content
    assert "The journal preparer" in preparer.see("/close?as_of=2025-02-28").text


def test_long_work_shows_progress_is_found_again_and_holds_up_no_other_page(
    office, preparer, monkeypatch
):
    from reports.web.desk.reviews import review_close

    started, may_finish = [], Event()

    def slow(*arguments):
        started.append(arguments)
        may_finish.wait()
        return review_close(*arguments)

    monkeypatch.setattr(work, "PATIENCE_SECONDS", 0.01)
    monkeypatch.setattr("reports.web.close.checks.review_close", slow)
    try:
        for _ in range(2):
            answer = preparer.client.get(CHECKS)
            assert (answer.status_code, "<progress" in answer.text) == (202, True)
        for address in ("/", "/close", "/proposals"):
            office.person("auditor").see(address)
    finally:
        may_finish.set()
    assert "A large movement" in preparer.see(CHECKS).text
    assert len(started) == 1


def test_whoever_signed_in_cannot_record_a_judgement_under_a_typed_approver(bank):
    row = {"ref": "j", "event": "judgement", "instrument": "L1", "stage": 2, "approver": "boss"}
    signed_in = Book(bank.path, actor=SignedIn("clerk"))
    for approver in (None, "boss"):
        with pytest.raises(Refusal, match="must sign in"):
            signed_in.import_events(bank.rows([row | DECISION]), approver=approver)


def test_the_explorers_pack_is_made_by_a_worker_for_the_view_in_hand(office, monkeypatch):
    asked = []

    def made(book, **options):
        asked.append(options)
        return outputs.Output("pack.zip", "application/zip", b"", [])

    monkeypatch.setattr(outputs, "zipped_pack", made)
    view = "as_of=2025-02-28&from=2025-01-09&known_at=12&movements=point_to_point"
    page = office.person("auditor").see(f"/pack?{view}&download=zip&written_in=ja")

    assert "Save pack.zip" in page.text
    period = {"start": "2025-01-09", "end": "2025-02-28", "point_to_point": True}
    shown = {"lang": "ja", "units": "units", "rounding": "round"}
    assert asked == [period | shown | {"known_at": "12"}]


def test_a_journal_as_csv_comes_with_the_commands_notices(office):
    office.book.rate("L1", "B", on="2025-01-20", late="found")
    office.book.restate("2025-01-31", "material")
    page = office.person("auditor").see("/close/downloads?as_of=2025-02-28&what=journal")
    assert "Restate it too" in page.text


def test_a_waiting_proposal_says_who_can_approve_it(office, preparer):
    proposal = overlay(preparer, amount="7000")
    assert "Ask the admin to add an approver" in preparer.page.text
    assert "floods 7,000" in preparer.page.text
    office.person("suzuki", "approver")
    assert "It can be approved by suzuki" in preparer.see(proposal).text


def test_an_overlay_that_picks_nothing_is_questioned(preparer):
    for picked, is_questioned in (("card", True), ("cards", False)):
        overlay(preparer, amount="7", **{"class": picked})
        assert ("changes no stage or amount" in preparer.page.text) == is_questioned
