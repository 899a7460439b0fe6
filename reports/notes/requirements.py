"""What each paragraph of IFRS 7 and of the ASBJ draft asks for, and which notes answer it."""

from typing import NamedTuple


class Requirement(NamedTuple):
    """One line of the index. Its subject is the phrase `index.subject.KEY`."""

    key: str
    ifrs9: str
    asbj: str
    """The paragraphs under each framework, with spaces between. Empty where it has none."""
    tables: str = ""
    """Patterns, such as `quality/grade.*`, for the notes and tables that answer it."""
    note: str = ""
    """A note that is cited whole, as when it answers in words."""
    asks: str = ""
    """The topics of `OwnText`, and the phrases of `Wanted`, that it needs from the entity."""


REQUIREMENTS = (
    Requirement("fvoci", "16A", "", "allowance/allowance.fvoci*"),
    Requirement("charge", "", "68 69 70", "charge/*"),
    Requirement("objective", "35B", "71 72", "overview/*", "overview"),
    Requirement("detail", "35A 35C 35D 35E", "73 74 93"),
    Requirement("increase", "35F(a)", "79(1)", "", "practices", "staging low_credit_risk rebuttal"),
    Requirement("default", "35F(b)", "79(2) 80", "", "practices", "default"),
    Requirement("grouping", "35F(c)", "79(3)", "", "practices", "grouping"),
    Requirement("credit_impaired", "35F(d)", "79(4)", "", "practices", "credit_impaired"),
    Requirement("write_off", "35F(e)", "79(5)", "", "practices", "write_off"),
    Requirement("modification", "35F(f)", "", "", "practices", "modifications"),
    Requirement("inputs", "35G(a)", "81(1)", "", "measurement", "inputs"),
    Requirement("forward_looking", "35G(b)", "81(2)", "", "scenarios", "forward_looking"),
    Requirement("changes", "35G(c)", "81(3)", "measurement/changes.*", "measurement"),
    Requirement("allowance", "35H B8E", "75 77", "allowance/allowance.*", "classes"),
    Requirement(
        "purchases",
        "35H(c)",
        "75(3)",
        "allowance/impaired_purchases",
        asks="allowance.purchases_wanted",
    ),
    Requirement("reasons", "B8D", "76", "", "allowance", "movements"),
    Requirement("gross", "35I", "78", "gross/*", "classes"),
    Requirement("modified", "35J", "", "modifications/*"),
    Requirement("maximum", "35K(a)", "88(1) 90", "collateral/maximum_exposure", asks="fair_value"),
    Requirement(
        "collateral", "35K(b)", "88(2) 89", "collateral/cover*", "collateral", "collateral"
    ),
    Requirement("impaired_cover", "35K(c)", "88(3)", "collateral/impaired_cover*"),
    Requirement("enforced", "35L", "92", "write_offs/*", asks="write_offs.wanted"),
    Requirement(
        "grades", "35M", "82 85 87", "quality/*grade.* quality/pd.* quality/arrears.* matrix/*"
    ),
    Requirement("arrears", "B8I", "86", "quality/arrears.*"),
    Requirement("matrix", "35N", "83", "matrix/*"),
    Requirement("concentration", "34(c)", "84", "concentration/*", asks="concentration"),
    Requirement("outside", "36", ""),
    Requirement("foreclosed", "38(a)", "91(1)", "collateral/foreclosed"),
    Requirement("disposal", "38(b)", "91(2)", "", "collateral", "foreclosed_assets"),
    Requirement(
        "adoption",
        "42P",
        "94",
        "adoption/*",
        asks="adoption.wanted adoption.category_wanted adoption.split_wanted",
    ),
)
