"""The fixed lists of choices, with the numbers that stand for them in arrays."""

STAGES = ("1", "2", "3", "simplified", "poci")
SIMPLIFIED, POCI = 4, 5

INSTRUMENT_KINDS = (
    "loan",
    "bond",
    "lease",
    "trade_receivable",
    "revolving",
    "commitment",
    "guarantee",
)
LOAN, BOND, LEASE, TRADE_RECEIVABLE, REVOLVING, COMMITMENT, GUARANTEE = range(1, 8)

REPAYMENTS = ("bullet", "equal_principal", "annuity")
BULLET, EQUAL_PRINCIPAL, ANNUITY = range(1, 4)

CATEGORIES = (
    "prime",
    "middle",
    "assess",
    "watch",
    "special_attention",
    "doubtful",
    "de_facto_bankrupt",
    "bankrupt",
)
PRIME, MIDDLE, ASSESS, WATCH, SPECIAL_ATTENTION, DOUBTFUL = range(1, 7)

PREVIOUS_CATEGORIES = (*CATEGORIES, "none")
NO_EXPOSURE = len(PREVIOUS_CATEGORIES)

PRESUMPTIONS = ("past_due", "default", "category")
PAST_DUE, DEFAULT, CATEGORY = range(1, 4)
