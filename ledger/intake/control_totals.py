"""The general ledger's balances, by class or by account, to check a close against."""

from collections import Counter
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ledger.core.arrays import given
from ledger.core.errors import Problem, Refusal
from ledger.core.fields import Field
from ledger.intake.ledger_balances import RECONCILED, ClassTotal, ControlTotals
from ledger.intake.mappings import mapping_from
from ledger.intake.totals_file import TotalsFile
from ledger.intake.trial_balance import account_totals, read_trial_balance
from ledger.intake.validation import require_columns
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import listing, say
from ledger.policy.policy import Policy
from ledger.readers import Table, is_total_label, key_of, read_table

CONTROL_FIELDS = (
    Field("class", "text"),
    Field("gross", "money"),
    Field("allowance", "money"),
    Field("provision", "money"),
    Field("oci_reserve", "money"),
)
_OTHER_HEADERS = {"loss allowance": "allowance", "貸倒引当金": "allowance"}
_FIELDS = (*CONTROL_FIELDS, *(Field(header, "money") for header in _OTHER_HEADERS))

TotalsSource: TypeAlias = str | Path | pd.DataFrame | Mapping[str, Any] | TotalsFile


def read_control_totals(
    source: TotalsSource, currency: str, decimals: int, policy: Policy
) -> ControlTotals:
    """Totals by class if the file has a class column, or else by the policy's accounts.

    Refuses a file that has neither, or whose amounts cannot be read.
    """
    file = source if isinstance(source, TotalsFile) else TotalsFile(source)
    if isinstance(file.source, Mapping | pd.Series):
        file = file._replace(source=_frame(file.source))
    mapping = mapping_from(file.mapping, LOAN_VOCABULARY)
    try:
        table: Table | Refusal = read_table(
            file.source,
            _FIELDS,
            file.mapping if isinstance(file.mapping, str | Path) else mapping,
            sheet=file.sheet,
            encoding=file.encoding,
            total_of="gross",
            vocabulary=LOAN_VOCABULARY,
        )
    except Refusal as refusal:
        table = refusal
    headed = set() if isinstance(table, Refusal) else set(table.names)
    accounts = None
    # A trial balance may have a balance, or a column that it calls class, but no other of ours.
    if headed <= {"gross"} or headed == {"class"}:
        accounts = read_trial_balance(file._replace(mapping=mapping))
    if accounts is not None and (found := account_totals(accounts, currency, decimals, policy)):
        return {"accounts": found}
    if accounts is not None and len(accounts) == 0:
        raise Refusal(Problem(say("control_totals.no_accounts"), accounts.name))
    if accounts is not None and (isinstance(table, Refusal) or len(table) > 1 or not headed):
        several = len(accounts) > 1
        code = "control_totals.unknown_accounts" if several else "control_totals.unknown_account"
        raise Refusal(Problem(say(code), accounts.name))
    if isinstance(table, Refusal):
        raise table
    return {"classes": _class_totals(table, currency, decimals)}


def _frame(source: Any) -> pd.DataFrame:
    """Each class has its gross amount, or a dict such as {"gross": 100, "allowance": 2}."""
    rows = []
    for name, amounts in source.items():
        amounts = amounts if isinstance(amounts, Mapping) else {"gross": amounts}
        if unknown := [key for key in amounts if key not in RECONCILED]:
            whole_book = say("control_totals.whole_book")
            raise Refusal(
                say(
                    "control_totals.unknown_key",
                    name=name or whole_book,
                    key=unknown[0],
                    known=listing(RECONCILED),
                )
            )
        rows.append({"class": name} | {role: str(amount) for role, amount in amounts.items()})
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["class", "gross"])


def _class_totals(table: Table, currency: str, decimals: int) -> list[ClassTotal]:
    columns = {_OTHER_HEADERS.get(n, n): n for n in reversed(table.names) if n != "class"}
    if not columns:
        remedy = say("control_totals.add_amount_column")
        require_columns(table, ["gross"], remedy)
    _refuse_near_misses(table, [role for role in RECONCILED if role not in columns])
    amounts = {r: table.money(columns[r], decimals, currency) for r in RECONCILED if r in columns}
    empty = ~np.any([given(column) for column in amounts.values()], axis=0)
    table.complain(empty, columns[next(iter(amounts))], say("control_totals.no_amount"))
    table.refuse_problems()
    if len(table) == 0:
        raise Refusal(Problem(say("control_totals.no_classes"), table.name))
    if len(table) > 1 and "class" not in table and table.unused:
        message = say("control_totals.no_class_column")
        raise Refusal(Problem(message, table.name, column=", ".join(table.unused)))
    classes = table["class"].fill_null("").to_pylist() if "class" in table else [""] * len(table)
    # Several accounts may make up one class.
    totals: Counter[tuple[str, str]] = Counter()
    for role, column in amounts.items():
        for row in np.flatnonzero(given(column)):
            totals[role, "" if is_total_label(classes[row]) else classes[row]] += int(column[row])
    return [
        {"role": role, "class": name, "amount": amount} for (role, name), amount in totals.items()
    ]


def _refuse_near_misses(table: Table, absent: list[str]) -> None:
    """A misspelt column would be left out, and the close would seem to have been reconciled."""
    for header in table.unused:
        for role in get_close_matches(key_of(header), absent, n=1, cutoff=0.85):
            message = say("control_totals.misspelt_column", meant=role)
            raise Refusal(Problem(message, table.name, column=header))
