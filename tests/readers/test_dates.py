from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.readers import read_table

seeded = settings(derandomize=True, deadline=None, max_examples=80, database=None)
any_dates = st.lists(st.dates(date(1930, 1, 1), date(2170, 1, 1)), min_size=1, max_size=8)

YEAR_END = """2026-03-31|2026/3/31|2026.03.31|20260331|31.03.2026|31/3/2026|3/31/2026|3/31/26
31-Mar-2026|31-MAR-26|31MAR2026|31st March 2026|March 31, 2026|Tue, 31 Mar 2026|2026-Mar-31
2026-03-31 23:59:59|2026-03-31T00:00:00.000|2026-03-31T23:00:00+09:00|03/31/2026 12:00:00 AM
20260331120000|46112|46112.75|2026 Q1|2026Q1|Q1 2026|2026年3月31日|２０２６／３／３１
2026年3月末|2026年3月31日(火)|令和8年3月31日|令和８年３月３１日|㋿8年3月31日|R8.3.31|R08/03/31
R080331|平成38年3月31日"""


@pytest.mark.parametrize("cell", YEAR_END.replace("\n", "|").split("|"))
def test_one_day_in_many_forms(files, cell):
    assert files.column("maturity", cell, "") == ["2026-03-31", None]


def test_eras_count_from_one(files):
    cells = "令和元年5月1日", "H31.4.30", "平成元年1月8日", "S64.1.7"
    assert files.column("start", *cells) == ["2019-05-01", "2019-04-30", "1989-01-08", "1989-01-07"]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        *((cell, "not a date") for cell in ["2026-02-30", "31/13/2026", "R0.1.1", "0", "261331"]),
        ("2026-03-31 soon", "not a date"),
        ("9999-12-31", "empty = "),
        ("1899-12-30", "between 1900 and 2299"),
        ("2026", "has no day"),
        ("2028.1", "has no day"),
        ("March 31", "not a date"),
        ("260331", "date_order"),
        ("24196", "date_system = 1960"),
        ("01/02/2026", "date_order"),
        ("26/03/31", "date_order"),
        ("45/03/32", "not a date"),
        ("45/03/15", "date_order"),
    ],
)
def test_dates_that_are_refused(files, cell, cause):
    assert cause in files.bad_column("maturity", cell)


def test_the_order_is_settled_over_the_whole_file(files):
    assert files.read("start,maturity\n01/02/2026,31/03/2030\n")["start"] == ["2026-02-01"]
    assert files.read("start,maturity\n01/02/2026,03/31/2030\n")["start"] == ["2026-01-02"]
    assert files.column("start", "05/05/2026") == ["2026-05-05"]
    assert files.column("start", "26/03/31", date_order="ymd") == ["2026-03-31"]


def test_orders_may_not_be_mixed(files):
    assert "tape.csv, row 2" in files.refusal("start,maturity\n31/01/2026,03/31/2030\n")
    assert "row 4" in files.bad_column("start", "31/01/2026", "30/01/2026", "01/29/2026")
    assert "the mapping gives" in files.bad_column("start", "01/31/2026", date_order="dmy")


def test_serials_in_text_are_of_1900_unless_the_mapping_says(files):
    assert "date_system = 1904" in files.table("instrument,start\nA,44650\n").notices[0]
    assert files.column("start", "44650", date_system=1904) == ["2026-03-31"]


def test_a_series_may_be_dated_by_periods(files):
    table = read_table(
        files.save("period,gdp\n2023,1\n2024-02,2\nMar 2025,3\n"), None, vocabulary=LOAN_VOCABULARY
    )
    days = [iso(day) for day in table.parse("period", "date")]
    assert days == ["2023-12-31", "2024-02-29", "2025-03-31"]


@seeded
@given(
    any_dates,
    st.sampled_from(["%Y-%m-%d", "%Y%m%d", "%Y年%m月%d日", "%d %B %Y", "%b %d, %Y"]),
    st.sampled_from(["", " 00:00", " 11:59:59 PM"]),
)
def test_any_date_in_a_certain_form_is_read(files, dates, form, time):
    cells = [day.strftime(form) + time for day in dates]
    assert files.column("start", *cells) == [day.isoformat() for day in dates]


@seeded
@given(any_dates, st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m-%d-%Y"]))
def test_day_and_month_are_read_rightly_or_refused(files, dates, form):
    cells = [day.strftime(form) for day in dates]
    if any(day.day > 12 for day in dates) or all(day.day == day.month for day in dates):
        assert files.column("start", *cells) == [day.isoformat() for day in dates]
    else:
        assert "date_order" in files.bad_column("start", *cells)


@seeded
@given(st.dates(date(2019, 5, 1), date(2117, 12, 31)))
def test_any_serial_or_era_date_is_read(files, day):
    serial = 36526 + (day - date(2000, 1, 1)).days
    cells = serial, f"R{day.year - 2018}.{day.month}.{day.day}"
    assert files.column("start", *cells) == [day.isoformat()] * 2


@pytest.mark.parametrize("cell", ["0", "00000000", "0000-00-00", "99999999", "1900/1/0"])
def test_a_systems_way_of_saying_no_date_is_pointed_to_the_mapping(files, cell):
    assert "If it stands for no date" in files.bad_column("maturity", cell)
    assert files.column("maturity", cell, empty=[cell]) == [None]


@pytest.mark.parametrize(
    ("cell", "day"),
    [
        *((cell, "2018-01-31") for cell in ["Jan-18", "201801", "JAN2018"]),
        *((cell, "2028-12-31") for cell in ["Dec-2028", "12/2028", "2028-12", "2028年12月"]),
        ("202402", "2024-02-29"),
    ],
)
def test_a_month_is_its_last_day_unless_the_mapping_picks_another(files, cell, day):
    for name in ("start", "maturity"):
        assert files.column(name, cell) == [day]
        assert files.column(name, cell, day_of_month=15) == [f"{day[:8]}15"]
    assert f"{cell} as {day}" in files.table(files.listing("start", [cell])).notices[0]


def test_a_tape_of_months_loads(book):
    text = "as_of,instrument,balance,start,maturity,grade,rate\n202603,A,5,Jan-18,Dec-2028,A,0"
    book.import_tape(book.file(text), mapping={"day_of_month": 1})
    assert (book.gross("2026-03-31"), book.gross("2026-03-30")) == (5, 0)


def test_the_month_of_arrears_needs_its_day_from_the_mapping(book):
    text = "instrument,balance,due_since\nA,5,Jan-26"
    with pytest.raises(Refusal, match=r"day_of_month = \{ due_since = 1 }"):
        book.tape(text, "2026-03-31")


def test_six_digits_are_months_or_days_by_the_whole_column(files):
    days = files.column("start", "180105", "200509", "90105", date_order="ymd")
    assert days == ["2018-01-05", "2020-05-09", "2009-01-05"]
    assert files.column("start", "200509", "201801") == ["2005-09-30", "2018-01-31"]
    assert files.column("start", "201801", date_order="ymd") == ["2018-01-31"]
    assert "date_order" in files.bad_column("start", "180105", "200509")
    assert "could be a month, or a day" in files.bad_column("start", "200509")
    assert files.column("start", "200509", date_order="ymd") == ["2020-05-09"]
    assert files.column("start", "200509", day_of_month="last") == ["2005-09-30"]


def test_days_may_count_from_1960(files):
    # 66 years to 2026, with 17 leap days, are 24,107 days. March 31 is 89 days later.
    days = files.column("start", "24196", "3653", "-1", date_system=1960)
    assert days == ["2026-03-31", "1970-01-01", "1959-12-31"]


@pytest.mark.parametrize(
    ("zone", "written"),
    [
        ("Asia/Tokyo", ["2026-01-30T15:00:00.000Z", "2026-06-29 15:00:00+00"]),
        ("Asia/Kolkata", ["2026-01-30T18:30Z", "2026-06-29 18:30:00 UTC"]),
        ("Europe/London", ["2026-01-31T00:00:00Z", "2026-06-29T23:00:00+00:00"]),
        ("America/New_York", ["2026-02-01T04:59:59.999Z", "2026-07-01T03:59:59Z"]),
    ],
)
def test_the_days_of_another_place_written_in_utc_need_their_zone(files, zone, written):
    assert "are in UTC" in files.table(files.listing("maturity", written)).notices[0]
    assert files.column("maturity", *written) == [cell[:10] for cell in written]
    assert files.column("maturity", *written, time_zone=zone) == ["2026-01-31", "2026-06-30"]
    assert files.column("maturity", *written, time_zone="UTC") == [cell[:10] for cell in written]


def test_other_times_in_utc_are_taken_as_written(files):
    plain = files.column("maturity", "2026-03-31T00:00:00Z", time_zone="America/New_York")
    timed = files.column("maturity", "2026-03-31T15:00:00Z", "2026-03-31T16:42:07Z")

    assert [*plain, *timed] == ["2026-03-31"] * 3
    with pytest.raises(ValueError, match="not the name of a time zone"):
        files.column("maturity", "2026-03-31", time_zone="JST+9")
