import re

import pytest

from ledger import Refusal
from ledger.book import session_of

JAN = "2025-01-31"


@pytest.mark.parametrize("header", ["科目,残高", "account,gross"])
def test_classes_under_another_header_are_not_summed_into_one_total(book, header):
    book.tape("instrument,balance,class\nL1,60,firms\nL2,40,homes", JAN)

    with pytest.raises(Refusal, match="several rows but no class column"):
        book.check(JAN, control_totals=book.file(f"{header}\nfirms,50\nhomes,50"))


@pytest.mark.parametrize("text", ["科目,残高\n貸出金,100", "gross\n60\n40"])
def test_a_file_that_names_no_classes_is_the_whole_book(book, text):
    book.tape("instrument,balance\nL1,100", JAN)

    assert book.check(JAN, control_totals=book.file(text)).empty


DEC = "2024-12-31"
ACCOUNTS = {
    "gross": {"name": "Loans", "code": "1200"},
    "allowance": {"name": "貸倒引当金", "code": "1290"},
    "provision": {"name": "Provision", "code": "2500"},
    "oci_reserve": {"name": "Reserve", "code": "3400"},
}


@pytest.fixture
def bank(book):
    """In January the loans' allowance rises from 5,000 to 10,000. The cards' is 1,000, with a
    provision of 2,000, and the bonds have 500 in OCI."""
    book.use(measurement={"ccf": 1.0}, accounts=ACCOUNTS)
    book.lend("L1", 1_000_000, on=DEC)
    book.lend("C1", 200_000, on=DEC, kind="revolving", limit=600_000, **{"class": "cards"})
    book.lend("B1", 100_000, on=DEC, kind="bond", measured_at="fvoci", **{"class": "bonds"})
    book.close(DEC)
    book.rate("L1", "B", on="2025-01-10")
    return book


def found(book, totals, day=JAN):
    totals = book.file(totals.replace(" / ", "\n")) if isinstance(totals, str) else totals
    findings = book.check(day, control_totals=totals)
    ours = findings[findings["check"].isin(["control_totals", "unreconciled_account"])]
    return [f"{row.level}: {row.message}" for row in ours.itertuples()]


AGREEING = [
    "class,gross,allowance,provision,oci_reserve / loans,1000000,10000,, / "
    "cards,200000,1000,2000, / bonds,100000,0,,500 / Total,1300000,11000,2000,500",
    "class,Loss allowance,provision / loans,-4000, / loans,-6000, / cards,-1000,",
    "allowance,provision / 11000,2000",
    "code,balance / 1290,-11000 / 2500,2000",
    "account,balance / 1290,11000",
    "Account code,Account name,Debit,Credit / 1000,Cash,n/a, / 1200,Lending,1300000, / "
    "1290,Allowance,,7000 / 1290,Allowance,,4000 / 2500,x,,2000 / 3400,y,,500 / Total,,9,9",
    "code,balance,Dr/Cr / 1200,1300000,Dr / 1290,11000,CR",
    "勘定科目,前期残高,借方金額,貸方金額,期末残高 / 貸倒引当金,△6000,0,5000,△11000",
    "code,class,Debit,Credit / 1290,Assets,,11000",
]


def test_totals_agree_by_class_or_by_account_and_a_wrong_one_shows_both_figures(bank):
    for text in AGREEING:
        assert found(bank, text) == [], text
    bank.rate("C1", "B", on=JAN)
    for text in AGREEING:
        message = found(bank, text)[0]
        assert message.startswith("error: the allowance "), text
        assert re.search(
            "is (2|12),000, but the general ledger has (1|11),000: 1,000 apart", message
        )


def test_a_difference_stops_the_close_and_agreed_totals_are_kept_with_it(bank):
    with pytest.raises(Refusal, match="provision of cards is 2,000, but the general ledger has 1:"):
        bank.close(JAN, control_totals={"cards": {"provision": 1}})
    with pytest.raises(Refusal, match="have 'alowance'"):
        bank.close(JAN, control_totals={"cards": {"alowance": 1}})

    bank.close(JAN, control_totals={"": {"allowance": 11_000}})

    assert session_of(bank).snapshot().head.detail["control_totals"] == {
        "classes": [{"role": "allowance", "class": "", "amount": 11_000}]
    }


def test_a_ledger_that_lacks_only_this_periods_journal_is_told_so(bank):
    bank.record("write_off", "C1", on=JAN, amount=50_000)
    before = "code,debit,credit / 1200,1300000, / 1290,,6000"

    assert [f"Post it (`journal --from {DEC} --to {JAN}`)" in m for m in found(bank, before)] == [
        True,
        True,
    ]
    assert "does not explain the difference" in found(bank, "code,balance / 1290,6001")[0]


def test_a_first_close_and_a_restatement_each_have_their_own_cause(bank):
    assert "has not been posted yet" in found(bank, "allowance / 0", DEC)[0]
    sealed = bank.close(JAN)
    bank.rate("L1", "A", on=JAN, late="a slip")

    assert f"as commit {sealed.commit} sealed it" in found(bank, "allowance / 11000")[0]


def test_a_stated_side_is_checked(bank):
    (message,) = found(bank, "code,debit,credit / 1290,11000,")

    assert "is 11,000, but the general ledger has -11,000 (a debit): 22,000 apart" in message


def test_an_account_that_a_whole_trial_balance_lacks_holds_nothing(bank):
    (message,) = found(bank, "code,balance / 1000,5 / 1200,1300000 / 1290,11000 / 3400,500")

    assert "account 2500 Provision is 2,000, but the general ledger has 0" in message
    assert "no row for it" in message


def test_an_account_that_cannot_be_looked_for_is_a_warning(bank):
    bank.use("2025-01-01", measurement={"ccf": 1.0}, accounts=ACCOUNTS | {"gross": "Lending"})
    (message,) = found(bank, "code,balance / 1200,1300000 / 1290,11000 / 2500,2000 / 3400,500")

    assert message.startswith("warning: the gross amount in the account Lending is 1,300,000")


def test_accounts_follow_the_classes_and_roles_that_share_them(bank):
    own = {role: {"name": "Cards", "code": "1295"} for role in ("allowance", "provision")}
    classes = {"cards": {"accounts": own}}
    bank.use("2025-01-01", measurement={"ccf": 1.0}, accounts=ACCOUNTS, classes=classes)

    assert found(bank, "code,balance / 1290,10000 / 1295,3000") == []
    general, cards = found(bank, "code,balance / 1290,6000 / 2500,0")
    assert "exactly this period's journal" in general
    assert "allowance and provision in the account 1295 Cards is 3,000" in cards


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("class,gross,alowance / loans,1,2", "column alowance: is not used. Did you mean 'allow"),
        ("class,gross,allowance / loans,,", "row 2, column gross: is empty"),
        ("code,balance / 9,1 / 8,2", "none is an account that the policy names"),
        ("code,debit,credit / 9,1,", "none is an account that the policy names"),
        ("code,balance / 1,1 / 1290,many", "row 3, column balance, value 'many'"),
        ("code,debit,credit", "has no rows"),
        ("code,balance / 1290,", "is empty"),
        ("code,balance,side / 1290,5,left", "is not a side"),
        ("code,balance,side / 1290,-5,Cr", "Keep the sign or the side"),
    ],
)
def test_totals_that_cannot_be_compared_are_refused(book, text, message):
    book.use(accounts=ACCOUNTS)
    with pytest.raises(Refusal, match=message):
        found(book, text)
