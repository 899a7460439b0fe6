"""What a caller tells the reader about its subject: other names, and the roles of fields."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from ledger.core.fields import Field

Synonyms = Mapping[str, str]
"""Each word's other names, with a comma and a space between them."""

_YES = ("1", "true", "yes", "y", "t", "はい", "有", "有り", "あり", "該当", "○", "〇")
_NO = ("0", "false", "no", "n", "f", "いいえ", "無", "無し", "なし", "非該当", "×")
FLAGS = dict.fromkeys(_YES, 1) | dict.fromkeys(_NO, 0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Vocabulary:
    """The words of one subject. With an empty vocabulary, a field is known by its name alone."""

    headers: Synonyms = field(default_factory=dict)
    """Headers that always mean a field."""
    guesses: Synonyms = field(default_factory=dict)
    """Headers that usually mean a field. They are offered to the user, and never acted on."""
    clues: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """By field, a pattern for the words that rule a header out, then those that suggest it."""
    shipped_mappings: Mapping[str, Path] = field(default_factory=dict)
    choices: Synonyms = field(default_factory=dict)
    numbers_in_words: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By field, the words that stand for numbers, such as "quarterly" for "3"."""
    notices_on_words: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """By field, the message for each such word that its number only comes near."""
    other_terms: tuple[str, ...] = ()
    """Common Japanese words of the subject, which help to recognise an encoding."""

    key: str = ""
    """The field that names what a row is about. Only files with this field take a mapping."""
    row_kind: str = ""
    """The field that says what a row records, in a file where a key may have many rows."""
    party: str = ""
    """The field that names who owes, as the headings of a report do."""
    balance: str = ""
    """The amount that a column of debits and credits signs, and that bands of age divide."""
    age: str = ""
    """The field that counts the days past due."""
    other_ages: tuple[str, ...] = ()
    """Fields from which a row's age follows, so that any bands beside them are not needed."""
    signed: tuple[str, ...] = ()
    """Amounts that may be negative."""
    common_words: tuple[str, ...] = ()
    """Choices whose name often heads a column of something else, as Sector does of industries."""
    identifiers: tuple[str, ...] = ()
    """Text fields that are refused if a spreadsheet has turned them into numbers or dates."""
    groupings: tuple[str, ...] = ()
    """Text fields in which two spellings of one value earn a notice."""
    grades: tuple[str, ...] = ()
    """Text fields whose values a drafted mapping lists, for the user to rename."""
    annual_rates: tuple[str, ...] = ()
    """Rates that are seldom near 100%, so that a bare 1 probably means 1%."""
    period_ends: tuple[str, ...] = ()
    """Dates for which a month or a year alone means its last day."""
    durations: tuple[str, ...] = ()
    """Numbers of months, which may be written with a unit: `36 months`, `3年`."""
    months: tuple[str, ...] = ()
    """Other dates for which a month alone means its last day."""
    shared_with_totals: tuple[str, ...] = ()
    """Fields that a total row may fill in as the other rows do."""
    stacks_headers: bool = False
    """Whether every row of data has a figure, so that rows of words belong to the header."""

    row_nouns: tuple[str, ...] = ()
    """English plurals in which a total row may count the rows."""
    collective_nouns: tuple[str, ...] = ()
    """Words for all the rows together, which may label a total."""
    example_constant: str = ""
    """A line of TOML that a drafted mapping shows under [constants]."""

    @property
    def japanese_terms(self) -> list[str]:
        """Every header, choice and other term that is not ASCII."""
        terms = ", ".join([*self.headers.values(), *self.choices.values(), *self.other_terms])
        return [term for term in terms.split(", ") if not term.isascii()]


NO_VOCABULARY = Vocabulary()


def key_of(word: str) -> str:
    """A word without its letter case, width, spaces and joining marks."""
    folded = unicodedata.normalize("NFKC", word).casefold().strip()
    if re.fullmatch(r"[-.\d]+", folded):
        return folded.removesuffix(".0")  # -1 and 0.1 are not 1
    return re.sub(r"[\s_\-.・'’\u200b\ufeff]", "", folded)


def names_for(word: str, synonyms: Synonyms) -> list[str]:
    """The keys by which a word is known, its own first."""
    return [key_of(name) for name in [word, *synonyms.get(word, "").split(", ")] if name]


@cache
def choices_of(field: Field, vocabulary: Vocabulary) -> dict[str, str]:
    """A field's choices, by the key of each name that they go by."""
    known = {key: name for name in field.choices for key in names_for(name, vocabulary.choices)}
    return known | {key_of(choice): choice for choice in field.choices}
