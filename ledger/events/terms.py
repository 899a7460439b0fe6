"""An instrument's terms: set at origination, changed by amendments, listed on tapes."""

from ledger.events.choices import (
    FINREP_PRODUCTS,
    FINREP_PURPOSES,
    INSTRUMENT_KINDS,
    MEASUREMENT_BASES,
    PREVIOUS_CATEGORIES,
    RATE_TYPES,
    REPAYMENTS,
    SECTORS,
    STAGES,
)
from ledger.events.columns import Column, attribute, word

ATTRIBUTES = (
    attribute("region", "meanings.region"),
    attribute("industry", "meanings.industry"),
    attribute("product", "meanings.product"),
    attribute("pool", "meanings.pool"),
    attribute("external_grade", "meanings.external_grade"),
)
"""The attributes that every book has. Users add their own, which are terms in the same way."""

TERMS = (
    Column("borrower", "text", meaning="meanings.borrower", register="borrower"),
    word("class", "meanings.class"),
    word("segment", "meanings.segment"),
    Column("kind", "choice", INSTRUMENT_KINDS, "meanings.kind"),
    word("currency", "meanings.currency"),
    Column("start", "date", meaning="meanings.start"),
    Column("maturity", "date", meaning="meanings.maturity"),
    Column("repayment", "choice", REPAYMENTS, "meanings.repayment"),
    Column("frequency", "integer", meaning="meanings.frequency"),
    Column("rate", "rate", meaning="meanings.rate"),
    Column("effective_rate", "rate", meaning="meanings.effective_rate"),
    Column("fee", "money", meaning="meanings.fee"),
    Column("limit", "money", meaning="meanings.limit"),
    Column("first_repayment", "date", meaning="meanings.first_repayment"),
    Column("balloon", "money", meaning="meanings.balloon"),
    Column("extension_months", "integer", meaning="meanings.extension_months"),
    Column("cancellable", "flag", meaning="meanings.cancellable"),
    Column("irrevocable_from", "date", meaning="meanings.irrevocable_from"),
    Column("poci", "flag", meaning="meanings.poci"),
    word("origination_grade", "meanings.origination_grade"),
    word("origination_pd", "meanings.origination_pd"),
    Column(
        "previous_category",
        "choice",
        PREVIOUS_CATEGORIES,
        "meanings.previous_category",
    ),
    Column("previous_rebutted", "flag", meaning="meanings.previous_rebutted"),
    Column("pd", "rate", meaning="meanings.pd"),
    Column("lgd", "rate", meaning="meanings.lgd"),
    Column("recovery_amount", "money", meaning="meanings.recovery_amount"),
    Column("recovery_date", "date", meaning="meanings.recovery_date"),
    Column("rate_type", "choice", RATE_TYPES, "meanings.rate_type", since=2),
    Column("measured_at", "choice", MEASUREMENT_BASES, "meanings.measured_at", since=2),
    Column("draw_by", "date", meaning="meanings.draw_by", since=2),
    word("refinances", "meanings.refinances", since=2),
    word("facility", "meanings.facility", since=2),
    Column("sector", "choice", SECTORS, "meanings.sector", since=2),
    Column("reported_stage", "choice", STAGES, "meanings.reported_stage", since=2),
    Column("sme", "flag", meaning="meanings.sme", since=2),
    Column("finrep_product", "choice", FINREP_PRODUCTS, "meanings.finrep_product", since=2),
    Column("finrep_purpose", "choice", FINREP_PURPOSES, "meanings.finrep_purpose", since=2),
    *ATTRIBUTES,
)

MONTHS_TO_MATURITY = (
    Column("term_months", "integer", meaning="meanings.term_months"),
    Column("remaining_months", "integer", meaning="meanings.remaining_months"),
)
"""Other ways for a file to give `maturity`. The book stores only the date."""

NO_FACILITY = "none"
"""An empty cell keeps a term, so it takes this word to leave a facility."""

TERM_NAMES = tuple(term.name for term in TERMS)

OWN_PARAMETERS, WITHDRAWN = ("pd", "lgd"), -1
"""An empty cell keeps a term, so it takes a value to go back to the policy's."""

RESCHEDULING = ("maturity", "repayment", "frequency", "first_repayment", "balloon")
"""Terms that give the principal new due dates."""

SLICE_TERMS = ("class", "segment", *(attribute.name for attribute in ATTRIBUTES))
"""Terms by which an overlay or a collective assessment picks instruments."""

OVERLAY_PICKS = ("instrument", "borrower", "grade", "stage", "kind", *SLICE_TERMS)
