"""Every kind of event, and the columns that it takes."""

from dataclasses import dataclass
from typing import Literal

from ledger.events.choices import HOLIDAY_INTEREST, PRESUMPTIONS, STAGES
from ledger.events.columns import Column, word
from ledger.events.terms import OVERLAY_PICKS, RESCHEDULING, TERM_NAMES, TERMS

FLAGS = (
    Column("watchlist", "flag", meaning="on the watchlist"),
    Column("forborne", "flag", meaning="granted forbearance"),
    Column("impaired", "flag", meaning="credit-impaired"),
    Column("enforced", "flag", meaning="what was written off is still being enforced"),
)
FLAG_NAMES = tuple(flag.name for flag in FLAGS)

COLUMNS = {
    column.name: column
    for column in (
        Column("ref", "text", meaning="the source's unique reference"),
        Column("date", "date", meaning="the day it took effect"),
        Column("instrument", "text", meaning="the loan's identifier", register="instrument"),
        Column("amount", "money", meaning="see the kind of event"),
        word("grade", "a grade of the policy"),
        Column("due_since", "date", meaning="the oldest unpaid due date"),
        *TERMS,
        *FLAGS,
        word("collateral_type", "a type of collateral in the policy"),
        Column("due", "date", meaning="when an instalment or an expected recovery falls"),
        word("scenario", "the name of one set of expected recoveries"),
        Column("weight", "rate", meaning="that set's probability; else 1"),
        Column("stage", "choice", STAGES, "the stage set by a judgement or picked by an overlay"),
        Column("presumption", "choice", PRESUMPTIONS, "what a rebuttal rebuts"),
        word("overlay", "an overlay's name; a later one of the same name replaces it"),
        Column("percentage", "rate", meaning="an overlay as a share of the model's ECL"),
        Column("exchange_rate", "number", meaning="the book's currency for one unit of the other"),
        Column("reason", "text", meaning="why"),
        Column("approver", "text", meaning="who approved it"),
        Column("expires", "date", meaning="the last day on which it holds"),
        word("source", "the system whose tape showed it"),
        Column("balance", "money", meaning="the principal that a tape showed"),
        Column("total", "money", meaning="the total to date that a tape showed"),
        word("columns", "the columns that a tape had, or that a note is about"),
        Column("policy", "text", meaning="a whole policy, as JSON"),
        Column("target", "integer", meaning="the number of the event reversed"),
        Column("proceeds", "money", meaning="the price of what was sold", since=2),
        Column("rate_until", "date", meaning="the last day of a temporary rate", since=2),
        Column("holiday_until", "date", meaning="the last day of a payment holiday", since=2),
        Column("holiday_interest", "choice", HOLIDAY_INTEREST, "what becomes of it", since=2),
    )
}

Subject = Literal["instrument", "either", "book"]


@dataclass(frozen=True)
class EventKind:
    name: str
    meaning: str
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
        subject = {"instrument": ["instrument"], "either": ["instrument", "borrower"], "book": []}
        observed = ["balance"] * bool(self.principal) + ["total"] * bool(self.total)
        return frozenset(
            ["ref", "date", "source", "reason", *subject[self.about], *observed]
        ).union(self.needs, self.takes)


RELIEF = ("rate_until", "holiday_until", "holiday_interest")
"""What makes a modification temporary. These belong to the event, and are no terms."""

_AMOUNT = ("amount",)
_APPROVED = ("reason", "approver", "expires")

# Within a commit, events are numbered in this order.
KINDS = {
    kind.name: kind
    for kind in (
        EventKind("policy", "a policy takes effect", ("policy",), about="book"),
        EventKind("tape", "a tape was given for this date", ("source", "columns"), about="book"),
        EventKind("origination", "a new instrument", _AMOUNT, TERM_NAMES, principal=1),
        EventKind("modification", "renegotiated terms", takes=(*RESCHEDULING, "rate", *RELIEF)),
        EventKind("amendment", "terms change, or a floating rate resets", takes=TERM_NAMES),
        EventKind("instalment", "one line of a principal schedule", ("due", "amount")),
        EventKind("drawdown", "principal lent", _AMOUNT, principal=1),
        EventKind("repayment", "principal repaid", _AMOUNT, principal=-1),
        EventKind("sale", "principal sold", _AMOUNT, ("proceeds",), principal=-1, total="sold"),
        EventKind(
            "sale_proceeds", "the price of that day's sale", _AMOUNT, total="sale_proceeds", since=2
        ),
        EventKind(
            "foreclosure",
            "principal settled by taking an asset",
            _AMOUNT,
            ("collateral_type",),
            principal=-1,
            total="foreclosed",
        ),
        EventKind("disposal", "a foreclosed asset sold", _AMOUNT, total="disposed"),
        EventKind(
            "write_off",
            "principal written off",
            _AMOUNT,
            ("enforced",),
            principal=-1,
            total="written_off",
        ),
        EventKind(
            "interest_write_off",
            "accrued interest written off",
            _AMOUNT,
            total="interest_written_off",
            since=2,
        ),
        EventKind("recovery", "cash after a write-off", _AMOUNT, total="recovered"),
        EventKind("collection", "interest received on a POCI asset", _AMOUNT, total="collected"),
        EventKind("exit", "no longer on its source's tape", ("source",), _AMOUNT, principal=-1),
        EventKind("accrued_interest", "interest accrued, from now on", _AMOUNT),
        EventKind("unamortised_fee", "the fee not yet amortised", _AMOUNT),
        EventKind("undrawn", "the undrawn amount; if empty, by the limit", takes=_AMOUNT),
        EventKind("rating", "a new grade", ("grade",), about="either"),
        EventKind("arrears", "what is overdue; if empty, nothing", takes=("due_since", "amount")),
        EventKind("collateral", "its value from now on", _AMOUNT, ("collateral_type",), "either"),
        EventKind("flag", "flags set or lifted", takes=FLAG_NAMES, about="either"),
        EventKind("judgement", "a stage set by judgement", ("stage", *_APPROVED), about="either"),
        EventKind(
            "rebuttal", "a presumption rebutted", ("presumption", *_APPROVED), about="either"
        ),
        EventKind(
            "estimate",
            "one expected recovery; if empty, no estimate",
            takes=("due", "amount", "scenario", "weight"),
        ),
        EventKind(
            "overlay",
            "an adjustment to the model's figure",
            ("overlay", *_APPROVED),
            ("amount", "percentage", *OVERLAY_PICKS),
            "book",
        ),
        EventKind("exchange_rate", "a closing rate", ("currency", "exchange_rate"), about="book"),
        EventKind("adoption", "the allowance before adoption", ("class", "amount"), about="book"),
        EventKind(
            "tape_note", "a tape left a value empty, or said modified", ("source", "columns")
        ),
        EventKind("reversal", "an earlier event undone", ("target",), about="book"),
    )
}

TERM_KINDS = ("origination", "modification", "amendment")
PRINCIPAL_KINDS = tuple(kind.name for kind in KINDS.values() if kind.principal)
TOTALS = {kind.total: kind.name for kind in KINDS.values() if kind.total}
