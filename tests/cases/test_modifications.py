"""Modification losses and their unwinding, against present values taken flow by flow."""

import pytest

from ledger.core.dates import add_months, day_of, iso
from ledger.impairment.amortised_cost import amortise
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from tests.cases.test_effective_rate import effective, events_of

YEARLY = {"rate": "10%", "frequency": 12, "maturity": "2028-12-31"}
MADE, YEAR_1, YEAR_2, YEAR_3 = "2024-12-31", "2025-12-31", "2026-12-31", "2027-12-31"
MILLION = 1_000_000


def amortised(book, on):
    events, day = events_of(book), day_of(on)
    return amortise(Positions(events, day), nearest_policy(events, day))


def gains(book, on):
    return list(amortised(book, on).modifications.gain)


def value(flows, rate):
    return sum(cash / (1 + rate) ** (k + 1) for k, cash in enumerate(flows))


def near(amount):
    """A gross amount is a decimal, and so cannot be compared with a float."""
    whole = [round(each) for each in amount] if isinstance(amount, list) else round(amount)
    return pytest.approx(whole, abs=1)


@pytest.fixture
def modified(loan):
    book = loan(**YEARLY)
    book.record("modification", "L1", on=YEAR_1, rate="5%")
    return book


def test_the_loss_of_124_343_unwinds_to_nothing(modified):
    modified.repay("L1", MILLION, on="2028-12-31")
    days = (YEAR_1, YEAR_2, YEAR_3, "2028-12-31")

    assert [round(amortised(modified, on).adjustment[0]) for on in days] == [
        *(124_343, 86_777, 45_455, 0)
    ]
    assert modified.gross(YEAR_1) == 875_657


def test_a_reported_fee_never_erases_the_loss(modified):
    modified.record("unamortised_fee", "L1", on=YEAR_2, amount=0)
    modified.record("unamortised_fee", "L1", on=YEAR_3, amount=3_000)

    assert (modified.gross(YEAR_2), modified.gross(YEAR_3)) == (913_223, 954_545 - 3_000)


def test_a_fee_for_the_modification_is_reported_on_the_next_day(modified):
    modified.record("unamortised_fee", "L1", on="2026-01-01", amount=20_000)

    assert gains(modified, YEAR_2) == near([-124_343])
    assert modified.gross("2026-01-01") == near(875_657 - 20_000 + (124_343 - 86_777) / 365)


def test_on_a_tape_that_also_repays_and_reports_a_fee(bank):
    book = bank()
    header = "instrument,balance,maturity,frequency,rate,unamortised_fee,modified"
    book.tape(f"{header}\nL1,2000000,2028-12-31,12,10%,0,", MADE)
    book.tape(f"{header}\nL1,1000000,2028-12-31,12,5%,4000,yes", YEAR_1)

    assert (book.gross(YEAR_1), gains(book, YEAR_1)) == (875_657, near([4_000 - 124_343]))


def test_on_a_tape_that_capitalises_interest(bank):
    book = bank()
    header = "instrument,balance,accrued_interest,maturity,frequency,rate,modified"
    book.tape(f"{header}\nL1,900000,100000,2028-12-31,12,10%,", MADE)
    book.tape(f"{header}\nL1,1000000,0,2028-12-31,12,5%,yes", YEAR_1)

    assert (book.gross(YEAR_1), gains(book, YEAR_1)) == (875_657, near([-124_343]))


def test_a_matured_loan_is_extended(loan):
    book = loan(**YEARLY | {"maturity": "2025-06-30"})
    book.record("modification", "L1", on=YEAR_1, rate="5%", maturity="2028-12-31")

    assert book.gross(YEAR_1) == 875_657


def test_an_imported_schedule_is_remeasured_at_what_its_payments_yielded(loan):
    book = loan(rate="10%", maturity="2028-12-31")
    line = {"date": MADE, "event": "instalment", "instrument": "L1"}
    dues = {YEAR_1: 0, YEAR_2: 0, YEAR_3: 0, "2028-12-31": MILLION}
    book.import_events(book.rows([line | {"due": due, "amount": dues[due]} for due in dues]))
    book.record("modification", "L1", on=YEAR_1, rate="5%")

    assert book.gross(YEAR_1) == 875_657


@pytest.mark.parametrize("stated", ["4%", "12%"])
def test_a_stated_effective_rate_does_not_change_the_loss(loan, stated):
    book = loan(**YEARLY, effective_rate=stated)
    book.record("modification", "L1", on=YEAR_1, rate="5%")

    assert book.gross(YEAR_1) == near(value([50_000, 50_000, 1_050_000], 0.1))


def test_a_called_guarantee_keeps_its_effective_rate_through_a_concession(bank):
    book = bank()
    book.lend("L1", 0, on="2024-12-31", kind="guarantee", limit=MILLION, **YEARLY)
    book.record("drawdown", "L1", on="2025-06-30", amount=MILLION)
    book.record("modification", "L1", on=YEAR_1, rate=0)

    assert effective(book, YEAR_1) == pytest.approx(0.1)


def test_a_revolving_line_is_valued_as_a_bullet_beside_its_fee(loan):
    book = loan(**YEARLY, kind="revolving", limit=2 * MILLION, fee=14_610)
    book.record("modification", "L1", on=YEAR_1, rate="5%")

    assert gains(book, YEAR_1) == near([-124_343])
    assert book.gross(YEAR_2) == near(913_223 - 7_310)


def test_a_line_with_no_maturity_loses_only_what_a_relief_gives_up(loan):
    terms = YEARLY | {"maturity": None, "kind": "revolving", "limit": MILLION}
    book = loan({"measurement": {"life_months": 36}}, **terms)
    book.record("modification", "L1", on=YEAR_1, rate="0%", rate_until=YEAR_2)

    assert (book.gross(YEAR_1), book.gross(YEAR_2)) == (909_091, MILLION)


def test_only_the_drawn_part_of_a_commitment_is_remeasured(loan):
    book = loan(**YEARLY, kind="commitment", limit=4 * MILLION)
    book.record("modification", "L1", on=YEAR_1, rate="5%")
    book.record("drawdown", "L1", on=YEAR_2, amount=MILLION)

    assert gains(book, YEAR_1) == near([-124_343])
    assert (book.gross(YEAR_1), book.gross(YEAR_2)) == (875_657, 1_913_223)


def test_a_sale_takes_its_share_of_what_a_write_off_left(modified):
    modified.record("write_off", "L1", on="2026-03-31", amount=500_000)
    modified.record("sale", "L1", on=YEAR_2, amount=250_000)

    assert amortised(modified, YEAR_2).adjustment[0] == near(86_777 / 4)


def test_an_acquired_loans_discount_runs_from_the_purchase(bank):
    book = bank()
    header = "instrument,balance,start,maturity,frequency,fee"
    book.tape(f"{header}\nL1,1210000,2015-12-31,{YEAR_2},12,210000", MADE, acquired=True)

    assert (book.gross(MADE), book.gross(YEAR_1)) == (MILLION, 1_100_000)


def test_fees_that_are_not_in_the_gross_amount(bank):
    book = bank()
    terms = {"limit": MILLION, "fee": 73_000, "maturity": YEAR_2}
    book.lend("G1", 0, on=MADE, kind="guarantee", **terms)
    book.lend("K1", 250_000, on=MADE, kind="commitment", **terms)
    book.record("amendment", "G1", on=YEAR_1, maturity=YEAR_3)

    assert list(amortised(book, MADE).unearned) == near([73_000, 54_750])
    assert [amortised(book, on).unearned[0] for on in (YEAR_1, YEAR_2)] == near([36_500, 18_250])
    assert amortised(book, YEAR_1).fee[0] == 0


# Relief on a monthly loan at 12%, with 24 months to run from its modification on YEAR_1.

FORMS = ("bullet", "equal_principal", "annuity", "imported")
WEIGHTS = [1 + month % 3 for month in range(24)]


def month(number):
    return iso(add_months(day_of(YEAR_1), number))


def ledger_of(form, rates, holiday=0, waived=False, unpaid=0.0):
    """Each month's cash, and the principal and deferred interest that it leaves."""
    owed, rows = MILLION, []
    for k, rate in enumerate(rates):
        interest, left = owed * rate / 12, 24 - k
        if k < holiday:
            unpaid += 0 if waived else interest
            rows.append((0, owed, unpaid))
            continue
        repaid = {
            "bullet": owed if left == 1 else 0,
            "equal_principal": owed / left,
            "annuity": interest / (1 - (1 + rate / 12) ** -left) - interest,
            "imported": owed * WEIGHTS[k] / sum(WEIGHTS[k:]),
        }[form]
        owed -= repaid
        rows.append((repaid + interest + unpaid, owed, 0))
        unpaid = 0
    return rows


def monthly(bank, form, **policy):
    book = bank(**policy)
    repayment = None if form == "imported" else form
    terms = {"rate": "12%", "maturity": YEAR_3, "first_repayment": month(1)}
    book.lend("L1", MILLION, on=month(-1), repayment=repayment, **terms)
    if form == "imported":
        line = {"date": month(-1), "event": "instalment", "instrument": "L1"}
        unit = MILLION // sum(WEIGHTS)
        lines = [line | {"due": month(k + 1), "amount": unit * w} for k, w in enumerate(WEIGHTS)]
        book.import_events(book.rows([line | {"due": YEAR_1, "amount": 0}, *lines]))
    return book


def pay(book, rows, fee=None):
    owed, events = MILLION, []
    for k, (_, left, _) in enumerate(rows):
        line = {"date": month(k + 1), "instrument": "L1"}
        if repaid := owed - round(left):
            events.append(line | {"event": "repayment", "amount": repaid})
        if fee is not None:
            events.append(line | {"event": "unamortised_fee", "amount": fee})
        owed = round(left)
    book.import_events(book.rows(events))


def loss_left(rows, months, unpaid=0.0):
    _, owed, unpaid = rows[months - 1] if months else (0, MILLION, unpaid)
    return owed + unpaid - value([cash for cash, _, _ in rows[months:]], 0.01)


def holiday(months, interest):
    return {"holiday_until": month(months), "holiday_interest": interest}


CUT = {"rate": "3%", "rate_until": month(9)}
USUAL, LOWER = [0.12] * 24, [0.03] * 9 + [0.12] * 15
RELIEFS = {
    "rate": (CUT, (LOWER,)),
    "waived": (holiday(6, "waived"), (USUAL, 6, True)),
    "deferred": (holiday(6, "deferred"), (USUAL, 6)),
    "rate outlasts": (CUT | holiday(6, "deferred"), (LOWER, 6)),
    "holiday outlasts": (CUT | holiday(12, "deferred"), (LOWER, 12)),
}


@pytest.mark.parametrize(
    "fee", [None, pytest.param(0, marks=pytest.mark.soak)], ids=["events", "a fee reported monthly"]
)
@pytest.mark.parametrize("relief", RELIEFS)
@pytest.mark.parametrize("form", FORMS)
def test_relief_is_valued_flow_by_flow_and_unwinds(bank, form, relief, fee):
    terms, flows = RELIEFS[relief]
    book, rows = monthly(bank, form), ledger_of(form, *flows)
    book.record("modification", "L1", on=YEAR_1, **terms)
    pay(book, rows, fee)

    assert gains(book, YEAR_1) == near([-loss_left(rows, 0)])
    for months in (6, 7, 10, 24):
        found = amortised(book, month(months))
        assert found.adjustment[0] == near(loss_left(rows, months))
        assert found.effective_rate[0] == pytest.approx(1.01**12 - 1)


@pytest.mark.parametrize("relief", ["rate", "waived", "rate outlasts"])
@pytest.mark.parametrize("form", ["annuity", "imported"])
def test_the_projected_exposure_is_the_value_of_the_payments_left(bank, form, relief):
    terms, flows = RELIEFS[relief]
    book, cash = monthly(bank, form), [row[0] for row in ledger_of(form, *flows)]
    book.record("modification", "L1", on=YEAR_1, **terms)
    book.approve("judgement", "L1", on=YEAR_1, stage=2)
    exposures = [value(cash[k:], 0.01) for k in range(24)]
    hazard = 1 - 0.99 ** (1 / 12)
    losses = [0.4 * hazard * (1 - hazard) ** k * ead for k, ead in enumerate(exposures)]

    assert list(book.explain("L1", YEAR_1).periods["ead"]) == near(exposures)
    assert book.allowance(YEAR_1) == near(value(losses, 0.01))


def test_interest_already_accrued_waits_for_the_end_of_the_holiday(bank):
    book, rows = monthly(bank, "annuity"), ledger_of("annuity", USUAL, 6, True, 80_000)
    book.record("accrued_interest", "L1", on=YEAR_1, amount=80_000)
    book.record("modification", "L1", on=YEAR_1, **holiday(6, "waived"))

    assert book.gross(YEAR_1) == near(value([cash for cash, _, _ in rows], 0.01))


@pytest.mark.parametrize("form", FORMS)
def test_a_second_modification_inside_the_relief(bank, form):
    book = monthly(bank, form)
    book.record("modification", "L1", on=YEAR_1, **CUT, **holiday(6, "deferred"))
    second = {"rate": "6%", "rate_until": month(15)} | holiday(10, "deferred")
    book.record("modification", "L1", on=month(4), **second)
    first = ledger_of(form, LOWER, 6)
    rows = ledger_of(form, [0.03] * 4 + [0.06] * 11 + [0.12] * 9, 10)
    pay(book, rows)

    assert gains(book, month(4))[1] == near(loss_left(first, 4) - loss_left(rows, 4))
    for months in (8, 12, 16):
        assert amortised(book, month(months)).adjustment[0] == near(loss_left(rows, months))


def test_a_modification_to_the_temporary_rate_makes_it_permanent(loan):
    book = loan(**YEARLY)
    book.record("modification", "L1", on="2025-06-30", rate="5%", rate_until=YEAR_2)
    book.record("modification", "L1", on=YEAR_1, rate="5%")

    assert book.gross(YEAR_1) == 875_657


def test_relief_that_ends_within_a_period(loan):
    book = loan(**YEARLY)
    waiver = {"holiday_until": "2026-03-14", "holiday_interest": "waived"}
    book.record("modification", "L1", on=YEAR_1, **waiver)

    assert book.gross(YEAR_1) == near(MILLION - 100_000 * 73 / 365 / 1.1)
    assert book.gross("2026-03-14") == MILLION


def test_a_holiday_that_skips_no_payment_costs_nothing(loan):
    book = loan(**YEARLY)
    book.record("accrued_interest", "L1", on="2025-06-30", amount=50_000)
    deferral = {"holiday_until": "2025-09-30", "holiday_interest": "deferred"}
    book.record("modification", "L1", on="2025-06-30", **deferral)

    assert book.gross("2025-06-30") == 1_050_000


def test_tapes_that_show_the_temporary_rate_and_then_the_old_one_change_nothing(bank):
    book = bank()
    header = "instrument,balance,maturity,frequency,rate_type,rate"
    book.tape(f"{header}\nL1,1000000,2028-12-31,12,floating,10%", MADE)
    book.record("modification", "L1", on=YEAR_1, rate="5%", rate_until=YEAR_2)
    found = []
    for on, rate in (("2026-01-31", "5%"), ("2027-01-31", "5%"), ("2027-02-28", "10%")):
        book.tape(f"{header}\nL1,1000000,2028-12-31,12,floating,{rate}", on)
        found.append(book.gross(on))

    assert found == near([MILLION - 50_000 * 334 / 365 / (1 + 0.1 * 334 / 365), MILLION, MILLION])
    assert effective(book, YEAR_3) == pytest.approx(0.1)


def test_the_asbj_draft_recognises_no_loss_on_relief(bank):
    book = monthly(bank, "annuity", framework="asbj")
    book.record("modification", "L1", on=YEAR_1, **CUT, **holiday(6, "waived"))

    assert (book.gross(month(3)), gains(book, month(3))) == (MILLION, [0])
    assert effective(book, month(3)) == pytest.approx(1.01**12 - 1)


@pytest.mark.parametrize("form", FORMS[1:])
def test_nothing_is_overdue_by_the_schedule_in_a_holiday(bank, form):
    book = monthly(bank, form, staging={"arrears": "schedule"})
    book.record("modification", "L1", on=YEAR_1, **holiday(6, "deferred"))

    assert [book.column("days_past_due", month(k))["L1"] for k in (6, 8)] == [0, 31]


def test_an_annuity_paid_at_its_temporary_rate_is_not_overdue(bank):
    book = monthly(bank, "annuity", staging={"arrears": "schedule"})
    book.record("modification", "L1", on=YEAR_1, **CUT)
    pay(book, ledger_of("annuity", LOWER)[:12])

    assert [book.column("days_past_due", month(k))["L1"] for k in (12, 14)] == [0, 28]


@pytest.mark.parametrize("fee", [0, 30_000, -30_000])
def test_a_holiday_that_moves_no_instalment_gives_no_gain_or_loss(loan, fee):
    book = loan(rate="10%", maturity=YEAR_3, fee=fee)
    book.record("instalment", "L1", on=MADE, due=YEAR_3, amount=MILLION)
    for day, until in (("2025-09-30", YEAR_1), ("2026-06-30", YEAR_2)):
        book.record("modification", "L1", on=day, holiday_until=until, holiday_interest="deferred")

    assert gains(book, YEAR_2) == pytest.approx([0, 0], abs=0.01)


@pytest.mark.parametrize("day", ["2025-06-30", YEAR_1])
def test_a_write_off_takes_nothing_from_a_later_modifications_gain(loan, day):
    book = loan(**YEARLY)
    book.record("write_off", "L1", on=day, amount=500_000)
    book.record("modification", "L1", on=YEAR_1, rate="15%")

    assert book.gross(YEAR_1) == near(value([75_000, 75_000, 575_000], 0.1))
    assert book.lines(MADE, YEAR_1, "gross")["write_offs"] == -500_000


def test_a_modification_does_not_lose_again_the_premium_that_was_written_off(loan):
    book = loan(**YEARLY, fee=round(MILLION - value([100_000] * 3 + [1_100_000], 0.05)))
    book.record("write_off", "L1", on="2025-06-30", amount=500_000)
    book.record("modification", "L1", on=YEAR_1, rate="5%")

    before = value([50_000, 50_000, 550_000], 0.05)
    assert (book.gross(YEAR_1), gains(book, YEAR_1)) == (500_000, near([500_000 - before]))


def test_once_payments_resume_after_a_holiday_the_loss_runs_off_by_days(loan):
    book = loan(**YEARLY)
    relief = {"holiday_until": "2025-11-30", "holiday_interest": "waived"}
    book.record("modification", "L1", on="2025-06-30", rate="5%", **relief)
    book.record("unamortised_fee", "L1", on=YEAR_1, amount=0)

    assert book.gross("2026-05-26") == near(875_657.4 + 37_565.7 * 146 / 365)


def test_the_roll_forward_projects_a_modification_loss_as_it_unwinds(loan):
    """On the opening date, the loss of 86,777 runs off as 124,343 falls to 86,777 in a year."""
    book = loan({"measurement": {"discount": "none"}}, **YEARLY)
    book.record("modification", "L1", on=YEAR_2, rate="5%")
    ecl = 0
    for month, days in enumerate([0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334]):
        left = 1 - (1 - 86_777 / 124_343) * days / 365
        defaults = 0.99 ** (month / 12) - 0.99 ** ((month + 1) / 12)
        ecl += 0.4 * defaults * (MILLION - 86_777 * left)

    assert book.lines(YEAR_1, YEAR_2)["modifications"] == round(ecl) - 4_000
