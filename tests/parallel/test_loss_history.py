"""Loss rates from the book's own history, worked by hand."""

import pytest

from ledger import Refusal

END = "2026-03-31"


def history(book, text):
    """Records lines of `date event instrument column=value ...` as one file."""
    rows = []
    for number, line in enumerate(text.strip().splitlines()):
        date, event, instrument, *cells = line.split()
        row = {"ref": f"h{number}", "date": date, "event": event, "instrument": instrument}
        row |= dict(cell.split("=") for cell in cells)
        if event == "origination":
            grade = {"event": "rating", "grade": row.pop("grade"), "ref": f"g{number}"}
            rows += [row | {"maturity": "2035-12-31", "rate": 0}]
            row = {"date": date, "instrument": instrument, **grade}
        rows.append(row)
    book.import_events(book.rows(rows))
    return book


@pytest.fixture
def rates(compare):
    def find(book, on=END, **keys):
        found = compare(book, on, incurred=keys).dates[0].incurred
        return found, {
            f"{group} {category}".strip(): [(each.base, each.losses) for each in rate.periods]
            for (group, category), rate in found.rates.items()
            if rate.periods
        }

    return find


@pytest.fixture
def three_years(bank):
    return history(
        bank(),
        """
        2023-03-31 origination GOOD amount=90000 grade=A
        2023-03-31 origination N1 amount=4000 grade=A
        2023-03-31 origination N2 amount=5000 grade=M
        2023-03-31 origination N3 amount=1000 grade=J
        2023-10-01 write_off N1 amount=1000
        2023-10-01 repayment N1 amount=3000
        2024-02-01 recovery N1 amount=200
        2024-06-01 rating N2 grade=F
        2024-06-01 collateral N2 amount=3080
        2025-06-01 write_off N2 amount=1920
        2025-06-01 repayment N2 amount=3080
        2025-12-01 rating N3 grade=D
        2026-03-31 repayment GOOD amount=10000""",
    )


def test_the_rate_is_the_mean_of_three_periods(three_years, rates):
    found, periods = rates(three_years, rates={"normal": "history", "doubtful": 0.455})

    assert periods == {
        "normal": [
            (100_000, 1_000),  # written off; the recovery is income of its own
            (96_000, 1_920),  # bankrupt, and provided for in full
            (91_000, 455),  # doubtful; N2's write-off belongs to the bankrupt category
        ]
    }
    assert found.lines[0].rate.rate == pytest.approx((0.01 + 0.02 + 0.005) / 3)
    assert found.lines[0].allowance == 933  # 80,000 × 1.1667%


def test_between_year_ends_the_periods_end_with_the_last_year_or_half_year(three_years, rates):
    keys = {"rates": {"normal": "history"}, "periods": 2}

    _, yearly = rates(three_years, "2025-11-30", **keys)
    _, half_yearly = rates(three_years, "2025-11-30", step_months=6, **keys)

    assert yearly == {"normal": [(100_000, 1_000), (96_000, 1_920)]}
    assert half_yearly == {"normal": [(96_000, 1_920), (91_000, 0)]}


def test_three_year_rates_follow_a_borrower_through_its_categories(bank, rates):
    book = history(
        bank(),
        """
        2023-03-31 origination S1 amount=6000 grade=S
        2023-03-31 origination S2 amount=3000 grade=S
        2023-03-31 origination S3 amount=1000 grade=S
        2023-03-31 origination D1 amount=3000 grade=D
        2023-03-31 collateral D1 amount=1000
        2023-03-31 origination D2 amount=2000 grade=D
        2023-03-31 origination D3 amount=1000 grade=D
        2024-05-01 sale D1 amount=3000 proceeds=1500
        2025-05-01 rating D2 grade=E
        2025-05-01 write_off D2 amount=500
        2025-05-01 collateral D2 amount=500
        2024-05-01 rating S2 grade=D
        2026-03-31 write_off S3 amount=1000""",
    )

    found, periods = rates(
        book, periods=1, rates={"special_attention": "history", "doubtful": "history"}
    )

    # D1 lost 1,500 on its sale, and D2 500 and the 1,000 unsecured. D3 is still doubtful.
    assert periods["doubtful"] == [(5_000, 3_000)]
    assert periods["special_attention"] == [(10_000, 2_800)]  # 1,000 + 60% of S2's 3,000
    assert [line.allowance for line in found.lines] == [1_680, 2_400, 1_000]


def test_a_loss_counts_by_borrower_and_only_up_to_what_it_owed_at_the_start(bank, rates):
    book = history(
        bank(),
        """
        2025-03-31 origination GOOD amount=9000 grade=A
        2025-03-31 origination OLD amount=1000 grade=A borrower=B
        2025-06-30 repayment OLD amount=1000
        2025-06-30 origination NEW amount=5000 grade=A borrower=B
        2025-06-30 origination STRANGER amount=700 grade=A
        2026-03-31 write_off NEW amount=5000
        2026-03-31 write_off STRANGER amount=700""",
    )

    _, periods = rates(book, periods=1, rates={"normal": "history"})

    assert periods == {"normal": [(10_000, 1_000)]}


def test_tapes_give_each_class_its_own_history(bank, rates):
    book, header = bank(), "instrument,borrower,class,balance,written_off"
    book.tape(f"{header}\nC1,B1,firms,800,50\nC2,B2,firms,200,0\nH,B2,homes,5000,0", "2025-03-31")
    book.tape(f"{header}\nC1,B1,firms,800,50\nC2,B2,firms,0,30\nH,B2,homes,4900,100", END)

    _, periods = rates(book, periods=1, rates={"normal": "history"}, classes={"homes": {}})

    # What the first tape brought as written off was lost before the book began.
    assert periods == {"normal": [(1_000, 30)], "homes normal": [(5_000, 100)]}


@pytest.mark.parametrize(
    ("on", "periods", "message"),
    [
        (END, 4, "needs the history from 2022-03-31 to 2026-03-31.*from 2023-03-31"),
        ("2027-03-31", 1, "to 2027-03-31, and the book's runs from 2023-03-31 to 2026-03-31"),
    ],
)
def test_too_little_history_is_refused(three_years, rates, on, periods, message):
    with pytest.raises(Refusal, match=rf"incurred\.rates\.normal is needed on {on}.*{message}"):
        rates(three_years, on, periods=periods, rates={"normal": "history", "doubtful": 0.5})


def test_a_period_with_nobody_in_the_category_has_no_rate(three_years, rates):
    with pytest.raises(Refusal, match=r"rates\.doubtful.*On 2023-03-31 that category had no") as no:
        rates(three_years, periods=1, rates={"normal": "history", "doubtful": "history"})

    assert len(no.value.problems) == 1


def test_a_sale_with_no_price_is_not_taken_for_no_loss(three_years, rates):
    three_years.record("sale", "GOOD", on="2025-08-01", amount=100)

    with pytest.raises(Refusal, match=r"GOOD.*sold on 2025-08-01 with no price"):
        rates(three_years, rates={"normal": "history", "doubtful": 0.5})


def test_a_year_end_with_no_tape_is_refused(bank, rates):
    book, keys = bank(), {"periods": 2, "rates": {"normal": "history"}}
    book.tape("instrument,balance,written_off\nL1,900,0\nL2,100,0", "2024-03-29")
    book.tape("instrument,balance,written_off\nL1,900,0\nL2,0,100", END)

    with pytest.raises(Refusal, match="starts or ends on 2025-03-31, for which a tape is missing"):
        rates(book, **keys)
    book.tape("instrument,balance,written_off\nL1,900,0\nL2,0,100", "2025-03-31")
    assert rates(book, **keys)[1] == {"normal": [(1_000, 100), (900, 0)]}


def test_a_currencys_move_is_no_loss(bank, rates):
    book = bank()
    for day, rate in (("2025-03-31", 100), ("2025-06-30", 150)):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    history(
        book,
        """
        2025-03-31 origination GOOD amount=800 grade=A currency=USD
        2025-03-31 origination LOST amount=100 grade=A currency=USD
        2025-03-31 origination FAILED amount=100 grade=A currency=USD
        2026-03-31 write_off LOST amount=50
        2026-03-31 repayment LOST amount=50
        2026-03-31 rating FAILED grade=F
        2026-03-31 collateral FAILED amount=80""",
    )

    found, periods = rates(book, periods=1, rates={"normal": "history"})

    assert periods == {"normal": [(100_000, 7_000)]}  # 50 and 20 of 1,000 dollars
    assert found.lines[0].allowance == 8_400  # 800 × 150 × 7%


def test_history_that_was_loaded_after_the_close_is_pointed_to(bank, rates):
    book = bank()
    book.lend("NEW", 1000, on=END)
    book.close(END)
    book.lend("OLD", 1000, on="2025-03-31", late="earlier years")

    with pytest.raises(Refusal, match=r"(?s)needs the history.*--known-at latest"):
        rates(book, periods=1, rates={"normal": "history"})
