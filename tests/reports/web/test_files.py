"""A month's files, from the drop to the commit."""

import io
import re

import openpyxl
import pytest

from tests.reports.web.office import Controls

TAPE = """\
Acct,Holder's phone,Owed,Rating,Ends,Int,Type,Branch
K1,555-0100,"1,000,000",a1,31/12/2035,0,TL,North
K2,555-0101,{owed},b2,31/12/2035,2.5,TL,South
"""
MATCHED = {
    **{"field 0": "instrument", "field 1": "", "field 2": "balance", "field 3": "grade"},
    **{"field 4": "maturity", "field 5": "rate", "field 6": "class", "field 7": "attribute"},
}
READ_AS = {"code 3 a1": "A", "code 3 b2": "B", "percent 5": "on", "source": "core"}


@pytest.fixture
def office(open_office, book):
    book.use()
    return open_office(book)


@pytest.fixture
def preparer(office):
    return office.person("preparer")


def drop(person, date, **texts):
    files = [(io.BytesIO(text.encode()), f"{name}.csv") for name, text in texts.items()]
    return person.send(f"/close/files/add?as_of={date}", files=files)


def match(person, do, typed, status=None):
    fields = Controls(person.page.html).values | typed | {"do": do}
    return person.send(person.address, status, **fields)


def match_the_tape(person, owed="500000"):
    person.see(
        drop(person, "2025-01-31", loans_202501=TAPE.format(owed=owed)).link("Match the columns")
    )
    match(person, "again", MATCHED)
    return match(person, "confirm", READ_AS)


def test_columns_are_matched_once_and_remembered_and_the_file_is_not_kept(office, preparer):
    assert match_the_tape(preparer).rows("uploads")[0][1:4] == ["Loan tape", "core", "Matched"]
    commits = len(office.book.log())
    page = preparer.send("/close/files?as_of=2025-01-31")
    # 1,000,000 at 1% and 500,000 at 2%, with an LGD of 50%.
    assert re.findall(r'"large">(.*?)<', page.html) == ["–", "10,000", "10,000"]
    assert len(office.book.log()) == commits
    preparer.press("submit")

    ecl = office.book.ecl("2025-01-31")
    assert ecl[["grade", "ecl", "branch"]].values.tolist() == [
        ["A", 5_000, "North"],
        ["B", 5_000, "South"],
    ]
    assert "loans_202501.csv preparer" in preparer.see("/close?as_of=2025-01-31").text
    kept = [office.book.path, *(p for p in office.site.desk.folder.rglob("*") if p.is_file())]
    assert not any(b"555-0100" in path.read_bytes() for path in kept)

    page = drop(preparer, "2025-02-28", loans_202502=TAPE.format(owed="400000"))
    assert page.rows("uploads")[0][2:4] == ["core", "As last time"]
    preparer.send("/close/files?as_of=2025-02-28")
    preparer.press("submit")
    assert office.book.ecl("2025-02-28")["ecl"].tolist() == [5_000, 4_000]

    page = drop(preparer, "2025-03-31", cards=TAPE.format(owed="1"))
    assert page.rows("uploads")[0][3] == "To be confirmed"
    assert Controls(preparer.see(page.link("Match the columns")).html).values["code 3 b2"] == "B"


def test_a_file_that_came_last_time_is_missed_until_it_is_recorded(preparer):
    def matched(date, name, source):
        text = TAPE.format(owed="1").replace("K", source)
        preparer.see(drop(preparer, date, **{name: text}).link("Match the columns"))
        match(preparer, "again", MATCHED)
        return match(preparer, "confirm", READ_AS | {"source": source})

    def record(date):
        preparer.send(f"/close/files?as_of={date}")
        preparer.press("submit")

    for source in ("loans", "cards"):
        assert "left-out" not in matched("2025-01-31", f"{source}_01", source).html
        record("2025-01-31")

    assert "stays in force: cards_01.csv" in matched("2025-02-28", "loans_02", "loans").text
    record("2025-02-28")
    assert "left-out" not in matched("2025-02-28", "cards_02", "cards").html


def test_a_problem_is_shown_on_its_row_and_a_corrected_file_keeps_its_matching(office, preparer):
    match_the_tape(preparer, owed="<i>half")
    page = preparer.send("/close/files?as_of=2025-01-31")
    assert '<td class="name wrong">&lt;i&gt;half</td>' in page.html
    assert "3 K2 555-0101" in page.text
    assert "K1" not in page.text
    assert "Record it" not in page.text

    page = drop(preparer, "2025-01-31", loans_202501=TAPE.format(owed="1"))
    preparer.see(page.link("Match the columns"))
    match(preparer, "confirm", {})
    assert "Record it" in preparer.send("/close/files?as_of=2025-01-31").text


def test_a_guess_is_never_used_unconfirmed_and_two_columns_cannot_hold_one_thing(office, preparer):
    page = drop(preparer, "2025-01-31", loans=TAPE.format(owed="1"))
    preparer.send("/close/files?as_of=2025-01-31", 200)
    assert office.site.proposals.all() == []
    preparer.see(page.link("Match the columns"))
    assert "same thing" in match(preparer, "confirm", MATCHED | {"field 5": "balance"}, 422).text


def test_keys_with_no_control_pass_through_the_form(office, preparer):
    preparer.see(match_the_tape(preparer).link("Match the columns"))
    rest = 'empty = ["n/a"]\n[columns]\norigination_grade = "Rating"\n[codes.class]\nTL = "loans"'
    match(preparer, "again", {"rest": rest, "constant 1": "kind", "value of constant 1": "loan"})
    (before,) = [note.content for note in office.site.papers.of("2025-01-31").values()]
    match(preparer, "confirm", {})
    (after,) = [note.content for note in office.site.papers.of("2025-01-31").values()]

    assert after["mapping"] == before["mapping"]
    assert after["mapping"]["columns"]["origination_grade"] == "Rating"
    assert (after["mapping"]["empty"], after["mapping"]["constants"]) == (["n/a"], {"kind": "loan"})


def test_a_judgement_cannot_pass_the_approver_in_a_file(office, preparer):
    office.book.lend("L1", 100, on="2025-01-10")
    events = "date,event,instrument,stage,reason,approver,expires\n"
    events += "2025-01-31,judgement,L1,2,x,boss,2026-01-01"
    preparer.see(drop(preparer, "2025-01-31", events=events).link("Match the columns"))
    match(preparer, "confirm", {"kind": "events"})
    match(preparer, "confirm", {})
    assert "second person must sign in" in preparer.send("/close/files?as_of=2025-01-31").text


def record(person, date):
    person.send(f"/close/files?as_of={date}")
    assert "The book holds this" in person.press("submit").text


def states(page):
    return [row[3] for row in page.rows("uploads")]


def test_a_header_of_two_lines_is_remembered(preparer):
    tape = 'instrument,"Owed\nnow",grade,rate,maturity\nK1,{},A,0,2035-12-31'
    preparer.see(drop(preparer, "2025-01-31", loans=tape.format(2)).link("Match the columns"))
    match(preparer, "confirm", {"field 1": "balance"})
    record(preparer, "2025-01-31")
    assert states(drop(preparer, "2025-02-28", loans=tape.format(1))) == ["As last time"]


def test_a_renamed_column_keeps_the_rest_of_the_mapping(office, preparer):
    match_the_tape(preparer)
    record(preparer, "2025-01-31")
    renamed = TAPE.format(owed="400000").replace("Owed", "Due")
    page = drop(preparer, "2025-02-28", loans_202502=renamed)
    assert states(page) == ["To be confirmed"]
    preparer.see(page.link("Match the columns"))
    match(preparer, "confirm", {"field 2": "balance"})
    record(preparer, "2025-02-28")
    assert office.book.ecl("2025-02-28")["ecl"].tolist() == [5_000, 4_000]


def test_last_months_sheet_is_not_read_again_unasked(office, preparer):
    def drop_workbook(date, **sheets):
        workbook, content = openpyxl.Workbook(), io.BytesIO()
        for name, owed in sheets.items():
            sheet = workbook.create_sheet(name)
            sheet.append(["instrument", "Ours", "grade", "rate", "maturity"])
            sheet.append(["K1", owed, "A", 0, "2035-12-31"])
        workbook.save(content)
        file = io.BytesIO(content.getvalue()), "loans.xlsx"
        return preparer.send(f"/close/files/add?as_of={date}", files=file)

    page = drop_workbook("2025-01-31", first=900, other=1)
    assert "has several sheets" in preparer.see(page.link("Match the columns"), 422).text
    match(preparer, "again", {"sheet": "first"})
    match(preparer, "confirm", {"field 1": "balance"})
    record(preparer, "2025-01-31")

    page = drop_workbook("2025-02-28", first=900, other=1, second=800)
    assert states(page) == ["To be confirmed"]
    preparer.see(page.link("Match the columns"))
    match(preparer, "again", {"sheet": "second"})
    match(preparer, "confirm", {})
    record(preparer, "2025-02-28")
    assert office.book.ecl("2025-02-28")["gross"].tolist() == [800]


def test_a_date_that_was_typed_in_must_be_confirmed_next_month(preparer):
    preparer.see(match_the_tape(preparer).link("Match the columns"))
    match(preparer, "confirm", {"rest": "fallbacks.start = 2025-01-10"})
    record(preparer, "2025-01-31")
    page = drop(preparer, "2025-02-28", loans_202502=TAPE.format(owed="1"))
    assert states(page) == ["To be confirmed"]


def test_of_two_files_named_alike_neither_is_taken_for_last_months(preparer):
    match_the_tape(preparer)
    record(preparer, "2025-01-31")
    drop(preparer, "2025-02-28", loans_1_202502=TAPE.format(owed="1"))
    page = drop(preparer, "2025-02-28", loans_2_202502=TAPE.format(owed="2"))
    assert states(page) == ["To be confirmed"] * 2


def test_long_names_that_differ_only_at_their_ends_are_two_files(preparer):
    page = drop(preparer, "2025-01-31", **{"貸" * 200 + end: end for end in "ab"})
    assert len(page.rows("uploads")) == 2
    assert "not recorded yet" in preparer.see("/close/files?as_of=2025-02-28").text


def test_a_draft_of_a_file_that_has_been_matched_again_cannot_be_recorded(office, preparer):
    matching = match_the_tape(preparer).link("Match the columns")
    preparer.send("/close/files?as_of=2025-01-31", allow_exits="y")
    draft, head, commits = preparer.address, preparer.hidden("head"), len(office.book.log())
    preparer.see(matching)
    match(preparer, "confirm", {"amounts_in": "1000"})

    assert "matched again since" in preparer.see(draft).text
    page = preparer.press("submit", head=head)
    assert len(office.book.log()) == commits
    assert "allow_exits" in Controls(preparer.see(page.link("Edit")).html).values


def test_a_value_for_every_row_cannot_silently_override_a_column(preparer):
    preparer.see(match_the_tape(preparer).link("Match the columns"))
    typed = {"constant 1": "grade", "value of constant 1": "A"}
    assert "given twice" in match(preparer, "confirm", typed, 422).text


def test_the_bands_of_an_ageing_summary_are_shown_as_used(office, preparer):
    bands = [{"to_days": 0, "rate": 0.01}, {"rate": 0.1}]
    office.book.use("2025-01-01", measurement={"method": "provision_matrix", "bands": bands})
    report = "Customer,Current,1-30,Over 30,Total\nAcme,1000,200,,1200\nBeta,,,70,70"
    page = preparer.see(drop(preparer, "2025-01-31", debtors=report).link("Match the columns"))
    assert page.text.count("Amounts of this age") == 3
    match(preparer, "confirm", {})
    record(preparer, "2025-01-31")
    assert office.book.ecl("2025-01-31")["ecl"].tolist() == [20, 10, 7]


def test_a_file_is_not_the_last_part_of_its_form(preparer):
    form = re.search(
        r'(?s)<form class="drop".*?</form>', preparer.see("/close/files?as_of=2025-01-31").html
    )
    assert re.findall(r'<input type="(\w+)"', form[0])[-2:] == ["file", "hidden"]
