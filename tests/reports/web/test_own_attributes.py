"""The user's attributes in the explorer and in the concentration note."""

from reports.notes.dimensions import MOST_VALUES

JAN, FEB = "2026-01-31", "2026-02-28"


def test_exposure_is_broken_down_by_an_attribute_that_the_opening_lacked(book, reader):
    size = MOST_VALUES + 2
    book.tape("instrument,balance\n" + "\n".join(f"L{n},1000" for n in range(size + 1)), JAN)
    book.close(JAN)
    rows = [f"L{n},{1000 + n},branch {n:02}" for n in range(size)]
    book.tape("\n".join(["instrument,balance,attribute.branch", *rows, f"L{size},7,"]), FEB)
    book.close(FEB)
    read = reader(book)
    page = read("/exposure", by="branch")

    assert "by branch" in page.text
    assert "branch 01" not in page.text
    assert "All others 2,001" in page.text
    assert "Not recorded 7" in page.text
    assert [row[0] for row in read(page.link("2,001")).rows()[:2]] == ["L1", "L0"]
    assert "branch branch 05" in read("/instrument", id="L5").text
