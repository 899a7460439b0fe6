"""What a parallel run's file may not say."""

import pytest

from ledger import Refusal

CHANGE = {"effective": "2026-01-01", "basel": {"lgd": 0.1}}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({}, "asks for no comparison"),
        ({"incured": {}}, "Did you mean.*incurred"),
        ({"incurred": {"rates": {"watch": 5}}}, r"incurred\.rates\.watch = 5.*0\.05"),
        ({"incurred": {"rates": {"watch": "histroy"}}}, r"incurred\.rates\.watch.*history"),
        ({"incurred": {"periods": 0}}, r"incurred\.periods = 0"),
        ({"incurred": {"classes": {"laons": {}}}}, "no 'laons'.*Did you mean.*loans"),
        ({"incurred": {"ungraded": {"watch": 3, "doubtful": 3}}}, "the months must rise"),
        (
            {"basel": {"classes": {"loans": {"pd": {"AA": 0.1}}}}},
            r"basel\.classes\.loans\.pd.*'AA'",
        ),
        ({"basel": {"ccf": 0.4}}, r"basel\.ccf"),
        ({"basel": {"ccf": {"guarentee": 1}}}, r"basel\.ccf\.guarentee"),
        ({"incurred": {}, "changes": [CHANGE]}, r"changes\[1\]\.basel has nothing to change"),
        ({"basel": {}, "changes": [CHANGE, CHANGE]}, "Two changes take effect on 2026-01-01"),
        ({"simplifications": {"not_by_category": ["card"]}}, "no 'card'"),
    ],
)
def test_a_fault_is_refused_by_its_key(book, compare, tables, message):
    book.lend("L", 100, on="2026-01-01")

    with pytest.raises(Refusal, match=message):
        compare(book, **tables)


def test_a_date_with_nothing_open_is_refused(book, compare):
    book.lend("L", 100, on="2026-01-01")

    with pytest.raises(Refusal, match="no open instrument on 2025-03-31"):
        compare(book, "2025-03-31", "2026-03-31", basel={"pd": 0.1, "lgd": 0.1})
