"""Every kind of event, and the columns that it takes."""

from dataclasses import dataclass
from typing import Literal

from ledger.events.choices import (
    HOLIDAY_INTEREST,
    POLICY_CHANGES,
    PRESUMPTIONS,
    STAGES,
    MeasuredBefore,
)
from ledger.events.columns import Column, ColumnsByName, word
from ledger.events.terms import ATTRIBUTES, OVERLAY_PICKS, RESCHEDULING, TERM_NAMES, TERMS

FLAGS = (
    Column("watchlist", "flag", meaning="meanings.watchlist"),
    Column("forborne", "flag", meaning="meanings.forborne"),
    Column("impaired", "flag", meaning="meanings.impaired"),
    Column("enforced", "flag", meaning="meanings.enforced"),
)
FLAG_NAMES = tuple(flag.name for flag in FLAGS)

COLUMNS = ColumnsByName(
    {
        column.name: column
        for column in (
            Column("ref", "text", meaning="meanings.ref"),
            Column("date", "date", meaning="meanings.date"),
            Column("instrument", "text", meaning="meanings.instrument", register="instrument"),
            Column("amount", "money", meaning="meanings.amount"),
            word("grade", "meanings.grade"),
            Column("due_since", "date", meaning="meanings.due_since"),
            *TERMS,
            *FLAGS,
            word("collateral_type", "meanings.collateral_type"),
            Column("due", "date", meaning="meanings.due"),
            word("scenario", "meanings.scenario"),
            Column("weight", "rate", meaning="meanings.weight"),
            Column("stage", "choice", STAGES, "meanings.stage"),
            Column("presumption", "choice", PRESUMPTIONS, "meanings.presumption"),
            word("overlay", "meanings.overlay"),
            Column("percentage", "rate", meaning="meanings.percentage"),
            Column("exchange_rate", "number", meaning="meanings.exchange_rate"),
            Column("reason", "text", meaning="meanings.reason"),
            Column("approver", "text", meaning="meanings.approver"),
            Column("expires", "date", meaning="meanings.expires"),
            word("source", "meanings.source"),
            Column("balance", "money", meaning="meanings.balance_shown"),
            Column("total", "money", meaning="meanings.total"),
            word("columns", "meanings.columns"),
            Column("policy", "text", meaning="meanings.policy"),
            Column("target", "integer", meaning="meanings.target"),
            Column("proceeds", "money", meaning="meanings.proceeds", since=2),
            Column("rate_until", "date", meaning="meanings.rate_until", since=2),
            Column("holiday_until", "date", meaning="meanings.holiday_until", since=2),
            Column(
                "holiday_interest", "choice", HOLIDAY_INTEREST, "meanings.holiday_interest", since=2
            ),
            word("list", "meanings.list", since=2),
            Column("shared", "money", meaning="meanings.shared", since=2),
            Column(
                "measured_before",
                "choice",
                MeasuredBefore.words(),
                "meanings.measured_before",
                since=2,
            ),
            word("asset", "meanings.asset", since=2),
            Column("policy_change", "choice", POLICY_CHANGES, "meanings.policy_change", since=2),
        )
    }
)

Subject = Literal["instrument", "either", "book"]


@dataclass(frozen=True)
class EventKind:
    """One kind of event: the columns that it `needs`, and those that it also `takes`."""

    name: str
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    about: Subject = "instrument"
    principal: int = 0
    """Whether its amount raises (1) or lowers (-1) the principal."""
    total: str | None = None
    """The tape column that holds the sum of its amounts to date."""
    since: int = 1
    """The book format that added it."""

    @property
    def columns(self) -> frozenset[str]:
        """Every column that an event of this kind may fill."""
        subject = {"instrument": ["instrument"], "either": ["instrument", "borrower"], "book": []}
        observed = ["balance"] if self.principal else []
        observed += ["total"] if self.total else []
        return frozenset(
            ["ref", "date", "source", "reason", *subject[self.about], *observed]
        ).union(self.needs, self.takes)

    def accepts(self, name: str) -> bool:
        """Whether it may fill a column. A kind that takes our attributes takes the user's."""
        is_attribute = name in COLUMNS and COLUMNS[name].is_attribute
        return (ATTRIBUTES[0].name if is_attribute else name) in self.columns


RELIEF = ("rate_until", "holiday_until", "holiday_interest")
"""What makes a modification temporary. These belong to the event, and are no terms."""

_AMOUNT = ("amount",)
_APPROVED = ("reason", "approver", "expires")
_LINE = ("due", "amount", "scenario", "weight")
_LISTED = (
    "instrument",
    "borrower",
    "facility",
    "asset",
    "currency",
    "collateral_type",
    "grade",
    *_LINE,
)

# Within a commit, events are numbered in this order.
KINDS = {
    kind.name: kind
    for kind in (
        # A policy takes effect.
        EventKind("policy", ("policy",), ("policy_change",), "book"),
        # A tape was given for this date.
        EventKind("tape", ("source", "columns"), about="book"),
        # A list, such as that of collateral, was given for this date.
        EventKind("list", ("list",), about="book", since=2),
        # A line that is shared among instruments; if empty, its owner is no longer listed.
        EventKind("list_line", ("list",), _LISTED, "book", since=2),
        # A new instrument.
        EventKind("origination", _AMOUNT, TERM_NAMES, principal=1),
        # Renegotiated terms.
        EventKind("modification", takes=(*RESCHEDULING, "rate", *RELIEF)),
        # Terms change, or a floating rate resets.
        EventKind("amendment", takes=TERM_NAMES),
        # One line of a principal schedule; if empty, no schedule.
        EventKind("instalment", takes=("due", "amount", "list")),
        # Principal lent.
        EventKind("drawdown", _AMOUNT, principal=1),
        # Principal repaid.
        EventKind("repayment", _AMOUNT, principal=-1),
        # Principal sold.
        EventKind("sale", _AMOUNT, ("proceeds",), principal=-1, total="sold"),
        # The price of that day's sale.
        EventKind("sale_proceeds", _AMOUNT, total="sale_proceeds", since=2),
        # Principal settled by taking an asset.
        EventKind("foreclosure", _AMOUNT, ("collateral_type",), principal=-1, total="foreclosed"),
        # A foreclosed asset sold.
        EventKind("disposal", _AMOUNT, total="disposed"),
        # Principal written off.
        EventKind("write_off", _AMOUNT, ("enforced",), principal=-1, total="written_off"),
        # Accrued interest written off.
        EventKind("interest_write_off", _AMOUNT, total="interest_written_off", since=2),
        # Cash after a write-off.
        EventKind("recovery", _AMOUNT, total="recovered"),
        # Interest received on a POCI asset.
        EventKind("collection", _AMOUNT, total="collected"),
        # No longer on its source's tape.
        EventKind("exit", ("source",), _AMOUNT, principal=-1),
        # Interest accrued, from now on.
        EventKind("accrued_interest", _AMOUNT),
        # The fee not yet amortised.
        EventKind("unamortised_fee", _AMOUNT),
        # A fee after origination, which that day's unamortised fee includes; if negative, a cost.
        EventKind("later_fee", _AMOUNT, total="later_fees", since=2),
        # The undrawn amount; if empty, by the limit.
        EventKind("undrawn", takes=_AMOUNT),
        # A new grade.
        EventKind("rating", ("grade",), ("list", "shared"), "either"),
        # What is overdue; if empty, nothing.
        EventKind("arrears", takes=("due_since", "amount")),
        # Its value from now on.
        EventKind("collateral", _AMOUNT, ("collateral_type", "list", "shared"), "either"),
        # Flags set or lifted.
        EventKind("flag", takes=FLAG_NAMES, about="either"),
        # A stage set by judgement.
        EventKind("judgement", ("stage", *_APPROVED), about="either"),
        # A presumption rebutted.
        EventKind("rebuttal", ("presumption", *_APPROVED), about="either"),
        # One expected recovery; if empty, no estimate.
        EventKind("estimate", takes=(*_LINE, "list", "shared")),
        # An adjustment to the model's figure.
        EventKind(
            "overlay", ("overlay", *_APPROVED), ("amount", "percentage", *OVERLAY_PICKS), "book"
        ),
        # A closing rate.
        EventKind("exchange_rate", ("currency", "exchange_rate"), ("list",), "book"),
        # The allowance before adoption.
        EventKind("adoption", ("class", "amount"), ("measured_before",), "book"),
        # A tape left a value empty, or said modified.
        EventKind("tape_note", ("source", "columns")),
        # An earlier event undone.
        EventKind("reversal", ("target",), about="book"),
    )
}

TERM_KINDS = ("origination", "modification", "amendment")
PRINCIPAL_KINDS = tuple(kind.name for kind in KINDS.values() if kind.principal)
TOTALS = {kind.total: kind.name for kind in KINDS.values() if kind.total}
