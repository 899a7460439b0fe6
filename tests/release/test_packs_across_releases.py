"""A pack of a year whose first closes were sealed by release 1.0."""

from ledger.book import session_of
from reports.notes.contents import notes_of
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.preparation import basis_of_preparation
from reports.notes.table import Paragraph
from reports.notes.ties import check_ties
from reports.render.wording import Wording

START, END = "2024-12-31", "2025-12-31"
RESULTS = "Impairment|Interest revenue|Modification|Exchange|Recoveries|Direct|derecognition"


def test_the_charge_is_the_old_journals_and_the_new_with_its_corrections(old_book):
    book = old_book()
    book.close(END)
    basis = DisclosurePeriod(session_of(book).period(START, END, by_closes=True))
    notes = {note.key: note for note in notes_of(basis)}
    check_ties(basis, list(notes.values()))

    journal = book.journal(START, END)
    journal = journal[journal["account"].str.contains(RESULTS)]
    debits = journal["debit"] - journal["credit"]
    (table,) = [table for table in notes["charge"].tables if table.key == "profit_or_loss"]
    shown = {row.key: row.cells[0].value.minor for row in table.rows}
    assert shown["total"] == debits.sum()
    assert shown["corrections"] == debits[journal["memo"].str.contains("Corrections")].sum() != 0
    said = " ".join(map(Wording(), basis_of_preparation(basis))).replace("\xa0", " ")
    assert "Closes up to 30 September 2025 were sealed under the rules of ecl-ledger 1.0" in said


def test_a_period_of_release_1_claims_no_rule_that_came_later(old_book):
    period = session_of(old_book()).period("2025-06-30", "2025-09-30", by_closes=True)
    notes = notes_of(DisclosurePeriod(period, comparatives=False))
    said = {b.text.key for note in notes for b in note.blocks if isinstance(b, Paragraph)}

    assert "rule.write_off" in said
    assert said.isdisjoint({"rule.enforcement", "treatment.impaired", "overview.release_1"})
