"""An instrument's terms: set at origination, changed by amendments, listed on tapes."""

from ledger.events.choices import (
    INSTRUMENT_KINDS,
    MEASUREMENT_BASES,
    PREVIOUS_CATEGORIES,
    RATE_TYPES,
    REPAYMENTS,
)
from ledger.events.columns import Column, word

ATTRIBUTES = (
    word("region", "where the borrower is"),
    word("industry", "what the borrower does"),
    word("product", "the product sold"),
    word("pool", "any other group of your own"),
    word("external_grade", "an agency's rating"),
)

TERMS = (
    Column("borrower", "text", meaning="who owes it; else the instrument", register="borrower"),
    word("class", "the group shown in the notes; else loans"),
    word("segment", "the group that shares parameters; else the class"),
    Column("kind", "choice", INSTRUMENT_KINDS, "what it is; else a loan"),
    word("currency", "its ISO code; else the book's"),
    Column("start", "date", meaning="the origination date"),
    Column("maturity", "date", meaning="the last payment date; a receivable's due date"),
    Column("repayment", "choice", REPAYMENTS, "how principal is repaid; else bullet"),
    Column("frequency", "integer", meaning="months between payments; else 1"),
    Column("rate", "rate", meaning="nominal interest a year, as 0.03 or 3%"),
    Column("effective_rate", "rate", meaning="a yearly rate to discount at, if you have your own"),
    Column("fee", "money", meaning="fees less costs, or discount less premium, at origination"),
    Column("limit", "money", meaning="the total facility"),
    Column("first_repayment", "date", meaning="no principal falls due before this date"),
    Column("balloon", "money", meaning="principal left to the last payment, beyond its instalment"),
    Column("extension_months", "integer", meaning="how far the borrower may extend the maturity"),
    Column("cancellable", "flag", meaning="the lender may cancel the undrawn amount at any time"),
    Column("irrevocable_from", "date", meaning="the day a commitment becomes binding"),
    Column("poci", "flag", meaning="purchased or originated credit-impaired"),
    word("origination_grade", "the grade at origination"),
    word("origination_pd", "yearly PDs expected at origination, such as 0.005;0.006;0.007"),
    Column(
        "previous_category",
        "choice",
        PREVIOUS_CATEGORIES,
        "the borrower's category at the year-end before an opening load",
    ),
    Column("previous_rebutted", "flag", meaning="whether that category was rebutted"),
    Column("pd", "rate", meaning="its own yearly PD, in place of the grade's"),
    Column("lgd", "rate", meaning="its own LGD, in place of the policy's"),
    Column("recovery_amount", "money", meaning="stage 3: the cash expected, as one sum"),
    Column("recovery_date", "date", meaning="stage 3: when that cash is expected"),
    Column("rate_type", "choice", RATE_TYPES, "whether its rate is reset to the market", since=2),
    Column(
        "measured_at", "choice", MEASUREMENT_BASES, "its category; else amortised cost", since=2
    ),
    Column("draw_by", "date", meaning="the last day on which it may be drawn", since=2),
    word("refinances", "the instrument that it replaces", since=2),
    *ATTRIBUTES,
)

TERM_NAMES = tuple(term.name for term in TERMS)

OWN_PARAMETERS, WITHDRAWN = ("pd", "lgd"), -1
"""An empty cell keeps a term, so it takes a value to go back to the policy's."""

RESCHEDULING = ("maturity", "repayment", "frequency", "first_repayment", "balloon")
"""Terms that give the principal new due dates."""

SLICE_TERMS = ("class", "segment", *(attribute.name for attribute in ATTRIBUTES))
"""Terms by which an overlay or a collective assessment picks instruments."""

OVERLAY_PICKS = ("instrument", "borrower", "grade", "stage", "kind", *SLICE_TERMS)
