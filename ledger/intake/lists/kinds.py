"""Every kind of list: its columns, the headers that they go by, and the events that it records."""

from dataclasses import dataclass, replace

from ledger.core.fields import Field
from ledger.core.lazy import cached_property
from ledger.events.columns import Column, word
from ledger.events.kinds import COLUMNS
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.readers import Vocabulary

OWNERS = ("instrument", "facility", "borrower")
"""What a row may be about. Of several that it names, it is about the first."""

_HEADERS = {  # not a message
    # A bare "date" may be a due date or a valuation date, so it is not the list's.
    "as_of": "as of date, reporting date, report date, snapshot date, 基準日, 基準年月日",
    "due": "due date, payment date, 期日",
}


@dataclass(frozen=True, eq=False)
class ListKind:
    """One kind of list. A line is an owner's `value`, with the `keys` that tell its lines apart."""

    name: str
    event: str
    value: str
    owners: tuple[str, ...]
    headers: dict[str, str]
    keys: tuple[str, ...] = ()
    pooled: tuple[str, ...] = ()
    """The owners whose lines are shared among their instruments when the list is loaded."""
    extras: tuple[Column, ...] = ()
    """Columns that say how to read the others."""
    tape_column: str = ""
    """The column in which a tape gives the same thing."""

    @property
    def values(self) -> list[str]:
        """The columns of a line, besides its owner."""
        return [*self.keys, self.value, *(["shared"] if self.pooled else [])]

    @property
    def columns(self) -> dict[str, Column]:
        """The columns of a file that are read in the book's own form."""
        names = (*OWNERS, "currency") if self.value == "amount" else self.owners
        columns = {name: COLUMNS[name] for name in (*names, *self.keys, self.value)}
        return columns | {"as_of": Column("as_of", "date", meaning="meanings.as_of")}

    @property
    def fields(self) -> list[Field]:
        """Every column that a file may have."""
        return [*self.columns.values(), *self.extras]

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """The words of loans, with this list's own headers."""
        headers = {**LOAN_VOCABULARY.headers, **_HEADERS, **self.headers}
        # An owner may have many rows, and a total that passed for one would be in no book.
        key = self.owners[0]
        return replace(LOAN_VOCABULARY, headers=headers, key=key, row_kind=key, example_constant="")


LISTS = {  # not a message
    kind.name: kind
    for kind in (
        ListKind(
            "exchange_rates",
            "exchange_rate",
            "exchange_rate",
            ("currency",),
            {
                "exchange_rate": "rate, fx rate, closing rate, ttm, 為替レート, 為替相場, 仲値",
                "as_of": f"{_HEADERS['as_of']}, date, 日付",
                "units": "unit, per, 単位, 通貨単位",
            },
            extras=(Column("units", "integer"),),
        ),
        ListKind(
            "ratings", "rating", "grade", OWNERS, {}, pooled=("facility",), tape_column="grade"
        ),
        ListKind(
            "schedules",
            "instalment",
            "amount",
            ("instrument",),
            {
                "amount": "principal, principal due, 元金, 返済元金, 元本返済額",
                "due": f"{_HEADERS['due']}, 返済日, 返済予定日, 返済期日, 約定返済日",
            },
            keys=("due",),
        ),
        ListKind(
            "collateral",
            "collateral",
            "amount",
            OWNERS,
            {
                "amount": f"value, collateral, 評価額, {LOAN_VOCABULARY.headers['collateral']}",
                "asset": "asset id, collateral id, collateral no, 担保番号, 担保ID, 物件番号",
            },
            keys=("collateral_type", "instrument"),
            pooled=("facility", "asset"),
            extras=(word("asset"),),
            tape_column="collateral",
        ),
        ListKind(
            "estimates",
            "estimate",
            "amount",
            OWNERS,
            {
                "amount": "expected recovery, recovery amount, 回収見込額, 回収予定額",
                "due": f"{_HEADERS['due']}, recovery date, 回収見込日, 回収予定日",
            },
            keys=("due", "scenario", "weight"),
            pooled=("facility", "borrower"),
            extras=(Column("renewed", "flag"),),
        ),
    )
}
