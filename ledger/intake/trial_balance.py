"""A trial balance: the general ledger's accounts, of which the policy names a few."""

import numpy as np

from ledger.core.arrays import Mask, Money, given, otherwise
from ledger.core.errors import Refusal
from ledger.core.fields import Field
from ledger.core.limits import check_sum
from ledger.intake.ledger_balances import RECONCILED, AccountTotal
from ledger.intake.totals_file import TotalsFile
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import say
from ledger.policy.closing import Account
from ledger.policy.policy import Policy
from ledger.readers import Table, key_of, read_table

_HEADERS = {  # not a message
    "code": "account code, code, account number, account no, gl code, gl account, 勘定科目コード, "
    "科目コード, 勘定コード, コード",
    "name": "account, account name, name, 勘定科目, 勘定科目名, 科目, 科目名",
    # `gross` also goes by balance, amount, 残高 and 金額.
    "balance": "closing balance, ending balance, 期末残高, 当月残高, 当期残高, gross",
    "debit balance": "debit balance, closing debit, ytd debit, debit year to date, 借方残高",
    "credit balance": "credit balance, closing credit, ytd credit, credit year to date, 貸方残高",
    "debit": "debit, dr, 借方, 借方金額",
    "credit": "credit, cr, 貸方, 貸方金額",
    "side": "dr/cr, d/c, debit/credit, side, 貸借, 貸借区分",
}
"""Each part's headers. Of two that a file has, the earlier is used."""

_SIGNS = dict.fromkeys(["d", "dr", "debit", "借", "借方"], 1)
_SIGNS |= dict.fromkeys(["c", "cr", "credit", "貸", "貸方"], -1)


def read_trial_balance(file: TotalsFile) -> Table | None:
    """The file as a trial balance, or None if it has no column of accounts or of balances.

    Every cell is read as text, since subtotals and the rows of other accounts are of no concern.
    A mapping that names parts of a trial balance settles what the file is, so a fault is refused.
    """
    headers = [header for listed in _HEADERS.values() for header in listed.split(", ")]
    named = file.mapping.columns
    columns = {_HEADERS.get(part, part).split(", ")[0]: own for part, own in named.items()}
    try:
        table = read_table(
            file.source,
            [Field(header, "text") for header in headers],
            file.mapping.model_copy(update={"columns": columns}) if named else file.mapping,
            sheet=file.sheet,
            encoding=file.encoding,
            vocabulary=LOAN_VOCABULARY,
        )
    except Refusal:
        if named.keys() & _HEADERS.keys():
            raise
        return None
    has_accounts = _column(table, "code") or _column(table, "name")
    return table if has_accounts and _amount_columns(table) else None


def account_totals(
    table: Table, currency: str, decimals: int, policy: Policy
) -> list[AccountTotal]:
    """The balance of each account that the policy names. Empty if the file lists none of them."""
    accounts = {
        (policy.account(role, name), role) for role in RECONCILED for name in ("", *policy.classes)
    }
    codes, names = (_keys(table, part) for part in ("code", "name"))
    by_code = any(codes) or any(key_of(a.code) in names for a, _ in accounts if a.code)

    def rows_of(account: Account) -> Mask:
        code, named = key_of(account.code), (names == key_of(account.name)) & (names != "")
        if not code:
            return named
        # A column headed only `account` may hold codes.
        return np.where(codes != "", codes == code, named | (names == code))

    rows = {account: rows_of(account) for account, _ in accounts}
    ours = np.any(list(rows.values()), axis=0)
    if not ours.any():
        return []
    amounts, sided = _balances(table.take(ours), currency, decimals)
    check_sum(amounts)
    # A whole trial balance leaves out accounts that hold nothing. An extract is only of its roles.
    is_whole = (~ours & ((codes != "") | (names != ""))).any()
    covered = {role for account, role in accounts if is_whole or rows[account].any()}
    found: list[AccountTotal] = []
    for account in sorted(
        {a for a, role in accounts if role in covered}, key=lambda a: (a.code, a.name)
    ):
        own = rows[account][ours]
        known = own.any() or (by_code and account.code)
        found.append(
            {
                "code": account.code,
                "name": account.name,
                "amount": int(amounts[own].sum()) if known else None,
                "listed": bool(own.any()),
                "sided": sided,
            }
        )
    return found


def _column(table: Table, part: str) -> str | None:
    return next((header for header in _HEADERS[part].split(", ") if header in table), None)


def _keys(table: Table, part: str) -> np.ndarray:
    column = _column(table, part)
    cells = table[column].fill_null("").to_pylist() if column else [""] * len(table)
    return np.array([key_of(cell) for cell in cells], dtype=object)


def _amount_columns(table: Table) -> list[str]:
    """Beside a balance, columns of debits and credits are the period's movements."""
    forms = (["debit balance", "credit balance"], ["balance"], ["debit", "credit"])
    for parts in sorted(forms, key=lambda own: _column(table, own[0]) not in table.mapping.columns):
        columns = [column for part in parts if (column := _column(table, part))]
        if len(columns) == len(parts):
            return columns
    return []


def _balances(table: Table, currency: str, decimals: int) -> tuple[Money, bool]:
    columns, side = _amount_columns(table), _column(table, "side")
    first, *credits = (table.money(column, decimals, currency) for column in columns)
    if credits:
        table.refuse_problems()
        return otherwise(first, 0) - otherwise(credits[0], 0), True
    table.complain(~given(first), columns[0], say("control_totals.no_balance"))
    signs = np.ones(len(table), dtype=np.int64)
    if side:
        signs = np.array([_SIGNS.get(key, 0) for key in _keys(table, "side")])
        table.complain((signs == 0) & (first != 0), side, say("control_totals.not_a_side"))
        table.complain(
            given(first) & (first < 0),
            columns[0],
            say("control_totals.sign_and_side", side=table.header(side)),
        )
    table.refuse_problems()
    return first * signs, side is not None
