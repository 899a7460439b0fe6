"""The four bases on which an ECL is measured."""

from enum import IntEnum


class EclBasis(IntEnum):
    """How an instrument is measured, which its stage alone does not say.

    A trade receivable is always shown as `simplified`, but is measured as `LIFETIME` until it is
    `CREDIT_IMPAIRED`. Each member has the number of the `Stage` that it usually goes with, so
    `basis >= EclBasis.CREDIT_IMPAIRED` takes in POCI assets too.
    """

    TWELVE_MONTHS = 1
    """The loss on defaults of the next 12 months (IFRS 9 5.5.5, B5.5.43; ASBJ ¶45)."""
    LIFETIME = 2
    """The loss on defaults of the whole expected life (IFRS 9 5.5.3, 5.5.15)."""
    CREDIT_IMPAIRED = 3
    """The gross amount less the present value of the recoveries (IFRS 9 B5.5.33; ASBJ ¶31)."""
    POCI = 5
    """Only the change in the lifetime loss since purchase or origination (IFRS 9 5.5.13)."""
