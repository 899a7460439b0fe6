"""The ledger's gross amount follows the book's through modifications and POCI assets."""

import pytest

GROSS, INTEREST, MODIFICATION = (
    "Gross carrying amount",
    "Interest revenue",
    "Modification gain or loss",
)
START, END = "2024-12-30", "2028-12-31"
YEAR_ENDS = [f"{year}-12-31" for year in range(2024, 2029)]


def loss_left(years):
    """Of a cut from 10% to 5% on 1,000,000: the interest forgone, at 10%."""
    return round(sum(50_000 / 1.1**year for year in range(1, years + 1)))


def modified(loan, policy=None, **terms):
    book = loan(policy, rate=0.1, frequency=12, maturity=END, **terms)
    book.record("modification", "L1", on="2025-12-31", rate=0.05)
    return book


def test_a_modification_loss_unwinds_to_interest(loan):
    book = modified(loan)
    book.repay("L1", 1_000_000, on=END)
    for day in YEAR_ENDS:
        book.close(day)

    assert book.posted(MODIFICATION, START, END) == loss_left(3) == 124_343
    assert book.posted(INTEREST, *YEAR_ENDS[1:3]) == loss_left(2) - loss_left(3)
    assert (book.posted(GROSS, START, END), book.posted(INTEREST, START, END)) == (0, -124_343)
    for day in YEAR_ENDS:
        assert book.posted(GROSS, START, day, complete=True) == book.gross(day)


def test_a_tapes_unamortised_fee_does_not_erase_it(bank):
    book = bank()
    for day, rate, said in zip(YEAR_ENDS, ("10%", "5%", "5%"), ("no", "yes", "no"), strict=False):
        header = "instrument,balance,rate,frequency,maturity,unamortised_fee,modified"
        book.tape(f"{header}\nL1,1000000,{rate},12,{END},0,{said}", day)

    assert book.posted(GROSS, START, "2026-12-31") == -loss_left(2)


def test_one_that_is_recorded_late_is_posted_with_its_unwinding_so_far(loan):
    book = loan(rate=0.1, frequency=12, maturity=END)
    for day in YEAR_ENDS[:3]:
        book.close(day)
    book.record("modification", "L1", on="2025-12-31", rate=0.05, late="found")
    book.close(YEAR_ENDS[3])

    assert book.posted(MODIFICATION, *YEAR_ENDS[2:4]) == loss_left(3)
    assert book.posted(GROSS, START, YEAR_ENDS[3]) == -loss_left(1)


def test_it_follows_its_loan_into_another_class(loan):
    book = modified(loan)
    book.close("2025-12-31")
    book.record("amendment", "L1", on="2026-06-30", **{"class": "workout"})
    book.close("2026-12-31")

    rows = book.journal(START, "2026-12-31").assign(net=lambda j: j.debit - j.credit)
    net = rows.groupby(["account", "class"])["net"].sum()
    assert dict(net[GROSS]) == {"loans": 0, "workout": -loss_left(2)}
    assert net["Loss allowance"]["loans"] == 0
    assert net["Impairment loss"]["loans"] == book.allowance("2025-12-31")


def test_it_is_retranslated_with_its_loan(bank):
    book = bank()
    for day, rate in (("2024-12-31", 100), ("2026-12-31", 150)):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    book.lend("L1", 10_000, on="2024-12-31", currency="USD", rate=0.1, frequency=12, maturity=END)
    book.record("modification", "L1", on="2025-12-31", rate=0.05)
    book.close("2025-12-31")

    # USD 9,132.23 at 150, less the servicer's USD 10,000.
    assert book.posted(GROSS, START, "2026-12-31") == 1_369_835 - 1_500_000
    assert book.posted(INTEREST, START, "2026-12-31") == -round((loss_left(3) - loss_left(2)) * 1.5)


@pytest.mark.parametrize(
    ("event", "account"),
    [("write_off", "Loss allowance"), ("sale", "Gain or loss on derecognition")],
)
def test_what_is_left_of_it_goes_with_a_write_off_or_a_sale_and_not_to_interest(
    loan, event, account
):
    book = modified(loan)
    book.record(event, "L1", on="2026-01-01", amount=1_000_000)

    entries = book.journal("2025-12-31", "2026-12-31", complete=True).groupby("entry")
    assert any({account, GROSS} == set(rows["account"]) for _, rows in entries)
    # One day of the year's 37,566 has unwound, at most.
    assert -104 <= book.posted(INTEREST, "2025-12-31", "2026-12-31") <= 0
    assert book.posted(GROSS, START, "2026-12-31", complete=True) == 0


def test_a_write_off_takes_its_share_of_the_loss(loan):
    book = modified(loan)
    book.record("write_off", "L1", on="2026-12-31", amount=950_000)

    period = "2025-12-31", "2026-12-31"
    assert book.lines(*period, "gross")["write_offs"] == -round(0.95 * (1_000_000 - loss_left(2)))
    assert book.posted(INTEREST, *period) == loss_left(2) - loss_left(3)


def test_a_poci_assets_price_grows_to_interest(loan):
    book = loan(grade="D", poci="yes", fee=600_000)
    book.record("estimate", "L1", on="2024-12-31", due="2026-12-31", amount=484_000)
    book.repay("L1", 484_000, on="2026-12-31")
    book.record("write_off", "L1", on="2026-12-31", amount=516_000)
    for day in YEAR_ENDS[:3]:
        book.close(day)

    assert [book.posted(INTEREST, *YEAR_ENDS[k : k + 2]) for k in (0, 1)] == [-40_000, -44_000]
    assert book.posted("Cash", START, END, complete=True) == 84_000
    assert (
        book.posted(GROSS, START, END, complete=True)
        == book.posted("Impairment loss", START, END)
        == 0
    )


def test_the_complete_journal_shows_each_servicing_flow_from_its_events(loan):
    book = loan(fee=12_000, maturity="2025-12-31", kind="revolving", limit=1_000_000)
    book.repay("L1", 300_000, on="2025-02-10")
    book.record("drawdown", "L1", on="2025-03-10", amount=50_000)
    book.record("foreclosure", "L1", on="2025-04-10", amount=200_000)
    book.record("disposal", "L1", on="2025-05-10", amount=150_000)
    book.record("accrued_interest", "L1", on="2025-06-30", amount=7_000)

    rows = book.journal(START, "2025-06-30", complete=True)
    moved = rows.assign(net=rows.debit - rows.credit).groupby(["memo", "account"])["net"].sum()
    amortised = round(12_000 * 181 / 365)
    assert dict(moved["Lending"]) == {GROSS: 1_050_000, "Cash": -1_050_000}
    assert dict(moved["Repayments"]) == {GROSS: -300_000, "Cash": 300_000}
    assert moved["Fees, discounts and their amortisation"][INTEREST] == -amortised
    assert book.posted("Foreclosed assets", START, "2025-06-30", complete=True) == 50_000
    assert book.posted(GROSS, START, "2025-06-30", complete=True) == 557_000 - 12_000 + amortised


def test_a_credit_balance_and_a_guarantees_fee_are_owed_and_not_lent(bank):
    book = bank(measurement={"life_months": 12})
    book.tape("instrument,balance,kind\nC1,500,revolving", "2024-12-31")
    book.tape("instrument,balance,kind\nC1,-200,revolving", "2025-01-31")
    book.lend("G1", 0, on="2025-01-31", kind="guarantee", limit=1_000_000, fee=50_000)

    def posted(account):
        return book.posted(account, START, "2025-01-31", complete=True)

    assert (posted(GROSS), posted("Cash")) == (0, 50_700)
    assert (posted("Customers' credit balances"), posted("Unearned fees")) == (-200, -50_000)


def test_a_cards_new_life_is_no_restatement_though_another_segment_has_one(bank):
    def segments(life, **loans):
        return {"cards": {"measurement": {"life_months": life}}, "loans": {"measurement": loans}}

    book = bank(framework="asbj", segments=segments(48))
    book.lend("C", 1_000_000, on="2024-12-31", segment="cards", maturity=None, fee=40_000)
    policy = book.policy("2025-12-31") | {"segments": segments(12, interest="contractual")}
    book.set_policy(policy, "2025-07-01", "shorter lives")

    rows = book.journal("2024-12-31", "2025-12-31", complete=True)
    assert rows[rows["account"] == "Interest revenue"]["credit"].sum() == 40_000
    assert "Opening equity" not in set(rows["account"])
