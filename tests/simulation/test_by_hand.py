"""Small cases worked by hand, on which the engine and the reference model must both be right."""

from datetime import date
from decimal import Decimal

import pytest

from tests.reference.record import Tape
from tests.simulation.lives import APPROVED
from tests.simulation.movements import line_disagreements
from tests.simulation.twins import Twins, model_figures

MADE, YEAR_1, YEAR_2, YEAR_3, END = (date(year, 12, 31) for year in range(2024, 2029))
MILLION = 1_000_000
YEARLY = {"rate": 0.1, "frequency": 12, "maturity": END}
POLICY = {
    "framework": "ifrs9",
    "grades": [{"name": "A", "pd": 0.01}, {"name": "D", "default": True}],
    "scenarios": [{"name": "base", "weight": 1}],
    "measurement": {"lgd": 0.4, "ccf": 1.0, "life_months": 36},
}


def event(day, kind, amount=None, /, **cells):
    amounts = {} if amount is None else {"amount": Decimal(amount)}
    return {"date": day, "event": kind, "instrument": "L1"} | amounts | cells


def made(amount=MILLION, **terms):
    return [event(MADE, "origination", amount, **terms), event(MADE, "rating", grade="A")]


def dollar(day, rate):
    return {"date": day, "event": "exchange_rate", "currency": "USD", "exchange_rate": rate}


@pytest.fixture
def told(tmp_path):
    def told(*events, **policy):
        twins = Twins(tmp_path / "a.book", "JPY")
        twins.set_policy({"event": "policy", "date": date(2020, 1, 1), "policy": POLICY | policy})
        twins.import_events(list(events))
        return twins

    return told


def agreed(twins, figure, day, name="L1"):
    assert twins.disagreements(day) == {}
    return model_figures(twins.record.known(), day)[name][figure]


CUT = event(YEAR_1, "modification", rate=0.05)
"""50,000 a year less is worth 124,343 for three years at 10%, 86,777 for two and 45,455 for one."""


def test_a_modified_line_is_worth_its_new_payments_beside_its_fee(told):
    """The fee of 14,610 runs off at 10 a day."""
    twins = told(*made(**YEARLY, kind="revolving", limit=2 * MILLION, fee=14_610), CUT)

    assert agreed(twins, "gross", YEAR_1) == MILLION - 124_343 - 10_960
    assert agreed(twins, "gross", YEAR_2) == MILLION - 86_777 - 7_310
    assert line_disagreements(twins, MADE, YEAR_2) == {}


def test_a_line_with_no_maturity_loses_only_what_its_relief_gives_up(told):
    """1,000,000 is due in a year, with no interest."""
    terms = {"rate": 0.1, "frequency": 12, "kind": "revolving", "limit": MILLION}
    twins = told(*made(**terms), event(YEAR_1, "modification", rate=0, rate_until=YEAR_2))

    assert [agreed(twins, "gross", day) for day in (YEAR_1, YEAR_2)] == [909_091, MILLION]


@pytest.mark.parametrize("kind", ["revolving", "commitment", "loan"])
@pytest.mark.parametrize(("repaid", "loss_left"), [(MILLION, 0), (MILLION // 2, 43_388)])
def test_a_drawing_brings_back_no_loss_that_a_repayment_released(told, kind, repaid, loss_left):
    """What was repaid is derecognised (3.2.3(a)), and the drawing adds the cash lent (5.1.1)."""
    twins = told(
        *made(**YEARLY, kind=kind, limit=2 * MILLION),
        CUT,
        event(date(2026, 6, 30), "repayment", repaid),
        event(YEAR_2, "drawdown", repaid),
    )

    assert agreed(twins, "gross", YEAR_2) == MILLION - loss_left


def test_only_what_a_commitment_has_lent_is_remeasured(told):
    """After the drawing, 100,000 / (1 + r) + 2,100,000 / (1 + r)² = 1,913,223 at r = 7.41%."""
    twins = told(
        *made(**YEARLY, kind="commitment", limit=4 * MILLION),
        CUT,
        event(YEAR_2, "drawdown", MILLION),
    )
    value = MILLION + 50_000 / 1.1 + 1_050_000 / 1.1**2
    growth = (100_000 + (100_000**2 + 4 * value * 2_100_000) ** 0.5) / (2 * value)

    assert agreed(twins, "gross", YEAR_1) == MILLION - 124_343
    assert agreed(twins, "gross", YEAR_2) == 2 * MILLION - 86_777
    assert agreed(twins, "gross", YEAR_3) == round(2_100_000 / growth)
    assert line_disagreements(twins, MADE, YEAR_3) == {}


def test_a_loss_on_what_was_lent_in_the_period_leaves_the_opening_provision_alone(told):
    """On the opening terms or the closing ones, the same 4,000,000 was undrawn."""
    lent = event(date(2025, 6, 30), "drawdown", MILLION)
    twins = told(*made(0, **YEARLY, kind="commitment", limit=4 * MILLION), lent, CUT)

    rows = twins.book.rollforward(MADE, YEAR_1).query("line == 'modifications'")
    assert (rows["gross"].sum(), rows["allowance"].sum()) == (-124_343, 0)
    assert line_disagreements(twins, MADE, YEAR_1) == {}


HOLIDAY = event(
    YEAR_1, "modification", holiday_until=date(2027, 6, 30), holiday_interest="deferred"
)
"""2026's interest of 100,000 waits for the payment at the end of 2027."""


def test_a_sale_after_a_holiday_leaves_the_rest_as_it_was(told):
    """With 92 days to wait, 50,000 is worth 50,000 / (1 + 10% × 92 / 365), or 1,229 less."""
    twins = told(*made(**YEARLY), HOLIDAY, event(date(2027, 7, 31), "sale", MILLION // 2))

    assert agreed(twins, "gross", date(2027, 9, 30)) == 500_000 - 1_229


def test_new_terms_after_a_holiday_keep_all_the_interest_that_it_deferred(told):
    day, rest = date(2027, 9, 30), 92 / 365
    twins = told(*made(**YEARLY), HOLIDAY, event(day, "modification", rate=0.04))
    value = (100_000 + 40_000 * rest + 1_040_000 / 1.1) / (1 + 0.1 * rest)

    # The servicer reports accrued interest, so the gross amount here has none.
    assert agreed(twins, "gross", day) == round(value - 100_000)


def test_a_reset_that_is_undone_in_default_still_moves_the_effective_rate(told):
    """550,000 is due in two years: 454,545 at 10%, and 381,944 at the 20% that then stays."""
    twins = told(
        *made(**YEARLY),
        event(YEAR_1, "rating", grade="D"),
        event(YEAR_1, "estimate", 550_000, due=YEAR_3),
        event(date(2026, 3, 31), "amendment", rate=0.2, rate_type="floating"),
        event(date(2026, 6, 30), "amendment", rate=0.1, rate_type="fixed"),
    )

    rows = twins.book.rollforward(YEAR_1, YEAR_2).query("line == 'modifications'")
    assert rows["allowance"].sum() == 454_545 - 381_944
    assert line_disagreements(twins, YEAR_1, YEAR_2) == {}


def test_a_holiday_keeps_up_the_exposure_of_a_loan_with_no_maturity(told):
    """Nothing is repaid for 12 months, so the loss is 1% × 40% of the whole 1,000,000."""
    holiday = event(YEAR_1, "modification", holiday_until=YEAR_2, holiday_interest="waived")
    twins = told(*made(rate=0, repayment="equal_principal"), holiday)

    assert agreed(twins, "ecl", YEAR_1) == 4_000


def test_once_a_relief_is_over_a_fee_is_projected_as_it_amortises(told):
    """With no modification loss (BC13), the fee of 210,000 is 110,000 after a year at 10%.

    The EAD is 1,000,000 and then 1,100,000, and 5% of what survives defaults in each year.
    """
    grades, measurement = (
        [{"name": "A", "pd": 0.05}],
        {"lgd": 0.4, "discount": "none", "step": "year"},
    )
    twins = told(
        *made(1_210_000, rate=0, frequency=12, maturity=END),
        event(MADE, "judgement", stage=2, expires=END, **APPROVED),
        event(YEAR_1, "modification", rate=0.01, rate_until=date(2026, 6, 30)),
        event(YEAR_2, "unamortised_fee", 210_000),
        **{"framework": "asbj", "grades": grades, "measurement": measurement},
    )

    assert agreed(twins, "ecl", YEAR_2) == 20_000 + 20_900


def test_an_overlay_adds_its_own_amount_to_a_foreign_guarantee(told):
    """USD 40 of loss less 10 of fee is 3,001.8 yen, though 4,002.4 and 1,000.6 round apart."""
    terms = {"kind": "guarantee", "currency": "USD", "limit": 10_000, "fee": 10, "rate": 0}
    overlay = {"event": "overlay", "overlay": "flood", "amount": Decimal(100), **APPROVED}
    twins = told(
        dollar(MADE, 100.06),
        *made(0, **terms, maturity=END),
        {"date": MADE, "expires": END} | overlay,
    )

    assert (agreed(twins, "ecl", MADE), agreed(twins, "overlay", MADE)) == (3_102, 100)


BY_CATEGORY = {
    "framework": "asbj",
    "grades": [{"name": "A", "pd": 0.01, "category": "assess"}],
    "staging": {"rules": ["borrower_category"], "rebut": "eligible"},
}
MAY, JUNE = date(2025, 5, 31), date(2025, 6, 30)
OLD = {"balance": Decimal(1000), "grade": "A", "start": date(2020, 1, 31), **YEARLY}


@pytest.mark.parametrize(("acquired", "stages"), [(True, "112"), (False, "222")])
def test_a_bought_sources_borrowers_owed_nothing_at_the_last_year_end(told, acquired, stages):
    """¶58(2)③. Of an opening load's borrowers that is unknown, as of an old loan that turns up."""
    twins = told(**BY_CATEGORY)
    twins.import_tape(Tape("S", MAY, {"L1": OLD}, acquired=acquired))
    twins.import_tape(Tape("S", JUNE, {"L1": OLD, "L2": OLD | {"start": JUNE}, "L3": OLD}))

    assert "".join(agreed(twins, "stage", JUNE, name) for name in ("L1", "L2", "L3")) == stages


@pytest.mark.parametrize(("other", "stage"), [("none", "1"), ("middle", "1"), ("watch", "2")])
def test_a_borrower_owed_nothing_only_if_no_loan_gives_it_a_category(told, other, stage):
    """¶58(2) asks about the borrower, and a `watch` borrower meets none of its conditions."""
    twins = told(**BY_CATEGORY)
    for name, category in (("L1", "none"), ("L2", other)):
        row = OLD | {"borrower": "B", "previous_category": category}
        twins.import_tape(Tape(f"of {name}", MAY, {name: row}))

    assert agreed(twins, "stage", MAY) == stage


@pytest.mark.parametrize("kind", ["loan", "commitment", "revolving"])
def test_a_drawing_after_a_modification_keeps_its_own_rate(told, kind):
    """1,040 / 1.1 for what was lent at 10%, and 999,000 × 1.04 / 1.05 for the rest."""
    limit = {} if kind == "loan" else {"kind": kind, "limit": MILLION}
    more = event(YEAR_3, "drawdown", 999_000), event(YEAR_3, "modification", rate=0.04)
    twins = told(*made(1_000, **YEARLY, **limit), CUT, *more)

    assert agreed(twins, "gross", YEAR_3) == 990_431
