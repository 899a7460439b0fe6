import pytest

HEADER = "instrument,balance\n"
LOANS = "a,10000\nb,20000\nc,5000\n"
LABELS = ["Total loans", "Portfolio total", "Sub-total: cards", "Sum of balance", "証書貸付計"]
LABELS += ["合計残高", "本店 計", "Total stage 1", "Gesamtsumme"]


@pytest.mark.parametrize("label", [*LABELS, ""])
def test_a_total_is_left_out_at_the_foot_or_on_top(files, label):
    for rows in (f"{LOANS}{label},35000\n", f"{label},35000\n{LOANS}"):
        assert files.read(HEADER + rows, decimals=0)["balance"] == [10000, 20000, 5000]


@pytest.mark.parametrize("label", [*LABELS, ""])
def test_a_total_that_does_not_agree_is_refused_as_a_total(files, label):
    refusal = files.refusal(f"{HEADER}{LOANS}{label},36000\n")
    assert "row 5" in refusal
    assert "total" in refusal


@pytest.mark.parametrize(
    "rows",
    [
        ",a,1\n,b,2\n,証書貸付計,3\n,c,4\n,手形貸付計,4\n,貸出金計,7\n",
        ",a,1\n,b,2\n,,3\n,c,4\n,,4\n,,7\n",
        ",a,1\n,b,2\n本店計,2件,3\n,c,4\nTotal branch 2,,4\n",
    ],
)
def test_subtotals_are_left_out(files, rows):
    assert files.read("branch," + HEADER + rows)["instrument"] == ["a", "b", "c"]


MANY = "".join(f"L{n},{n}\n" for n in range(1, 11))


@pytest.mark.parametrize(
    ("rows", "label"),
    [
        (LOANS + "All loans,35000\n", "All loans"),
        (LOANS + "TOTAL-1,35000\n", "TOTAL-1"),
        ("L1,1\nL2,2\nCorporate,3\nL3,9\n", "Corporate"),
        (MANY + "9999999,55\n", "9999999"),
    ],
)
def test_a_row_that_may_be_either_is_refused_and_both_answers_work(files, rows, label):
    assert f'not_totals = ["{label}"]' in files.refusal(HEADER + rows)
    assert label in files.read(HEADER + rows, not_totals=[label])["instrument"]
    assert label not in files.read(HEADER + rows, totals=[label])["instrument"]


def test_a_subtotal_above_its_rows_is_refused(files):
    assert "row 2" in files.refusal(HEADER + "Corporate,3\nL1,1\nL2,2\nRetail,9\nL3,4\nL4,5\n")


@pytest.mark.parametrize("name", ["TOTAL-001", "山田設計", "Totally Fish", "Summit"])
def test_a_loan_whose_name_only_resembles_a_total_loads(files, name):
    assert files.read(f"{HEADER}{LOANS}{name},700\n")["instrument"][-1] == name


def test_a_loan_may_equal_the_loans_above_it(files):
    assert len(files.read(HEADER + "L1,100\nL2,200\nL3,300\n")["balance"]) == 3


@pytest.mark.parametrize("rows", ["a,5\nTotal Energies,5\n", "a,5\nTotal Energies,7\n"])
def test_a_loan_named_like_a_total_is_never_dropped_unasked(files, rows):
    assert 'not_totals = ["Total Energies"]' in files.refusal(HEADER + rows)
    assert len(files.read(HEADER + rows, not_totals=["Total Energies"])["balance"]) == 2


def test_a_date_of_its_own_shows_a_loan(files):
    table = files.table("instrument,balance,maturity\na,5,2030-03-31\nTotal SA,7,2030-03-31\n")
    table.refuse_problems()
    assert len(table) == 2
    assert "taken as a loan" in table.notices[0]
