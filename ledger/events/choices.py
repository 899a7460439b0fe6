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
    "contract_asset",
)
LOAN, BOND, LEASE, TRADE_RECEIVABLE, REVOLVING, COMMITMENT, GUARANTEE, CONTRACT_ASSET = range(1, 9)

RATE_TYPES = ("fixed", "floating")
FIXED, FLOATING = range(1, 3)

MEASUREMENT_BASES = ("amortised_cost", "fvoci")
AMORTISED_COST, FVOCI = range(1, 3)

HOLIDAY_INTEREST = ("deferred", "waived")
DEFERRED, WAIVED = range(1, 3)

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
