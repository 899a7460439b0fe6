"""What a tape has no column for is recorded as events, and must outlast later tapes."""

import pytest

from ledger import Refusal

JAN, FEB, MAR = "2025-01-31", "2025-02-28", "2025-03-31"
TYPES = {"property": {"haircut": 0.5}, "deposit": {"haircut": 0}}


def in_either_order(tapes_first, tapes, events):
    for step in (tapes, events) if tapes_first else (events, tapes):
        step()


@pytest.mark.parametrize("tapes_first", [True, False])
def test_several_types_of_collateral_share_a_tapes_total(book, tapes_first):
    book.use(collateral=TYPES)
    header = "instrument,balance,grade,collateral\nL1,2000,X"
    book.tape(f"{header},1000", JAN)

    def pledge():
        for kind, amount in (("property", 600), ("deposit", 400)):
            book.record("collateral", "L1", on="2025-02-10", amount=amount, collateral_type=kind)

    def tapes():
        book.tape(f"{header},1000", FEB)
        book.tape(f"{header},500", MAR)

    in_either_order(tapes_first, tapes, pledge)

    assert book.allowance(FEB) == (2000 - 300 - 400) / 2
    assert book.allowance(MAR) == (2000 - 150 - 200) / 2
    book.record("collateral", "L1", on="2025-04-10", amount=0, collateral_type="deposit")
    assert book.allowance("2025-04-10") == (2000 - 150) / 2
    # The type last named is gone, so a new total is all of the other.
    book.tape(f"{header},400", "2025-04-30")
    assert book.allowance("2025-04-30") == (2000 - 200) / 2


@pytest.mark.parametrize("tapes_first", [True, False])
def test_a_tape_that_shows_a_new_schedules_maturity_keeps_the_schedule(book, tapes_first):
    header = "instrument,balance,maturity\nL1,1000"
    book.tape(f"{header},2025-04-30", JAN)

    def reschedule():
        for due, amount in (("2025-03-31", 900), ("2025-05-31", 100)):
            book.record("instalment", "L1", on="2025-02-10", due=due, amount=amount)

    in_either_order(tapes_first, lambda: book.tape(f"{header},2025-05-31", FEB), reschedule)

    assert list(book.explain("L1", FEB).periods["ead"]) == [1000, 100, 100]


@pytest.mark.parametrize("tapes_first", [True, False])
def test_a_sale_is_not_written_off_with_the_other_exits(book, tapes_first):
    book.tape("instrument,balance,grade\nL1,1000,X\nL2,9000,A", JAN)

    in_either_order(
        tapes_first,
        lambda: book.tape("instrument,balance\nL2,9000", FEB, write_off_exits=True),
        lambda: book.record("sale", "L1", on="2025-02-10", amount=1000),
    )

    assert book.lines(JAN, FEB, stage="3") == {"opening": 500, "derecognised": -500}


def test_an_estimate_outlasts_tapes_until_it_is_withdrawn(book):
    for day in (JAN, FEB, MAR):
        book.tape("instrument,balance,grade\nL1,1000,X", day)
    for due in ("2026-01-31", "2027-01-31"):
        book.record("estimate", "L1", on=JAN, due=due, amount=450)
    book.close(FEB)

    assert book.allowance(MAR) == 100
    book.record("estimate", "L1", on=MAR)
    assert book.allowance(MAR) == 500
    book.record("estimate", "L1", on=MAR, due="2026-01-31", amount=300)
    assert book.allowance(MAR) == 700
    with pytest.raises(Refusal, match="estimate needs it"):
        book.record("estimate", "L1", on=MAR, amount=300)


def test_a_poci_asset_cannot_go_without_an_estimate(book):
    book.lend("P", 1000, on=JAN, poci="yes", fee=500, recovery_amount=600, recovery_date=MAR)

    with pytest.raises(Refusal, match="always needs an estimate"):
        book.record("estimate", "P", on=FEB)


def test_an_own_pd_or_lgd_goes_back_to_the_policys(book):
    book.tape("instrument,balance,pd,lgd\nL1,10000,0.1,0.2", JAN)
    book.tape("instrument,balance,pd,lgd\nL1,10000,-1,", MAR)
    book.record("amendment", "L1", on=FEB, lgd=-1, pd=0.2)

    assert [book.allowance(day) for day in (JAN, FEB, MAR)] == [200, 1000, 50]


@pytest.mark.parametrize("also_as_an_event", [True, False])
def test_what_a_tape_shows_as_sold_takes_its_share_of_a_poci_asset(book, also_as_an_event):
    book.lend("P", 1000, on=JAN, poci="yes", fee=600, recovery_amount=400, recovery_date=MAR)
    book.tape("instrument,balance,sold\nP,750,250", FEB)
    if also_as_an_event:
        book.record("sale", "P", on="2025-02-10", amount=250)

    assert book.gross(FEB) == 300
