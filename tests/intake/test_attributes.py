"""The user's own attributes serve wherever `region` does."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from ledger import Refusal, starting_mapping
from ledger.core.arrays import NONE
from ledger.core.dates import day_of
from ledger.valuation.results import results_of
from ledger.valuation.valuation import value

JAN, FEB, MAR = "2026-01-31", "2026-02-28", "2026-03-31"
TAPE = """instrument,balance,attribute.branch,officer
    L1,100000,Osaka,Sato
    L2,200000,Kobe,Suzuki
    L3,400000,,Tanaka"""


def branches(book, on, **options):
    return book.ecl(on, **options)["branch"].fillna("").tolist()


def test_a_column_is_kept_only_if_it_is_asked_for(book):
    book.tape(TAPE, JAN)

    assert branches(book, JAN) == ["Osaka", "Kobe", ""]
    assert "officer" not in book.ecl(JAN)
    assert b"Suzuki" not in book.path.read_bytes()
    assert book.tape(TAPE, JAN).kinds == {}
    assert "officer" in starting_mapping(book.file(TAPE))
    with closing(sqlite3.connect(book.path)) as sql:
        joined = "SELECT instrument, name, value FROM attributes JOIN events USING (number)"
        assert sorted(sql.execute(joined)) == [("L1", "branch", "Osaka"), ("L2", "branch", "Kobe")]


def test_two_spellings_of_a_value_get_a_notice(book):
    notices = book.tape(TAPE.replace("Kobe", "OSAKA"), JAN).notices

    assert "file_cells.two_spellings" in [notice.code for notice in notices]


def test_a_mapping_names_translates_and_fills_attributes(book):
    mapping = {
        "attributes": {"branch": "支店名", "region": "Area", "審査": "grade"},
        "codes": {"branch": {"001": "Osaka"}},
        "fallbacks": {"branch": "Other"},
        "constants": {"maturity": "2030-12-31", "rate": 0, "attribute.system": "core"},
    }
    file = book.file("instrument,balance,grade,支店名,Area\nL1,1,B,001,West\nL2,1,C,,East")
    book.import_tape(file, JAN, mapping=mapping)

    assert book.ecl(JAN)[["branch", "region", "審査", "grade", "system"]].values.tolist() == [
        ["Osaka", "West", "B", "B", "core"],
        ["Other", "East", "C", "C", "core"],
    ]


def test_an_attribute_changes_as_a_term_does_in_any_order_of_tapes(book):
    book.tape(TAPE, JAN)
    assert book.tape(TAPE.replace("Osaka", ""), MAR).kinds == {"tape": 1, "tape_note": 1}
    book.tape(TAPE.replace("Osaka", "Nara").replace("Kobe", "Kyoto"), FEB)
    book.record("amendment", "L3", on=FEB, **{"attribute.branch": "Sakai"})

    assert branches(book, JAN) == ["Osaka", "Kobe", ""]
    assert branches(book, FEB) == ["Nara", "Kyoto", "Sakai"]
    assert branches(book, MAR) == ["Nara", "Kobe", "Sakai"]


def test_overlays_and_collective_assessment_pick_by_it(book):
    book.tape(TAPE, JAN)
    book.approve("overlay", on=JAN, overlay="flood", amount=70, **{"attribute.branch": "Kobe"})
    book.use(JAN, {"rules": ["collective"], "collective": [group(branch="Osaka")]})

    assert book.column("overlay", JAN) == {"L1": 0, "L2": 70, "L3": 0}
    assert book.stages(JAN) == {"L1": "2", "L2": "1", "L3": "1"}
    assert book.explain("L1", JAN).rules["rule"].tolist() == ["collective"]


def group(**where):
    return {"name": "weak", "where": where}


def test_a_policy_that_picks_by_an_unknown_name_values_nothing(book):
    book.tape(TAPE, JAN)
    with pytest.raises(Refusal, match="region"):
        book.use(JAN, {"rules": ["collective"], "collective": [group(regoin="West")]})
    receipt = book.use(JAN, {"rules": ["collective"], "collective": [group(brnach="Osaka")]})

    assert "attributes.not_yet_in_book" in [notice.code for notice in receipt.notices]
    with pytest.raises(Refusal, match="brnach"):
        book.ecl(JAN)


@pytest.mark.parametrize("name", ["stage", "ECL", "balance", "reason", "two words", "a:b", ""])
def test_a_name_that_clashes_or_cannot_head_a_column_is_refused(book, name):
    with pytest.raises(Refusal, match="cannot be kept"):
        book.tape(f"instrument,balance,attribute.{name}\nL1,1,x", JAN)


def test_an_event_that_takes_no_terms_takes_no_attribute(book):
    book.tape(TAPE, JAN)
    with pytest.raises(Refusal, match=r"attribute\.branch"):
        book.repay("L1", 1, on=FEB, **{"attribute.branch": "Nara"})


def test_a_close_keeps_the_attributes_that_it_knew(book):
    book.tape("instrument,balance\nL1,100000\nL2,200000\nL3,400000", JAN)
    book.close(JAN)
    book.tape(TAPE, FEB)
    book.close(FEB)
    book.tape(TAPE.replace("Osaka", "Nara"), FEB, late="wrong branch")

    assert "branch" not in book.ecl(JAN)
    assert branches(book, FEB) == ["Osaka", "Kobe", ""]
    assert branches(book, FEB, known_at="latest") == ["Nara", "Kobe", ""]
    assert book.verify().ok


def test_verify_finds_an_altered_attribute(book):
    book.tape(TAPE, JAN)
    with closing(sqlite3.connect(book.path)) as sql:
        guard = "SELECT sql FROM sqlite_master WHERE name = 'plain_event_attribute_no_update'"
        (guard,) = sql.execute(guard).fetchone()
        change = "UPDATE plain_event_attribute SET value = value + 1 WHERE id = 1"
        sql.executescript(f"DROP TRIGGER plain_event_attribute_no_update; {change}; {guard}")

    assert [problem.code for problem in book.verify().problems] == ["damage.column_altered"]


def test_an_export_imports_with_its_attributes(book, new_book):
    book.tape(TAPE, JAN)
    book.approve("overlay", on=JAN, overlay="flood", amount=70, **{"attribute.branch": "Kobe"})
    copy = new_book()
    copy.import_events(book.export())

    pd.testing.assert_frame_equal(copy.ecl(JAN), book.ecl(JAN))
    assert copy.tape(TAPE, JAN).kinds == {}


def test_a_cluster_values_each_part_with_the_attributes_of_the_whole(book):
    book.tape(TAPE, JAN)
    events = book._session.snapshot().events
    part = results_of(value(events.only(np.array([2]), same_borrowers=True), day_of(JAN)))

    assert part["attribute.branch"].tolist() == [NONE]
