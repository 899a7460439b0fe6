"""All that IFRS 9 and the ASBJ draft do differently. No other module compares their names."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Framework:
    """The rules that follow from a policy's `framework`."""

    year_end: str
    """The fiscal year-end, as MM-DD, of a policy that gives none."""
    counts_arrears_in_months: bool
    """Calendar months (ASBJ ¶10, ¶8), where IFRS 9 counts days (5.5.11, B5.5.37)."""
    net_interest_in_stage_3: bool
    """Interest on a credit-impaired asset is on its net amount (IFRS 9 5.4.1(b))."""
    modification_gains: bool
    """Renegotiated terms reset the gross amount (IFRS 9 5.4.3; the ASBJ draft's BC13 does not)."""
    caps_write_offs: bool
    """The write-off cap: a write-off uses at most the last year-end's allowance (ASBJ ¶67)."""
    has_fvoci: bool
    """Debt at fair value through OCI carries an allowance (IFRS 9 5.5.2)."""
    allows_simplifications: bool
    """Borrower categories, average lives, one scenario and contractual interest (¶46, ¶56-65)."""


IFRS_9 = Framework(
    year_end="12-31",
    counts_arrears_in_months=False,
    net_interest_in_stage_3=True,
    modification_gains=True,
    caps_write_offs=False,
    has_fvoci=True,
    allows_simplifications=False,
)
ASBJ = Framework(
    year_end="03-31",
    counts_arrears_in_months=True,
    net_interest_in_stage_3=False,
    modification_gains=False,
    caps_write_offs=True,
    has_fvoci=False,
    allows_simplifications=True,
)
FRAMEWORKS = {"ifrs9": IFRS_9, "asbj": ASBJ}
