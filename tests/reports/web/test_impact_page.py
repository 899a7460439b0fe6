"""The what-if page. At the second close the ECL is 5,000 + 5,000 + 100,000 + 3,000."""

import io
import re

from tests.reports.web.office import Controls

DAY = "2025-02-28"
HALF = b"""framework = "ifrs9"
grades = [{ name = "A", pd = 0.01 }, { name = "B", pd = 0.02 }, { name = "X", default = true }]
measurement = { lgd = 0.25, ccf = 0.5, discount = "none" }
"""
QUICK = dict.fromkeys(("pd", "lgd", "loss_rate", "collateral", "recoveries", "notches"), 0)
RUN = "&run=yes&no_sensitivities=yes"


def upload(person, content=HALF, status=None, do="policy"):
    person.see(f"/impact?as_of={DAY}")
    file = io.BytesIO(content), "<half>.toml"
    return person.send(f"/impact/drafts?as_of={DAY}", status, do=do, file=file)


def test_the_read_only_explorer_offers_shocks_dates_and_the_books_own_policies(see, bank):
    bank.use(on="2025-04-01", measurement={"lgd": 1, "ccf": 0.5})
    form = see("/impact")
    assert "Summary" not in form.text
    assert 'type="file"' not in form.html
    later = re.search(r'value="(policy-\d+)">Policy of 2025-04-01', form.html)[1]

    asked = QUICK | {"run": "yes", "draft1": later, "dates": "2025-01-15, 2025-01-31", "lgd": "10%"}
    page = see("/impact", **asked)
    assert "would be JPY 226,000, a rise of JPY 113,000" in page.text
    assert page.rows("sensitivities-2")[1][:3] == ["LGDs up 10%", "124,300", "11,300"]
    assert page.html.count("<circle") == 6
    assert "left out" in page.text
    assert "JPY 222,000" in see("/impact", known_at="latest", **asked).text
    assert "226,000円となり" in see("/impact", lang="ja", **asked).text
    saved = see("/impact", download="csv", **asked)
    assert f"{DAY}/draft:Policy of 2025-04-01,ecl,226000" in saved.html
    assert f"impact-{DAY}-en.csv" in saved.response.headers["Content-Disposition"]


def test_a_mistake_is_explained_above_the_form_that_holds_it(see):
    page = see("/impact", 422, run="yes", pd="20")
    assert "The shock pd cannot be '20'" in page.text
    assert Controls(page.html).values["pd"] == "20"
    assert "2025-02-30" in see("/impact", 422, run="yes", dates="2025-02-30").text
    assert "not there" in see("/impact", 404, draft1="policy-999").text


def test_an_auditors_upload_is_theirs_until_they_share_its_address(office):
    auditor, clerk, before = office.person("auditor"), office.person("preparer"), office.book.log()
    chosen = Controls(upload(auditor).html).values["draft1"]
    address = auditor.address

    assert "“_half_” they would be JPY 56,500" in auditor.see(address + RUN).text
    assert "half" not in clerk.see("/impact").text
    assert "JPY 56,500" in clerk.see(address + RUN).text
    clerk.send("/impact/drafts", 404, remove=chosen)
    assert "half" not in auditor.send(f"/impact/drafts?draft1={chosen}", remove=chosen).text
    clerk.see(address, 404)
    assert office.book.log().equals(before)
    assert office.site.papers.handles() == []


def test_a_file_that_is_no_policy_is_refused_and_not_kept(office):
    page = upload(office.person("approver"), HALF.replace(b"0.25", b"25"), 422)
    assert "measurement.lgd" in page.text
    assert office.site.drafts.all() == office.site.papers.handles() == []


def test_a_parallel_runs_file_adds_its_sections(office):
    person = office.person("preparer")
    upload(
        person,
        b"[basel]\npd = { A = 0.1, B = 0.1, C = 0.1 }\nlgd = 0.45\nccf = { loan = 0 }",
        do="parallel",
    )
    # 10% of 1,700,000 that performs and all of 200,000 in default, at 45%.
    assert "166,500" in person.see(person.address + RUN).text


def test_the_policy_forms_draft_and_a_waiting_proposal_can_be_tried(office):
    clerk, form = office.person("preparer"), f"/close/policy?as_of={DAY}"
    fields = Controls(clerk.see(form).html).values | {"measurement/lgd": "25"}
    del fields["csrf_token"]

    clerk.send(form, do="what_if", **fields)
    assert "“From the form” they would be JPY 56,500" in clerk.see(clerk.address + RUN).text
    assert office.site.proposals.all() == []

    clerk.propose(form, do="preview", **fields | {"reason": "lower", "effective": "2025-03-31"})
    page = office.person("approver").see(f"/impact?draft1=proposal-1{RUN}")
    assert "“Proposal 1” they would be JPY 56,500" in page.text
