"""Matching the grades in a file to the policy's."""

import re
import unicodedata

import pyarrow as pa
import pyarrow.compute as pc

from ledger.events.columns import Cells
from ledger.intake.draft import Draft
from ledger.intake.validation.values import check_words
from ledger.intake.vocabulary import category_of
from ledger.messages import did_you_mean, listing, say, sentences, some_of
from ledger.projections.policies import policy_versions
from ledger.readers import Table

GRADE_COLUMNS = ("grade", "origination_grade")


def grades_known(draft: Draft) -> list[str]:
    """The grades that any version of the book's policy lists."""
    versions = policy_versions(draft.events)
    return list(dict.fromkeys(name for v in versions for name in v.policy.grade_names))


def as_the_policy_spells(grades: pa.Array, draft: Draft) -> pa.Array:
    """The grades, respelt as the policy's where they differ only in case, width or a final .0.

    The 先 that ends a borrower category, as in 破綻懸念先, is optional too. A + or - is not.
    """

    def folded(grade: str) -> str:
        grade = grade.removesuffix("先") if category_of(grade) else grade
        return re.sub(r"^(\d+)\.0$", r"\1", unicodedata.normalize("NFKC", grade).casefold())

    known, written = grades_known(draft), pc.unique(grades).drop_null()
    meant = {}
    for grade in written.to_pylist()[:1000]:
        alike = [name for name in known if folded(name) == folded(grade)]
        if grade not in known and len(alike) == 1:
            meant[grade] = alike[0]
    if not meant:
        return grades
    pairs = (
        say("values.grade_read_as", written=grade, meant=name) for grade, name in meant.items()
    )
    draft.notices.append(say("values.grades_respelt", grades=some_of(pairs, len(meant))))
    return pc.coalesce(pa.array(meant.values()).take(pc.index_in(grades, pa.array(meant))), grades)


def check_grades(table: Table, draft: Draft, cells: Cells) -> None:
    """Each grade is one of the policy's. With no policy yet, the first valuation checks them."""
    known = grades_known(draft)

    def fault(grade: str) -> str:
        if grade in known:
            return ""
        return sentences(
            say("values.unknown_grade", grades=listing(known) or say("values.no_grades")),
            did_you_mean(grade, known),
            say("values.add_or_translate_grade"),
        )

    if policy_versions(draft.events) and "policy" not in cells:
        for name in GRADE_COLUMNS:
            check_words(table, draft, cells, name, fault)
