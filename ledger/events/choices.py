"""The fixed lists of choices: the words of users' files, and the numbers for them in columns."""

from enum import IntEnum


class Choice(IntEnum):
    """Members count from 1, and a member's word is its name in lower case.

    NumPy takes a member as an int64, so cast a column that is built from members back to int32.
    """

    @classmethod
    def words(cls) -> tuple[str, ...]:
        """The members as a file spells them, in the order of their numbers."""
        return tuple(member.name.lower() for member in cls)


class Stage(IntEnum):
    """The columns of a roll-forward (IFRS 7.35H)."""

    ONE = 1
    TWO = 2
    THREE = 3
    SIMPLIFIED = 4
    POCI = 5


class InstrumentKind(Choice):
    """What is in the scope of impairment (IFRS 9 5.5.1)."""

    LOAN = 1
    BOND = 2
    LEASE = 3
    TRADE_RECEIVABLE = 4
    REVOLVING = 5
    COMMITMENT = 6
    GUARANTEE = 7
    CONTRACT_ASSET = 8


class RateType(Choice):
    """Only a floating rate's reset moves the effective rate (B5.4.5)."""

    FIXED = 1
    FLOATING = 2


class MeasuredAt(Choice):
    """The two measurement categories that carry an allowance (4.1.2, 4.1.2A)."""

    AMORTISED_COST = 1
    FVOCI = 2


class MeasuredBefore(Choice):
    """IAS 39's categories of asset, and IAS 37's provisions, before adoption (IFRS 7.42P)."""

    LOANS_AND_RECEIVABLES = 1
    HELD_TO_MATURITY = 2
    AVAILABLE_FOR_SALE = 3
    FVTPL = 4
    PROVISION = 5


class HolidayInterest(Choice):
    """What becomes of the interest of a payment holiday."""

    DEFERRED = 1
    WAIVED = 2


class Repayment(Choice):
    """How the principal falls due."""

    BULLET = 1
    EQUAL_PRINCIPAL = 2
    ANNUITY = 3


class Category(Choice):
    """The ASBJ draft's borrower categories (¶57-61), best first."""

    PRIME = 1
    MIDDLE = 2
    ASSESS = 3
    WATCH = 4
    SPECIAL_ATTENTION = 5
    DOUBTFUL = 6
    DE_FACTO_BANKRUPT = 7
    BANKRUPT = 8


class Presumption(Choice):
    """What a rebuttal argues against."""

    PAST_DUE = 1
    DEFAULT = 2
    CATEGORY = 3


class Sector(Choice):
    """The counterparty's sector, as supervisors' returns divide them."""

    CENTRAL_BANK = 1
    GENERAL_GOVERNMENT = 2
    CREDIT_INSTITUTION = 3
    OTHER_FINANCIAL = 4
    NON_FINANCIAL = 5
    HOUSEHOLD = 6


class FinrepProduct(Choice):
    """FINREP's products (Annex V, part 2, ¶85), cash balances (¶2-3) and other commitments."""

    ON_DEMAND = 1
    CREDIT_CARD = 2
    TRADE_RECEIVABLE = 3
    FINANCE_LEASE = 4
    REVERSE_REPO = 5
    TERM_LOAN = 6
    ADVANCE = 7
    CASH_BALANCE = 8
    OTHER_COMMITMENT = 9


class FinrepPurpose(Choice):
    """What a loan is for, as FINREP's rows ask (Annex V, part 2, ¶88-89, ¶239ix)."""

    CONSUMPTION = 1
    HOUSE_PURCHASE = 2
    PROJECT_FINANCE = 3
    COMMERCIAL_REAL_ESTATE = 4
    REAL_ESTATE_PROJECT = 5  # both of the two before it
    OTHER = 6


class PolicyChange(Choice):
    """What a new policy changes, which FINREP shows apart (Annex V, part 2, ¶161, ¶163)."""

    METHODOLOGY = 1
    PARAMETERS = 2


STAGES = ("1", "2", "3", "simplified", "poci")
INSTRUMENT_KINDS = InstrumentKind.words()
RATE_TYPES = RateType.words()
MEASUREMENT_BASES = MeasuredAt.words()
HOLIDAY_INTEREST = HolidayInterest.words()
REPAYMENTS = Repayment.words()
CATEGORIES = Category.words()
PRESUMPTIONS = Presumption.words()
SECTORS = Sector.words()
FINREP_PRODUCTS = FinrepProduct.words()
FINREP_PURPOSES = FinrepPurpose.words()
POLICY_CHANGES = PolicyChange.words()

PREVIOUS_CATEGORIES = (*CATEGORIES, "none")
NO_EXPOSURE = len(PREVIOUS_CATEGORIES)
