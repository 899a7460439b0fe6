"""Three identities that hold of any books, whatever rules give the figures."""

import json
from collections import Counter
from decimal import Decimal

import pytest

from reports import write_pack
from reports.edition import FILES
from tests.reference.cash import cash_of
from tests.simulation.identities import not_zero
from tests.simulation.twins import seeds
from tests.simulation.years import BEFORE, END, Years, debits

CHARGED = ("impairment", "direct_write_off", "recoveries", "modification")
PROFIT_AND_EQUITY = (*CHARGED, "interest", "fee_income", "exchange", "disposal", "opening_equity")


@pytest.fixture(scope="module", params=seeds(2, first=1, quick=2))
def years(request, tmp_path_factory):
    return Years(request.param, tmp_path_factory.mktemp("years") / "a.book")


def total(postings):
    totals = Counter()
    for each in postings:
        totals.update(each)
    return totals


def differences(left, right):
    """What the left has beyond the right."""
    return not_zero({key: left[key] - right[key] for key in left.keys() | right.keys()})


def balance_sheet(ledger):
    found = Counter()
    for (group, role), amount in ledger.items():
        if role in ("gross", "allowance", "oci_reserve", "provision"):
            found[group, "allowance" if role == "oci_reserve" else role] += amount
    return found


def test_the_complete_journals_add_up_to_the_book_at_every_close(years):
    for count, close in enumerate(years.closes, 1):
        ledger = total(each.complete for each in years.closes[:count])

        assert differences(balance_sheet(ledger), close.book) == {}, close.day


def test_the_journals_and_a_servicing_system_add_up_to_the_book_at_every_close(years):
    for count, close in enumerate(years.closes, 1):
        ledger = total(part for c in years.closes[:count] for part in (c.journal, c.servicer))

        assert differences(balance_sheet(ledger), close.book) == {}, close.day


def test_the_allowance_of_what_is_at_fair_value_is_in_equity(years):
    for count, close in enumerate(years.closes, 1):
        ledger, facts = (
            total(c.journal for c in years.closes[:count]),
            years.record.known(close.commit),
        )
        held = {}
        for position in facts.open_positions(close.day):
            held.setdefault(position.class_name, set()).add(
                position.terms.get("measured_at") == "fvoci"
            )

        for (group, role), amount in not_zero(ledger).items():
            if role in ("allowance", "oci_reserve"):
                assert (role == "oci_reserve") in held[group], (close.day, group, role, amount)


def test_once_an_instrument_has_gone_its_profit_is_its_cash(years):
    """Classes between which an instrument ever moved are read together."""
    facts, ledger = years.record.known(), total(close.complete for close in years.closes)
    joined = {group: {group} for group, _ in ledger}
    for known in [facts, *(years.record.known(close.commit) for close in years.closes)]:
        for name in known.names:
            groups = {
                day.class_name for k in (facts, known) if name in k.names for day in k.days(name)
            }
            together = set().union(*(joined.get(group, {group}) for group in groups))
            joined |= dict.fromkeys(together, together)
    profit, cash = Counter(), Counter()
    for (group, role), amount in ledger.items():
        # The reserve under the old rules was charged to profit before these books began.
        if role in (*PROFIT_AND_EQUITY, "previous_reserve"):
            profit[min(joined[group])] -= amount
    for name in facts.names:
        cash[min(joined[facts.position(name, END).class_name])] += cash_of(facts, name, BEFORE, END)

    assert not_zero(years.closes[-1].book) == {}
    assert differences(profit, cash) == {}


def test_a_journal_across_closes_is_the_sum_of_what_they_posted(years):
    start = years.closes[0].day if len(years.closes) > 2 else BEFORE
    closes = [close for close in years.closes if close.day > start]

    whole = debits(years.book.journal(start, END))

    assert differences(whole, total(close.journal for close in closes)) == {}


def test_a_packs_charge_is_the_sum_of_what_the_closes_posted(years, tmp_path, monkeypatch):
    for typeset in ("pack.pdf", "pack.docx", "pack.xlsx"):
        monkeypatch.setitem(FILES, typeset, lambda document: b"")
    start = years.closes[0].day if len(years.closes) > 2 else BEFORE
    posted = total(close.journal for close in years.closes if close.day > start)

    write_pack(years.book, start, END, tmp_path)

    notes = json.loads((tmp_path / "pack.json").read_text("utf-8"), parse_float=Decimal)["notes"]
    (table,) = (t for note in notes for t in note["tables"] if t["key"] == "charge")
    shown = Counter()
    for row in table["rows"]:
        for role in CHARGED if row["role"] == "item" else ():
            shown[row["class"] or row["key"], role] = row["cells"].get(role, {}).get("amount", 0)
    charged = Counter({key: amount for key, amount in posted.items() if key[1] in CHARGED})
    assert differences(shown, charged) == {}
